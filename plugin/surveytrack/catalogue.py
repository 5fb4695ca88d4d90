"""Every option, in the groups that the algorithms share."""

from dataclasses import replace

from qgis.core import QgsProcessing

from .options import (
    Choice,
    Choices,
    Crs,
    Field,
    Fields,
    File,
    Flag,
    Layer,
    Layers,
    Number,
    Option,
    Place,
    Raster,
    StatedChoice,
    StationNames,
    Texts,
    section,
)

POLYGONS, POINTS = QgsProcessing.SourceType.TypeVectorPolygon, QgsProcessing.SourceType.TypeVectorPoint
PLACE = "A port's name, a UN/LOCODE, or a position with latitude first, such as 69.65,18.96."
AS_PLANNED = "Not set: as in the plan."
DISTANCE = "Such as 5nm, 9km or 500m."
DURATION = "Such as 90min, 1.5h or 12d."
POINT_DESIGNS = {
    "random": "Random",
    "regular": "Regular grid",
    "cell": "One in each cell",
    "balanced": "Spatially balanced",
}
LINE_DESIGNS = {"parallel": "Parallel transects", "zigzag": "Zigzag transects"}
DESIGNS = POINT_DESIGNS | LINE_DESIGNS
EFFORTS = {"normal": "Normal", "quick": "Quick", "thorough": "Thorough"}
SOLVERS = {"auto": "Best", "exact": "Exact (up to 22 stops)", "paper": "Harbitz and Pennington's annealer"}
WORK_RULES = {"whole": "It starts and ends in them", "start": "It starts in them"}
SPLITS = {"area": "By area", "interleaved": "An equal share of every stratum"}
ALLOCATIONS = {"proportional": "By area (Neyman with an SD field or hauls)", "neyman": "Neyman", "equal": "Equal"}

STRATA = Layer("STRATA", "Strata", "The polygons to sample.", required=True, kind=POLYGONS)
NAME_FIELD = Field("NAME_FIELD", "Stratum name field", "Features with one name are one stratum. Empty: guessed.")
PORT = Place("PORT", "Port", f"{PLACE} Empty: a closed tour of the stations.")
COUNT = Number("COUNT", "Number of stations", "Not set: 100.", least=1, whole=True)
BUDGET = Option("BUDGET", "Ship time instead, such as 12d", "As many stations as fit, with the port transit.")
DESIGN = Choice("DESIGN", "Design", "A grid spacing makes a random design regular.", choices=DESIGNS)
SEED = Number("SEED", "Seed", "The same seed gives the same plan. Not set: a fresh one, which is stored.", whole=True)
SPEED = Number("SPEED", "Speed in knots", "Between stations.", default=12)
STATION_TIME = Option("STATION_TIME", "Time at each station (default 1h)", DURATION)
DEPART = Option("DEPART", "Departure", "Such as 2027-02-01T08:00, in the time zone unless it has an offset.")
TIME_ZONE = Option("TIME_ZONE", "Time zone", "Such as Europe/Oslo or UTC-2, for times given and shown. Empty: UTC.")
WORK_HOURS = Option("WORK_HOURS", "Working hours", "'daylight', 'night', or such as 06:00-18:00.")
WORK_RULE = Choice(
    "WORK_RULE",
    "Rule for working hours",
    "How much of a station must fall within them.",
    choices={"": "As usual: it starts in them", **WORK_RULES},
)
WEATHER = Number("WEATHER", "Weather allowance in percent", "Time set aside at the end of each leg.")
WINCH_SPEED = Number("WINCH_SPEED", "Winch speed in metres a minute", "Adds a cast to the bottom and back.")
TOW_SPEED = Number("TOW_SPEED", "Towing speed in knots", "Made good toward the next stop while on station.", default=3)
HANDLING_TIME = Option("HANDLING_TIME", "Time to work up a catch", f"The next station waits for it. {DURATION}")
END_PORT = Place("END_PORT", "End port", PLACE)
NO_GO = Layers("NO_GO", "No-go areas", "Water that may not be entered.")
FAIRWAY_ROUTE = File("FAIRWAY_ROUTE", "The ship's own route", "An RTZ or GPX file, as a fairway.", to="--fairway")
ZONE_BUFFER = Option("ZONE_BUFFER", "Buffer round zones", f"Widens no-go and no-station layers. {DISTANCE}")
INPUT_CRS = Crs("INPUT_CRS", "CRS of layers that have none", "Layers that state a CRS keep it.")
OUTPUT_CRS = Crs("OUTPUT_CRS", "CRS of the plan", "Not set: WGS 84.")
BATHYMETRY = Raster("BATHYMETRY", "Bathymetry", "Depths or elevations. Stations get their depth from it.")
COAST = Layer(
    "COAST", "Land", "Instead of the built-in shoreline.", kind=QgsProcessing.SourceType.TypeVectorAnyGeometry
)
OWN_STATIONS = Layer("STATIONS", "Stations", "Points, or a table with latitude and longitude columns.", required=True)
CANDIDATES = Layer("CANDIDATES", "Candidates", "Points, tows or blocks to draw from, without replacement.")
POSITION_FIELDS = [
    Field("LAT_FIELD", "Latitude field", "For a table. Empty: guessed.", of="STATIONS"),
    Field("LON_FIELD", "Longitude field", "For a table. Empty: guessed.", of="STATIONS"),
]

