//! What a plan is asked to be, in the user's own words.
//!
//! Each option is described once, here. The help, the keys of a TOML file and the request that a
//! plan stores all come from these attributes, and tests hold the manual and the plugin to them.

use clap::{Args, Command, FromArgMatches};
use serde::{Deserialize, Serialize};

use super::{
    choices::{Allocation, AreaUnit, Design, FixedWeight, Minimise, Positions, Split, WorkRule},
    command::{Options, options_of, spell},
};
use crate::{
    geodesy::{Distance, Duration},
    tour::{Effort, Solver},
};

/// The options of a plan. Each field is the command-line option of the same name.
///
/// Start from [`Request::default`] and set what differs. A layer is `FILE` or
/// `FILE|layername=NAME`. A place is a port's name, a UN/LOCODE or a position.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, Args)]
#[serde(rename_all = "kebab-case", deny_unknown_fields, default)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct Request {
    /// Polygons to sample
    #[arg(long, value_name = "LAYER", help_heading = "Strata")]
    pub strata: Option<String>,
    /// Field that names the strata (default: guessed, and reported)
    #[arg(long, value_name = "F", help_heading = "Strata")]
    pub name_field: Option<String>,
    /// Use only the strata that meet this SQL condition
    #[arg(
        long = "where",
        id = "where",
        value_name = "SQL",
        help_heading = "Strata"
    )]
    #[serde(rename = "where")]
    pub filter: Option<String>,
    /// Field with the strata's official areas, for allocation and weights
    #[arg(long, value_name = "F", help_heading = "Strata")]
    pub area_field: Option<String>,
    /// The unit of those areas (default: as the field's name says, or nm2 if they fit the polygons)
    #[arg(long, ignore_case = true, help_heading = "Strata")]
    pub area_unit: Option<AreaUnit>,
    /// CRS of files that state none, or a broken one
    #[arg(long, value_name = "CRS", help_heading = "Strata")]
    pub input_crs: Option<String>,
    /// Projected CRS of grids and charts (default: equal-area, centred on the survey)
    #[arg(long, value_name = "CRS", help_heading = "Strata")]
    pub crs: Option<String>,

    /// Says what a column holds or how it is written, in every table with that header, such as
    /// name=StNo or min=Duration (repeats)
    #[arg(long, value_name = "ROLE=HEADER", help_heading = "Tables")]
    pub column: Vec<String>,
    /// What a plain number means in a table's positions (default: decimal)
    #[arg(long, ignore_case = true, help_heading = "Tables")]
    pub positions: Option<Positions>,

    /// How stations are placed (default: random, or regular when a spacing is given)
    #[arg(long, ignore_case = true, help_heading = "Design")]
    pub design: Option<Design>,
    /// Draw over the whole area, without regard to strata
    #[arg(long, help_heading = "Design")]
    pub unstratified: bool,
    /// Points, tows or blocks to draw from, without replacement
    #[arg(long, value_name = "LAYER", help_heading = "Design")]
    pub candidates: Option<String>,
    /// The same seed gives the same plan (default: fresh, printed and stored)
    #[arg(long, value_name = "N", help_heading = "Design")]
    pub seed: Option<u64>,
    /// An earlier plan, whose options hold unless they are given anew; the seed is new, and ground that it
    /// found untrawlable is left out
    #[arg(long, value_name = "PLAN", help_heading = "Design")]
    pub like: Option<String>,
    /// The share of that plan's stations to repeat, taken at random in each stratum
    #[arg(long, value_name = "PERCENT", help_heading = "Design")]
    pub retain: Option<f64>,

    /// Stations in the strata (default: 100, or more if the minimum per stratum needs it)
    #[arg(short = 'n', long, value_name = "N", help_heading = "How many")]
    pub count: Option<usize>,
    /// Field with each stratum's number of stations
    #[arg(long, value_name = "F", help_heading = "How many")]
    pub count_field: Option<String>,
    /// How stations are shared among strata (default: proportional, or neyman with --sd-field or
    /// --hauls)
    #[arg(long, ignore_case = true, help_heading = "How many")]
    pub allocation: Option<Allocation>,
    /// Field with each stratum's standard deviation
    #[arg(long, value_name = "F", help_heading = "How many")]
    pub sd_field: Option<String>,
    /// Fewest stations that the allocation gives a stratum
    #[arg(long, value_name = "N", default_value_t = 2, help_heading = "How many")]
    pub min_per_stratum: usize,
    /// Ship time, such as 12d: plan as many stations as fit
    #[arg(long, value_name = "DURATION", help_heading = "How many")]
    pub budget: Option<Duration>,

    /// Past hauls, to allocate by: a table or a layer, with strata or positions
    #[arg(long, value_name = "TABLE", help_heading = "Past hauls")]
    pub hauls: Option<String>,
    /// Column of the hauls with a density (repeats, for several species)
    #[arg(long, value_name = "F", help_heading = "Past hauls")]
    pub catch_field: Vec<String>,
    /// Column with the area that each haul swept; the catch field is then a catch
    #[arg(long, value_name = "F", help_heading = "Past hauls")]
    pub swept_field: Option<String>,
    /// Column of the hauls with their year: variances are taken within years, then pooled
    #[arg(long, value_name = "F", help_heading = "Past hauls")]
    pub year_field: Option<String>,
    /// Column of the hauls with the species, if they have a row for each
    #[arg(long, value_name = "F", help_heading = "Past hauls")]
    pub species_field: Option<String>,
    /// Go by this species only (repeats; default: all)
    #[arg(long, value_name = "NAME", help_heading = "Past hauls")]
    pub species: Vec<String>,
    /// Plan the fewest stations that reach this precision for every catch field
    #[arg(long, value_name = "PERCENT", help_heading = "Past hauls")]
    pub target_cv: Option<f64>,

    /// Distance between grid nodes or transects, such as 20nm
    #[arg(long, value_name = "DIST", help_heading = "Grid")]
    pub spacing: Option<Distance>,
    /// Field with each stratum's spacing
    #[arg(long, value_name = "F", help_heading = "Grid")]
    pub spacing_field: Option<String>,
    /// Degrees that the grid is turned clockwise (default: 0), or the bearing of transects
    /// (default: across each stratum's length)
    #[arg(long, value_name = "DEG", help_heading = "Grid")]
    pub angle: Option<f64>,
    /// Field with each stratum's angle
    #[arg(long, value_name = "F", help_heading = "Grid")]
    pub angle_field: Option<String>,
    /// A node of a fixed grid (default: a random start)
    #[arg(long, value_name = "PLACE", help_heading = "Grid")]
    pub origin: Option<String>,

    /// Miles on effort in all, on average
    #[arg(long, value_name = "DIST", help_heading = "Transects")]
    pub line_length: Option<Distance>,
    /// The same as Aglen's coverage: miles on effort over the root of the whole area (default: 6)
    #[arg(long, value_name = "X", help_heading = "Transects")]
    pub coverage: Option<f64>,
    /// Knots on effort
    #[arg(
        long,
        value_name = "KN",
        default_value_t = 10.0,
        help_heading = "Transects"
    )]
    pub survey_speed: f64,
    /// Distance between stations along the lines: from a random start, or on your own lines from end to
    /// end
    #[arg(long, value_name = "DIST", help_heading = "Transects")]
    pub stations_every: Option<Distance>,
    /// Leave out the pieces of transects that are shorter than this
    #[arg(long, value_name = "DIST", help_heading = "Transects")]
    pub min_piece: Option<Distance>,
    /// Your own lines, such as sections or last year's transects, alone or with a design
    #[arg(long, value_name = "LAYER", help_heading = "Transects")]
    pub lines: Option<String>,

    /// Your own stations, alone or with a design: a table or a point layer
    #[arg(long, value_name = "LAYER", help_heading = "Station rules")]
    pub stations: Option<String>,
    /// Column with the stations' latitudes (default: guessed)
    #[arg(long, value_name = "F", help_heading = "Station rules")]
    pub lat_field: Option<String>,
    /// Column with the stations' longitudes (default: guessed)
    #[arg(long, value_name = "F", help_heading = "Station rules")]
    pub lon_field: Option<String>,
    /// Whether your own stations stand for area (default: none beside a drawn design, else equal)
    #[arg(long, ignore_case = true, help_heading = "Station rules")]
    pub fixed_weight: Option<FixedWeight>,
    /// Least distance from a drawn station to any other
    #[arg(long, value_name = "DIST", help_heading = "Station rules")]
    pub min_distance: Option<Distance>,
    /// Ranked spare stations in each stratum
    #[arg(
        long,
        value_name = "N",
        default_value_t = 0,
        help_heading = "Station rules"
    )]
    pub reserves: usize,
    /// Ground that may be sailed over but not sampled (repeats)
    #[arg(long, value_name = "LAYER", help_heading = "Station rules")]
    pub no_stations: Vec<String>,
    /// Raster of depths or elevations, such as GEBCO's
    #[arg(long, value_name = "RASTER", help_heading = "Station rules")]
    pub bathymetry: Option<String>,
    /// Depths to sample, in metres, such as 50..500
    #[arg(long, value_name = "MIN..MAX", help_heading = "Station rules")]
    pub depth: Option<String>,

    /// Your stations have two ends: start and end columns, or line geometry
    #[arg(long, help_heading = "Tows and order")]
    pub tows: bool,
    /// Stations that share a value in this column are one section, sailed whole
    #[arg(long, value_name = "F", help_heading = "Tows and order")]
    pub line_field: Option<String>,
    /// Sail tows, sections and your own lines only in the direction given
    #[arg(long, help_heading = "Tows and order")]
    pub one_way: bool,
    /// Sail your stations and lines in their tables' order
    #[arg(long, help_heading = "Tows and order")]
    pub keep_order: bool,
    /// Sail your stations by the numbers in this column; those with none are fitted in
    #[arg(long, value_name = "F", help_heading = "Tows and order")]
    pub order_field: Option<String>,
    /// Column with what each of your stations is worth, or "must": with a budget, the most valuable set
    /// that fits is sailed
    #[arg(long, value_name = "F", help_heading = "Tows and order")]
    pub priority_field: Option<String>,
    /// Column with the station that each of yours waits for, as NAME or NAME+72h
    #[arg(long, value_name = "F", help_heading = "Tows and order")]
    pub after_field: Option<String>,
    /// The direction in which the work moves across the survey: 0 is south to north
    #[arg(long, value_name = "BEARING", help_heading = "Tows and order")]
    pub sweep: Option<f64>,

    /// Land to use instead of the built-in shoreline, or "none"
    #[arg(long, value_name = "LAYER", help_heading = "Sea")]
    pub coast: Option<String>,
    /// Distance from land for drawn stations, and for the track wherever the water allows
    #[arg(
        long,
        value_name = "DIST",
        default_value = "0.2nm",
        help_heading = "Sea"
    )]
    pub clearance: Distance,
    /// Distance that the track keeps from an open coast; it moves no station [default: the
    /// clearance]
    #[arg(long, value_name = "DIST", help_heading = "Sea")]
    pub offing: Option<Distance>,
    /// A sound at least this wide is taken in mid-channel when it saves enough
    #[arg(
        long,
        value_name = "DIST",
        default_value = "0.1nm",
        help_heading = "Sea"
    )]
    pub least_width: Distance,
    /// Keep to water this many metres deep in --bathymetry, wherever a way exists
    #[arg(long, value_name = "M", help_heading = "Sea")]
    pub min_depth: Option<f64>,
    /// Lines, or RTZ or GPX routes, that may be sailed whatever the shoreline or the depths say
    /// (repeats)
    #[arg(long, value_name = "LAYER", help_heading = "Sea")]
    pub fairway: Vec<String>,
    /// A built-in fairway, such as kiel, corinth, suez, panama, canso, cape-cod or limfjord
    /// (repeats)
    #[arg(long, value_name = "NAME", help_heading = "Sea")]
    pub canal: Vec<String>,
    /// Water that may not be entered (repeats)
    #[arg(long, value_name = "LAYER", help_heading = "Sea")]
    pub no_go: Vec<String>,
    /// Widens the no-go and no-stations layers
    #[arg(long, value_name = "DIST", default_value = "0nm", help_heading = "Sea")]
    pub zone_buffer: Distance,

    /// Where the cruise starts and ends: a port, a UN/LOCODE or LAT,LON
    #[arg(long, value_name = "PLACE", help_heading = "Tour")]
    pub port: Option<String>,
    /// Where the cruise ends, if not where it starts
    #[arg(long, value_name = "PLACE", help_heading = "Tour")]
    pub end_port: Option<String>,
    /// End at the last station
    #[arg(long, help_heading = "Tour")]
    pub open: bool,
    /// How the sailing order is found
    #[arg(
        long,
        ignore_case = true,
        default_value = "auto",
        help_heading = "Tour"
    )]
    pub solver: Solver,
    /// How long to search for a shorter track
    #[arg(
        long,
        ignore_case = true,
        default_value = "normal",
        help_heading = "Tour"
    )]
    pub effort: Effort,

    /// Knots between stations
    #[arg(long, value_name = "KN", default_value_t = 12.0, help_heading = "Time")]
    pub speed: f64,
    /// Time at each station
    #[arg(
        long,
        value_name = "DURATION",
        default_value = "1h",
        help_heading = "Time"
    )]
    pub station_time: Duration,
    /// Field of the stations, or else of the strata, with the time at each station
    #[arg(long, value_name = "F", help_heading = "Time")]
    pub time_field: Option<String>,
    /// Knots made good toward the next stop while on station
    #[arg(long, value_name = "KN", default_value_t = 3.0, help_heading = "Time")]
    pub tow_speed: f64,
    /// Time to work up a catch before the next station can start
    #[arg(
        long,
        value_name = "DURATION",
        default_value = "0h",
        help_heading = "Time"
    )]
    pub handling_time: Duration,
    /// Time of departure, such as 2027-02-01T08:00 (in --time-zone unless it has an offset)
    #[arg(long, value_name = "TIME", help_heading = "Time")]
    pub depart: Option<String>,
    /// Zone of the times given and shown, such as Europe/Oslo or UTC-2 (default: UTC)
    #[arg(
        long,
        value_name = "ZONE",
        allow_hyphen_values = true,
        help_heading = "Time"
    )]
    pub time_zone: Option<String>,
    /// When stations and lines may be worked: "daylight", "night", or 06:00-18:00 in --time-zone or else in
    /// local solar time
    #[arg(long, value_name = "HOURS", help_heading = "Time")]
    pub work_hours: Option<String>,
    /// When stations may be worked, if the lines have other hours: "night" beside lines by daylight
    #[arg(long, value_name = "HOURS", help_heading = "Time")]
    pub station_hours: Option<String>,
    /// Field of the stations, or else of the strata, with hours that replace --work-hours, or with
    /// dates as TIME/TIME
    #[arg(long, value_name = "F", help_heading = "Time")]
    pub window_field: Option<String>,
    /// Whether a station must start in its hours, or also end in them (default: start)
    #[arg(long, ignore_case = true, help_heading = "Time")]
    pub work_rule: Option<WorkRule>,
    /// Most stations that one vessel starts in a local day
    #[arg(long, value_name = "N", help_heading = "Time")]
    pub max_per_day: Option<usize>,
    /// Time set aside at the end of each leg, as a share of it
    #[arg(long, value_name = "PERCENT", help_heading = "Time")]
    pub weather: Option<f64>,
    /// Adds a cast to the bottom and back to each station
    #[arg(long, value_name = "M_PER_MIN", help_heading = "Time")]
    pub winch_speed: Option<f64>,
    /// Column of the stations with the depth of each cast (default: guessed, or else
    /// the raster)
    #[arg(long, value_name = "F", help_heading = "Time")]
    pub depth_field: Option<String>,

    /// Longest time from port to port
    #[arg(long, value_name = "DURATION", help_heading = "Fleet")]
    pub max_leg: Option<Duration>,
    /// Field of the stations, or else of the strata, with the catch expected at each station
    #[arg(long, value_name = "F", help_heading = "Fleet")]
    pub load_field: Option<String>,
    /// What the hold takes between calls, in the unit of --load-field
    #[arg(long, value_name = "X", help_heading = "Fleet")]
    pub capacity: Option<f64>,
    /// A port that may be called at between legs, or PLACE@TIME for a call on a fixed date
    /// (repeats; default: the home port)
    #[arg(long, value_name = "PLACE", help_heading = "Fleet")]
    pub call: Vec<String>,
    /// Time in port at each call
    #[arg(
        long,
        value_name = "DURATION",
        default_value = "12h",
        help_heading = "Fleet"
    )]
    pub call_time: Duration,
    /// Vessels that share the survey (default: 1, or those in the stations' vessel column)
    #[arg(long, value_name = "N", help_heading = "Fleet")]
    pub vessels: Option<usize>,
    /// How stations are shared among vessels
    #[arg(
        long,
        ignore_case = true,
        default_value = "area",
        help_heading = "Fleet"
    )]
    pub split: Split,
    /// A row for each vessel: its name, and any of port, end_port, depart, speed, survey_speed, capacity,
    /// max_leg, budget, calls, work_hours and max_stations; a blank takes the option
    #[arg(long, value_name = "TABLE", help_heading = "Fleet")]
    pub fleet: Option<String>,
    /// Field of the stations, or else of the strata, with the vessels that may work there, with semicolons
    /// between
    #[arg(long, value_name = "F", help_heading = "Fleet")]
    pub vessel_field: Option<String>,
    /// Fewest vessels that work in each stratum, if it has the stations
    #[arg(long, value_name = "N", help_heading = "Fleet")]
    pub vessels_per_stratum: Option<usize>,
    /// What the sharing among vessels keeps small
    #[arg(
        long,
        ignore_case = true,
        default_value = "longest",
        help_heading = "Fleet"
    )]
    pub minimise: Minimise,

    /// The options that stood on the command line. They win over `like` even with their default values.
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) typed: Vec<String>,
}

