"""Each warning about the data or the places that names a remedy is provoked, and each remedy is applied."""
import numpy as np
import openpyxl

from advice import (AS_HINTED, MAP, SKIP, SURVEY, TRUTH, Advice, cases, cell, columns, covers, derive, draw, every,
                    follow_warning, layers, near_the_best_map, repeat_rows, replace, survey, within)
from harness import assert_close

FAR = "predict.extrapolate=true"
# Far from the data, a map gives the mean, 0, and the field's sd, 1.
UNINFORMED = every(within("prediction/mean", -1, 1), within("prediction/sd", 0.6, 1.5))
LAYERS = SURVEY.replace("[x, y]", "[x, y, h]")
# At 60 degrees north, a tenth of a degree of latitude and a fifth of one of longitude are each 11.1 km.
DEGREES = derive(x=lambda t: 20.5 + t["x"] / 5, y=lambda t: 59.5 + t["y"] / 10)


def globe(whittle):
    """A range of 4000 km, over most of a hemisphere."""
    rng = np.random.default_rng(3)
    lon, lat = rng.uniform(-1, 1, (2, 200))
    points = 6371 * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    whittle.table(x=np.degrees(lon), y=np.degrees(lat), z=draw(points, rng, 4000) + 0.2 * rng.normal(size=200))


def shrink_to_the_centre(whittle):
    lines = (whittle.folder / "data.csv").read_text().splitlines()
    near = [line for line in lines[1:] if np.hypot(*map(float, line.split(",")[:2])) < 32]
    (whittle.folder / "data.csv").write_text("\n".join(lines[:1] + near) + "\n")


def workbook(whittle):
    book = openpyxl.Workbook()
    for sheet, table in ((book.active, columns(120)[0]), (book.create_sheet("other"), columns(120)[1])):
        for row in [["x", "y", "z"], *zip(*(table[name].tolist() for name in "xyz"))]:
            sheet.append(row)
    book.save(whittle.folder / "data.xlsx")


DATA = {
    "stray place": Advice("far from all the others", cell(9, "x", "5000"), {"Correct it": survey, **SKIP}),
    "stray value": Advice("can ruin a fit", cell(9, "z", "80"), {"Correct it": survey, **SKIP}),
    "stray covariate": Advice("w is 150", [cell(9, "w", "150"), "m.covariates=[w]"], {"Correct it": survey, **SKIP}),
    "code for no data": Advice("code for no data", cell(9, "z", "-9999"), AS_HINTED, tolerated=("data",)),
    "commented rows": Advice(
        "start with #", [replace("^x,", "id,x,"), replace(r"^(?=\d)", "s,"), replace("^s,9", "#s,9")], AS_HINTED,
        every(near_the_best_map, lambda result: assert_close(result["/data/row"], range(120)))),
    "several sheets": Advice("has the sheets", [workbook, "data.file=data.xlsx"], AS_HINTED),
    "copies": Advice("repeat an earlier one exactly, and were dropped", repeat_rows(40), {
        "fix noise_sd": "m.fix.noise_sd=0.2", "`data.copies: drop`": "data.copies=drop"}),
    "copies that are kept": Advice("and were kept", [repeat_rows(10, 0.28), replace(r"\n(.*\n)\Z", r"\n\1\1")], {
        "`data.copies: drop`": "data.copies=drop", "or `keep`": "data.copies=keep"}),
    "levels alike": Advice("differs from 'sand'", [cell(3, "kind", "Sand"), "m.covariates=[factor(kind)]"],
                           {"spell them alike": replace("Sand", "sand")}),
    "twin covariates": Advice("nearly the same", [derive(v=lambda t: t["w"] + 500), "m.covariates=[v, v^2]"], {
        "Remove one": "m.covariates=[v]", "centre what is raised to a power": "m.covariates=[v, (v-mean(v))^2]"}),
    "degrees": Advice("look like degrees", [DEGREES, "m.anisotropy=true"], {"`data.lonlat: true`": "data.lonlat=true"},
                      every(near_the_best_map, within("estimate/range", 30, 60), within("estimate/ratio", 1, 1.6))),
    "planar numbers": Advice("look like degrees", derive(x=lambda t: t["x"] + 40, y=lambda t: t["y"] + 40),
                             {"false if they are planar": "data.lonlat=false"}),
    "flat map": Advice("distorts distances", [globe, "data.lonlat=true; m.fix={sd: 1, noise_sd: 0.2}"], {
        "`lonlat: sphere`": "data.lonlat=sphere", "analyse smaller regions": shrink_to_the_centre},
        within("estimate/range", 3000, 5300), SURVEY),
    "time as a coordinate": Advice(
        "looks like a time", [derive(day=lambda t: t["t"]), "data.coordinates=[x, y, day]"],
        {r"out of `coordinates`, and set `data.time: (\w+)`": "data.coordinates=[x, y]; data.time=<1>"},
        tolerated=("not_identified",)),
    "unlike axes": Advice("one range serves", layers, {"set `lengths: per-input`$": "m.lengths=per-input"},
                          covers(range_1=4, range_2=4, range_3=0.04), LAYERS),
    "unlike axes that vary": Advice("one range serves", [layers, "m.varying=true"], {
        "`lengths: per-input` in place of `varying`": "m.lengths=per-input; m.varying="},
        covers(range_1=4, range_2=4, range_3=0.04), LAYERS),
    "covariate in other units": Advice(
        "lies far outside", [derive("places.csv", w=lambda t: 100 * t["w"]), "m.covariates=[w]"],
        {"its units": survey}),
    "covariate with a code": Advice("lies far outside", [cell(4, "w", "-9", "places.csv"), "m.covariates=[w]"], {
        "`no_data` codes": "predict.file={path: places.csv, no_data: -9}"},
        lambda result: assert_close(np.flatnonzero(np.isnan(result["/models/m/prediction/mean"])), [2]),
        tolerated=("data",)),
    "covariate beyond the data": Advice("lies far outside", [cell(4, "w", "3.2", "places.csv"), "m.covariates=[w]"],
                                        {"`predict.extrapolate: true`": FAR}),
    "far places": Advice("far from any data", derive("places.csv", x=lambda t: t["x"] + 70),
                         {"`predict.extrapolate: true`": FAR}, UNINFORMED),
    "places in other units": Advice("look like other units", derive(
        "places.csv", x=lambda t: t["x"] / 1000, y=lambda t: t["y"] / 1000), {
        "multiplied by 1000. Check the coordinates": survey}),
    "far times": Advice("most times to predict at", [
        derive("places.csv", t=lambda t: t["t"] + 900), f"data.time=t; m.fix={{{TRUTH}, time_range: 50}}"],
        {"`predict.extrapolate: true`": FAR}, UNINFORMED),
    "times in other units": Advice("most times to predict at", [
        derive("places.csv", t=lambda t: t["t"] + 900), "data.time=t; m.in_time=constant"], {"their units": survey}),
    "other longitudes": Advice("the data's run from", [
        derive(x=lambda t: 200 + t["x"] / 10, y=lambda t: t["y"] / 10), derive("places.csv", x=lambda t: t["x"] - 360),
        "data.lonlat=true; m.covariates=[x]"],
        {"in the data's convention": derive("places.csv", x=lambda t: t["x"] + 360)}),
}


@cases(DATA)
def test_the_advice_mends_it(whittle, advice):
    follow_warning(whittle, advice, MAP, near_the_best_map)
