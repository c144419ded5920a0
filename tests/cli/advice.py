"""Provokes a message, and follows its advice as a user would: by `--set`, or by editing a file."""
import re
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Callable

import numpy as np
import pytest
import tifffile
from scipy.spatial.distance import cdist
from scipy.special import k1

from harness import load

RANGE, NOISE = 4.0, 0.2
TRUTH = f"range: {RANGE}, sd: 1, noise_sd: {NOISE}"
SURVEY = """
data: {file: data.csv, coordinates: [x, y], response: z}
models: {m: {method: reml, anisotropy: false, profile: false}}
"""
MAP = SURVEY + "predict: {file: places.csv}\n"
IMAGE = "image: {file: a.tif, degrade: {noise_sd: 0.4, missing: 0.3}}\nmodels: {m: {method: ml}}"
SIMULATION = """
simulate: {grid: {x: [0, 10], y: [0, 10], step: 0.5}}
models: {m: {fix: {range: 4}, covariance_around: [5, 5]}}
"""
MESH_FILES = "m.mesh={nodes: nodes.csv, triangles: triangles.csv}"
AS_HINTED = {r"give the file as (\{.*\})": "data.file=<1>"}
SKIP = {r"line (\d+):.* leave it out with `data.skip_lines`": "data.skip_lines=[<1>]"}


@dataclass
class Advice:
    """A step is a function of the harness, or settings such as `m.fix.sd=1; m.trend=`, where m is `models.m`.

    `given` leads to the message that `complaint` matches. Each key of `remedies` is a pattern that the message must
    hold too, and its steps obey those words. In them, <1> and <2> stand for the pattern's groups. The
    result is judged by `sound`. A refusal has the exit `status`, and a mended fit may keep `tolerated` kinds of doubt.
    """

    complaint: str
    given: object
    remedies: dict
    sound: Callable = None
    config: str = None
    status: int = 2
    tolerated: tuple = ()


def cases(table):
    assert all(advice.remedies for advice in table.values())
    return pytest.mark.parametrize("advice", table.values(), ids=table.keys())


def take(whittle, steps, found=None):
    """Makes the edits, and returns the arguments for the rest."""
    arguments = []
    for step in steps if isinstance(steps, list) else [steps]:
        if callable(step):
            step(whittle, *[found] * getattr(step, "reads_message", False))
            continue
        for setting in step.split("; "):
            setting = re.sub(r"<(\d)>", lambda number: found[int(number[1])], setting)
            arguments += ["--set", re.sub(r"^m\b", "models.m", setting)]
    return arguments


def from_message(make):
    """A step that is made from the number in the first group of the remedy's pattern."""
    def step(whittle, found):
        make(float(found[1]))(whittle)
    step.reads_message = True
    return step


def remedies(whittle, advice, message):
    """The arguments for each remedy in turn, with the files as that remedy alone leaves them."""
    files = {path: path.read_bytes() for path in whittle.folder.iterdir() if path.suffix != ".h5" and path.is_file()}
    for words, steps in advice.remedies.items():
        found = re.search(words, message)
        assert found, f"'{words}' is not in: {message}"
        for path, content in files.items():
            path.write_bytes(content)
        yield words, take(whittle, steps, found)


def warnings_of(result):
    """Pairs of a kind and a text. SURVEY spares the time of profiles, and some methods say that they have none."""
    return [(kind, text) for path in result if path.endswith("/doubts")
            for kind, text in zip(result[path], result[path.replace("/doubts", "/warnings")])
            if "profile has no effect" not in text]


def follow_warning(whittle, advice, config, sound):
    """After each remedy there is no warning but of the tolerated kinds, and the result is sound."""
    survey(whittle)
    config, given = advice.config or config, take(whittle, advice.given)
    raised = warnings_of(whittle.run(config, *given))
    messages = [text for _, text in raised if re.search(advice.complaint, text)]
    assert messages, raised
    faults = {}
    for words, arguments in remedies(whittle, advice, messages[0]):
        with noted(faults, words):
            result = whittle.run(config, *given, *arguments)
            left = [text for kind, text in warnings_of(result)
                    if kind not in advice.tolerated or re.search(advice.complaint, text)]
            assert not left, left
            (advice.sound or sound)(result)
    assert not faults, "\n".join(faults.values())


def follow_refusal(whittle, advice, config):
    """After each remedy the config passes `check`. With a `sound`, it is run instead, and the result judged."""
    survey(whittle)
    path, given = whittle.config(advice.config or config), take(whittle, advice.given)
    verb = ["run", path, "--output", "result.h5", "--restart"] if advice.sound else ["check", path]
    message = whittle(*verb, *given, status=advice.status).stderr
    assert re.search(advice.complaint, message), message
    faults = {}
    for words, arguments in remedies(whittle, advice, message):
        with noted(faults, words):
            whittle(*verb, *given, *arguments)
            if advice.sound:
                advice.sound(load(whittle.folder / "result.h5"))
    assert not faults, "\n".join(faults.values())


@contextmanager
def noted(faults, words):
    """So that one remedy's failure does not hide the next one's."""
    try:
        yield
    except AssertionError as error:
        faults[words] = f"after '{words}': {error}"


def matern(a, b, length=RANGE):
    """The correlation with smoothness 1."""
    lag = np.maximum(np.sqrt(8) * cdist(a, b) / length, 1e-12)
    return lag * k1(lag)


def draw(points, rng, length=RANGE):
    factor = np.linalg.cholesky(matern(points, points, length) + 1e-9 * np.eye(len(points)))
    return factor @ rng.normal(size=len(points))


