#!/usr/bin/python3
"""Judges the result of a matrix in configs/studies/calibration, and prints it as a Markdown table.

A cell passes if its 95% intervals cover 0.92 to 0.98 and under 10% of its fits warn, or if at least 80% of its fits
raise one kind of warning. Each limit allows two Monte Carlo errors. The exit status is 1 if a cell falls short.

Usage: calibration_matrix.py RESULT.h5
"""
import math
import sys
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np
import yaml  # type: ignore[import]

PARAMETERS = {"range", "sd", "noise_sd", "time_range", "dispersion", "power", "shape", "precision", "degrees",
              "correlation", "noise_correlation"}
DISCRETE = {"binomial", "poisson", "negative-binomial", "tweedie"}
LEAST, MOST, QUIET, LOUD = 0.92, 0.98, 0.1, 0.8


@dataclass
class Share:
    name: str
    value: float
    error: float | None  # Its Monte Carlo error. None if each replicate gives a 0 or a 1.
    count: int

    def allowance(self, limit: float) -> float:
        return 2 * (self.error if self.error is not None else math.sqrt(limit * (1 - limit) / self.count))

    def is_below(self, limit: float) -> bool:
        return not self.value >= limit - self.allowance(limit)

    def is_above(self, limit: float) -> bool:
        return self.value > limit + self.allowance(limit)


@dataclass
class Cell:
    labels: list[str]
    coverages: dict[str, list[Share]]  # By column.
    warned: Share  # With any warning, and named after the commonest kind.
    commonest: float
    failed: float
    is_discrete: bool

    def shortfalls(self) -> list[str]:
        found = [f"{self.failed:.0%} failed"] if self.failed else []
        if self.commonest >= LOUD:
            return found
        for column, shares in self.coverages.items():
            # The interval of a count, or one that starts at an exact 0, holds at least 95%, and often far more.
            may_exceed = self.is_discrete and column == "new rows"
            found += [share.name for share in shares if share.is_below(LEAST)
                      or (share.is_above(MOST) and not may_exceed)]
        return found or (["warnings"] if self.warned.is_above(QUIET) else [])


def families_of(settings: dict[str, Any], labels: list[str]) -> list[str]:
    return [settings.get("models.m.responses", {}).get(label, {}).get("family", "gaussian") for label in labels]


def labels_of(settings: dict[str, Any], rows: int, responses: list[str] | None = None) -> list[str]:
    places = settings.get("data.simulate.locations", {})
    design = ("stations" if "steps" in places else "clustered" if "data.simulate.locations.clusters" in settings
              else "dense, noisy" if settings.get("data.simulate.fix.noise_sd") == 1
              else "even, rough" if "data.simulate.smoothness" in settings else "even")
    response = settings.get("models.m.family", "gaussian")
    if responses:
        families = families_of(settings, responses)
        response = f"{len(families)} gaussian" if len(set(families)) == 1 else ", ".join(families)
    if "data.simulate.censored" in settings:
        response = f"{30 if settings['data.simulate.censored']['below'] < 0 else 70}% censored"
    return [design, str(settings.get("data.simulate.locations.count", rows)), response,
            settings.get("models.m.solver", "exact"), settings["models.m.method"]]


def share_of(name: str, values: Any, is_binary: bool) -> Share:
    known = values[np.isfinite(values)]
    if not known.size:
        return Share(name, np.nan, 0, 0)
    return Share(name, float(known.mean()), None if is_binary else float(known.std() / known.size**0.5), known.size)


def parameter_shares(result: h5py.File, scenario: int) -> list[Share]:
    kinds = ["fields", "parts", "responses", *(f"pairs/{label}" for label in result.get("models/m/pairs", []))]
    parts = ["", *(f"{kind}/{label}/" for kind in kinds for label in result.get(f"models/m/{kind}", []))]
    shares = []
    for part in parts:
        for name in sorted(PARAMETERS & set(result.get(f"models/m/{part}interval", []))):
            ends = result[f"models/m/{part}interval/{name}"]
            if ends.ndim > 3:  # A matrix, whose entries are under the pairs.
                continue
            lower, upper = ends[scenario].T
            truth = result[f"truth/{part}{name}"][scenario]
            estimated = upper > lower
            if estimated.any():
                label = " ".join([*part.split("/")[1:-1], name])
                shares.append(share_of(label, ((lower <= truth) & (truth <= upper))[estimated].astype(float), True))
    return shares


def responses_of(result: h5py.File, scenario: int) -> list[str]:
    return [label for label, own in result.get("models/m/responses", {}).items()
            if np.isfinite(own["estimate/sd"][scenario]).any()]


def cell_of(result: h5py.File, scenario: int, labels: list[str]) -> Cell:
    model = result["models/m"]

    def of_each(name: str, group: str, is_binary: bool) -> list[Share]:
        owners = {f"{label} ": model[f"responses/{label}"] for label in responses_of(result, scenario)} or {"": model}
        return [share_of(label + name, own[f"{group}/coverage"][scenario], is_binary) for label, own in owners.items()]

    estimate, sd, truth = (model[f"coefficients/{name}"][scenario] for name in ("estimate", "sd", "truth"))
    covered = np.where(np.isfinite(sd), abs(estimate - truth) <= 1.96 * sd, np.nan)
    coverages = {
        "parameters": parameter_shares(result, scenario),
        "coefficients": [share_of(f"coefficient {k + 1}", column, True) for k, column in enumerate(covered.T)
                         if np.isfinite(truth[:, k]).any()],
        "field": of_each("field", "accuracy", False),
        "new rows": of_each("new rows", "validation", False),
        "total": of_each("total", "areas", True)}
    raised = {kind: flags[scenario] == 1 for kind,
              flags in model.get("warned", {}).items()} or {"": np.zeros(len(sd), bool)}
    commonest = max(raised, key=lambda kind: int(raised[kind].sum()))
    warned = share_of(commonest, np.any(list(raised.values()), axis=0).astype(float), True)
    return Cell(labels, coverages, warned, float(raised[commonest].mean()), float(result["summary/m/failed"][scenario]),
                bool(DISCRETE & set(labels[2].split(", "))) or labels[2].startswith("hurdle"))


def cells(path: str) -> list[Cell]:
    with h5py.File(path) as result:
        config = yaml.safe_load(result.attrs["config"])
        rows = config["data"]["simulate"]["locations"]["count"]
        return [cell_of(result, k, labels_of(settings, rows, responses_of(result, k)))
                for k, settings in enumerate(config["study"]["scenarios"])]


def span(shares: list[Share]) -> str:
    ends = [f"{extreme(share.value for share in shares):.2f}" for extreme in (min, max)]
    return " to ".join(dict.fromkeys(ends))


def table(found: list[Cell]) -> str:
    heads = ["design", "rows", "response", "solver", "method", *found[0].coverages, "warned", "falls short in"]
    lines = ["| " + " | ".join(heads) + " |", "|---" * len(heads) + "|"]
    for cell in found:
        warned = f"{cell.warned.value:.2f}" + (f" `{cell.warned.name}`" if cell.warned.value >= QUIET else "")
        lines.append("| " + " | ".join([*cell.labels, *map(span, cell.coverages.values()), warned,
                                        ", ".join(cell.shortfalls())]) + " |")
    return "\n".join(lines)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    judged = cells(sys.argv[1])
    print(table(judged))
    sys.exit(any(cell.shortfalls() for cell in judged))
