"""An area's size is its true size: against geodesic areas, closed forms and the polygons' own."""
import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely.geometry as shapes
from osgeo import gdal

from harness import assert_close
from test_faults import FAULTS, assert_warned, run, warnings

AREAS = "/models/m/areas/"
RADIUS = 6371
FIXED = {"fix": {"range": 3, "sd": 1, "noise_sd": 0.3}, "anisotropy": False}
FAR = {**FIXED, "fix": {**FIXED["fix"], "range": 3000}}
QUICK = "models.m={method: reml, anisotropy: false, smoothness: 1, profile: false, starts: 1}"


def scattered(whittle, x=(0, 10), y=(0, 10), **further):
    rng = np.random.default_rng(1)
    columns = {name: rng.uniform(*span, 40) for name, span in {"x": x, "y": y, **further}.items()}
    return whittle.table(**columns, z=5 + rng.normal(size=40))


def layer(whittle, crs=None, **polygons):
    gpd.GeoDataFrame({"name": list(polygons)}, geometry=list(polygons.values()), crs=crs).to_file(
        whittle.folder / "areas.gpkg")
    return {"polygons": "areas.gpkg", "name": "name"}


def geodesic_area(west, south, east, north):
    """In km^2, of a box whose sides are meridians and parallels."""
    along = np.linspace(west, east, 500)
    return abs(pyproj.Geod(ellps="WGS84").polygon_area_perimeter(
        np.r_[along, along[::-1]], np.repeat([south, north], 500))[0]) / 1e6


def spherical_area(degrees, south, north):
    return RADIUS**2 * np.radians(degrees) * (np.sin(np.radians(north)) - np.sin(np.radians(south)))


def test_the_default_grid_covers_a_lake_beyond_the_data(whittle):
    result = run(whittle, "polygon-past-grid", QUICK)
    assert_close(result[AREAS + "size"], [6400, 36])
    assert_close(result[AREAS + "total/mean"][0], 57_000, rtol=0.03)
    assert not warnings(whittle)


def test_a_polygon_beyond_a_stated_grid_is_named_until_the_grid_is_widened(whittle):
    run(whittle, "polygon-past-grid", QUICK, "predict.grid={x: [1011, 1049], step: 2}")
    assert_warned(whittle, "partly covered", "'lake' (50%)", "Widen the grid")
    result = run(whittle, "polygon-past-grid", QUICK, "predict.grid={x: [1011, 1089], step: 2}")
    assert_close(result[AREAS + "size"], [6400, 36])
    assert not warnings(whittle)


def test_a_masked_lake_keeps_its_shore(whittle):
    lake = shapes.Point(6, 5).buffer(7).difference(shapes.Point(4, 5).buffer(1.3))
    areas = layer(whittle, lake=lake)
    config = {"data": scattered(whittle), "models": {"m": FIXED}}
    for asked in (True, areas):
        result = whittle.run({**config, "predict": {"grid": {"step": 0.9, "mask": "areas.gpkg"}, "areas": asked}})
        assert_close(result[AREAS + "size"], [lake.area])
        inside = [lake.covers(shapes.Point(point)) for point in result["/prediction/coordinates"]]
        assert np.array_equal(np.isfinite(result["/models/m/prediction/mean"]), inside)
        assert not warnings(whittle)
    whittle("export", "result.h5", "--to", "out")
    assert gpd.read_file(whittle.folder / "out" / "layers.gpkg", layer="areas").geometry[0].equals(lake)


def test_a_mask_leaves_of_each_polygon_what_both_hold(whittle):
    land = shapes.Point(5, 5).buffer(4.2)
    gpd.GeoDataFrame(geometry=[land]).to_file(whittle.folder / "land.gpkg")
    parts = {"bay": shapes.Point(10.3, 6).buffer(2.5), "sea": shapes.box(0, 0, 10, 10).difference(land),
             "west": shapes.box(0, 0, 4.7, 10).intersection(land)}
    result = whittle.run({"data": scattered(whittle), "models": {"m": FIXED},
                          "predict": {"grid": {"step": 0.9, "mask": "land.gpkg"}, "areas": layer(whittle, **parts)}})
    assert_close(result[AREAS + "size"], [part.intersection(land).area for part in parts.values()], atol=0.03)
    assert_warned(whittle, "hold no place", "'sea'")


