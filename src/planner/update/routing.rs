//! Routes the edited stations: each vessel under the options that it had, and in the user's order
//! if there is one.

use rustc_hash::FxHashMap;

use crate::{
    base::{
        error::{Result, bail},
        progress::Progress,
        remarks::{Remarks, some_of},
    },
    model::{Kind, Layers, OnChart, Plan, Request, Settings, Station, UnderWay, Update},
    output::{Edit, EditedPlan, EditedRow},
    planner::{
        afloat::StationOrigin,
        reopened::pieces_of,
        replan::{later_h, place_option},
        router::{Router, Workload},
        sailed::Sailed,
        sea_setup::{ChartedSea, SeaSetup},
    },
    tour::Search,
};

pub(super) struct Fleet {
    /// The vessels that share the plan's own options.
    vessels: Vec<usize>,
    pub settings: Settings,
    /// Those that a replan left under theirs.
    pub others: Vec<(usize, Settings)>,
    keeps_order: bool,
}

impl Fleet {
    pub fn new(edited: &EditedPlan, options: &Update, remarks: &mut Remarks) -> Result<Self> {
        let old = &edited.plan;
        let mut vessels = edited.vessels();
        for row in &edited.rows {
            if let Some(vessel) = row
                .station
                .vessel
                .filter(|vessel| !vessels.contains(vessel) && row.station.kind != Kind::Reserve)
            {
                bail!(
                    Input,
                    "station {} is given to vessel {vessel}, which the plan does not have; choose \
                     from {}",
                    row.station.name,
                    some_of(&vessels)
                );
            }
        }
        vessels.retain(|vessel| !old.record.others.contains_key(vessel));
        let settings_of =
            |request: &Request, under_way: UnderWay, vessel: Option<&usize>| -> Result<Settings> {
                let mut request = request.clone();
                request.bathymetry = options
                    .bathymetry
                    .clone()
                    .or(old.request.bathymetry.clone());
                request.effort = options.effort.unwrap_or(request.effort);
                let mut settings = Settings::parse(&request, &Layers::default())?;
                let first = old.transits.iter().find(|transit| {
                    Some(&transit.vessel) == vessel && transit.seq == 1 && transit.from_port
                });
                settings.route.start = first
                    .map(|first| place_option(&first.from_name, first.start()))
                    .or(settings.route.start);
                settings.fleet.under_way = under_way;
                Ok(settings)
            };
        let others = old.record.others.iter().map(|(vessel, own)| {
            Ok((
                *vessel,
                settings_of(&own.request, own.under_way, Some(vessel))?,
            ))
        });
        let has = |edit: Edit| edited.rows.iter().any(|row| row.edits.contains(&edit));
        let is_changed = |edit: &Edit| {
            matches!(
                edit,
                Edit::Moved(_) | Edit::Added | Edit::Promoted | Edit::Demoted | Edit::Handed
            )
        };
        let has_other_stops = !edited.deleted.is_empty()
            || edited.has_other_duties
            || edited
                .rows
                .iter()
                .flat_map(|row| &row.edits)
                .any(is_changed);
        let keeps_order = options.keep_order || has(Edit::Reordered) || !has_other_stops;
        if old.has_transects() && has(Edit::Reordered) {
            bail!(
                Input,
                "beside transects, stations take their order from the lines; undo the edits of \
                 seq, or give the stations an --order-field in a new plan"
            );
        }
        remarks.note(match keeps_order {
            _ if old.has_transects() => {
                "the transects keep their order, and the stations are fitted in"
            }
            true => "the stations are sailed by their seq, and any without one are fitted in",
            false => "the sailing order was found afresh; --keep-order keeps the one that was",
        });
        Ok(Self {
            settings: settings_of(&old.request, old.record.under_way, vessels.first())?,
            others: others.collect::<Result<_>>()?,
            keeps_order: keeps_order && !old.has_transects(),
            vessels,
        })
    }

