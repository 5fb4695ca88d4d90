"""Draws sample_data/: six strata after Harbitz and Pennington (2004), and a small coastline.

The paper's outline is not published as data. This one is a freehand illustration, scaled
to the paper's area and cut along parallels and meridians into the paper's shares.
"""

import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import geopandas
import shapely
from shapely import affinity

FOLDER = Path(__file__).resolve().parent.parent / "sample_data"
CELL_NM2 = 400
OUTLINE = [
    (17.0, 72.3), (19.5, 71.8), (23.5, 71.75), (27.0, 71.6), (30.5, 71.3), (33.5, 71.2), (35.0, 71.8),
    (34.6, 72.7), (32.6, 73.3), (32.4, 74.2), (33.2, 75.0), (34.0, 75.9), (33.4, 76.7), (30.6, 76.9),
    (28.4, 76.3), (27.2, 75.5), (25.8, 74.7), (23.6, 74.1), (20.5, 73.7), (17.4, 73.4),
]  # fmt: skip
# In the order of cutting: number, name, grid stations, stratified stations, and the side that is cut off.
STRATA = [
    (5, "Hopen", 30, 51, "north"),
    (6, "Bear Island Trough", 23, 20, "west"),
    (4, "Central", 24, 14, "north"),
    (1, "North Cape Bank", 18, 10, "west"),
    (2, "East Finnmark", 11, 9, "south"),
    (3, "Tiddly Bank", 12, 14, ""),
]
SIDES: dict[str, Callable[[float], shapely.Polygon]] = {
    "north": lambda share: shapely.box(0, 80 - 12 * share, 50, 80),
    "south": lambda share: shapely.box(0, 68, 50, 68 + 12 * share),
    "west": lambda share: shapely.box(0, 68, 50 * share, 80),
}


def area_nm2(shape: shapely.Geometry) -> float:
    dense = geopandas.GeoSeries([shapely.segmentize(shape, 0.02)], crs=4326)
    return float(dense.to_crs("+proj=laea +lat_0=74 +lon_0=27 +datum=WGS84").area.iloc[0]) / 1852**2


def with_area(shape_at: Callable[[float], shapely.Geometry], wanted: float) -> float:
    """The argument from 0 to 1 at which a growing shape has the wanted area."""
    low, high = 0.0, 1.0
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if area_nm2(shape_at(middle)) < wanted else (low, middle)
    return low


def cut(rest: shapely.Geometry, side: str, wanted: float) -> tuple[shapely.Geometry, shapely.Geometry]:
    knife = SIDES[side](with_area(lambda share: rest & SIDES[side](share), wanted))
    return rest & knife, rest - knife


def draw_strata() -> None:
    def scaled(share: float) -> shapely.Geometry:
        return affinity.scale(shapely.Polygon(OUTLINE), 2 * share, 2 * share)

    rest = scaled(with_area(scaled, CELL_NM2 * sum(stratum[2] for stratum in STRATA)))
    rows = []
    for number, name, cells, stations, side in STRATA:
        shape, rest = cut(rest, side, CELL_NM2 * cells) if side else (rest, rest)
        # Neyman allocation with this SD gives the paper's stratified design.
        rows.append({"stratum": number, "region": name, "sd": round(10 * stations / cells, 1), "geometry": shape})
    strata = geopandas.GeoDataFrame(rows, crs=4326).sort_values("stratum")
    (FOLDER / "strata.gpkg").unlink(missing_ok=True)
    about = "An illustration after Harbitz and Pennington (2004). Not the real survey's strata."
    strata.to_file(FOLDER / "strata.gpkg", layer="strata", index=False, DESCRIPTION=about, VERSION="1.2")


def draw_coast() -> None:
    """The built-in shoreline round the sample, simplified and without its skerries."""
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder) / "plan.gpkg"
        options = ["--strata", str(FOLDER / "strata.gpkg"), "--port", "tromso", "--seed", "1", "-o", str(plan)]
        subprocess.run(["cargo", "run", "--release", "--", "--quiet", *options], check=True)
        land = geopandas.read_file(plan, layer="land").explode()
    land = land[shapely.area(land.geometry.array) > 1e-3].simplify(0.003)
    land[land.is_valid].to_file(FOLDER / "coast.shp", index=False)


if __name__ == "__main__":
    draw_strata()
    draw_coast()