def test_rows_without_an_area_are_counted(whittle):
    config = {"data": scattered(whittle), "models": {"m": FIXED}, "predict": {"file": "places.csv", "areas": "zone"}}
    whittle.table("places.csv", x=[1, 2, 8, 9], y=[1, 3, 6, 9], zone=["a", "", "b", ""])
    whittle.run(config)
    assert_warned(whittle, "2 of 4 rows have no 'zone'", "line 3", "Give them one")
    whittle.table("places.csv", x=[1, 2, 8, 9], y=[1, 3, 6, 9], zone=["a", "other", "b", "other"])
    assert_close(whittle.run(config)[AREAS + "size"], [1, 1, 2])
    assert not warnings(whittle)


def test_a_grid_too_coarse_for_its_areas_is_doubted_until_it_is_refined(whittle):
    rng = np.random.default_rng(2)
    data = whittle.table(x=rng.uniform(0, 10, 600), y=rng.uniform(0, 10, 600), z=rng.normal(size=600))
    config = {"data": data, "models": {"m": {**FIXED, "fix": {**FIXED["fix"], "range": 1.5}}},
              "predict": {"grid": {"x": [1, 9], "y": [1, 9], "step": 2}, "areas": True}}
    coarse = whittle.run(config)[AREAS + "sd"]
    assert_warned(whittle, "too coarse", "Take a smaller step")
    blocks = whittle.run(config, "--set=predict.support=cell")[AREAS + "sd"]
    assert not warnings(whittle)
    fine = whittle.run(config, "--set=predict.grid={x: [0.1, 9.9], y: [0.1, 9.9], step: 0.2}")[AREAS + "sd"]
    assert not warnings(whittle)
    assert coarse > 2 * fine
    assert_close(blocks, fine, rtol=0.2)
    config["predict"].update(support="cell", areas=layer(whittle, pond=shapes.box(4.1, 4.1, 4.4, 4.4)))
    whittle.run(config)
    assert_warned(whittle, "too coarse", "'pond'")


