//! How long each station takes, and what the user's columns ask of it.

use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
        roles::{ColumnRole, Role},
        table::{Row, RowKind, Table, Value, find_field},
    },
    input::{Bathymetry, RowDuties, names_depth, read_duties},
    model::{
        Hold, Item, ItemId, Kind, Plan, Priority, Reason, SailingOptions, Sources, Survey,
        parse_columns,
    },
};

/// Gives each station that is still to come a cast to the bottom, if its vessel has a winch. One
/// with no depth of its own takes the raster's. A reserve with no depth is refused only if it is ever promoted.
pub(super) fn add_casts(survey: &mut Survey, raster: Option<&Bathymetry>) -> Result<()> {
    let mut unsounded = Vec::new();
    for id in survey.ids(Item::is_station_to_come) {
        let Some(metres_per_minute) = survey.vessel(survey[id].vessel).time.winch_speed else {
            continue;
        };
        let station = &mut survey[id];
        let sounded = || raster.map_or(station.depth_m, |raster| raster.depth(station.start()));
        station.cast_depth_m = station
            .cast_depth_m
            .or_else(|| sounded().filter(|&depth| depth >= 0.0));
        match station.cast_depth_m {
            Some(depth) => station.cast_h = 2.0 * depth / metres_per_minute / 60.0,
            // One that was moved keeps the cast that it had.
            None if station.is_planned() && station.cast_h == 0.0 => {
                unsounded.push(station.name.clone())
            }
            None => {}
        }
    }
    if !unsounded.is_empty() {
        bail!(
            Input,
            "--winch-speed: these stations have no depth: {}; give them one in a column (0 for no \
             cast), or give a --bathymetry that has them under water",
            some_of(&unsounded)
        );
    }
    Ok(())
}