    /// The track through all stations, with the reserves after them.
    pub fn sail(
        &self,
        edited: &EditedPlan,
        setup: &SeaSetup,
        sea: &ChartedSea,
        progress: &dyn Progress,
        remarks: &mut Remarks,
    ) -> OnChart<Sailed> {
        let old: &Plan = &edited.plan;
        let (reserves, mut rows): (Vec<_>, Vec<_>) = edited
            .rows
            .iter()
            .partition(|row| row.station.kind == Kind::Reserve);
        // The stations of a section are given in their order.
        rows.sort_by(|a, b| {
            a.seq
                .unwrap_or(f64::MAX)
                .total_cmp(&b.seq.unwrap_or(f64::MAX))
        });
        let own = [(&self.vessels[..], &self.settings)].into_iter();
        let groups = own.chain(
            self.others
                .iter()
                .map(|(vessel, settings)| (std::slice::from_ref(vessel), settings)),
        );
        let mut whole = Sailed::default();
        for (index, (vessels, settings)) in groups.enumerate() {
            let is_own = |vessel: Option<usize>| {
                vessel.map_or(index == 0, |vessel| vessels.contains(&vessel))
            };
            let rows: Vec<_> = rows
                .iter()
                .copied()
                .filter(|row| is_own(row.station.vessel))
                .collect();
            let mut stations = self.to_route(&rows);
            let afloat = setup.put_afloat(
                &sea.sea,
                &mut stations,
                StationOrigin {
                    source: "the edited plan",
                    typed: false,
                },
                remarks,
            )?;
            let pieces = pieces_of(
                old.transect_lines()
                    .filter(|line| is_own(Some(line.vessel))),
                old,
                settings,
            )?;
            let router = Router {
                settings,
                setup,
                itinerary: &setup.itineraries[index],
                sea,
                vessels,
            };
            let work = Workload {
                stations: &stations,
                afloat: &afloat.iter().collect::<Vec<_>>(),
                pieces: &pieces,
            };
            let search = Search::new(
                settings.route.solver,
                settings.route.effort,
                settings.seed.named("update"),
            );
            let mut sailed = router.sail(work, search, None, progress)?;
            sailed.restore(rows.iter().map(|row| &row.station));
            whole.absorb(
                sailed,
                later_h(&self.settings.time.calendar, &settings.time.calendar),
            );
        }
        if self.keeps_order
            && self.settings.sources.keeps_order
            && rows.iter().any(|row| row.edits.contains(&Edit::Reordered))
        {
            // A replan must not bring the old order back.
            for station in &mut whole.stations {
                station.duties.order = station
                    .duties
                    .order
                    .and(station.visit.map(|visit| visit.seq as f64));
            }
        }
        whole
            .stations
            .extend(reserves.into_iter().map(|row| Station {
                vessel: None,
                visit: None,
                area_nm2: None,
                ..row.station.clone()
            }));
        Ok(whole)
    }

    /// The stations with the order numbers and sections that the router is to keep. They come by
    /// seq.
    fn to_route(&self, rows: &[&EditedRow]) -> Vec<Station> {
        let mut stations: Vec<_> = rows.iter().map(|row| row.station.clone()).collect();
        if !self.keeps_order {
            return stations;
        }
        let (mut last, mut breaks) = (FxHashMap::default(), 0);
        for (station, row) in stations
            .iter_mut()
            .zip(rows)
            .filter(|(_, row)| row.seq.is_some())
        {
            station.duties.order = row.seq;
            // A section stays whole only as far as the order has it so.
            let (section, part) = last.entry(station.vessel).or_insert((None, 0));
            if *section != station.duties.section {
                breaks += 1;
                (*section, *part) = (station.duties.section.clone(), breaks);
            }
            station.duties.section = section.as_ref().map(|name| format!("{name} ({part})"));
        }
        stations
    }
}