TABLES = section(
    "Tables",
    Texts(
        "COLUMN",
        "What columns hold",
        "In place of a guess, as ROLE=FIELD with semicolons between, such as name=StNo; min=Duration.",
    ),
    Choice(
        "POSITIONS",
        "Positions in tables",
        "What a plain number means as a latitude or a longitude.",
        choices={"decimal": "Decimal degrees", "packed": "Degrees and minutes run together, as in 5607.80"},
    ),
)

SPACING = Option("SPACING", "Spacing of nodes or lines", f"Instead of a number of stations. {DISTANCE}")
ANGLE = Number("ANGLE", "Angle", "Degrees clockwise. Not set: transects run across each stratum.", least=-360)
RESERVES = Number(
    "RESERVES", "Reserves in each stratum", "Ranked spare stations, off the track.", default=0, whole=True
)
LINE_DESIGN = StatedChoice("DESIGN", "Design", "Both cover all water alike.", choices=LINE_DESIGNS)
LINE_EFFORT = [
    Option("LINE_LENGTH", "Length on effort", f"In all, on average. {DISTANCE}"),
    Number("COVERAGE", "Coverage", "Aglen's: miles on effort over the root of the whole area."),
]
SURVEY_SPEED = Number("SURVEY_SPEED", "Speed on effort in knots", "Along the transects.", default=10)
MIN_PIECE = Option("MIN_PIECE", "Shortest piece of transect", f"Shorter ones are left out. Empty: none is. {DISTANCE}")
OWN_LINES = Layer("LINES", "Your own lines", "Sections or fixed transects. They stand for no area.")
STATION_HOURS = Option("STATION_HOURS", "Working hours of the stations", "If the lines have others, such as 'night'.")
ON_LINES = [
    SURVEY_SPEED,
    Option("STATIONS_EVERY", "Distance between stations on the lines", f"Empty: none. {DISTANCE}"),
]
KEEP_SEQ = Flag("KEEP_ORDER", "Keep the sailing order", "New stations are fitted in. An edited seq is always kept.")
REORDER = Flag("REORDER", "Find the order afresh", "Otherwise the stored order is changed as little as is worth while.")
PLANNED_EFFORT = Choice("EFFORT", "Search effort", "How long to search.", choices={"": "As in the plan", **EFFORTS})
MOVED_RASTER = Raster("BATHYMETRY", "Bathymetry", "Where the plan's raster is now. Empty: where it was.")
AS_GIVEN = [
    Flag("ONE_WAY", "One way only", "Tows and sections keep the direction given."),
    Flag("KEEP_ORDER", "Keep the table's order", "Instead of finding the quickest."),
]
OWN_WORK = [
    Flag("TOWS", "Stations are tows", "With two ends: lines, or start and end fields."),
    Field("LINE_FIELD", "Section field", "Stations that share a value are sailed whole.", of="STATIONS"),
    *AS_GIVEN,
    Field("ORDER_FIELD", "Order field", "Stations with no number are fitted in.", of="STATIONS"),
    Field(
        "PRIORITY_FIELD",
        "Priority field",
        "What each is worth, or 'must'. The best that fit are sailed.",
        of="STATIONS",
    ),
    Field("AFTER_FIELD", "Waits-for field", "The station that each waits for, as NAME or NAME+72h.", of="STATIONS"),
]
CASTS = [WINCH_SPEED, Field("DEPTH_FIELD", "Depth field", "Of each cast. Empty: guessed.", of="STATIONS")]

