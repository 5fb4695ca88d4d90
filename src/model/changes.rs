//! What a replan or an update is asked to change.

use serde::Serialize;

use super::{
    choices::{Minimise, OffStation, Positions, Split, WorkRule},
    reading::Reading,
    request::Request,
};
use crate::{
    base::{error::Result, table::find_field},
    geodesy::{Distance, Duration},
    tour::Effort,
};

const SEA: &str = "Sea (default: as in the plan)";
const TABLES: &str = "Tables";
const SECOND_PHASE: &str = "Second phase";
const TOUR: &str = "Tour (default: as in the plan)";
const TIME: &str = "Time (default: as in the plan)";
const FLEET: &str = "Fleet (default: as in the plan)";

/// Defines [`SailingOptions`], and some public structs that have all its fields after their own.
///
/// The fields are repeated in each, and not nested, so that a program can write `changes.speed`.
/// Each is its attributes, its name, and `Option` or `Vec` of its type.
macro_rules! with_sailing_options {
    ($shared:tt $($(#[$attribute:meta])* pub struct $name:ident { $($own:tt)* })+) => {
        with_sailing_options!(@shared $shared);
        $(with_sailing_options!(@public $shared $(#[$attribute])* $name { $($own)* });)+
    };
    (@shared { $($(#[$($attribute:tt)*])* $field:ident: $outer:ident<$inner:ident>,)+ }) => {
        /// How a stored survey is to be sailed from now on. What is not given stays as it is.
        #[derive(Debug, Clone, Default, PartialEq, Serialize)]
        #[serde(rename_all = "kebab-case")]
        pub(crate) struct SailingOptions {
            $(pub $field: $outer<$inner>,)+
        }
    };
    (
        @public { $($(#[$($attribute:tt)*])* $field:ident: $outer:ident<$inner:ident>,)+ }
        $(#[$own_attribute:meta])* $name:ident { $($own:tt)* }
    ) => {
        #[derive(Debug, Clone, Default, PartialEq, Serialize, clap::Args)]
        $(#[$own_attribute])*
        #[serde(rename_all = "kebab-case")]
        #[command(about = None, long_about = None)]
        #[non_exhaustive]
        pub struct $name {
            $($own)*
            $($(#[$($attribute)*])* pub $field: $outer<$inner>,)+
        }

        impl $name {
            pub(crate) fn sailing(&self) -> SailingOptions {
                SailingOptions { $($field: self.$field.clone(),)+ }
            }
        }
    };
}

with_sailing_options! {
    {
        /// Land to use from now on, or "none"
        #[arg(long, value_name = "LAYER", help_heading = SEA)]
        coast: Option<String>,
        /// Distance that the track keeps from land; the strata stay as they were sampled
        #[arg(long, value_name = "DIST", help_heading = SEA)]
        clearance: Option<Distance>,
        /// Distance that the track keeps from an open coast
        #[arg(long, value_name = "DIST", help_heading = SEA)]
        offing: Option<Distance>,
        /// A sound at least this wide is taken in mid-channel when it saves enough
        #[arg(long, value_name = "DIST", help_heading = SEA)]
        least_width: Option<Distance>,
        /// Where the plan's raster of depths is now, or a new one
        #[arg(long, value_name = "RASTER", help_heading = SEA)]
        bathymetry: Option<String>,
        /// Keep to water this many metres deep in --bathymetry, wherever a way exists
        #[arg(long, value_name = "M", help_heading = SEA)]
        min_depth: Option<f64>,
        /// More lines that may be sailed whatever the shoreline or the depths say (repeats)
        #[arg(long, value_name = "LAYER", help_heading = SEA)]
        fairway: Vec<String>,
        /// One more built-in fairway, such as kiel or suez (repeats)
        #[arg(long, value_name = "NAME", help_heading = SEA)]
        canal: Vec<String>,
        /// More water that may not be entered (repeats)
        #[arg(long, value_name = "LAYER", help_heading = SEA)]
        no_go: Vec<String>,
        /// Widens the new no-go layers
        #[arg(long, value_name = "DIST", help_heading = SEA)]
        zone_buffer: Option<Distance>,
        /// CRS of new layers that state none, or a broken one
        #[arg(long, value_name = "CRS", help_heading = SEA)]
        input_crs: Option<String>,

        /// Says what a column of the plan or of a new table holds, or how it is written (repeats)
        #[arg(long, value_name = "ROLE=HEADER", help_heading = TABLES)]
        column: Vec<String>,
        /// What a plain number means in a new table's positions (default: decimal)
        #[arg(long, ignore_case = true, help_heading = TABLES)]
        positions: Option<Positions>,

        /// Where the cruise now ends
        #[arg(long, value_name = "PLACE", help_heading = TOUR)]
        end_port: Option<String>,
        /// How long to search for a shorter track
        #[arg(long, ignore_case = true, help_heading = TOUR)]
        effort: Option<Effort>,
        /// The direction in which the work moves across the survey: 0 is south to north
        #[arg(long, value_name = "BEARING", help_heading = TOUR)]
        sweep: Option<f64>,
        /// Column of the plan's stations with what each is worth, or "must"
        #[arg(long, value_name = "F", help_heading = TOUR)]
        priority_field: Option<String>,
        /// Column of the plan's stations with the station that each waits for, as NAME or NAME+72h
        #[arg(long, value_name = "F", help_heading = TOUR)]
        after_field: Option<String>,

        /// Knots between stations
        #[arg(long, value_name = "KN", help_heading = TIME)]
        speed: Option<f64>,
        /// Knots along transects
        #[arg(long, value_name = "KN", help_heading = TIME)]
        survey_speed: Option<f64>,
        /// Time at each station that has none of its own
        #[arg(long, value_name = "DURATION", help_heading = TIME)]
        station_time: Option<Duration>,
        /// Field of the plan's stations, or else of its strata, with the time at each station
        #[arg(long, value_name = "F", help_heading = TIME)]
        time_field: Option<String>,
        /// Knots made good toward the next stop while on station
        #[arg(long, value_name = "KN", help_heading = TIME)]
        tow_speed: Option<f64>,
        /// Time to work up a catch before the next station can start
        #[arg(long, value_name = "DURATION", help_heading = TIME)]
        handling_time: Option<Duration>,
        /// When the vessel leaves; in a replan, when it leaves --from
        #[arg(long, value_name = "TIME", help_heading = TIME)]
        depart: Option<String>,
        /// Zone of the times given and shown
        #[arg(long, value_name = "ZONE", allow_hyphen_values = true, help_heading = TIME)]
        time_zone: Option<String>,
        /// When stations may be worked: "daylight", "night", 06:00-18:00 or "any"
        #[arg(long, value_name = "HOURS", help_heading = TIME)]
        work_hours: Option<String>,
        /// When stations may be worked, if the lines have other hours
        #[arg(long, value_name = "HOURS", help_heading = TIME)]
        station_hours: Option<String>,
        /// Field of the plan's stations, or else of its strata, with each station's hours or dates
        #[arg(long, value_name = "F", help_heading = TIME)]
        window_field: Option<String>,
        /// Whether a station must start in its hours, or also end in them
        #[arg(long, ignore_case = true, help_heading = TIME)]
        work_rule: Option<WorkRule>,
        /// Most stations that one vessel starts in a local day; 0 lifts the limit
        #[arg(long, value_name = "N", help_heading = TIME)]
        max_per_day: Option<usize>,
        /// Time set aside at the end of each leg, as a share of it
        #[arg(long, value_name = "PERCENT", help_heading = TIME)]
        weather: Option<f64>,
        /// Speed of the cast to the bottom and back at each station
        #[arg(long, value_name = "M_PER_MIN", help_heading = TIME)]
        winch_speed: Option<f64>,
        /// Column of the plan's stations with the depth of each cast
        #[arg(long, value_name = "F", help_heading = TIME)]
        depth_field: Option<String>,

        /// Longest time from port to port
        #[arg(long, value_name = "DURATION", help_heading = FLEET)]
        max_leg: Option<Duration>,
        /// Field of the plan's stations, or else of its strata, with the catch expected at each
        #[arg(long, value_name = "F", help_heading = FLEET)]
        load_field: Option<String>,
        /// What the hold takes between calls, in the unit of --load-field
        #[arg(long, value_name = "X", help_heading = FLEET)]
        capacity: Option<f64>,
        /// A port to call at, PLACE@TIME for a fixed date, or "none"; each kind replaces the
        /// plan's calls of that kind (repeats)
        #[arg(long, value_name = "PLACE", help_heading = FLEET)]
        call: Vec<String>,
        /// Time in port at each call
        #[arg(long, value_name = "DURATION", help_heading = FLEET)]
        call_time: Option<Duration>,
        /// Vessels that share the work; another number shares it anew
        #[arg(long, value_name = "N", help_heading = FLEET)]
        vessels: Option<usize>,
        /// How the work is shared anew among the vessels
        #[arg(long, ignore_case = true, help_heading = FLEET)]
        split: Option<Split>,
        /// Field of the plan's stations, or else of its strata, with the vessels that may work there
        #[arg(long, value_name = "F", help_heading = FLEET)]
        vessel_field: Option<String>,
        /// Fewest vessels that work in each stratum; it shares the work anew
        #[arg(long, value_name = "N", help_heading = FLEET)]
        vessels_per_stratum: Option<usize>,
        /// What the sharing among vessels keeps small; it shares the work anew
        #[arg(long, ignore_case = true, help_heading = FLEET)]
        minimise: Option<Minimise>,
    }

    /// What has changed since a plan was made. Each field is the option of `surveytrack replan`
    /// with that name.
    ///
    /// Stations are given as names with commas between, or as a file that lists them or has a
    /// `name` column.
    #[group(id = "changes")]
    pub struct Replan {
        /// All that has happened so far: a row for each try, with the station's name and its status
        /// (ok, failed, untrawlable or extra), and if known its time, lat, lon and vessel
        #[arg(long, value_name = "TABLE")]
        pub log: Option<String>,
        /// For a haul that the log has across its stratum's border (default: keep, or as with the last
        /// log)
        #[arg(long, ignore_case = true)]
        pub off_station: Option<OffStation>,
        /// Nothing more will be sailed: what is left is dropped, and the weights are final
        #[arg(long)]
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        pub finish: bool,
        /// Where the vessel is: a position, a port or a station's name (default: by --log or
        /// --done-through)
        #[arg(long, value_name = "PLACE", default_value = "", hide_default_value = true)]
        #[serde(skip_serializing_if = "String::is_empty")]
        pub from: String,
        /// Stations that are done, even if they were dropped before (repeats)
        #[arg(long, value_name = "NAMES|FILE")]
        pub done: Vec<String>,
        /// This station and all before it on its vessel's track are done (repeats, for several
        /// vessels)
        #[arg(long, value_name = "NAME")]
        pub done_through: Vec<String>,
        /// Time since the last port, counted against --max-leg (default: by the plan's timetable)
        #[arg(long, value_name = "DURATION")]
        pub at_sea: Option<Duration>,
        /// The catch in the hold, counted against --capacity (default: as expected of the stations
        /// done)
        #[arg(long, value_name = "X")]
        pub aboard: Option<f64>,
        /// Stations to give up and replace by reserves, even if they were done before (repeats)
        #[arg(long, value_name = "NAMES|FILE")]
        pub drop: Vec<String>,
        /// Ship time left: stations are thinned until the rest fit
        #[arg(long, value_name = "DURATION")]
        pub budget: Option<Duration>,
        /// In a plan for several vessels, the one to replan, by its number
        #[arg(skip)]
        #[serde(skip_serializing_if = "Option::is_none")]
        pub vessel: Option<usize>,
        /// In a plan for several vessels, the one to replan, by its name or its number
        #[arg(long = "vessel", id = "vessel", value_name = "VESSEL")]
        #[serde(rename = "vessel", skip_serializing_if = "Option::is_none")]
        pub vessel_name: Option<String>,
        /// A vessel that works no more, so that its stations go to the others (repeats)
        #[arg(long, value_name = "VESSEL")]
        pub withdraw: Vec<String>,
        /// Spend what is left of --budget on more stations, where this cruise's catches say that they
        /// cut the CV most
        #[arg(long, help_heading = SECOND_PHASE)]
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        pub second_phase: bool,
        /// This cruise's catches, by the names of the stations (default: --log)
        #[arg(long, value_name = "TABLE", help_heading = SECOND_PHASE)]
        pub hauls: Option<String>,
        /// Column of the hauls with a density (repeats, for several species)
        #[arg(long, value_name = "F", help_heading = SECOND_PHASE)]
        pub catch_field: Vec<String>,
        /// Column with the area that each haul swept; the catch field is then a catch
        #[arg(long, value_name = "F", help_heading = SECOND_PHASE)]
        pub swept_field: Option<String>,
        /// Column of the hauls with the species, if they have a row for each
        #[arg(long, value_name = "F", help_heading = SECOND_PHASE)]
        pub species_field: Option<String>,
        /// Go by this species only (repeats; default: all)
        #[arg(long, value_name = "NAME", help_heading = SECOND_PHASE)]
        pub species: Vec<String>,
    }

    /// How an edited plan is made to agree with itself. Each field is the option of `surveytrack
    /// update` with that name.
    #[group(id = "update")]
    pub struct Update {
        /// Sail the stations by their seq, and fit in those with none (default: only if a seq was
        /// edited)
        #[arg(long)]
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        pub keep_order: bool,
        /// Find the order afresh (default: start from the stored order, and change little)
        #[arg(long)]
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        pub reorder: bool,
        /// An edited copy of the plan's stations layer, to use in its place
        #[arg(long, value_name = "LAYER")]
        pub stations: Option<String>,
    }
}

impl SailingOptions {
    /// The layers and the raster that these options read.
    pub fn sources(&self) -> impl Iterator<Item = &String> {
        let single = self.coast.iter().chain(&self.bathymetry);
        single.chain(&self.fairway).chain(&self.no_go)
    }

    /// How new tables and layers are to be read.
    pub fn reading(&self) -> Result<Reading> {
        Reading::parse(&Request {
            input_crs: self.input_crs.clone(),
            column: self.column.clone(),
            positions: self.positions,
            ..Request::default()
        })
    }

    /// Forgets a field that a plan was made with and has as one of its own, and so not among its `columns`.
    pub fn skip_fields_in_force(&mut self, request: &Request, columns: &[String]) {
        let fields = [
            (
                &mut self.priority_field,
                &request.priority_field,
                "priority",
            ),
            (&mut self.after_field, &request.after_field, "after"),
            (&mut self.vessel_field, &request.vessel_field, "vessels"),
        ];
        for (given, in_force, own) in fields {
            given.take_if(|given| {
                in_force.is_some()
                    && given.eq_ignore_ascii_case(own)
                    && find_field(columns, &format!("{own}_2")).is_none()
            });
        }
    }

    /// Whether the way between two places may be another than it was.
    pub fn changes_the_sea(&self) -> bool {
        self.sources().chain(&self.canal).next().is_some()
            || self
                .clearance
                .or(self.offing)
                .or(self.least_width)
                .is_some()
            || self.min_depth.is_some()
    }

    /// Puts those that hold for the whole survey, and not for a vessel, into a request.
    pub fn add_to(&self, request: &mut Request) {
        let texts = [
            (&mut request.coast, &self.coast),
            (&mut request.bathymetry, &self.bathymetry),
            (&mut request.depart, &self.depart),
            (&mut request.time_field, &self.time_field),
            (&mut request.window_field, &self.window_field),
            (&mut request.depth_field, &self.depth_field),
            (&mut request.load_field, &self.load_field),
            (&mut request.vessel_field, &self.vessel_field),
            (&mut request.priority_field, &self.priority_field),
            (&mut request.after_field, &self.after_field),
        ];
        for (old, given) in texts {
            *old = given.clone().or(old.take());
        }
        let lists = [
            (&mut request.fairway, &self.fairway),
            (&mut request.canal, &self.canal),
            (&mut request.no_go, &self.no_go),
            (&mut request.column, &self.column),
        ];
        for (old, given) in lists {
            old.retain(|name| !given.contains(name));
            old.extend_from_slice(given);
        }
        request.clearance = self.clearance.unwrap_or(request.clearance);
        request.offing = self.offing.or(request.offing);
        request.least_width = self.least_width.unwrap_or(request.least_width);
        request.min_depth = self.min_depth.or(request.min_depth);
        request.zone_buffer = self.zone_buffer.unwrap_or(request.zone_buffer);
        request.effort = self.effort.unwrap_or(request.effort);
        request.vessels = self.vessels.or(request.vessels);
        request.split = self.split.unwrap_or(request.split);
        request.minimise = self.minimise.unwrap_or(request.minimise);
        request.vessels_per_stratum = self.vessels_per_stratum.or(request.vessels_per_stratum);
        request.sweep = self.sweep.or(request.sweep);
    }
}
