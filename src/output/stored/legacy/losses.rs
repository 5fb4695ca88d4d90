//! The weights of what has no row in a plan of an older format, having been deleted or only counted.

use std::collections::{BTreeMap, BTreeSet};

use geo::Intersects;

use super::OldPlan;
use crate::{
    geodesy::Position,
    model::{
        Booking, Design, Dropped, Item, Kind, Line, Reason, Record, Rows, Stratum, Stretch,
        is_same_place,
    },
};

/// The share by which weights may miss their stratum's area, for rounding.
const ROUNDING: f64 = 0.01;

impl OldPlan<'_> {
    /// Gives the `deleted` stops their strata and weights, and adds the other items that have no row.
    pub(super) fn weigh_losses(
        &self,
        items: &mut Vec<Item>,
        deleted: &BTreeSet<usize>,
        edited: &mut Rows,
        record: &mut Record,
    ) {
        let nowhere = Position::at(self.record.centre.into());
        let unlisted = |name: &str, stratum: Option<String>| {
            let mut station = Item::new(
                name.to_owned(),
                Kind::of(self.settings.sampling.design),
                stratum,
                vec![nowhere],
            );
            station.origin.is_unlisted = true;
            station.history.done = Some(0);
            station
        };
        let mut lost = deleted.clone();
        for (stratum, &count) in &self.record.done {
            lost.extend(items.len()..items.len() + count);
            items.resize(
                items.len() + count,
                unlisted("", Some(stratum.clone()).filter(|name| !name.is_empty())),
            );
        }
        let counted = lost.len() - deleted.len();
        if counted > 0 {
            record.caveats.push(format!(
                "the layer done lacks {counted} stations, which an earlier release only counted; \
                 take them, and their weights, from the plans before this one"
            ));
        }
        for &index in deleted {
            let stratum = self.stratum_at(items[index].start());
            items[index].origin.stratum.clone_from(&stratum);
            items[index].stratum = stratum;
        }

        // In these designs the weights add up to the area, so what is missing of it was theirs.
        let sampling = &self.settings.sampling;
        let adds_up = matches!(sampling.design, Design::Random | Design::Balanced)
            && self.settings.sources.candidates.is_none();
        let own_count = items
            .iter()
            .any(|item| item.origin.kind == Kind::Fixed && item.origin.area_nm2 > Some(0.0));
        let mut samples = BTreeMap::<_, Vec<&_>>::new();
        for stratum in self.strata {
            samples
                .entry((!sampling.unstratified).then_some(&stratum.name))
                .or_default()
                .push(stratum);
        }
        for strata in samples.into_values() {
            let is_in = |item: &Item| {
                !item.is_piece()
                    && strata
                        .iter()
                        .any(|stratum| Some(&stratum.name) == item.stratum.as_ref())
            };
            let weights: Vec<_> = items
                .iter()
                .filter(|item| is_in(item))
                .filter_map(|item| item.origin.area_nm2)
                .filter(|&area| area > 0.0)
                .collect();
            let area_nm2: f64 = strata.iter().map(|stratum| stratum.area_nm2).sum();
            let missing = area_nm2 - weights.iter().sum::<f64>();
            let mut own: Vec<_> = lost
                .iter()
                .copied()
                .filter(|&index| is_in(&items[index]))
                .collect();
            let seems_drawn = |&index: &usize| own_count || self.seems_drawn(&items[index]);
            if !adds_up || own.iter().any(seems_drawn) {
                own.retain(seems_drawn);
            }
            let is_short =
                missing > ROUNDING * area_nm2.min(weights.first().copied().unwrap_or(area_nm2));
            let each = match weights.len() {
                _ if adds_up && !is_short => 0.0,
                count if count > 0 && !adds_up => (area_nm2 - missing) / count as f64,
                _ => missing / own.len().max(1) as f64,
            };
            for &index in &own {
                items[index].origin.area_nm2 = Some(each);
                if each > 0.0 && !own_count {
                    items[index].origin.kind = Kind::of(sampling.design);
                }
            }
            let name = &strata[0].name;
            let lacks_a_station = weights.iter().any(|weight| missing > weight / 2.0);
            if adds_up && own.is_empty() && lacks_a_station {
                // A row of `done` is gone, or an earlier release lost a deleted station's weight.
                let mut station = unlisted("", Some(name.clone()));
                station.origin.area_nm2 = Some(missing);
                station.history.dropped = Some(Dropped {
                    step: 1,
                    reason: Reason::Deleted,
                    replaced_by: None,
                });
                items.push(station);
                edited.short_strata.push(name.clone());
                // Those weights are now other than the rows have them, and nobody has typed them.
                let rows = edited
                    .stations
                    .iter_mut()
                    .chain(edited.done.iter_mut().flatten());
                for row in rows.filter(|row| {
                    strata
                        .iter()
                        .any(|stratum| Some(&stratum.name) == row.stratum.as_ref())
                }) {
                    row.area_nm2 = None;
                }
                record.caveats.push(format!("the weights in stratum {name} lacked {missing:.1} nm² of its area, which its stations have now taken over"));
            } else if adds_up && missing < -ROUNDING * area_nm2 {
                record.caveats.push(format!("an earlier release or an edit left the weights in stratum {name} {:.1} nm² over its area; scale them down in any estimate", -missing));
            }
        }
        items.extend(self.deleted_pieces(edited));
    }

    fn stratum_at(&self, position: Position) -> Option<String> {
        let holds = |stratum: &&Stratum| stratum.outline.intersects(&position.coord());
        Some(self.strata.iter().find(holds)?.name.clone())
    }

    /// Only its name is left to tell whether a station was drawn.
    fn seems_drawn(&self, station: &Item) -> bool {
        let number = station.name.strip_prefix(['S', 'R']);
        station.origin.is_unlisted
            || number.is_some_and(|number| number.len() >= 3 && number.parse::<u32>().is_ok())
            || (self.settings.sources.stations.is_none()
                && !self.record.own_names.contains(&station.name))
    }

    /// A piece for each gap that a deleted line has left in the track. It has the weight by the mile
    /// of the other lines in its stratum.
    fn deleted_pieces(&self, edited: &mut Rows) -> Vec<Item> {
        let mut stretches: Vec<_> = self
            .transits
            .iter()
            .map(Stretch::Transit)
            .chain(self.lines.iter().map(Stretch::Line))
            .collect();
        stretches.sort_by_key(|stretch| stretch.key());
        let mut pieces = Vec::new();
        for &[before, after] in stretches.array_windows() {
            let ends = [before.passage().end(), after.passage().start()];
            let (name, leg, line_seq) = match (before, after) {
                (Stretch::Transit(transit), _) => (transit.to_name.clone(), transit.leg, 0),
                (Stretch::Line(line), Stretch::Transit(transit)) => {
                    (transit.from_name.clone(), line.leg, line.seq)
                }
                (Stretch::Line(line), Stretch::Line(_)) => {
                    (format!("{}+", line.name), line.leg, line.seq)
                }
            };
            let (vessel, transit) = before.key();
            let is_next = after.key()
                == (
                    vessel,
                    transit + usize::from(matches!(after, Stretch::Transit(_))),
                );
            if !is_next
                || is_same_place(ends[0], ends[1])
                || !self.is_piece(&name, &edited.stations)
            {
                continue;
            }
            let stratum = self.stratum_at(ends[0].toward(ends[1], 0.5));
            let is_alike = |line: &&Line| line.transect.is_some() && line.stratum == stratum;
            let alike = self.lines.iter().chain(&self.done_lines).find(is_alike);
            let mut piece = Item::new(name.clone(), Kind::Transect, stratum.clone(), ends.into());
            piece.origin.area_nm2 =
                alike.and_then(|line| Some(line.area_nm2? / line.length_nm * piece.miles()));
            piece.transect = name.split(['-', '+']).next().map(str::to_owned);
            piece.vessel = Some(vessel);
            piece.booking = Some(Booking {
                leg,
                line_seq,
                transit,
                arrive_h: before.hours()[1],
                depart_h: after.hours()[0],
                ..Booking::default()
            });
            pieces.push(piece);
        }
        // Without a port, the track may begin or end with a line, which then leaves no gap.
        let ends = self.transits.iter().flat_map(|transit| {
            [
                (&transit.from_name, transit.from_port),
                (&transit.to_name, transit.to_port),
            ]
        });
        let outer = ends.filter(|(_, is_port)| !is_port).map(|(name, _)| name);
        let is_known = |name: &String| {
            pieces.iter().any(|piece| piece.name == *name)
                || self.lines.iter().any(|line| line.name == *name)
        };
        let unknown: Vec<_> = outer
            .filter(|name| !is_known(name) && self.is_piece(name, &edited.stations))
            .cloned()
            .collect();
        edited.broken.extend(unknown);
        pieces
    }
}