AREA_UNITS = {"nm2": "Square nautical miles", "km2": "Square kilometres", "ha": "Hectares"}
AREA_FIELD = Field("AREA_FIELD", "Official area field", "Each stratum's area, for allocation and weights.")
AREA_UNIT = Choice(
    "AREA_UNIT",
    "Unit of the official areas",
    "Areas that do not fit the polygons need one.",
    choices={"": "As its name says, or nm²", **AREA_UNITS},
)
SWEPT_FIELD = Field("SWEPT_FIELD", "Swept area field", "The area that each haul swept.", of="HAULS")
YEAR_FIELD = Field("YEAR_FIELD", "Year field", "Variances are taken within years, then pooled.", of="HAULS")
SPECIES = [
    Field("SPECIES_FIELD", "Species field", "If the hauls have a row for each species.", of="HAULS"),
    Texts("SPECIES", "Species", "With semicolons between. Empty: all."),
]
LIKE = File("LIKE", "Earlier plan", "Its options hold, unless you change them here. The seed is new.", to="--like")
RETAIN = Number("RETAIN", "Stations to repeat, in percent", "Of the earlier plan's, at random in each stratum.")

SAMPLING = [
    *section(
        "Sample",
        AREA_FIELD,
        AREA_UNIT,
        Field("COUNT_FIELD", "Station count field", "Each stratum's number of stations, instead of an allocation."),
        Choice("ALLOCATION", "Allocation", "How stations are shared among strata.", choices=ALLOCATIONS),
        Field("SD_FIELD", "Standard deviation field", "For Neyman allocation."),
        Layer("HAULS", "Past hauls", "To allocate by. Each needs a stratum field or a position."),
        Fields("CATCH_FIELD", "Catch fields", "A density in the hauls, for each species.", of="HAULS"),
        SWEPT_FIELD,
        YEAR_FIELD,
        *SPECIES,
        Number("TARGET_CV", "Target CV in percent", "The fewest stations that reach it for every catch field."),
        Number("MIN_PER_STRATUM", "Fewest stations in a stratum", "Two give a variance.", default=2, whole=True),
        Flag("UNSTRATIFIED", "Draw without regard to strata", "One sample over the whole area."),
    ),
    *section(
        "Grid or lines",
        SPACING,
        Field("SPACING_FIELD", "Spacing field", "In nautical miles, unless its name has a unit."),
        ANGLE,
        Field("ANGLE_FIELD", "Angle field", "Each stratum's angle."),
        Place("ORIGIN", "Grid origin", f"A node of a fixed grid. Empty: a random start. {PLACE}"),
        *LINE_EFFORT,
        *ON_LINES,
        MIN_PIECE,
        OWN_LINES,
        STATION_HOURS,
    ),
    *section(
        "Stations",
        Layer("STATIONS", "Fixed stations", "They are always visited, and count toward their strata."),
        *POSITION_FIELDS,
        Choice(
            "FIXED_WEIGHT",
            "Area that fixed stations stand for",
            "Giving them a share biases the estimate, unless they were placed at random.",
            choices={"": "None, if any station is drawn", "none": "None", "equal": "As much as drawn ones"},
        ),
        *OWN_WORK,
        Option("MIN_DISTANCE", "Least distance between stations", DISTANCE),
        RESERVES,
        Layers("NO_STATIONS", "No-station areas", "Ground that may be sailed over but not sampled."),
        Option("DEPTH", "Depths to sample", "In metres, such as 50..500. It needs bathymetry."),
    ),
]
SEA = [
    BATHYMETRY,
    Number("MIN_DEPTH", "Least depth in metres", "Kept wherever a way exists. It needs bathymetry."),
    FAIRWAY_ROUTE,
    Layers("FAIRWAY", "Fairways", "Lines that may be sailed whatever the shoreline or the depths say."),
    Texts("CANAL", "Canals", "With semicolons between, such as kiel, corinth, suez, panama, canso or limfjord."),
    NO_GO,
    ZONE_BUFFER,
    Option("CLEARANCE", "Clearance from land (default 0.2nm)", f"Kept wherever the water allows. {DISTANCE}"),
    Option("OFFING", "Offing from an open coast (default: the clearance)", f"It moves no station. {DISTANCE}"),
    Option("LEAST_WIDTH", "Least width of a sound (default 0.1nm)", f"A narrower one is a last resort. {DISTANCE}"),
    COAST,
    END_PORT,
    Flag("OPEN", "End at the last station", "With no port, both ends are free."),
]
SWEEP = Number("SWEEP", "Direction of progress", "In degrees: 0 is south to north. Not set: any.", least=-360)
MAX_PER_DAY = Number("MAX_PER_DAY", "Most stations in a day", "For each vessel, by local days.", least=1, whole=True)
PER_STRATUM = Number(
    "VESSELS_PER_STRATUM", "Fewest vessels in a stratum", "If it has the stations.", least=1, whole=True
)
AIMS = {"longest": "The longest cruise", "total": "The sum of all vessels' hours"}
TIME = [
    TOW_SPEED,
    HANDLING_TIME,
    DEPART,
    TIME_ZONE,
    WORK_HOURS,
    WORK_RULE,
    MAX_PER_DAY,
    WEATHER,
]
VESSELS_TABLE = Layer(
    "FLEET", "Fleet", "A row for each vessel: its name, and any port, speed or limit that is its own."
)
FLEET = [
    Option("MAX_LEG", "Longest leg", f"From port to port. {DURATION}"),
    Number("CAPACITY", "Capacity of the hold", "In the unit of the load field. A full hold is landed at a call."),
    Texts("CALL", "Ports to call at", "With semicolons between, and PORT@TIME for a fixed date. Empty: the home port."),
    Option("CALL_TIME", "Time in port at a call (default 12h)", DURATION),
    Number("VESSELS", "Vessels", "Not set: one, or those in the stations' vessel field.", least=1, whole=True),
    Choice(
        "SPLIT",
        "Sharing among vessels",
        "Interleaving keeps vessel effects apart from area.",
        choices=SPLITS,
    ),
    VESSELS_TABLE,
    PER_STRATUM,
    Choice("MINIMISE", "What to keep small", "When vessels share the work.", choices=AIMS),
]
SEARCH = [
    SWEEP,
    Choice("EFFORT", "Search effort", "How long to search for a shorter track.", choices=EFFORTS),
    Choice("SOLVER", "Solver", "How the sailing order is found.", choices=SOLVERS),
]
PROJECTIONS = [
    Crs("CRS", "CRS of grids and charts", "A projected one. Not set: equal-area, centred on the survey."),
    INPUT_CRS,
]


