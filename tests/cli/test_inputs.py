"""Users' own files: their forms, longitude and latitude, and `whittle init`."""
import numpy as np
import pytest
import yaml
from scipy.spatial.distance import pdist

from harness import DATA, MEUSE, assert_equal

FIXED = {"fix": {"range": 400, "ratio": 1, "angle": 0, "sd": 1, "noise_sd": 0.2}}


def european(name, rows=None):
    lines = (DATA / name).read_text().splitlines()[:rows]
    return "Survey;;\r\n\r\n" + "\r\n".join(lines).replace(",", ";").replace(".", ",") + "\r\n"


def in_degrees(whittle, west, east, south, north):
    random = np.random.default_rng(1)
    lon = (random.uniform(west, east, 40) + 180) % 360 - 180
    lat = random.uniform(south, north, 40)
    data = whittle.table(x=lon, y=lat, z=random.normal(size=40))
    return {**data, "lonlat": True}, np.column_stack([lon, lat])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_european_files_and_config_give_the_clean_result(whittle, encoding):
    config = {"data": MEUSE, "models": {"m": FIXED}, "predict": {"file": str(DATA / "meuse_grid.csv")}}
    clean = whittle.run(config)
    (whittle.folder / "d.csv").write_bytes(european("meuse.csv").replace("zinc", "Zink_µg").encode(encoding))
    (whittle.folder / "p.csv").write_bytes(european("meuse_grid.csv").encode(encoding))
    config.update(data={**MEUSE, "file": "d.csv", "response": "log(Zink_µg)"}, predict={"file": {"path": "p.csv", "decimal": ","}})
    path = whittle.folder / "windows.yaml"
    path.write_bytes(yaml.safe_dump(config, allow_unicode=True, line_break="\r\n").replace(": ", ":\u00a0").encode(encoding))
    assert_equal(whittle.run(path)["/models/m/prediction/mean"], clean["/models/m/prediction/mean"])


def test_a_code_for_no_data_is_warned_of_until_it_is_declared(whittle):
    data = whittle.table(x=range(6), y=[0, 3, 1, 4, 2, 5], z=[1, 2, -9999, 4, 3, 5])
    whittle.run({"data": data, "models": {"m": FIXED}})
    assert "no_data: -9999" in whittle.last.stderr
    result = whittle.run({"data": {**data, "file": {"path": "data.csv", "no_data": -9999}}, "models": {"m": FIXED}})
    assert result["/data/row"].tolist() == [0, 1, 3, 4, 5]


@pytest.mark.parametrize("box", [(5, 12, 58, 63), (172, 188, -22, -12), (-180, 180, 80, 89), (-130, -60, 25, 55)])
def test_projected_distances_are_true_to_within_the_stated_distortion(whittle, box):
    data, degrees = in_degrees(whittle, *box)
    result = whittle.run({"data": data, "models": {"m": FIXED}})
    assert "distortion" in whittle.last.stdout
    assert_equal(result["/data/lonlat"], degrees)
    # Chords through WGS 84, bent onto the surface: good to one part in 10,000 at these lengths.
    lon, lat = np.radians(degrees.T)
    normal = 6378.137 / np.sqrt(1 - 0.00669438 * np.sin(lat) ** 2)
    space = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), (1 - 0.00669438) * np.sin(lat)]) * normal[:, None]
    scale = pdist(result["/data/coordinates"]) / (2 * 6380 * np.arcsin(pdist(space) / (2 * 6380)))
    least, most = result["/data/projection/scale"]
    assert 0.97 < least - 2e-4 < scale.min() < scale.max() < most + 2e-4 < 1.03