@lru_cache
def columns(rows):
    """A field f on a square of side 10, read as z with noise. Nothing depends on w, h, t, kind or hole."""
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 10, (rows + 30, 2))
    f = draw(points, rng)
    index = np.arange(len(f))
    table = {"x": points[:, 0], "y": points[:, 1], "f": f, "z": f + NOISE * rng.normal(size=len(f)),
             "w": rng.uniform(1, 2, len(f)), "h": rng.uniform(0, 10, len(f)), "t": index % 4,
             "kind": np.array(["clay", "sand", "silt"])[index % 3], "hole": index // 10,
             "count": rng.poisson(np.exp(1 + f))}
    return {name: values[:rows] for name, values in table.items()}, {name: table[name][rows:] for name in table}


def survey(whittle, rows=120):
    data, places = columns(rows)
    whittle.table("data.csv", **data)
    whittle.table("places.csv", **places)


def rows(count):
    return lambda whittle: survey(whittle, count)


def write(name, text):
    return lambda whittle: (whittle.folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())


def replace(old, new, name="data.csv"):
    """Of a pattern, wherever it matches."""
    def step(whittle):
        text, count = re.subn(old, new, (whittle.folder / name).read_text(), flags=re.M)
        assert count, old
        (whittle.folder / name).write_text(text)
    return step


def cell(line, column, text, name="data.csv"):
    def step(whittle):
        lines = [each.split(",") for each in (whittle.folder / name).read_text().splitlines()]
        lines[line - 1][lines[0].index(column)] = text
        (whittle.folder / name).write_text("".join(",".join(each) + "\n" for each in lines))
    return step


def derive(*names, **formulas):
    """Sets columns to functions of the table, in both files unless some are named."""
    def step(whittle):
        for name in names or ("data.csv", "places.csv"):
            read = np.genfromtxt(whittle.folder / name, delimiter=",", names=True, dtype=None, encoding="utf-8")
            table = {column: read[column] for column in read.dtype.names}
            whittle.table(name, **{**table, **{column: formula(table) for column, formula in formulas.items()}})
    return step


def kriging(count):
    """The mean and sd at the places, under the true model."""
    data, places = columns(count)
    points, targets = (np.column_stack([each["x"], each["y"]]) for each in (data, places))
    across = matern(points, targets)
    weights = np.linalg.solve(matern(points, points) + NOISE**2 * np.eye(count), across)
    return weights.T @ data["z"], np.sqrt(1 - (weights * across).sum(axis=0))


def near_the_best_map(result, count=120):
    """Within half of its sd, as a root mean square, and with an sd that is typically within 30% of its."""
    mean, sd = kriging(count)
    gap = np.sqrt(np.mean(((result["/models/m/prediction/mean"] - mean) / sd) ** 2))
    factor = np.median(result["/models/m/prediction/sd"] / sd)
    assert gap < 0.5 and 1 / 1.3 < factor < 1.3, f"{gap} sds off, with {factor} times the sd"


def within(path, low, high):
    def sound(result):
        values = np.asarray(result[path if path.startswith("/") else "/models/m/" + path])
        assert values.size and np.all((low <= values) & (values <= high)), f"{path} is {values}"
    return sound


def covers(**truth):
    """Each 95% interval holds its true value, and is not so wide as to say nothing."""
    def sound(result):
        for name, value in truth.items():
            low, high = result["/models/m/interval/" + name]
            assert value / 10 < low < value < high < 10 * value, f"{name} is from {low} to {high}"
    return sound


def every(*checks):
    def sound(result):
        for check in checks:
            check(result)
    return sound


def mesh_files(step, low=-6, high=16):
    """A square lattice, as nodes.csv and triangles.csv."""
    def write_files(whittle):
        side = np.linspace(low, high, round((high - low) / step) + 1)
        x, y = np.meshgrid(side, side)
        corner = np.arange(x.size).reshape(x.shape)[:-1, :-1].ravel()
        up = corner + len(side)
        whittle.table("nodes.csv", x=x.ravel(), y=y.ravel())
        whittle.table("triangles.csv", a=np.r_[corner, corner], b=np.r_[corner + 1, up + 1], c=np.r_[up + 1, up])
    return write_files


def repeat_rows(count, noise=0.0):
    def step(whittle):
        data = {name: np.r_[values, values[:count]] for name, values in columns(120)[0].items()}
        data["z"][120:] += noise * np.random.default_rng(2).normal(size=count)
        whittle.table(**data, station=np.arange(120 + count) % 120)
    return step


def layers(whittle):
    """The range is 4 along x and y, and 0.04 along h."""
    rng = np.random.default_rng(4)
    points = rng.uniform(0, 10, (200, 3))
    z = draw(points, rng) + NOISE * rng.normal(size=200)
    whittle.table(x=points[:, 0], y=points[:, 1], h=points[:, 2] / 100, z=z)


def wave(table):
    return np.sin(table["x"] / 3) + np.cos(table["y"] / 4)


def on_the_wave(result):
    """It has an sd of 0.7 and no noise. Returns the errors."""
    error = np.abs(result["/models/m/prediction/mean"] - wave(dict(zip("xy", result["/prediction/coordinates"].T))))
    assert error.max() < 0.03, error
    return error


def near_the_wave(result):
    """The map also admits to its errors, which cannot be asked of one whose range is fixed at a wrong value."""
    assert np.all(on_the_wave(result) < 4 * result["/models/m/prediction/sd"])


def picture(make=None, name="a.tif"):
    """40 by 40 pixels: by default, a field with a range of 10."""
    return lambda whittle: tifffile.imwrite(whittle.folder / name, np.float32(make() if make else pixels(10)))


@lru_cache
def pixels(length):
    return draw(np.indices((40, 40)).reshape(2, -1).T, np.random.default_rng(1), length).reshape(40, 40)
