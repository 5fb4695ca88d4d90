//! A request, checked and parsed. The stages read their options from here, and never from text.

use std::str::FromStr;

use jiff::Timestamp;

use super::{
    calendar::Calendar,
    choices::{Allocation, AreaUnit, Design, FixedWeight, Minimise, Split},
    layers::{LayerSource, Layers},
    reading::Reading,
    request::Request,
    time::TimeRules,
};
use crate::{
    atlas::{
        canals::Canal,
        ports::{Place, PlaceName},
    },
    base::{
        error::{Error, Result, bail},
        limits,
        random::Seed,
        remarks::Remarks,
        text::parse_number,
    },
    geodesy::{Distance, Duration, Position},
    gis::CrsName,
    tour::{Effort, Solver},
};

#[derive(Debug, Clone)]
pub(crate) struct Settings {
    /// What was parsed. It is kept only to be stored with the plan.
    pub request: Request,
    pub seed: Seed,
    pub sources: Sources,
    pub sampling: Sampling,
    pub route: RouteRules,
    pub time: TimeRules,
    pub fleet: FleetRules,
    /// The plane of grids and charts, if not the survey's own equal-area one.
    pub crs: Option<CrsName>,
    /// The ship time to fill.
    pub budget: Option<Duration>,
}

/// What to read, and which of its fields.
#[derive(Debug, Clone)]
pub(crate) struct Sources {
    pub strata: Option<LayerSource>,
    /// An SQL condition on the strata.
    pub filter: Option<String>,
    pub name_field: Option<String>,
    pub area_field: Option<String>,
    pub area_unit: Option<AreaUnit>,
    pub count_field: Option<String>,
    pub sd_field: Option<String>,
    pub spacing_field: Option<String>,
    pub angle_field: Option<String>,
    /// A field of the stations, of the strata, or of both.
    pub time_field: Option<String>,
    pub window_field: Option<String>,
    pub load_field: Option<String>,
    pub vessel_field: Option<String>,
    /// Of the stations.
    pub priority_field: Option<String>,
    pub after_field: Option<String>,
    pub fleet: Option<LayerSource>,
    pub stations: Option<LayerSource>,
    pub lines: Option<LayerSource>,
    pub has_tows: bool,
    pub line_field: Option<String>,
    /// By `order_field`, or else by the table's rows.
    pub keeps_order: bool,
    pub order_field: Option<String>,
    pub depth_field: Option<String>,
    pub lat_field: Option<String>,
    pub lon_field: Option<String>,
    pub candidates: Option<LayerSource>,
    pub hauls: Option<LayerSource>,
    /// Each once.
    pub catch_fields: Vec<String>,
    pub swept_field: Option<String>,
    pub year_field: Option<String>,
    pub species_field: Option<String>,
    /// All, if it is empty.
    pub species: Vec<String>,
    pub coast: CoastSource,
    pub fairways: Vec<LayerSource>,
    pub canals: Vec<&'static Canal>,
    pub no_go: Vec<LayerSource>,
    pub no_stations: Vec<LayerSource>,
    pub zone_buffer: Distance,
    /// A raster's name, as GDAL takes it.
    pub bathymetry: Option<String>,
    pub reading: Reading,
}

#[derive(Debug, Clone)]
pub(crate) enum CoastSource {
    BuiltIn,
    NoLand,
    Layer(LayerSource),
}

/// Where stations may be, and how many.
#[derive(Debug, Clone)]
pub(crate) struct Sampling {
    pub design: Design,
    pub unstratified: bool,
    pub size: SampleSize,
    /// Percent.
    pub target_cv: Option<f64>,
    pub allocation: Allocation,
    pub fixed_weight: Option<FixedWeight>,
    pub min_per_stratum: usize,
    /// The grid's spacing and angle in strata that have none of their own.
    pub spacing: Option<Distance>,
    pub angle: Option<f64>,
    /// The effort on transects, if that is given in miles or as a coverage.
    pub line_length: Option<Distance>,
    pub coverage: Option<f64>,
    pub stations_every: Option<Distance>,
    pub min_piece: Option<Distance>,
    pub origin: Option<PlaceOption>,
    pub min_distance: Option<Distance>,
    pub reserves: usize,
    pub depth: Option<DepthRange>,
}

/// What decides the number of stations.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum SampleSize {
    /// The budget or the target CV, if there is one, and else the default.
    Unstated,
    Count(usize),
    /// Each stratum has its own count or spacing.
    PerStratum,
}

/// Where the track runs, and how it is found.
#[derive(Debug, Clone)]
pub(crate) struct RouteRules {
    pub clearance: Distance,
    pub offing: Option<Distance>,
    pub least_width: Distance,
    /// Metres.
    pub min_depth: Option<f64>,
    pub start: Option<PlaceOption>,
    pub ending: Ending,
    /// Whether tows and sections keep the direction given.
    pub is_one_way: bool,
    /// The bearing on which the work moves across the survey.
    pub sweep: Option<f64>,
    pub solver: Solver,
    pub effort: Effort,
}

