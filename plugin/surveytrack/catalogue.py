"""Every option, in the groups that the algorithms share."""

from qgis.core import QgsProcessing

from .options import (
    Choice,
    Choices,
    Crs,
    Field,
    Fields,
    Flag,
    Layer,
    Layers,
    Number,
    Option,
    Places,
    Raster,
    StationNames,
)

POLYGONS, POINTS = QgsProcessing.SourceType.TypeVectorPolygon, QgsProcessing.SourceType.TypeVectorPoint
PLACE = "A port's name, a UN/LOCODE, or a position with latitude first, such as 69.65,18.96."
DISTANCE = "Such as 5nm, 9km or 500m."
DURATION = "Such as 90min, 1.5h or 12d."
DESIGNS = {"random": "Random", "regular": "Regular grid", "cell": "One in each cell", "balanced": "Spatially balanced"}
EFFORTS = {"normal": "Normal", "quick": "Quick", "thorough": "Thorough"}
SOLVERS = {"auto": "Best", "exact": "Exact (up to 22 stops)", "paper": "Harbitz and Pennington's annealer"}
ALLOCATIONS = {"proportional": "By area (Neyman with an SD field or hauls)", "neyman": "Neyman", "equal": "Equal"}

STRATA = Layer("STRATA", "Strata", "The polygons to sample.", required=True, kind=POLYGONS)
NAME_FIELD = Field("NAME_FIELD", "Stratum name field", "Features with one name are one stratum. Empty: guessed.")
PORT = Option("PORT", "Port", f"{PLACE} Empty: a closed tour of the stations.")
COUNT = Number("COUNT", "Number of stations", "Not set: 100.", least=1, whole=True)
BUDGET = Option("BUDGET", "Ship time instead, such as 12d", "As many stations as fit, with the port transit.")
DESIGN = Choice("DESIGN", "Design", "A grid spacing makes a random design regular.", choices=DESIGNS)
SEED = Number("SEED", "Seed", "The same seed gives the same plan. Not set: a fresh one, which is stored.", whole=True)
SPEED = Number("SPEED", "Speed in knots", "Between stations.", default=12)
STATION_TIME = Option("STATION_TIME", "Time at each station (default 1h)", DURATION)
DEPART = Option("DEPART", "Departure", "Such as 2027-02-01T08:00, in UTC unless it has an offset or a zone.")
END_PORT = Option("END_PORT", "End port", PLACE)
NO_GO = Layers("NO_GO", "No-go areas", "Water that may not be entered.")
ZONE_BUFFER = Option("ZONE_BUFFER", "Buffer round zones", f"Widens no-go and no-station layers. {DISTANCE}")
INPUT_CRS = Crs("INPUT_CRS", "CRS of layers that have none", "Layers that state a CRS keep it.")
OUTPUT_CRS = Crs("OUTPUT_CRS", "CRS of the plan", "Not set: WGS 84.")
BATHYMETRY = Raster("BATHYMETRY", "Bathymetry", "Depths or elevations. Stations get their depth from it.")
OWN_STATIONS = Layer("STATIONS", "Stations", "Points, or a table with latitude and longitude columns.", required=True)
CANDIDATES = Layer("CANDIDATES", "Candidates", "Points, tows or blocks to draw from, without replacement.")
POSITION_FIELDS = [
    Field("LAT_FIELD", "Latitude field", "For a table. Empty: guessed.", of="STATIONS"),
    Field("LON_FIELD", "Longitude field", "For a table. Empty: guessed.", of="STATIONS"),
]

