"""Figures of a result. matplotlib is imported only when one is asked for."""
from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ._engine import InputError

if TYPE_CHECKING:
    from ._result import Result


def panels(count: int) -> list[Any]:
    from matplotlib import pyplot
    columns = min(count, 3)
    rows = -(-count // columns)
    figure = pyplot.figure(figsize=(4.5 * columns, 4 * rows), constrained_layout=True)
    return [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def rows_of(result: Result, name: str, model: str) -> Any:
    table = result.table(name)
    return table[table["model"].isin([model, ""])] if "model" in table else table


def maps(result: Result, table: Any, columns: list[str]) -> list[Any]:
    """Of the first time, if there are several."""
    count = len(result["/data/coordinate_names"]) if "/data/coordinate_names" in result else 2
    names = table.columns[table.columns.get_loc("row") + 1:][:count]
    if "time" in table and table["time"].nunique() < len(table) / 10:
        table = table[table["time"] == table["time"].iloc[0]]
    axes = panels(len(columns))
    for panel, column in zip(axes, columns):
        panel.set(title=column, xlabel=names[0])
        if len(names) == 1:
            panel.plot(table[names[0]], table[column], ".")
            continue
        x, y = (table[name] for name in names[:2])
        if x.nunique() * y.nunique() < 5 * len(table):
            cells = table[column].groupby([y, x]).first().unstack()
            drawn = panel.pcolormesh(cells.columns, cells.index, cells.to_numpy(), shading="nearest")
        else:
            drawn = panel.scatter(x, y, c=table[column], s=np.clip(30_000 / len(table), 1, 25), linewidths=0)
        panel.set(ylabel=names[1], aspect="equal")
        panel.figure.colorbar(drawn, ax=panel)
    return axes


def prediction(result: Result, model: str) -> list[Any]:
    table = rows_of(result, "prediction", model)
    if "unstable" in table:
        return maps(result, table, ["median", "unstable"])
    return maps(result, table, ["mean", "sd"] if "mean" in table else ["field_mean", "field_sd"])


def data(result: Result, model: str) -> list[Any]:
    return maps(result, result.table("data"), ["response"])


def image(result: Result, model: str) -> list[Any]:
    axes = panels(3)
    for panel, path in zip(axes, ["/image/observed", f"/models/{model}/image/mean", f"/models/{model}/image/sd"]):
        panel.figure.colorbar(panel.imshow(result[path].mean(axis=-1)), ax=panel)
        panel.set_title(path.split("/")[-1])
    return axes


def validation(result: Result, model: str) -> list[Any]:
    table, axes = rows_of(result, "validation", model), panels(2)
    axes[0].plot(table["mean"], table["response"], ".")
    axes[0].axline((table["mean"].mean(),) * 2, slope=1, color="grey")
    axes[0].set(xlabel="held-out prediction", ylabel="response")
    axes[1].hist(table["pit"].dropna(), bins=10, range=(0, 1))
    axes[1].set(xlabel="probability below the response", title="flat if calibrated")
    return axes


def variogram(result: Result, model: str) -> list[Any]:
    (panel,) = panels(1)
    for direction, bins in rows_of(result, "variogram", model).fillna({"direction": np.inf}).groupby("direction"):
        label = f"{direction:g}°" if np.isfinite(direction) else "all directions"
        (dots,) = panel.plot(bins["distance"], bins["gamma"], "o", label=label)
        panel.plot(bins["distance"], bins["fitted"], color=dots.get_color())
    panel.set(xlabel="distance", ylabel="semivariance", ylim=(0, None))
    panel.legend()
    return [panel]


def posterior(result: Result, model: str) -> list[Any]:
    shown = [(f"{part} {name}".strip(), draws[name], draws["weight"])
             for part, draws in rows_of(result, "posterior", model).groupby("part")
             for name in draws.columns[4:] if draws[name].nunique() > 1]
    axes = panels(len(shown))
    for panel, (name, values, weights) in zip(axes, shown):
        panel.hist(values, bins=40, weights=weights, range=values.quantile([0.01, 0.97]).tolist(), density=True)
        panel.set_xlabel(name)
    return axes


def profiles(result: Result, model: str) -> list[Any]:
    curves = rows_of(result, "profiles", model).groupby(["part", "parameter"])
    axes = panels(len(curves))
    for panel, (name, curve) in zip(axes, curves):
        panel.plot(curve["value"], curve["log_likelihood"])
        panel.set(xlabel=" ".join(name).strip(), ylabel="log likelihood")
    return axes


KINDS: list[Callable[[Result, str], list[Any]]] = [prediction, image, validation, variogram, posterior, profiles, data]


def plot(result: Result, kind: str | None, model: str | None) -> Any:
    present = result.tables + ["image"] * ("/image/observed" in result)
    possible = {draw.__name__: draw for draw in KINDS if draw.__name__ in present}
    kind = kind or next(iter(possible), "")
    if kind not in possible or model not in (None, *result.models):
        raise InputError(f"this result has the plots {list(possible)} of the models {result.models}")
    return possible[kind](result, model or [*result.models, ""][0])[0].figure