/// Looks up the times, windows, loads and depths that are new: those that the `options` change for
/// some `vessels`, and those that a station lacks. Each comes from the station's own columns, or
/// else from its stratum's. Nothing else is read again, since the plan's fields may have been edited.
pub(super) fn read_columns(
    plan: &mut Plan,
    options: &SailingOptions,
    vessels: &[usize],
    remarks: &mut Remarks,
) -> Result<()> {
    let Plan {
        survey,
        settings,
        strata,
        stratum_columns,
        record,
        ..
    } = plan;
    let roles = &[&record.column_roles[..], &settings.sources.reading.columns].concat();
    let options = &with_fields_to_reread(options, &settings.sources)?;
    let strata_table = table_of(
        "the plan's strata",
        stratum_columns,
        &settings.sources.reading.columns,
        strata.iter().map(|stratum| &stratum.values),
    );
    let fields = [
        ("--time-field", &options.time_field),
        ("--window-field", &options.window_field),
        ("--load-field", &options.load_field),
        ("--vessel-field", &options.vessel_field),
        ("--priority-field", &options.priority_field),
        ("--after-field", &options.after_field),
    ];
    for (option, field) in fields {
        if let Some(field) = field.as_ref().filter(|field| {
            strata_table.find(field).is_none()
                || ["--priority-field", "--after-field"].contains(&option)
        }) {
            table_of(STATIONS, &survey.columns, &[], std::iter::empty())
                .require(&as_kept(field, &survey.columns), option)?;
        }
    }
    let mut wanted = settings.clone();
    wanted.time.winch_speed = None;
    wanted.sources.keeps_order = false;
    // These two are the stations' alone, and the plan has them as fields of its own once they are read.
    wanted.sources.priority_field = None;
    wanted.sources.after_field = None;
    let of_strata = read_duties(&strata_table, &wanted, remarks)?;
    wanted
        .sources
        .priority_field
        .clone_from(&options.priority_field);
    wanted.sources.after_field.clone_from(&options.after_field);
    let unset = RowDuties::default();
    let of_named = |name: &Option<String>| {
        let number = strata
            .iter()
            .position(|stratum| Some(&stratum.name) == name.as_ref());
        number.map_or(&unset, |number| &of_strata[number])
    };
    let of_stratum = |item: &Item| of_named(&item.stratum);

    let sources = &mut wanted.sources;
    for field in [
        &mut sources.time_field,
        &mut sources.window_field,
        &mut sources.load_field,
        &mut sources.depth_field,
        &mut sources.vessel_field,
        &mut sources.priority_field,
        &mut sources.after_field,
    ]
    .into_iter()
    .flatten()
    {
        *field = as_kept(field, &survey.columns);
    }
    let is_changed = |item: &Item| item.vessel.is_none_or(|vessel| vessels.contains(&vessel));
    let has_new_time = |item: &Item| {
        let is_new = options.station_time.is_some()
            || options.time_field.is_some()
            || (options.tow_speed.is_some() && item.points.len() > 1);
        is_new && is_changed(item) && !item.is_timed_by_hand
    };
    let has_new_duties = options.window_field.is_some() || options.load_field.is_some();
    let has_new_rules = options.vessel_field.is_some()
        || options.priority_field.is_some()
        || options.after_field.is_some();
    let step = survey.step;
    let is_added = |item: &Item| {
        (item.origin.kind == Kind::Fixed || item.origin.is_second_phase)
            && item.history.joined == Some(step)
            && item.history.moved_from.is_none()
    };
    // A station that is moved takes the vessels of its new stratum, if it had those of its old one.
    for item in survey
        .items
        .iter_mut()
        .filter(|item| item.hold != Hold::Firm && item.history.moved_from.is_some())
    {
        if item.duties.vessels == of_named(&item.origin.stratum).duties.vessels {
            item.duties.vessels = of_stratum(item).duties.vessels.clone();
        }
    }
    // One that was left out for its value may come back, and must then be up to date.
    let ids = survey.ids(|item| {
        (item.is_station_to_come() || survey.is_left_out(item))
            && ((has_new_duties && is_changed(item))
                || has_new_rules
                || has_new_time(item)
                || item.station_h.is_none()
                || is_added(item))
    });
    let rows = read_duties(&stations_table(survey, roles, &ids), &wanted, remarks)?;
    for (id, own) in ids.into_iter().zip(rows) {
        let time = survey.vessel(survey[id].vessel).time.clone();
        let station = &mut survey[id];
        let stratum = of_stratum(station);
        let given = own.duties.or(&stratum.duties);
        if station.station_h.is_none() || has_new_time(station) {
            station.set_time(own.work_h, stratum.work_h.unwrap_or(time.station_h), &time);
        }
        if is_added(station) {
            station.duties = station.duties.clone().or(&given);
        }
        if options.window_field.is_some() && is_changed(station) {
            station.duties.window = given.window;
        }
        if options.load_field.is_some() && is_changed(station) {
            station.duties.load = given.load;
        }
        if options.vessel_field.is_some() {
            station.duties.vessels = given.vessels;
        }
        if options.priority_field.is_some() && station.is_listed_by_user() {
            station.duties.priority = given.priority;
        }
        if options.after_field.is_some() && station.duties.after != given.after {
            station.duties.after = given.after;
            station.hold = Hold::Free;
        }
    }
    if settings.sources.priority_field.is_some() {
        settle_priorities(survey, remarks);
    }
    for piece in survey
        .items
        .iter_mut()
        .filter(|item| item.is_piece() && item.is_planned())
    {
        // A plan of format 3 did not keep the windows of its lines.
        if piece.duties.window.is_none() || (options.window_field.is_some() && is_changed(piece)) {
            piece.duties.window = of_stratum(piece).duties.window;
        }
        if options.vessel_field.is_some() {
            piece.duties.vessels = of_stratum(piece).duties.vessels.clone();
        }
    }

    let lacks_depth = |item: &Item| {
        let has_winch = survey.vessel(item.vessel).time.winch_speed.is_some();
        has_winch
            && item.is_station_to_come()
            && (item.cast_depth_m.is_none() || (options.depth_field.is_some() && is_changed(item)))
    };
    let ids = survey.ids(lacks_depth);
    if let Some(&first) = ids.first() {
        wanted.time.winch_speed = survey.vessel(survey[first].vessel).time.winch_speed;
        wanted.sources.priority_field = None;
        for (own, id) in read_duties(&stations_table(survey, roles, &ids), &wanted, remarks)?
            .into_iter()
            .zip(ids)
        {
            survey[id].cast_depth_m = own.depth_m;
        }
    }
    Ok(())
}