def sailing(*times: Option, loads_of: str) -> list[Option]:
    """All on how the cruise is sailed, with more options on time."""
    load = Field("LOAD_FIELD", "Load field", "The catch expected at each station.", of=loads_of)
    ships = Field("VESSEL_FIELD", "Vessels field", "Those that may work there, with semicolons between.", of=loads_of)
    return [
        *section("Sea", *SEA),
        *section("Time", *times, *TIME),
        *section("Fleet", load, *FLEET, ships),
        *TABLES,
        *section("CRS", *PROJECTIONS),
        *section("Search", *SEARCH),
    ]


def time_fields(of: str) -> list[Field]:
    return [
        Field("TIME_FIELD", "Station time field", "In hours, unless its name has a unit.", of=of),
        Field("WINDOW_FIELD", "Window field", "'daylight', 'night', 06:00-18:00, dates, or dates and hours.", of=of),
    ]


COMPARED = [
    Choices("DESIGNS", "Designs", "Of stations or of transects, but not of both.", choices=DESIGNS, ticked=4),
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

LOG = Layer(
    "LOG",
    "Haul log",
    "All so far, a row for each try: name, status (ok, failed, untrawlable or extra), and time, lat and lon if known.",
)
OFF_STATION = Choice(
    "OFF_STATION",
    "Hauls across a border",
    "In which stratum a haul counts, if it was not made in its own.",
    choices={"": "As before, or else in its own", "keep": "In its own", "restratify": "In the one that it was made in"},
)
FROM = Place("FROM", "Where the vessel is", f"{PLACE} A station's name also does. Empty: its last station.")
TIME_LEFT = Option("BUDGET", "Ship time left, such as 6d", "Stations are thinned until the rest fit.")
CRUISE_HAULS = Layer("HAULS", "Hauls", "The catches, by the names of the stations. The log will do, if it has them.")
CATCHES = [
    Fields("CATCH_FIELD", "Catch fields", "A density, or with swept areas a catch, for each species.", of="HAULS"),
    SWEPT_FIELD,
    *SPECIES,
]
PER = Choice(
    "PER", "Unit of area", "In the densities, or in the swept areas.", choices={"": "As the header says", **AREA_UNITS}
)
AREAS = Layer("STRATA", "Strata", "Polygons, or a plain table of names and areas.")
END_OF_CRUISE = [
    *section(
        "Log", OFF_STATION, Flag("FINISH", "Finish the survey", "What is left is dropped, and weights are final.")
    ),
    *section(
        "Second phase",
        Flag("SECOND_PHASE", "Add stations", "The ship time left goes where the catches say that it cuts the CV most."),
        CRUISE_HAULS,
        *CATCHES,
    ),
]
CHANGES = [
    LOG,
    FROM,
    Option("DONE_THROUGH", "Last station done", "By name. All before it on the track are done too."),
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
    TIME_LEFT,
    DEPART,
]
# What Update and Replan may change of how a stored plan is sailed.
NEW_SAILING = [
    *section(
        "Sea",
        MOVED_RASTER,
        Number("MIN_DEPTH", "Least depth in metres", AS_PLANNED),
        FAIRWAY_ROUTE,
        Layers("FAIRWAY", "More fairways", "Lines that may be sailed whatever the shoreline or the depths say."),
        Texts("CANAL", "More canals", "With semicolons between, such as kiel or suez."),
        ZONE_BUFFER,
        Option("CLEARANCE", "Clearance from land", f"{AS_PLANNED} The strata stay as they were sampled."),
        Option("OFFING", "Offing from an open coast", AS_PLANNED),
        Option("LEAST_WIDTH", "Least width of a sound", AS_PLANNED),
        replace(COAST, help=AS_PLANNED),
        END_PORT,
    ),
    *section(
        "Time",
        *(replace(one, default=None, help=AS_PLANNED) for one in (SPEED, SURVEY_SPEED, TOW_SPEED)),
        replace(STATION_TIME, label="Time at each station", help=AS_PLANNED),
        Option("TIME_FIELD", "Station time field", AS_PLANNED),
        *(replace(one, help=AS_PLANNED) for one in (HANDLING_TIME, TIME_ZONE, WORK_HOURS, STATION_HOURS)),
        *(replace(one, help=AS_PLANNED) for one in (WEATHER, WINCH_SPEED)),
        replace(WORK_RULE, choices={"": "As in the plan", **WORK_RULES}),
        Option("WINDOW_FIELD", "Window field", AS_PLANNED),
        Option("DEPTH_FIELD", "Depth field", AS_PLANNED),
        replace(MAX_PER_DAY, help=f"{AS_PLANNED} 0 lifts the limit.", least=0),
        Option("PRIORITY_FIELD", "Priority field", AS_PLANNED),
        Option("AFTER_FIELD", "Waits-for field", AS_PLANNED),
    ),
    *section(
        "Fleet",
        Option("MAX_LEG", "Longest leg", f"{AS_PLANNED} {DURATION}"),
        Option("LOAD_FIELD", "Load field", AS_PLANNED),
        Number("CAPACITY", "Capacity of the hold", AS_PLANNED),
        Texts("CALL", "Ports to call at", "In place of the plan's: PORT, PORT@TIME or none, with semicolons between."),
        Option("CALL_TIME", "Time in port at a call", AS_PLANNED),
        Number("VESSELS", "Vessels", "Another number shares the work anew.", least=1, whole=True),
        Choice("SPLIT", "Share the work anew", AS_PLANNED, choices={"": "No", **SPLITS}),
        Option("VESSEL_FIELD", "Vessels field", AS_PLANNED),
        replace(PER_STRATUM, help="A number shares the work anew."),
        Choice(
            "MINIMISE", "What to keep small", "A choice shares the work anew.", choices={"": "As in the plan", **AIMS}
        ),
    ),
    *section("Search", PLANNED_EFFORT, replace(SWEEP, help=AS_PLANNED)),
    *TABLES,
    *section("CRS", INPUT_CRS, OUTPUT_CRS),
]
UNDER_WAY = section(
    "Vessel",
    Option("VESSEL", "Vessel", "In a plan for several, the one to replan: its name or its number."),
    Texts("WITHDRAW", "Vessels to withdraw", "With semicolons between. Their stations go to the others."),
    Option("AT_SEA", "Time since the last port", f"Counted against the longest leg. {DURATION}"),
    Number("ABOARD", "Catch in the hold", "Not set: as expected of the stations done."),
)