def test_a_habitat_that_falls_between_the_centres_is_doubted_until_the_step_is_smaller(whittle):
    raster = gdal.GetDriverByName("GTiff").Create(str(whittle.folder / "habitat.tif"), 100, 100, 1, gdal.GDT_Float64)
    raster.SetGeoTransform((0, 0.1, 0, 10, 0, -0.1))
    raster.GetRasterBand(1).WriteArray(np.tile(np.arange(100) // 8 == 5, (100, 1)).astype(float))
    raster = None
    rng = np.random.default_rng(2)
    x, y = (rng.integers(100, size=(2, 300)) + 0.5) / 10
    data = whittle.table(x=x, y=y, z=1 + 10 * (x // 0.8 == 5) + rng.normal(0, 0.3, 300))
    config = {"data": {**data, "rasters": {"habitat": "habitat.tif"}},
              "models": {"m": {**FIXED, "fix": {**FIXED["fix"], "range": 50}, "covariates": ["habitat"]}},
              "predict": {"grid": {"x": [1, 9], "y": [1, 9], "step": 2}, "areas": True}}
    assert whittle.run(config)[AREAS + "total/upper"] < 120
    assert_warned(whittle, "too coarse", "Take a smaller step")
    result = whittle.run(config, "--set=predict.grid={x: [0.05, 9.95], y: [0.05, 9.95], step: 0.1}")
    assert_close(result[AREAS + "total/mean"], [180], rtol=0.03)
    assert not warnings(whittle)


def test_places_that_count_twice_and_times_that_lack_some_are_doubted(whittle):
    model = {**FIXED, "in_time": "constant"}
    config = {"data": {**scattered(whittle, t=(1, 2)), "time": "t"}, "models": {"m": model},
              "predict": {"file": "places.csv", "areas": True, "cell_size": 2}}
    for x, t, fault in (([1, 2, 2, 1, 2, 2], [1, 1, 1, 2, 2, 2], "line 4 repeats"),
                        ([1, 2, 1], [1, 1, 2], "a size of 2 at one time and 4"), ([1, 2, 1, 2], [1, 1, 2, 2], None)):
        whittle.table("places.csv", x=x, y=x, t=t)
        result = whittle.run(config)
        assert fault in str(warnings(whittle)) if fault else not warnings(whittle)
    assert_close(result[AREAS + "by_time/size"], [4, 4])


def test_the_rows_of_a_file_are_cells_once_they_have_a_size(whittle):
    x, y = np.indices((10, 10)).reshape(2, -1) + 0.5
    whittle.table("cells.csv", x=x, y=y)
    areas = layer(whittle, strip=shapes.box(2, 1, 3.6, 9), beyond=shapes.box(8, 0, 12, 10),
                  away=shapes.box(20, 0, 21, 1))
    config = {"data": scattered(whittle), "models": {"m": FIXED}, "predict": {"file": "cells.csv", "areas": areas}}
    assert_close(whittle.run(config)[AREAS + "size"], [0, 20, 16])
    assert_warned(whittle, "partly covered", "'beyond' (50%)")
    assert_warned(whittle, "hold no place", "'away'", "leave them out")
    layer(whittle, strip=shapes.box(2, 1, 3.6, 9), beyond=shapes.box(8, 0, 10, 10))
    assert_close(whittle.run(config, "--set=predict.cell_size=1")[AREAS + "size"], [20, 12.8])
    assert not warnings(whittle)


def test_an_area_with_places_that_lack_a_covariate_is_named(whittle):
    config = {"data": scattered(whittle, w=(0, 1)), "models": {"m": {**FIXED, "covariates": ["w"]}},
              "predict": {"file": "places.csv", "areas": "zone"}}
    whittle.table("places.csv", x=[1, 2, 8, 9], y=[1, 3, 6, 9], w=["0.5", "NA", "0.2", "0.7"], zone=list("aabb"))
    whittle.run(config)
    assert_warned(whittle, "1 of 2 areas", "'a' (50%)", "fill in")
    whittle.table("places.csv", x=[1, 2, 8, 9], y=[1, 3, 6, 9], w=[0.5, 0.5, 0.2, 0.7], zone=list("aabb"))
    assert_close(whittle.run(config)[AREAS + "size"], [2, 2])
    assert not warnings(whittle)


def test_mercator_and_degrees_give_one_area_and_total(whittle):
    metres, degrees = (run(whittle, "mercator", QUICK, "predict.grid={cells: [30, 30]}",
                           f"data.file={FAULTS}/mercator/{name}")
                       for name in ("points.geojson", "degrees.geojson"))
    assert_close(degrees[AREAS + "size"], [geodesic_area(10.1, 60.05, 10.9, 60.45)], rtol=1e-4)
    assert_close(metres[AREAS + "size"], 1e6 * degrees[AREAS + "size"], rtol=1e-4)
    assert_close(metres[AREAS + "total/mean"], 1e6 * degrees[AREAS + "total/mean"], rtol=2e-3)
    assert (metres["/prediction/size_unit"], degrees["/prediction/size_unit"]) == ("m^2", "km^2")


@pytest.mark.parametrize("code, box, metres", [
    (3031, (20, -75, 60, -62), 1), (2263, (-74, 40.6, -73, 41), 1200 / 3937), (3832, (175, -20, 187, -12), 1)])
def test_other_systems_give_the_geodesic_area(whittle, code, box, metres):
    west, south, east, north = box
    rng = np.random.default_rng(1)
    x, y = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(
        rng.uniform(west, east, 40), rng.uniform(south, north, 40))
    data = {**whittle.table(x=x, y=y, z=rng.normal(size=40)), "crs": f"EPSG:{code}"}
    areas = layer(whittle, 4326, a=shapes.box(west, south, (east + 180) % 360 - 180, north))
    model = {**FIXED, "fix": {**FIXED["fix"], "range": 1e5}}
    result = whittle.run({"data": data, "models": {"m": model},
                          "predict": {"grid": {"cells": [25, 25]}, "areas": areas}})
    assert_close(result[AREAS + "size"] * metres**2 / 1e6, [geodesic_area(*box)], rtol=1e-3)


def test_a_copied_raster_in_degrees_has_ground_areas(whittle):
    raster = gdal.GetDriverByName("GTiff").Create(str(whittle.folder / "like.tif"), 20, 10)
    raster.SetGeoTransform([10, 0.5, 0, 65, 0, -0.5])
    raster.SetProjection(pyproj.CRS(4326).to_wkt())
    raster = None
    data = {**scattered(whittle, (10, 20), (60, 65)), "lonlat": True}
    areas = layer(whittle, 4326, a=shapes.box(11.2, 60.7, 17.1, 64.4))
    result = whittle.run({"data": data, "models": {"m": FAR},
                          "predict": {"grid": {"like": "like.tif"}, "areas": areas}})
    assert_close(result[AREAS + "size"], [geodesic_area(11.2, 60.7, 17.1, 64.4)], rtol=1e-3)


def test_a_lattice_of_degrees_is_doubted_until_its_cells_have_their_sizes(whittle):
    run(whittle, "global-mean", QUICK)
    assert_warned(whittle, "cells differ in size", "`predict.cell_size: auto`", "or `1`")
    result = run(whittle, "global-mean", QUICK, "predict.cell_size=auto")
    assert_close(result[AREAS + "mean"], [13], atol=0.2)
    assert_close(result[AREAS + "size"], [4 * np.pi * RADIUS**2])
    assert not warnings(whittle)
    assert_close(run(whittle, "global-mean", QUICK, "predict.cell_size=1")[AREAS + "size"], [648])
    assert not warnings(whittle)


def test_no_meridian_counts_twice(whittle):
    config = {"data": {**scattered(whittle, (-180, 180), (-80, 80)), "lonlat": "sphere"}, "models": {"m": FAR}}
    grid = {"x": [-180, 180], "y": [-90, 90], "step": 15}
    result = whittle.run({**config, "predict": {"grid": grid, "areas": True}})
    assert_close(result[AREAS + "size"], [4 * np.pi * RADIUS**2])
    areas = layer(whittle, 4326, band=shapes.box(-180, -7.5, 180, 22.5), pacific=shapes.box(150, -7.5, 215, 22.5))
    result = whittle.run({**config, "predict": {"grid": grid, "areas": areas}})
    assert_close(result[AREAS + "size"], spherical_area(np.array([360, 65]), -7.5, 22.5))
    assert not warnings(whittle)


def test_a_sketch_that_may_go_either_way_round_is_doubted(whittle):
    config = {"data": {**scattered(whittle, (-180, 180), (-80, 80)), "lonlat": "sphere"}, "models": {"m": FAR}}

    def size(*ring):
        grid = {"x": [-175, 175], "y": [-85, 85], "step": 10}
        return whittle.run({**config, "predict": {"grid": grid, "areas": {"polygons": list(ring)}}})[AREAS + "size"]

    assert_close(size([170, 0], [-170, 0], [-170, 20], [170, 20]), [spherical_area(340, 0, 20)])
    assert_warned(whittle, "long way round", "beyond 180", "add a vertex")
    assert_close(size([170, 0], [190, 0], [190, 20], [170, 20]), [spherical_area(20, 0, 20)])
    assert not warnings(whittle)
    assert_close(size([170, 0], [0, 0], [-170, 0], [-170, 20], [0, 20], [170, 20]), [spherical_area(340, 0, 20)])
    assert not warnings(whittle)


@pytest.mark.parametrize("lonlat", ["true", "sphere"])
def test_a_box_across_the_date_line(whittle, lonlat):
    jump, split = (run(whittle, "date-line", QUICK, f"data.lonlat={lonlat}", "predict.grid={cells: [40, 20]}",
                       f"predict.areas.polygons={FAULTS}/date-line/{name}.geojson") for name in ("jump", "split"))
    true = geodesic_area(175, 51, 187, 54) if lonlat == "true" else spherical_area(12, 51, 54)
    for result in (jump, split):
        assert_close(result[AREAS + "size"], [true], rtol=1e-3)
        assert_close(result[AREAS + "total/mean"], [2.71e6], rtol=0.015)
    assert np.ptp(jump["/prediction/lonlat"][:, 0] % 360) < 25 and not warnings(whittle)
    centre = jump[AREAS + ("centre/lonlat" if lonlat == "true" else "centre/mean")]
    assert_close(centre, [[-179, 52.5]], atol=0.3)


@pytest.mark.parametrize("levels", [{"from": 0.25, "to": 3.75, "step": 0.5}, {"from": 1, "to": 3, "step": 2},
                                    {"at": [0.25, 0.75, 1.5, 2.5, 3.5]}])
def test_a_grid_with_depth_has_volumes(whittle, levels):
    data = {**scattered(whittle, (0, 100), (0, 100), h=(0, 4)), "coordinates": ["x", "y", "h"]}
    grid = {"x": [10, 90], "y": [10, 90], "step": 20, "z": levels}
    result = whittle.run({"data": data, "models": {"m": FIXED}, "predict": {"grid": grid, "areas": True}})
    assert_close(result[AREAS + "size"], [40_000])


def test_places_may_count_for_nothing(whittle):
    result = run(whittle, "zero-effort", "models.m.approximation=laplace")
    assert_close(result[AREAS + "by_time/total/mean"], [225.5, 1545], rtol=2e-3)
    config = {"data": scattered(whittle), "models": {"m": FIXED},
              "predict": {"file": "places.csv", "areas": "zone", "cell_size": "w"}}
    whittle.table("places.csv", x=[1, 2, 8], y=[1, 3, 6], w=[0, 0, -2], zone=list("aab"))
    assert "places.csv, line 4 it is -2" in whittle.refusal(config)
    whittle.table("places.csv", x=[1, 2, 8], y=[1, 3, 6], w=[0, 0, 2], zone=list("aab"))
    result = whittle.run(config)
    assert_close(result[AREAS + "total/mean"], [0, 2 * result["/models/m/prediction/mean"][2]])