SAMPLING = [
    Field("AREA_FIELD", "Official area field", "Each stratum's area, for allocation and weights."),
    Choice(
        "AREA_UNIT",
        "Unit of the official areas",
        "Areas that do not fit the polygons need one.",
        choices={"": "Square miles, if that fits", "nm2": "Square nautical miles", "km2": "Square kilometres"},
    ),
    Field("COUNT_FIELD", "Station count field", "Each stratum's number of stations, instead of an allocation."),
    Choice("ALLOCATION", "Allocation", "How stations are shared among strata.", choices=ALLOCATIONS),
    Field("SD_FIELD", "Standard deviation field", "For Neyman allocation."),
    Layer("HAULS", "Past hauls", "To allocate by. Each needs a stratum field or a position."),
    Fields("CATCH_FIELD", "Catch fields", "A density in the hauls, for each species.", of="HAULS"),
    Field("YEAR_FIELD", "Year field", "Variances are taken within years, then pooled.", of="HAULS"),
    Number("TARGET_CV", "Target CV in percent", "The fewest stations that reach it for every catch field."),
    Number("MIN_PER_STRATUM", "Fewest stations in a stratum", "Two give a variance.", default=2, whole=True),
    Flag("UNSTRATIFIED", "Draw without regard to strata", "One sample over the whole area."),
    Option("SPACING", "Grid spacing", f"Instead of a number of stations. {DISTANCE}"),
    Field("SPACING_FIELD", "Grid spacing field", "Each stratum's spacing. Bare numbers are nautical miles."),
    Number("ANGLE", "Grid angle", "Degrees clockwise.", least=-360),
    Field("ANGLE_FIELD", "Grid angle field", "Each stratum's angle."),
    Option("ORIGIN", "Grid origin", f"A node of a fixed grid. Empty: a random start. {PLACE}"),
    Layer("STATIONS", "Fixed stations", "They are always visited, and count toward their strata."),
    *POSITION_FIELDS,
    Choice(
        "FIXED_WEIGHT",
        "Area that fixed stations stand for",
        "Giving them a share biases the estimate, unless they were placed at random.",
        choices={"": "None, if any station is drawn", "none": "None", "equal": "As much as drawn ones"},
    ),
    Option("MIN_DISTANCE", "Least distance between stations", DISTANCE),
    Number("RESERVES", "Reserves in each stratum", "Ranked spare stations, off the track.", default=0, whole=True),
    Layers("NO_STATIONS", "No-station areas", "Ground that may be sailed over but not sampled."),
    Option("DEPTH", "Depths to sample", "In metres, such as 50..500. It needs bathymetry."),
]
SAILING = [
    BATHYMETRY,
    Number("MIN_DEPTH", "Least depth in metres", "Kept wherever a way exists. It needs bathymetry."),
    Layers("FAIRWAY", "Fairways", "Lines that may be sailed whatever the shoreline or the depths say."),
    Places("CANAL", "Canals", "With semicolons between, such as kiel, corinth, suez, panama, canso or limfjord."),
    NO_GO,
    ZONE_BUFFER,
    Option("CLEARANCE", "Clearance from land (default 0.2nm)", f"Kept wherever the water allows. {DISTANCE}"),
    Layer("COAST", "Land", "Instead of the built-in shoreline.", kind=QgsProcessing.SourceType.TypeVectorAnyGeometry),
    END_PORT,
    Flag("OPEN", "End at the last station", "With no port, both ends are free."),
    Number("TOW_SPEED", "Towing speed in knots", "Made good toward the next stop while on station.", default=3),
    Option("HANDLING_TIME", "Time to work up a catch", f"The next station waits for it. {DURATION}"),
    DEPART,
    Option("WORK_HOURS", "Working hours", "'daylight', or such as 06:00-18:00 in local solar time."),
    Option("MAX_LEG", "Longest leg", f"From port to port. {DURATION}"),
    Places("CALL", "Ports to call at", "With semicolons between. Empty: the home port."),
    Option("CALL_TIME", "Time in port at a call (default 12h)", DURATION),
    Number("VESSELS", "Vessels", "Not set: one, or those in the stations' vessel field.", least=1, whole=True),
    Choice(
        "SPLIT",
        "Sharing among vessels",
        "Interleaving keeps vessel effects apart from area.",
        choices={"area": "By area", "interleaved": "An equal share of every stratum"},
    ),
    Choice("EFFORT", "Search effort", "How long to search for a shorter track.", choices=EFFORTS),
    Choice("SOLVER", "Solver", "How the sailing order is found.", choices=SOLVERS),
    Crs("CRS", "CRS of grids and charts", "A projected one. Not set: equal-area, centred on the survey."),
    INPUT_CRS,
]


def time_field(of: str) -> Field:
    return Field("TIME_FIELD", "Station time field", "Bare numbers are hours.", of=of)


COMPARED = [
    Choices("DESIGNS", "Designs", "Each is held against a regular grid.", choices=DESIGNS),
    Number("RUNS", "Realizations of each", "More give steadier means.", default=200, least=1, whole=True),
]
PRECISION = [
    Choice(
        "VARIOGRAM",
        "Variogram",
        "With the next four, it gives each design's CV.",
        choices={"": "None", "spherical": "Spherical", "exponential": "Exponential"},
    ),
    Number("NUGGET", "Nugget", "The variance between hauls at one place."),
    Number("SILL", "Sill", "The total variance, with the nugget."),
    Option("RANGE", "Range", f"For an exponential variogram, the practical range. {DISTANCE}"),
    Number("MEAN", "Mean", "The mean catch, in the unit of the variogram."),
    Number("REPEATS", "Tours for each realization", "Several measure the solver's bias.", least=1, whole=True),
]

CHANGES = [
    Option("FROM", "Where the vessel is", f"{PLACE} A station's name also does.", required=True),
    StationNames(
        "DONE_LAYER",
        "Stations done (select them on the map)",
        "Every feature given counts as done, so tick 'Selected features only'.",
        kind=POINTS,
        to="--done",
    ),
    Option("DONE", "Stations done, by name", "With commas between, or a file that lists them."),
    Option("DROP", "Stations to give up", "Reserves take their place. With commas between, or a file."),
    NO_GO,
    Option("BUDGET", "Ship time left, such as 6d", "Stations are thinned until the rest fit."),
    DEPART,
]
RARE_CHANGES = [
    Choice("EFFORT", "Search effort", "How long to search.", choices={"": "As in the plan", **EFFORTS}),
    END_PORT,
    Raster("BATHYMETRY", "Bathymetry", "Where the plan's raster is now. Empty: where it was."),
    Number("VESSEL", "Vessel", "In a plan for several, the one to replan.", least=1, whole=True),
    ZONE_BUFFER,
    INPUT_CRS,
    OUTPUT_CRS,
]
