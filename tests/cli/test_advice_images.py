"""Each warning and refusal about an image or a simulation that names a remedy is provoked, and each is applied."""
import numpy as np
import tifffile
from PIL import Image

from advice import (IMAGE, MESH_FILES, SIMULATION, Advice, cases, every, follow_refusal, follow_warning, matern,
                    mesh_files, picture, pixels, replace, within, write)
from harness import ROOT, assert_close

FIELD = picture()
NOISE = picture(lambda: np.random.default_rng(2).normal(size=(40, 40)))
# The noise alone has a mean square of 0.16, and the field of 1.
RESTORED = every(within("error/mse", 0, 0.08), within("error/coverage", 0.9, 0.99))
VARIOGRAM = "m.method=variogram"
CHEQUERS = [picture(lambda: np.indices((40, 40)).sum(axis=0) % 2), VARIOGRAM,
            "m.smoothness=1; m.anisotropy=false; m.fix.range=10"]
ITERATIONS = {"[Rr]aise solver.max_iterations": "m.solver.max_iterations=200"}


def grey(name, make):
    """From a function of the row and the column."""
    return lambda whittle: Image.fromarray(np.uint8(np.fromfunction(make, (40, 40)))).save(whittle.folder / name)


def bands(count):
    return lambda result: assert_close(result["/image/observed"].shape[2], count)


IMAGE_WARNINGS = {
    "hidden noise": Advice("noise is too weak", [FIELD, "image.degrade.noise_sd=0.01"],
                           {"Fix noise_sd if you know it": "m.fix.noise_sd=0.01"},
                           every(within("error/mse", 0, 0.02), within("error/coverage", 0.9, 0.99))),
    "nothing but noise": Advice("hardly correlated", NOISE, {"Check the file": FIELD}),
    "range at its bound": Advice(
        "range is at its bound", [picture(lambda: 8 * pixels(200)), "m.smoothness=1"],
        {"fix the range": "m.fix.range=60"}),
    "weights that tie": Advice("every weight scores the same", [FIELD, "m.method=tikhonov"],
                               {"Give a weight": "m.weight=0.16"}, within("estimate/noise_sd", 0.3, 0.5)),
    "largest weight, of a wrong file": Advice("largest trial weight won", CHEQUERS, {"Check the image": FIELD}),
    "largest weight": Advice("largest trial weight won", CHEQUERS, {"give a weight": "m.weight=1"},
                             within("image/mean", 0.4, 0.6)),
    "few iterations": Advice("stopped unconverged", [FIELD, "m.solver.max_iterations=2"], ITERATIONS),
    "few iterations for the sd": Advice("behind the sd", [FIELD, "m.solver.max_iterations=2"], ITERATIONS),
    "small weight": Advice(
        "stopped unconverged", [FIELD, "m.weight=1e-7; m.smoothness=1; m.fix.range=10; "
                                "m.solver={preconditioner: fft, max_iterations: 70}"],
        {"or the weight": "m.weight=0.001"}),
    "few rounds": Advice("still changed", [FIELD, VARIOGRAM, "m.variogram.rounds=2"], {
        "Raise variogram.rounds": "m.variogram.rounds=10",
        "leave out `variogram` and use method ml": "m.variogram=; m.method=ml"}),
    "grey mask": Advice("neither black nor white", [FIELD, grey("mask.png", lambda r, c: 6 * c), "image.mask=mask.png"],
                        {"Check that it is the right file": grey("mask.png", lambda r, c: 255 * (c != 7))}),
    **{f"alpha is {word}": Advice(
        "marked as alpha", f"image={{file: {ROOT / 'tests/faults/rasters/four_bands.tif'}}}",
        {"`image.alpha: true` or `false`": "image.alpha=" + word}, bands(count),
        "models: {m: {method: tikhonov, weight: 1, sd_draws: 0}}") for word, count in (("true", 3), ("false", 4))},
}


@cases(IMAGE_WARNINGS)
def test_the_advice_mends_an_image(whittle, advice):
    follow_warning(whittle, advice, IMAGE, RESTORED)


def has_the_covariance(length):
    def sound(result):
        wanted = matern(result["/prediction/coordinates"], [[5, 5]], length)[:, 0]
        assert_close(result["/models/m/simulation/covariance"], wanted, 0, 0.06)
    return sound


