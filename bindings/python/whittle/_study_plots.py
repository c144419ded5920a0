"""Figures of a study."""
from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ._engine import InputError
from ._plots import panels

if TYPE_CHECKING:
    from ._result import Result

IDEAL = {"bias": 0.0, "coverage": 0.95}


def limit_of_tame(values: Any) -> float:
    """As in src/report/plot.hpp."""
    sizes = np.sort(np.abs(np.asarray(values, dtype=float)).ravel())
    sizes = sizes[sizes > 0]
    gaps = [k for k in range(len(sizes) // 4, len(sizes) - 1) if sizes[k + 1] > 1000 * sizes[k] > 1e-6]
    return float(min([10 * sizes[len(sizes) * 9 // 10] if len(sizes) >= 40 else np.inf, *3 * sizes[gaps[:1]]]))


def performance(table: Any, estimand: str) -> list[Any]:
    shown = table[((table["estimand"] == estimand) & table["measure"].isin(["bias", "rmse", "crps", "coverage"]))
                  | (table["measure"] == "seconds")]
    if set(shown["measure"]) <= {"seconds"}:
        shown = table[(table["estimand"] == estimand) | (table["measure"] == "seconds")]
    models = list(table["model"].unique())
    keys = table.columns[1:table.columns.get_loc("model")]
    scenarios = table.drop_duplicates("scenario")
    axes = panels(shown["measure"].nunique())
    for panel, (measure, rows) in zip(axes, shown.groupby("measure", sort=False)):
        limit = limit_of_tame(np.fmax(rows["value"].abs(), rows["standard_error"]))
        for model, own in rows.groupby("model", sort=False):
            place = models.index(model)
            shift = 0.5 * ((place + 0.5) / len(models) - 0.5)
            panel.errorbar(own["scenario"] + shift, own["value"].clip(-limit, limit),
                           1.96 * own["standard_error"].where(own["value"].abs() <= limit).fillna(0), fmt="o",
                           color=f"C{place}", label=model)
        if measure in IDEAL:
            panel.axhline(IDEAL[measure], color="grey", linestyle="--")
        panel.set(title="seconds a fit" if measure == "seconds" else f"{measure} of {estimand}", xlabel="scenario",
                  yscale="log" if measure == "seconds" else "linear")
        if len(keys) > 0 and len(scenarios) <= 12:
            labels = ["\n".join(f"{each:g}" if isinstance(each, float) else each[:12] for each in row)
                      for row in scenarios[keys].itertuples(index=False)]
            panel.set_xticks(scenarios["scenario"], labels)
            panel.set_xlabel(", ".join(key.split(".")[-1] for key in keys))
    axes[0].legend()
    return axes


def zip_plot(table: Any, estimand: str) -> list[Any]:
    """Of the first scenario that has intervals."""
    table = table[table["estimand"] == estimand].dropna(subset=["ci_lower", "ci_upper", "truth"])
    if table.empty:
        raise InputError(f"no model has intervals and a truth for {estimand}")
    table = table[table["scenario"] == table["scenario"].min()]
    axes = panels(table["model"].nunique())
    for panel, (model, rows) in zip(axes, table.groupby("model", sort=False)):
        ends = rows[["ci_lower", "ci_upper"]].to_numpy() - rows[["truth"]].to_numpy()
        ends = ends[np.argsort(np.abs(ends.sum(axis=1)) / np.maximum(np.ptp(ends, axis=1), 1e-300))]
        misses = (ends[:, 0] > 0) | (ends[:, 1] < 0)
        limit = limit_of_tame(ends)
        panel.hlines(100 * (np.arange(len(ends)) + 0.5) / len(ends), *ends.clip(-limit, limit).T,
                     colors=np.where(misses, "C1", "C0"), linewidth=1)
        panel.axhline(95, color="grey", linestyle="--")
        panel.set(title=f"{model}, scenario {rows['scenario'].iloc[0]}", xlabel=f"interval less the true {estimand}",
                  ylabel="centile")
    return axes


def plot_study(result: Result, kind: str | None, model: str | None, estimand: str | None) -> Any:
    table = result.table("performance")
    scored = table[table["measure"].isin(["coverage"] if kind == "zip" else ["rmse", "coverage"])]
    scored = scored if len(scored) else table
    counts = scored.groupby("estimand", sort=False)["model"].nunique()
    estimand = str(estimand or max(counts.index, key=lambda name: (counts[name], name != "intercept"), default=""))
    known = list(table["estimand"].unique())
    if kind not in (None, "performance", "zip") or estimand not in known or model not in (None, *result.models):
        raise InputError(f"a study has the plots ['performance', 'zip'] of the estimands {known}")
    table = result.table("estimates") if kind == "zip" else table
    table = table[table["model"] == model] if model else table
    return (zip_plot if kind == "zip" else performance)(table, estimand)[0].figure
