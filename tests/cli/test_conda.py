"""The Python package in an environment of conda-forge, whose libraries have the names of the system's."""
import shutil
import subprocess

import pytest

from harness import BUILD
from test_python_host import QUICK, run


@pytest.fixture(scope="module")
def conda():
    if shutil.which("micromamba") is None:
        pytest.skip("micromamba is not installed")
    prefix = BUILD / "conda"
    if not (prefix / "bin" / "python").exists():
        made = subprocess.run(["micromamba", "create", "-qy", "-p", prefix, "--override-channels", "-c", "conda-forge",
                               "python", "rasterio", "geopandas-base", "pyproj"], timeout=600)
        if made.returncode != 0:
            pytest.skip("conda-forge cannot be reached")
    return prefix


@pytest.mark.parametrize("order", [("theirs", "ours", "theirs"), ("ours", "theirs", "ours")])
def test_it_works_beside_the_gdal_and_the_proj_of_conda_forge(site, conda, tmp_path, order):
    activated = {"CONDA_PREFIX": conda, "PROJ_DATA": conda / "share" / "proj", "GDAL_DATA": conda / "share" / "gdal",
                 "GDAL_DRIVER_PATH": conda / "lib" / "gdalplugins", "LD_LIBRARY_PATH": conda / "lib"}
    run(site, f"""
def theirs():
    import geopandas, rasterio.warp
    assert abs(rasterio.warp.transform('EPSG:28992', 'EPSG:4326', [180000], [331000])[1][0] - 50.97) < 0.01
    assert abs(geopandas.GeoSeries.from_xy([180000], [331000], crs=28992).to_crs(4326).y[0] - 50.97) < 0.01
def ours():
    fit({QUICK}, crs='EPSG:28992').map(grid={{'cells': [5, 5]}}).export('{tmp_path}')
{'; '.join(f'{each}()' for each in order)}
import rasterio
assert rasterio.open('{tmp_path}/model-mean.tif').crs.to_epsg() == 28992""", conda / "bin" / "python",
        **{name: str(path) for name, path in activated.items()})