def test_places_meshes_and_boundaries_in_degrees_are_projected_alike(whittle):
    data, _ = in_degrees(whittle, 175, 185, -20, -15)
    whittle.table("nodes.csv", lon=[170, -170, -170, 170], lat=[-25, -25, -10, -10])
    whittle.table("triangles.csv", a=[0, 0], b=[1, 2], c=[2, 3])
    meshes = {"given": {"nodes": "nodes.csv", "triangles": "triangles.csv"}, "bounded": {"boundary": "nodes.csv", "max_edge": 200}}
    models = {name: {**FIXED, "solver": "spde", "mesh": mesh} for name, mesh in meshes.items()}
    result = whittle.run({"data": data, "models": models, "predict": {"file": "data.csv"}})
    assert_equal(result["/prediction/coordinates"], result["/data/coordinates"])
    corners = result["/models/given/mesh/nodes"]
    assert np.linalg.norm(corners[3] - corners[0]) == pytest.approx(15 * 110.7, rel=0.02)
    assert np.ptp(result["/models/bounded/mesh/nodes"][:, 0]) >= np.ptp(corners[:, 0])


def test_mistaken_coordinates_are_caught(whittle):
    data, _ = in_degrees(whittle, 100, 110, 30, 35)
    models = {"m": FIXED}
    whittle.run({"data": {key: data[key] for key in MEUSE}, "models": models})
    assert "data.lonlat" in whittle.last.stderr
    assert "line 2" in whittle.refusal({"data": {**data, "coordinates": ["y", "x"]}, "models": models})
    whittle.run({"data": in_degrees(whittle, -180, 180, -80, 80)[0], "models": models})
    assert "on the sphere" in whittle.last.stdout
    whittle.table("km.csv", x=[179, 180, 181], y=[330, 331, 333])
    config = {"data": MEUSE, "models": models, "predict": {"file": "km.csv"}}
    assert "multiplied by 1000" in whittle.refusal(config)
    whittle.run(config, "--set", "predict.extrapolate=true")
    assert "warning" not in whittle.last.stderr


def test_init_prints_a_config_that_runs(whittle):
    text = european("north_american_rainfall.csv", 600).replace("precip_01mm", "Regen: [0,1 mm] #1")
    (whittle.folder / "my rain.csv").write_bytes(text.encode("utf-8-sig"))
    config = whittle("init", "my rain.csv").stdout
    data = yaml.safe_load(config)["data"]
    assert (data["coordinates"], data["lonlat"], data["response"]) == (["lon", "lat"], True, "Regen: [0,1 mm] #1")
    result = whittle.run(config, "--set", "data.subsample=100")
    clean = np.loadtxt(DATA / "north_american_rainfall.csv", delimiter=",", skiprows=1)
    assert_equal(result["/data/response"], clean[result["/data/row"].astype(int), 2])
    assert np.isfinite(result["/models/anisotropic/prediction/mean"]).all()


def test_init_passes_over_identifiers_and_finds_no_data(whittle):
    whittle.table(nr=[1, 2, 3, 4], Northing=[5, 9, 2, 7], Easting=[30, 10, 70, 40], pH=[6.5, -999, 7.1, 5.9])
    data = yaml.safe_load(whittle("init", "data.csv").stdout)["data"]
    assert (data["coordinates"], data["response"], data["file"]["no_data"]) == (["Easting", "Northing"], "pH", [-999])


def test_copied_rows_are_dropped_by_name_unless_the_config_settles_it(whittle):
    rng = np.random.default_rng(1)
    x, y = rng.uniform(0, 10, (2, 80))
    z = np.sin(x) + rng.normal(0, 0.3, 80)
    rows = np.r_[np.arange(80), 4, 9]
    config = {"data": whittle.table(x=x, y=y, z=z), "models": {"m": {"method": "reml", "anisotropy": False}}}
    clean = whittle.run(config)
    whittle.table(x=x[rows], y=y[rows], z=z[rows])
    assert whittle.run(config)["/models/m/log_likelihood"] == clean["/models/m/log_likelihood"]
    assert all(word in whittle.last.stderr for word in ("line 82", "line 6", "line 83", "line 11", "data.copies"))
    assert len(whittle.run(config, "--set=data.copies=drop")["/data/row"]) == 80
    assert "warning" not in whittle.last.stderr
    assert "at 82 rows" in whittle("check", "config.yaml", "--set=data.copies=keep").stdout
    # Where other readings at one place differ, equal ones are chance.
    whittle.table(x=x[rows], y=y[rows], z=np.r_[z, z[4], z[9] + 0.2])
    assert len(whittle.run(config)["/data/row"]) == 82
