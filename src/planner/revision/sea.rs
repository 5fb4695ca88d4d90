//! The sea of a stored plan, with what the options add to it.

use std::path::Path;

use super::Revision;
use crate::{
    base::{
        error::{Result, error},
        roles::Role,
        table::{RowKind, Table},
    },
    geodesy::overlay::DEGREES,
    gis::{CrsName, leads_elsewhere},
    input::{Bathymetry, Reader, ZoneKind, read_coast, read_fairways, read_zones},
    model::{Coast, CoastSource, Item, Layers, Passage, Plan, Reading, Request, Settings},
    planner::sea_setup::SeaSetup,
    sea::Obstacles,
};

/// Places at which a raster is read to tell depths from elevations.
const PROBES: usize = 500;

impl Revision<'_> {
    /// What it takes to chart the sea for the `draft`, and whether more of it is closed than was.
    pub(super) fn sea_setup(&mut self, draft: &Plan, layers: &Layers) -> Result<(SeaSetup, bool)> {
        let Self {
            old,
            options,
            remarks,
            headers,
            first_catches,
            ..
        } = self;
        let new_layers = Request {
            coast: options.coast.clone(),
            fairway: options.fairway.clone(),
            canal: options.canal.clone(),
            no_go: options.no_go.clone(),
            input_crs: options.input_crs.clone(),
            column: options.column.clone(),
            positions: options.positions,
            ..Request::default()
        };
        let new = Settings::parse(&layers.named_in(&new_layers)?, layers)?.sources;
        if options.zone_buffer.is_some() && new.no_go.is_empty() {
            remarks.warn("--zone-buffer has no effect, since it holds for new --no-go layers only");
        }
        if options.input_crs.is_some()
            && new.no_go.is_empty()
            && options.sources().next().is_none()
            && headers.is_empty()
        {
            remarks.warn("--input-crs has no effect, since it holds for new layers only");
        }
        let reader = &mut Reader::new(&new.reading, remarks);
        let closed = read_zones(
            &new.no_go,
            ZoneKind::NoGo,
            draft.settings.sources.zone_buffer,
            old.centre(),
            reader,
        )?;
        let mut fairways = old.record.fairways.clone();
        for fairway in read_fairways(&new, reader)? {
            fairways.retain(|known| known.line() != fairway.line());
            fairways.push(fairway);
        }
        let has_new_no_go = !closed.0.is_empty();
        let obstacles = Obstacles {
            coast: match old.settings.sources.coast {
                _ if options.coast.is_some() => read_coast(&new.coast, reader)?,
                CoastSource::BuiltIn if old.record.has_lakes => Coast::WithLakes,
                CoastSource::BuiltIn => Coast::BuiltIn,
                CoastSource::NoLand | CoastSource::Layer(_) => Coast::Given(old.land.clone()),
            },
            fairways,
            no_go: if has_new_no_go {
                DEGREES.union(&[&old.no_go.0[..], &closed.0].concat())
            } else {
                old.no_go.clone()
            },
        };

        for columns in [&old.survey.columns, &old.stratum_columns] {
            reader.give_roles(&mut Table::new(
                "the plan",
                RowKind::Feature,
                columns.clone(),
            ));
        }
        reader.give_roles(&mut Table::new("the log", RowKind::Row, headers.clone()));

        if let Some(column) = reader
            .unused_columns()
            .find(|column| column.role != Role::Name)
        {
            return reader.refuse_column(column);
        }

        let items = || {
            draft
                .survey
                .items
                .iter()
                .filter(|item| !item.origin.is_unlisted)
        };
        let line = |item: &Item| {
            Passage {
                turns: item.points.clone(),
                narrow: false,
            }
            .line()
        };
        let to_come = items().filter(|item| item.is_to_come());
        let mut places: Vec<_> = to_come.flat_map(line).collect();
        places.extend(
            draft
                .survey
                .pins
                .iter()
                .flat_map(|pins| &pins.points)
                .map(|pin| pin.coord()),
        );
        let mut strata = Vec::new();
        // What a new area closes or cuts off must be charted, whether work is left there or not.
        if has_new_no_go || places.is_empty() || draft.has_transects() || !first_catches.is_empty()
        {
            places.extend(
                draft
                    .survey
                    .spare_candidates
                    .iter()
                    .map(|spare| spare.start().coord()),
            );
            places.extend(items().map(|item| item.start().coord()));
            strata.extend(draft.strata.iter().flat_map(|stratum| &stratum.outline));
        }
        let setup = SeaSetup::new(
            &draft.settings,
            &draft.survey.vessels,
            old.centre(),
            &places,
            &strata,
            obstacles,
        )?;
        Ok((setup, has_new_no_go))
    }

    /// The one input that a plan does not hold. It must be found if the track is to keep a depth.
    pub(super) fn open_raster(
        &mut self,
        draft: &Plan,
        setup: &SeaSetup,
    ) -> Result<Option<Bathymetry>> {
        let sources = &draft.settings.sources;
        let Some(name) = &sources.bathymetry else {
            return Ok(None);
        };
        let is_typed = self.options.bathymetry.is_some();
        let opened = if !is_typed
            && leads_elsewhere(
                name,
                Path::new(self.old.path.as_deref().unwrap_or_default()),
            ) {
            Err(error!(
                Input,
                "the plan's raster is remote ({name}), and a file may not make surveytrack use the \
                 network"
            ))
        } else {
            let given = self.options.input_crs.as_deref().filter(|_| is_typed);
            let given = given.map(|crs| CrsName::new(crs, "--input-crs"));
            let reading = Reading {
                input_crs: given.or(sources.reading.input_crs.clone()),
                ..sources.reading.clone()
            };
            Bathymetry::read(name, &[], &mut Reader::new(&reading, &mut self.remarks))
        };
        let mut raster = match opened {
            Ok(raster) => raster,
            Err(error) if is_typed => return Err(error),
            Err(error) if setup.min_depth.is_some() => {
                return Err(error.with_hint(
                    "The plan keeps --min-depth, so give its raster with --bathymetry",
                ));
            }
            Err(_) => {
                self.remarks.warn(format!(
                    "the raster {name} was not read, so the new track is not checked for depth; give \
                     it with --bathymetry"
                ));
                return Ok(None);
            }
        };
        let probes: Vec<_> = draft
            .survey
            .items
            .iter()
            .map(Item::start)
            .take(PROBES)
            .collect();
        setup.orient(&mut raster, &probes, &mut self.remarks)?;
        Ok(Some(raster))
    }
}
