//! Lays the user's own lines on the water, as straight pieces with stations between them.

use rustc_hash::FxHashSet;

use super::projected::ProjectedArea;
use crate::{
    base::{
        error::{Result, bail},
        limits,
        remarks::Remarks,
    },
    geodesy::{Distance, Geocentric, NAUTICAL_MILE, Position},
    input::Bathymetry,
    model::{Duties, GivenLine, Item, OnChart, is_same_place},
    sea::Sea,
};

/// Metres between the points at which a line is tried, where it meets land.
const PROBE: f64 = 50.0;
/// Metres. A shorter part between two shores is not sailed.
const SHORTEST: f64 = 0.2 * NAUTICAL_MILE;
/// Degrees by which a line turns at a corner, and the metres by which a piece may cut one.
const CORNER: f64 = 2.0;
const CORNER_CUT: f64 = 30.0;
/// Metres by which a piece may leave a line that only bows, as a parallel does from a great circle.
const BOW_CUT: f64 = 0.5 * NAUTICAL_MILE;

/// Where a line may run.
struct Water<'a> {
    sea: &'a Sea,
    /// Metres by which it stops short of a shore.
    clearance: f64,
    /// A raster, and the least metres of depth in it.
    depth: Option<(&'a Bathymetry, f64)>,
}

impl Water<'_> {
    fn is_deep_at(&self, position: Position) -> bool {
        self.depth
            .is_none_or(|(raster, least)| raster.depth(position).is_none_or(|depth| depth >= least))
    }
}

/// An unbroken part of a line.
struct Course<'a> {
    points: &'a [Position],
    /// From its start to each point.
    metres: Vec<f64>,
}

impl<'a> Course<'a> {
    fn new(points: &'a [Position]) -> Self {
        let mut metres = vec![0.0];
        for [from, to] in points.array_windows() {
            metres.push(metres[metres.len() - 1] + from.metres_to(*to));
        }
        Self { points, metres }
    }

    fn length(&self) -> f64 {
        self.metres[self.metres.len() - 1]
    }

    fn at(&self, metres: f64) -> Position {
        let next = self
            .metres
            .partition_point(|&passed| passed < metres)
            .clamp(1, self.points.len() - 1);
        match (metres - self.metres[next - 1])
            / (self.metres[next] - self.metres[next - 1]).max(1e-9)
        {
            ..=1e-9 => self.points[next - 1],
            0.999_999_999.. => self.points[next],
            share => self.points[next - 1].toward(self.points[next], share),
        }
    }

    /// The spans of it that the vessel can reach, in metres.
    fn afloat(&self, water: &Water) -> OnChart<Vec<[f64; 2]>> {
        let Water { sea, clearance, .. } = *water;
        let on_water = |position| sea.point_within(position, 1.0);
        let mut probes = Vec::new();
        for (ends, &[from, to]) in self
            .points
            .array_windows::<2>()
            .zip(self.metres.array_windows())
        {
            let is_clear = match ends.map(on_water) {
                [Some(a), Some(b)] => sea.straight_passage(&a, &b)?.is_some(),
                _ => false,
            };
            let steps = if is_clear && water.depth.is_none() {
                1.0
            } else {
                ((to - from) / PROBE).ceil().max(1.0)
            };
            let along = (0..=steps as u32).map(|step| from + (to - from) * f64::from(step) / steps);
            probes.extend(along.map(|metres| {
                let position = self.at(metres);
                (
                    metres,
                    (is_clear || on_water(position).is_some()) && water.is_deep_at(position),
                )
            }));
        }
        let runs = probes.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1);
        let spans = runs.filter_map(|run| {
            let [from, to] = [run[0].0, run[run.len() - 1].0];
            let is_cut = [from > 0.0, to < self.length() - 1e-3];
            let [short_of_start, short_of_end] =
                is_cut.map(|is_cut| if is_cut { clearance.max(PROBE) } else { 0.0 });
            let span = [from + short_of_start, to - short_of_end];
            (is_cut == [false; 2] || span[1] - span[0] > SHORTEST).then_some(span)
        });
        Ok(spans.collect())
    }

    /// The ends of the fewest straight pieces that follow it from one place to another (Douglas and Peucker, 1973).
    fn straightened(&self, [from, to]: [f64; 2]) -> Vec<Position> {
        let inner = self
            .metres
            .partition_point(|&metres| metres <= from + CORNER_CUT)
            ..self
                .metres
                .partition_point(|&metres| metres < to - CORNER_CUT);
        let allowed = |index: usize| {
            let [before, here, after] =
                [index - 1, index, index + 1].map(|index| self.points[index]);
            let turn = (here.course_to(after) - here.course_to(before)).rem_euclid(360.0) - 180.0;
            if turn.abs() > CORNER {
                CORNER_CUT
            } else {
                BOW_CUT
            }
        };
        let inner = inner.map(|index| (self.points[index], allowed(index)));
        let points: Vec<_> = [(self.at(from), 0.0)]
            .into_iter()
            .chain(inner)
            .chain([(self.at(to), 0.0)])
            .collect();
        let point = |index: usize| Geocentric::at(points[index].0.coord());
        let (mut kept, mut ahead) = (vec![0], vec![points.len() - 1]);
        while let Some(&last) = ahead.last() {
            let first = kept[kept.len() - 1];
            let excess = |index: usize| {
                (
                    point(index).metres_off(point(first), point(last)) / points[index].1,
                    index,
                )
            };
            match (first + 1..last)
                .map(excess)
                .max_by(|a, b| a.0.total_cmp(&b.0))
            {
                Some((excess, index)) if excess > 1.0 => ahead.push(index),
                _ => kept.extend(ahead.pop()),
            }
        }
        kept.into_iter().map(|index| points[index].0).collect()
    }
}