#[derive(Debug, Clone)]
pub(crate) enum Ending {
    /// At the first port or, without one, at the first station.
    Start,
    Port(PlaceOption),
    LastStation,
}

#[derive(Debug, Clone)]
pub(crate) struct FleetRules {
    pub max_leg: Option<Duration>,
    pub capacity: Option<f64>,
    pub calls: Vec<PlaceOption>,
    /// Earliest first.
    pub dated_calls: Vec<(PlaceOption, Timestamp)>,
    /// Without a number, the stations' `vessel` column decides.
    pub vessels: Option<usize>,
    pub split: Split,
    pub minimise: Minimise,
    pub vessels_per_stratum: Option<usize>,
}

impl FleetRules {
    pub(super) fn parse(request: &Request, calendar: &Calendar) -> Result<Self> {
        let mut dated_calls = Vec::new();
        for (place, time) in request.call.iter().filter_map(|call| call.rsplit_once('@')) {
            let time = calendar
                .parse(time)
                .map_err(|error| error.within("--call"))?;
            match calendar.hours_to(time) {
                // Each vessel of a fleet is checked by itself.
                None if request.fleet.is_some() => {}
                None => bail!(
                    Input,
                    "--call: a call on a date needs --depart, like --depart 2027-02-01T08:00"
                ),
                Some(hours) if hours > limits::HOURS => bail!(
                    Input,
                    "--call: the call at {place} is over ten years after --depart; check both"
                ),
                Some(_) => dated_calls.push((PlaceOption::parse("--call", place.trim())?, time)),
            }
        }
        dated_calls.sort_by_key(|&(_, time)| time);
        limits::check_count(
            "the number of calls on a date",
            dated_calls.len(),
            0..=limits::DATED_CALLS,
        )?;
        let calls = request
            .free_calls()
            .map(|text| PlaceOption::parse("--call", text));
        Ok(Self {
            max_leg: request.max_leg,
            capacity: request.capacity,

            calls: calls.collect::<Result<_>>()?,
            dated_calls,
            vessels: request.vessels,
            split: request.split,
            minimise: request.minimise,
            vessels_per_stratum: request.vessels_per_stratum,
        })
    }
}

/// A place, and the option that errors about it should name.
#[derive(Debug, Clone)]
pub(crate) struct PlaceOption {
    pub option: &'static str,
    pub name: PlaceName,
}

impl PlaceOption {
    pub fn parse(option: &'static str, text: &str) -> Result<Self> {
        let name = text.parse().map_err(|error: Error| error.within(option))?;
        Ok(Self { option, name })
    }

    pub fn find(&self, survey: Position, remarks: &mut Remarks) -> Result<Place> {
        self.name
            .find(survey, remarks)
            .map_err(|error| error.within(self.option))
    }
}

/// Metres, positive down, both ends included.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct DepthRange {
    shallowest: f64,
    deepest: f64,
}

impl DepthRange {
    pub fn holds(self, depth: f64) -> bool {
        (self.shallowest..=self.deepest).contains(&depth)
    }
}

impl FromStr for DepthRange {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let end = |part: &str, if_open: f64| match part.trim() {
            "" => Some(if_open),
            metres => parse_number(metres.trim_end_matches('m')),
        };
        let ends = text
            .split_once("..")
            .and_then(|(low, high)| end(low, 0.0).zip(end(high, f64::INFINITY)));
        match ends {
            Some((shallowest, deepest)) if 0.0 <= shallowest && shallowest < deepest => Ok(Self {
                shallowest,
                deepest,
            }),
            _ => bail!(
                Input,
                "--depth: '{text}' is not a range of depths; write metres, positive down and the \
                 shallower first, like 50..500"
            ),
        }
    }
}

impl Settings {
    /// The settings of a new plan. Options at odds are refused, and the seed and defaults filled
    /// in.
    pub fn new(request: &Request, layers: &Layers) -> Result<Self> {
        let mut request = layers.named_in(request)?;
        request.seed = Some(Seed::or_fresh(request.seed).0);
        let mut settings = Self::parse(&request, layers)?;
        request.check_combinations()?;
        if request.strata.is_some() {
            settings.request.design = Some(settings.sampling.design);
            settings.request.allocation = Some(settings.sampling.allocation);
        }
        Ok(settings)
    }

    /// The settings of one vessel of a fleet.
    pub fn of_vessel(request: &Request, layers: &Layers) -> Result<Self> {
        request.check_vessel()?;
        Self::parse(request, layers)
    }

    /// The budget that the size of the design is to be fitted to, unless that has a size of its own.
    pub fn budget_to_fill(&self) -> Option<Duration> {
        let Sampling {
            size,
            line_length,
            coverage,
            ..
        } = self.sampling;
        self.budget
            .filter(|_| size == SampleSize::Unstated && line_length.is_none() && coverage.is_none())
    }

    /// Parses each option by itself. That is all that a stored plan's request has to pass.
    pub fn parse(request: &Request, layers: &Layers) -> Result<Self> {
        request.check_ranges()?;
        let time = TimeRules::parse(request)?;
        Ok(Self {
            request: request.clone(),
            seed: Seed(request.seed.unwrap_or(0)),
            sources: Sources::parse(request, layers)?,
            sampling: Sampling::parse(request)?,
            route: RouteRules::parse(request)?,
            fleet: FleetRules::parse(request, &time.calendar)?,
            time,
            crs: request.crs.as_deref().map(|crs| CrsName::new(crs, "--crs")),
            budget: request.budget,
        })
    }
}