/// Gives each of the user's stations that has no priority the lowest, and brings back those that were left
/// out and now must be sailed.
fn settle_priorities(survey: &mut Survey, remarks: &mut Remarks) {
    let blank = survey.ids(|item| {
        item.is_listed_by_user() && item.is_planned() && item.duties.priority.is_none()
    });
    remarks.warn_of(
        "these stations have no priority, and so the lowest, 0; write must for one that may not be left out",
        &Vec::from_iter(blank.iter().map(|&id| &survey[id].name)),
    );
    for id in blank {
        survey[id].duties.priority = Some(Priority::Worth(0.0));
    }
    for id in survey.ids(|item| {
        item.reason() == Some(Reason::Thinned) && item.duties.priority == Some(Priority::Must)
    }) {
        survey.restore(id);
        survey[id].hold = Hold::Free;
    }
}

/// The options as if they named again each field of which a new `--column` says something.
fn with_fields_to_reread(options: &SailingOptions, sources: &Sources) -> Result<SailingOptions> {
    let (columns, mut options) = (parse_columns(&options.column)?, options.clone());
    let fields = [
        (&mut options.time_field, &sources.time_field),
        (&mut options.window_field, &sources.window_field),
        (&mut options.load_field, &sources.load_field),
        (&mut options.depth_field, &sources.depth_field),
    ];
    for (option, field) in fields {
        if columns
            .iter()
            .any(|column| column.find(field.as_slice()).is_some())
        {
            option.clone_from(field);
        }
    }
    let guessed = columns
        .iter()
        .find(|column| sources.depth_field.is_none() && names_depth(&column.header));
    options.depth_field = options
        .depth_field
        .or(guessed.map(|column| column.header.clone()));
    Ok(options)
}

/// The name of one of the user's columns in the plan. It has a number if the plan has a field of that
/// name itself.
fn as_kept(field: &str, columns: &[String]) -> String {
    let numbered = format!("{field}_2");
    let is_renamed =
        find_field(columns, field).is_none() && find_field(columns, &numbered).is_some();
    if is_renamed {
        numbered
    } else {
        field.to_owned()
    }
}

const STATIONS: &str = "the plan's stations";

fn stations_table(survey: &Survey, roles: &[ColumnRole], ids: &[ItemId]) -> Table {
    let as_kept = |column: &ColumnRole| ColumnRole {
        header: as_kept(&column.header, &survey.columns),
        ..column.clone()
    };
    table_of(
        STATIONS,
        &survey.columns,
        &Vec::from_iter(roles.iter().map(as_kept)),
        ids.iter().map(|&id| &survey[id].values),
    )
}

fn table_of<'a>(
    source: &str,
    columns: &[String],
    roles: &[ColumnRole],
    rows: impl Iterator<Item = &'a Vec<Value>>,
) -> Table {
    let mut table = Table::new(source, RowKind::Feature, columns.to_vec());
    for (values, number) in rows.zip(1..) {
        let mut values = values.clone();
        values.resize(columns.len(), Value::Null);
        table.rows.push(Row { number, values });
    }
    // The rows are only some of the plan's, and in no order.
    table.take_roles(&Vec::from_iter(
        roles
            .iter()
            .filter(|column| column.role != Role::Filled)
            .cloned(),
    ));
    table
}