/// Places at both ends of a span and evenly between, no more than so many metres apart.
fn evenly([from, to]: [f64; 2], every: f64) -> Result<Vec<f64>> {
    let gaps = ((to - from) / every - 1e-9).ceil().max(1.0);
    limits::check_stations(gaps, "raise --stations-every")?;
    Ok((0..=gaps as u32)
        .map(|gap| from + (to - from) * f64::from(gap) / gaps)
        .collect())
}

/// One line as it can be sailed.
#[derive(Default)]
struct Laid {
    pieces: Vec<[Position; 2]>,
    /// One that falls ashore has no position, and keeps its number.
    stations: Vec<Option<Position>>,
    /// Metres of it that are left out.
    ashore: f64,
}

impl Laid {
    fn new(line: &GivenLine, water: &Water, every: Option<f64>) -> OnChart<Self> {
        let mut laid = Self::default();
        for part in &line.parts {
            let course = Course::new(part);
            let spans = course.afloat(water)?;
            laid.ashore += course.length() - spans.iter().map(|[from, to]| to - from).sum::<f64>();
            let stops = match (spans.first().zip(spans.last()), every) {
                (Some((first, last)), Some(every)) => evenly([first[0], last[1]], every)?,
                _ => Vec::new(),
            };
            let is_afloat = |metres: f64| {
                spans
                    .iter()
                    .any(|[from, to]| (from - 1e-3..to + 1e-3).contains(&metres))
            };
            let mut stations: Vec<_> = stops
                .iter()
                .map(|&metres| is_afloat(metres).then(|| course.at(metres)))
                .collect();
            // A ring ends at its first station.
            if let [Some(first), .., Some(last)] = stations[..]
                && is_same_place(first, last)
            {
                stations.pop();
            }
            laid.stations.extend(stations);
            for &[from, to] in &spans {
                let within = stops
                    .iter()
                    .copied()
                    .filter(|metres| (from + 1.0..to - 1.0).contains(metres));
                let cuts: Vec<_> = [from].into_iter().chain(within).chain([to]).collect();
                for &span in cuts.array_windows() {
                    laid.pieces
                        .extend(course.straightened(span).array_windows::<2>());
                }
            }
        }
        Ok(laid)
    }
}

impl ProjectedArea {
    /// The stations and the pieces of the user's lines, line by line.
    pub(super) fn lay_own_lines(
        &self,
        sea: &Sea,
        raster: Option<&Bathymetry>,
        remarks: &mut Remarks,
    ) -> OnChart<Vec<Item>> {
        // A cast needs some depth.
        let least_depth = self
            .sea_setup
            .min_depth
            .or(self.settings.time.winch_speed.map(|_| 0.0));
        let water = Water {
            sea,
            clearance: self.sea_setup.margins.clearance,
            depth: raster.zip(least_depth),
        };
        let every = self.settings.sampling.stations_every.map(Distance::metres);
        let (mut items, mut cut, mut lost) = (Vec::new(), Vec::new(), Vec::new());
        for line in &self.inputs.lines {
            let laid = Laid::new(line, &water, every)?;
            if laid.pieces.is_empty() {
                bail!(
                    Infeasible,
                    "--lines: {}, from {}, is nowhere in water that the vessel can reach; move or delete it, and check its CRS",
                    line.name,
                    line.parts[0][0]
                );
            }
            cut.extend(
                (laid.ashore > 1.0)
                    .then(|| format!("{} ({:.1} nm)", line.name, laid.ashore / NAUTICAL_MILE)),
            );
            let digits = laid.stations.len().to_string().len().max(2);
            for (number, position) in (1..).zip(laid.stations) {
                let name = format!("{}_{number:0digits$}", line.name);
                let Some(position) = position else {
                    lost.push(name);
                    continue;
                };
                let mut station =
                    self.own_item(name, vec![position], position, line.work_h, &line.duties)?;
                station.origin.line = Some(line.name.clone());
                station.duties.order = None;
                items.push(station);
            }
            for ends in laid.pieces {
                // It is named once it is known how nights cut it.
                let piece = self.own_item(
                    String::new(),
                    ends.into(),
                    ends[0].toward(ends[1], 0.5),
                    None,
                    &line.duties,
                )?;
                items.push(Item {
                    transect: Some(line.name.clone()),
                    station_h: None,
                    duties: Duties {
                        load: None,
                        ..piece.duties.clone()
                    },
                    ..piece
                });
            }
            limits::check_stations(items.len() as f64 / 2.0, "raise --stations-every")?;
        }
        remarks.warn_of(
            "these lines meet land or closed water, and so much of each is left out",
            &cut,
        );
        remarks.warn_of(
            "these stations of --stations-every fall there, and are left out too",
            &lost,
        );
        Ok(items)
    }

    /// Refuses a name that a line, its pieces or its stations would share with other work of the user's.
    pub(super) fn check_line_names(&self) -> Result<()> {
        let lines = &self.inputs.lines;
        let taken: FxHashSet<_> = lines.iter().map(|line| line.name.to_lowercase()).collect();
        let stations = self
            .inputs
            .own
            .stations
            .iter()
            .map(|station| (&station.name, true));
        for (name, is_station) in stations.chain(lines.iter().map(|line| (&line.name, false))) {
            let folded = name.to_lowercase();
            let stem = folded
                .rsplit_once(['-', '_'])
                .filter(|(_, number)| number.parse::<u32>().is_ok());
            if (is_station && taken.contains(&folded))
                || stem.is_some_and(|(stem, _)| taken.contains(stem))
            {
                bail!(
                    Input,
                    "--lines: {name} is named like a line, or like one of its pieces or stations, so a log could not tell them apart; rename one"
                );
            }
        }
        Ok(())
    }
}