VARIED = f"m.fix=; m.vary.kappa={8 ** 0.5 / 4}"
FINER = {"Lower mesh.max_edge": "m.mesh.max_edge=0.2"}
WIDER = {"[Ww]iden mesh.margin": "m.mesh.margin=6"}

SIMULATION_WARNINGS = {
    "coarse mesh": Advice("covariances are off", "m.mesh.max_edge=2", {
        **FINER, "leave out `mesh` and use method spectral": "m.mesh=; m.method=spectral",
        "or dense": "m.mesh=; m.method=dense"}),
    "short margin": Advice("covariances are off", "m.mesh={max_edge: 0.2, margin: 0.6}", WIDER),
    "coarse varying mesh": Advice("mesh is too coarse", [VARIED, "m.mesh.max_edge=2"], FINER),
    "short varying margin": Advice("within half a range", [VARIED, "m.mesh={max_edge: 0.2, margin: 0.6}"], WIDER),
    "long range": Advice("range is so long", "m.fix.range=1500", {
        "Use a coarser grid": "simulate.grid.step=5", "method dense": "m.method=dense", "or spde": "m.method=spde"},
        has_the_covariance(1500)),
}


@cases(SIMULATION_WARNINGS)
def test_the_advice_mends_a_simulation(whittle, advice):
    follow_warning(whittle, advice, SIMULATION, has_the_covariance(4))


def two_bands(whittle):
    tifffile.imwrite(whittle.folder / "a.tif", np.float32([pixels(10), np.ones((40, 40))]), photometric="minisblack",
                     planarconfig="separate")


def cut_short(whittle):
    path = whittle.folder / "a.tif"
    path.write_bytes(path.read_bytes()[:3000])


HALVES = grey("regions.png", lambda r, c: 255 * (c >= 20))

IMAGE_REFUSALS = {
    "no model": Advice("name at least one", "models=", {"such as `models: (.*)`": "models=<1>"}),
    "a section of an analysis": Advice("takes only", "validate={method: loo}", {"takes only `models`": "validate="}),
    "list of smoothnesses": Advice("from a list", "m.smoothness=[1, 2]", {"`method: variogram`": VARIOGRAM}),
    "noise of a variogram": Advice("only a weight", [VARIOGRAM, "m.fix.noise_sd=0.4"], {
        "Give `weight`": "m.fix=; m.weight=0.001", "use method ml": "m.method=ml"}),
    "bins of a likelihood": Advice("variogram", "m.variogram.bins=10", {"needs `method: variogram`": VARIOGRAM}),
    "weight by likelihood": Advice("weight", [VARIOGRAM, "m.weight=likelihood"], {
        "needs method ml": "m.method=ml", "or adaptive": "m.method=adaptive"}),
    "weight by the truth": Advice("weight", "image.degrade=; m.weight=truth", {
        "needs image.truth": "image.truth=a.tif", "or image.degrade": "image.degrade.noise_sd=0.1"}),
    "range beyond the image": Advice("in pixels", "m.fix.range=1e5", {r"up to (\d+)": "m.fix.range=<1>"}),
    "two blurs": Advice("blur", [write("k.txt", "0 1 0\n1 2 1\n0 1 0\n"), "image.blur={sd: 1, file: k.txt}"], {
        "either `sd`": "image.blur.file=", "or `file`": "image.blur.sd="}),
    "header of a kernel": Advice("kernel holds", [write("k.csv", "a,b,c\n0,1,0\n1,2,1\n0,1,0\n"),
                                                  "image.blur={file: k.csv}"],
                                 {"with no header": replace("a,b,c\n", "", "k.csv")}),
    "many pixels": Advice("over the limit", "image.max_pixels=1000", {
        "Crop it": picture(lambda: pixels(10)[:25]), "raise image.max_pixels": "image.max_pixels=1600"}),
    "no image": Advice("not a PNG", write("a.tif", "BM" + 100 * " "), {"Convert it": FIELD}),
    "cut short": Advice("truncated", cut_short, {"Copy or export it again": FIELD}),
    "complex samples": Advice("complex", lambda w: tifffile.imwrite(w.folder / "a.tif", np.complex64(pixels(10))),
                              {"convert them to real ones": FIELD}),
    "black mask": Advice("no observed pixel", [grey("mask.png", lambda r, c: 0 * c), "image.mask=mask.png"],
                         {"white is observed": grey("mask.png", lambda r, c: 0 * c + 255)}),
    "tiny region": Advice("too small to fit", [
        grey("regions.png", lambda r, c: 255 * (c >= 20) + 99 * (r + c == 0)), "m.regions=regions.png"],
        {"Merge it with a neighbour": HALVES}),
    "constant band": Advice("is constant", [two_bands, "image.degrade="], {"with image.bands": "image.bands=[1]"}),
    "no weight is scored": Advice("could be scored", [VARIOGRAM, "m.variogram.rounds=1; m.solver.max_iterations=2"],
                                  ITERATIONS, within("error/mse", 0, 0.08), status=1),
}