impl Sources {
    fn parse(request: &Request, layers: &Layers) -> Result<Self> {
        let layer = |name: &String| layers.source(name);
        let mut catch_fields = Vec::new();
        for field in &request.catch_field {
            if !catch_fields.contains(field) {
                catch_fields.push(field.clone());
            }
        }
        Ok(Self {
            fairways: request.fairway.iter().map(layer).collect(),
            canals: request
                .canal
                .iter()
                .map(|name| Canal::named(name))
                .collect::<Result<_>>()?,
            area_field: request.area_field.clone(),
            area_unit: request.area_unit,
            candidates: request.candidates.as_ref().map(layer),
            hauls: request.hauls.as_ref().map(layer),
            catch_fields,
            swept_field: request.swept_field.clone(),
            year_field: request.year_field.clone(),
            species_field: request.species_field.clone(),
            species: request.species.clone(),
            strata: request.strata.as_ref().map(layer),
            filter: request.filter.clone(),
            name_field: request.name_field.clone(),
            count_field: request.count_field.clone(),
            sd_field: request.sd_field.clone(),
            spacing_field: request.spacing_field.clone(),
            angle_field: request.angle_field.clone(),
            time_field: request.time_field.clone(),
            window_field: request.window_field.clone(),
            load_field: request.load_field.clone(),
            vessel_field: request.vessel_field.clone(),
            priority_field: request.priority_field.clone(),
            after_field: request.after_field.clone(),
            fleet: request.fleet.as_ref().map(layer),
            lines: request.lines.as_ref().map(layer),
            has_tows: request.tows,
            line_field: request.line_field.clone(),
            keeps_order: request.keep_order || request.order_field.is_some(),
            order_field: request.order_field.clone(),
            depth_field: request.depth_field.clone(),
            stations: request.stations.as_ref().map(layer),
            lat_field: request.lat_field.clone(),
            lon_field: request.lon_field.clone(),
            coast: match &request.coast {
                None => CoastSource::BuiltIn,
                Some(name) if name.eq_ignore_ascii_case("none") => CoastSource::NoLand,
                Some(name) => CoastSource::Layer(layer(name)),
            },
            no_go: request.no_go.iter().map(layer).collect(),
            no_stations: request.no_stations.iter().map(layer).collect(),
            zone_buffer: request.zone_buffer,
            bathymetry: request.bathymetry.clone(),
            reading: Reading::parse(request)?,
        })
    }
}

impl Sampling {
    fn parse(request: &Request) -> Result<Self> {
        let size = match request.count {
            Some(count) => SampleSize::Count(count),
            None if request.has_spacing() || request.count_field.is_some() => {
                SampleSize::PerStratum
            }
            None => SampleSize::Unstated,
        };
        let usual_allocation = if request.sd_field.is_some() || request.hauls.is_some() {
            Allocation::Neyman
        } else {
            Allocation::Proportional
        };
        Ok(Self {
            design: request.design_or_default(),
            unstratified: request.unstratified,
            size,
            allocation: request.allocation.unwrap_or(usual_allocation),
            target_cv: request.target_cv,
            fixed_weight: request.fixed_weight,
            min_per_stratum: request.min_per_stratum,
            spacing: request.spacing,
            angle: request.angle,
            line_length: request.line_length,
            coverage: request.coverage,
            stations_every: request.stations_every,
            min_piece: request.min_piece,
            origin: place("--origin", &request.origin)?,
            min_distance: request.min_distance,
            reserves: request.reserves,
            depth: request.depth.as_deref().map(str::parse).transpose()?,
        })
    }
}

impl RouteRules {
    /// What the track keeps from an open coast. Only water nearer to land than that is measured for
    /// its width, so a least width that is more than the usual one raises it.
    pub fn offing_metres(&self) -> f64 {
        let width = self.least_width.metres();
        let half_width = if width > Request::default().least_width.metres() {
            width / 2.0
        } else {
            0.0
        };
        let given = self.offing.map_or(0.0, Distance::metres);
        given.max(self.clearance.metres()).max(half_width)
    }

    fn parse(request: &Request) -> Result<Self> {
        Ok(Self {
            clearance: request.clearance,
            offing: request.offing,
            least_width: request.least_width,
            min_depth: request.min_depth,
            start: place("--port", &request.port)?,
            ending: match place("--end-port", &request.end_port)? {
                _ if request.open => Ending::LastStation,
                Some(port) => Ending::Port(port),
                None => Ending::Start,
            },
            is_one_way: request.one_way,
            sweep: request.sweep,
            solver: request.solver,
            effort: request.effort,
        })
    }
}

fn place(option: &'static str, text: &Option<String>) -> Result<Option<PlaceOption>> {
    text.as_deref()
        .map(|text| PlaceOption::parse(option, text))
        .transpose()
}
