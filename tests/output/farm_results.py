"""A small register whose farms show every mark, in three counties of 太原."""

import geopandas as gpd
import shapely

from tests.farms.registers import farm, run, zones

RED, BLUE, YELLOW, PURPLE = "#cb181d", "#9ecae1", "#fff7bc", "#8e0b9c"
HOSTILE = "</script><img src=x onerror=alert(1)>{{7*7}}"
PLACES = {
    "Short": (112.35, 37.60),
    "Roomy": (112.67, 38.06),
    "Landless": (112.90, 38.20),
    "Fenced": (111.80, 38.07),
    HOSTILE: (112.10, 37.90),
}
POINTS = {name: shapely.Point(at) for name, at in PLACES.items()}
# A place in the polygon, one on the line, and the point. No farm is near any of these.
IN_AREA, ON_LINE, WELL = shapely.Point(111.72, 38.00), shapely.Point(112.5, 37.85), shapely.Point(112.3, 38.05)
# With this distance, a place 2 km from the line is in the zone and one 5 km from it is not.
METRES = 3000
BY_LINE, OFF_LINE = shapely.Point(112.5, 37.868), shapely.Point(112.5, 37.895)
OVERLAY = gpd.GeoDataFrame(
    {"name": ["Fen", "Plant", "Park"], "phone": "13900001111"},
    geometry=[
        shapely.LineString([(112.0, 38.0), (112.0, 37.8)]),
        shapely.Point(112.6, 38.2),
        shapely.box(112.4, 37.5, 112.5, 37.55),
    ],
    crs=4326,
)


def register(**options):
    """10,000 pigs need 485 ha for their P, and 2,500 need a quarter of that."""
    spike = shapely.LineString([(111.86, 38.11), (111.9, 38.15)])
    spiked = shapely.GeometryCollection([shapely.box(111.68, 37.97, 111.86, 38.11), spike])
    return run(
        farm("Short", PLACES["Short"], pig_slaughter=10_000, land_ha=100),
        farm("Roomy", PLACES["Roomy"], pig_slaughter=2_500, land_ha=1000),
        farm("Landless", PLACES["Landless"], pig_slaughter=10_000),
        farm("Fenced", PLACES["Fenced"], pig_slaughter=10_000, land_ha=1000),
        farm(HOSTILE, PLACES[HOSTILE], pig_slaughter=10_000, land_ha=1000),
        farm("=Nowhere()", (None, None), pig_slaughter=10_000, land_ha=200, county="清徐县"),
        **{
            "keep_out": [
                (zones(spiked), 0),
                (zones(shapely.LineString([(112.4, 37.85), (112.6, 37.85)]), WELL), METRES),
            ],
            "farm_names": "all",
        }
        | options,
    )


def two_years(**options):
    """A farm that was short of land in 2015, and has enough in 2016."""
    return run(
        farm("Mended", PLACES["Short"], pig_slaughter=10_000, land_ha=100, year=2015),
        farm("Mended", PLACES["Short"], pig_slaughter=10_000, land_ha=1000),
        farm("Closed", PLACES["Roomy"], pig_slaughter=10_000, land_ha=100, year=2015),
        **{"farm_names": "all"} | options,
    )