@cases(IMAGE_REFUSALS)
def test_the_advice_lets_an_image_be_restored(whittle, advice):
    FIELD(whittle)
    follow_refusal(whittle, advice, IMAGE)


def many_places(whittle):
    x, y = np.random.default_rng(3).uniform(0, 10, (2, 20001))
    whittle.table("many.csv", x=x, y=y)


AT_FILE = "simulate={file: places.csv}"
GRID = "simulate={grid: {x: [0, 10], y: [0, 10], step: 0.5}}"

SIMULATION_REFUSALS = {
    "no model": Advice("name at least one", "models=", {"such as `models: (.*)`": "models=<1>"}),
    "grid and file": Advice("give either", "simulate.file=places.csv", {"`grid`": "simulate.file=", "`file`": AT_FILE}),
    "grid without sides": Advice("grid", "simulate.grid=true", {"give it as (.*)": "simulate.grid=<1>"}),
    "no places": Advice("it needs", "simulate={draws: 2}", {
        "`grid`": GRID, "`file`": AT_FILE, "a mesh from files": [mesh_files(1), MESH_FILES]}),
    "missing coordinate": Advice("coordinate is missing", [write("places.csv", "x,y\n1,2\nNA,3\n4,5\n"), AT_FILE],
                                 {"Remove the row": replace("NA,3\n", "", "places.csv")}),
    "lengths per input": Advice("lengths per input", "m.fix={input_ranges: [2, 8]}",
                                {"give a ratio and an angle": "m.fix={range: 4, ratio: 4, angle: 90}"}),
    "range twice": Advice("range is fixed too", "m.vary.kappa=1", {"give one": "m.fix=", "of them": "m.vary="}),
    "anisotropy twice": Advice("anisotropy is fixed too", "m.vary.v1=1; m.fix={range: 4, ratio: 2, angle: 0}",
                               {"give one": "m.fix={range: 4}", "of them": "m.vary="}),
    "no range": Advice("needs a range", "m.fix=", {"Give it under `fix`": "m.fix.range=4"}),
    "half an ellipse": Advice("ratio and angle", "m.fix.ratio=2", {"both": "m.fix.angle=0", "neither": "m.fix.ratio="}),
    "mesh of a field": Advice("with it", [
        mesh_files(1), "m={vary: {kappa: 1}, fields: {a: {mesh: {nodes: nodes.csv, triangles: triangles.csv}}}}"],
        {"give `mesh` under the model itself": ["m.fields=", MESH_FILES]}),
    "mesh of another method": Advice("method", "m.mesh.max_edge=0.3; m.method=dense", {"method spde": "m.method=spde"}),
    "spectral at points": Advice("method", [AT_FILE, "m.method=spectral"], {"needs simulate.grid": GRID}),
    "mesh of a smooth field": Advice("method spde", "m.mesh.max_edge=0.3; m.smoothness=2",
                                     {"matern covariance with smoothness 1": "m.smoothness=1"}),
    "many dense places": Advice("dense draws take up to", [many_places, "simulate={file: many.csv}; m.smoothness=2"], {
        "Use a grid": GRID, "smoothness 1 and method spde": "m.smoothness=1; m.method=spde"}),
    "many draws": Advice("on each rank", "simulate={grid: {x: [0, 10], y: [0, 10], step: 0.01}, draws: 1000000}", {
        "Take fewer draws": "simulate.draws=1", "or places": "simulate.grid.step=5"}),
    "endless range": Advice("operator is singular", "m.fix.range=1e12; m.mesh={max_edge: 0.3, margin: 6}",
                            {"shorten its range": "m.fix.range=4"}, has_the_covariance(4), status=1),
}


@cases(SIMULATION_REFUSALS)
def test_the_advice_lets_a_field_be_drawn(whittle, advice):
    follow_refusal(whittle, advice, SIMULATION)
