"""The examples of the manual, and the files that they read."""
import re
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
from osgeo import gdal
from shapely.geometry import box

from harness import DATA, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(language):
    """The name of the page and the text of each block."""
    return [(page.name, text) for page in PAGES
            for text in re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)]


def furnish(folder):
    shutil.copytree(DATA, folder, dirs_exist_ok=True)
    (folder / "data").symlink_to(DATA)
    (folder / "configs").symlink_to(ROOT / "configs")
    for name, source in {"rain.csv": "data/north_american_rainfall.csv", "soil.csv": "data/meuse.csv",
                         "ozone.csv": "data/ozone_week.csv", "scan.png": "images/brick_observed.png",
                         "mask.png": "images/brick_mask.png"}.items():
        shutil.copyfile(ROOT / "configs" / source, folder / name)
    table = pd.read_csv(DATA / "meuse.csv")
    points = gpd.GeoDataFrame(table[["zinc"]], geometry=gpd.points_from_xy(table.x, table.y), crs=28992)
    points.to_crs(4326).to_file(folder / "points.gpkg")
    halves = [box(178500, 329600, 181500, 331500), box(179500, 331500, 181500, 333700)]
    gpd.GeoDataFrame({"name": ["south", "north"]}, geometry=halves, crs=28992).to_file(folder / "districts.shp")
    raster = gdal.GetDriverByName("GTiff").Create(str(folder / "dem.tif"), 32, 44, 1, gdal.GDT_Float32)
    raster.SetGeoTransform([178400, 100, 0, 333800, 0, -100])
    raster.SetProjection(points.crs.to_wkt())
    raster.GetRasterBand(1).WriteArray(np.random.default_rng(1).uniform(30, 40, (44, 32)))
    raster.FlushCache()