impl Default for Request {
    fn default() -> Self {
        defaults()
    }
}

impl Request {
    /// The options that have a value, by their names on the command line.
    pub(crate) fn options(&self) -> Options {
        options_of(self)
    }

    /// The names of the options that differ from their defaults.
    pub(crate) fn given(&self) -> Vec<String> {
        let defaults = Self::default().options();
        self.options()
            .into_iter()
            .filter(|(name, value)| defaults.get(name) != Some(value))
            .map(|(name, _)| name)
            .collect()
    }

    /// The ports that may be called at, without the calls on fixed dates.
    pub(crate) fn free_calls(&self) -> impl Iterator<Item = &String> {
        self.call.iter().filter(|call| !call.contains('@'))
    }

    /// Whether a vessel may have to call at a port of the planner's choice.
    pub(crate) fn has_leg_limits(&self) -> bool {
        self.max_leg.is_some() || self.capacity.is_some() || self.fleet.is_some()
    }

    /// The command that makes this plan.
    pub(crate) fn command(&self) -> String {
        let mut defaults = Self::default().options();
        defaults.retain(|name, _| !self.typed.contains(name));
        spell(&[], &self.options(), &defaults)
    }

    /// The layers and rasters that the request reads.
    pub(crate) fn sources(&self) -> impl Iterator<Item = &String> {
        let single = [
            &self.like,
            &self.strata,
            &self.stations,
            &self.lines,
            &self.candidates,
            &self.hauls,
            &self.fleet,
            &self.coast,
            &self.bathymetry,
        ];
        single
            .into_iter()
            .flatten()
            .chain(&self.fairway)
            .chain(&self.no_go)
            .chain(&self.no_stations)
    }
}

/// Options as an empty command line gives them. A default thus stands once, where `--help` shows
/// it.
pub(crate) fn defaults<T: Args + FromArgMatches>() -> T {
    let no_options = T::augment_args(Command::new("surveytrack")).get_matches_from(["surveytrack"]);
    T::from_arg_matches(&no_options).expect("no option is required")
}
