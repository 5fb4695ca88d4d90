//! A plan as layers of features, in degrees. `docs/layers.md` describes them for users.

use geo::MultiPolygon;

use super::{
    builder::{Builder, GeometryType, Layer},
    route,
    wording::DISCLAIMER,
};
use crate::{
    base::text::spelling,
    geodesy::lonlat,
    model::{DONE_FIELDS, Line, Plan, Station, Stretch, Transit, column_names},
};

/// Raised when an older release could not read a plan whole. Every version must stay readable.
pub(super) const FORMAT_VERSION: u32 = 7;

/// The layers that not every plan has.
pub(super) const OPTIONAL: &[&str] = &[
    "done",
    "dropped",
    "lines",
    "done_lines",
    "dropped_lines",
    "contours",
    "cautions",
    "fairways",
    "no_go",
    "no_stations",
];

/// The layers that make the plan, from the top of a map down.
pub(super) fn features(plan: &Plan) -> Vec<Layer> {
    let ports = Builder::points("ports", &plan.ports, |port| port.position)
        .text("name", |port| port.name.clone())
        .position("", |port| port.position);
    let mut layers = vec![stations(plan)];
    layers.extend((!plan.done.is_empty()).then(|| station_layer("done", &plan.done, plan)));
    layers
        .extend((!plan.dropped.is_empty()).then(|| station_layer("dropped", &plan.dropped, plan)));
    layers.extend([ports.layer, transits(plan), track(plan)]);
    layers.extend(
        [
            lines("lines", &plan.lines, plan),
            lines("done_lines", &plan.done_lines, plan),
            lines("dropped_lines", &plan.dropped_lines, plan),
            cautions(plan),
            fairways(plan),
        ]
        .into_iter()
        .filter(|layer| layer.rows() > 0),
    );
    layers.push(strata(plan));
    layers
}

/// The land, and the zones and depth contours if there are any.
pub(super) fn backdrop(plan: &Plan) -> Vec<Layer> {
    let areas = [
        ("no_go", &plan.no_go),
        ("no_stations", &plan.no_stations),
        ("land", &plan.land),
    ];
    let layer = |(name, area): (_, &MultiPolygon)| {
        Builder::shaped(name, &area.0, GeometryType::Polygons, |polygon| {
            MultiPolygon(vec![polygon.clone()])
        })
        .layer
    };
    let contours = Builder::shaped("contours", &plan.contours, GeometryType::Lines, |contour| {
        contour.line.clone()
    })
    .real("depth_m", |contour| contour.depth_m);
    let areas = areas
        .into_iter()
        .filter(|(name, area)| *name == "land" || !area.0.is_empty());
    areas
        .map(layer)
        .chain(Some(contours.layer).filter(|layer| layer.rows() > 0))
        .collect()
}

pub(super) fn stations(plan: &Plan) -> Layer {
    station_layer("stations", &plan.stations, plan)
}

fn station_layer(name: &'static str, stations: &[Station], plan: &Plan) -> Layer {
    let calendar = &plan.settings.time.calendar;
    let item = |station: &Station| &plan.survey[station.id];
    let mut builder = Builder::points(name, stations, |station| station.position)
        .whole("seq", |station| Some(station.visit?.seq))
        .text("name", |station| station.name.clone())
        .text("stratum", |station| station.stratum.clone())
        .text("kind", |station| spelling(&station.kind))
        .position("", |station| station.position)
        .text("lat_dm", |station| station.position.lat_dm())
        .text("lon_dm", |station| station.position.lon_dm())
        .real("area_nm2", |station| station.area_nm2)
        .real("dist_nm", |station| Some(station.visit?.dist_nm))
        .real("arrive_h", |station| Some(station.visit?.arrive_h))
        .real("depart_h", |station| Some(station.visit?.depart_h));
    if calendar.departure.is_some() {
        builder = builder
            .time("arrive", |station| calendar.time(station.visit?.arrive_h))
            .time("depart", |station| calendar.time(station.visit?.depart_h));
    }
    builder = builder
        .whole("vessel", |station| {
            station.visit.map(|visit| visit.vessel).or(station.vessel)
        })
        .text("vessel_name", |station| {
            plan.survey.vessel_name(station.vessel?)
        })
        .whole("leg", |station| Some(station.visit?.leg));
    if plan.settings.sources.bathymetry.is_some() {
        builder = builder.real("depth_m", |station| station.depth_m);
    }
    builder = builder
        .whole("rank", |station| station.rank)
        .real("wait_h", |station| Some(station.visit?.wait_h))
        .real("work_h", |station| station.work_h)
        .text("window", |station| {
            station.duties.window.map(|window| window.to_string())
        })
        .real("load", |station| station.duties.load)
        .text("section", |station| station.duties.section.clone())
        .real("order_no", |station| station.duties.order)
        .text("vessels", |station| station.duties.vessels_text())
        .text("priority", |station| {
            Some(station.duties.priority?.to_string())
        })
        .text("after", |station| {
            Some(station.duties.after.as_ref()?.to_string())
        })
        .real("cast_h", |station| station.cast_h)
        .whole("id", |station| station.id)
        .flag("repeat", |station| item(station).origin.repeats.is_some())
        .text("repeat_of", |station| item(station).origin.repeats.clone());
    let mut ours = plan.settings.station_fields();
    builder
        .layer
        .fields
        .retain(|field| ours.contains(&&*field.name));
    if name == "dropped" {
        let dropped = |station: &Station| item(station).history.dropped;
        builder = builder
            .text("reason", |station| {
                Some(spelling(&dropped(station)?.reason))
            })
            .text("replaced_by", |station| {
                Some(plan.survey[dropped(station)?.replaced_by?].name.clone())
            });
        if plan.settings.sources.priority_field.is_some() {
            builder = builder.real("add_h", |station| item(station).add_h);
        }
        ours.extend(plan.settings.dropped_fields());
    } else if name == "done" {
        let phase_of = plan.survey.phases();
        builder = builder
            .position("planned_", |station| item(station).planned_points()[0])
            .time("planned", |station| plan.planned_time(station.id))
            .time("worked", |station| item(station).logged()?.time)
            .whole("phase", |station| phase_of(item(station)));
        ours.extend(DONE_FIELDS);
    }
    let columns = column_names(plan.survey.columns.iter().map(String::as_str), &ours);
    builder
        .own_columns(&columns, |station| &station.values)
        .layer
}

fn transits(plan: &Plan) -> Layer {
    let mut builder = Builder::shaped(
        "transits",
        &plan.transits,
        GeometryType::Lines,
        Transit::line,
    )
    .whole("seq", |transit| transit.seq)
    .whole("vessel", |transit| transit.vessel)
    .whole("leg", |transit| transit.leg)
    .text("from_name", |transit| transit.from_name.clone())
    .text("to_name", |transit| transit.to_name.clone())
    .real("length_nm", |transit| transit.length_nm)
    .real("hours", |transit| transit.arrive_h - transit.depart_h)
    .flag("narrow", Transit::is_narrow)
    .real("depart_h", |transit| transit.depart_h)
    .real("arrive_h", |transit| transit.arrive_h)
    .flag("from_port", |transit| transit.from_port)
    .flag("to_port", |transit| transit.to_port)
    .position("from_", |transit| transit.start())
    .position("to_", |transit| transit.end());
    if plan.settings.sources.bathymetry.is_some() {
        builder = builder.real("least_m", |transit| transit.least_m);
    }
    if plan.survey.has_fleet() {
        builder = builder.text("vessel_name", |transit| {
            plan.survey.vessel_name(transit.vessel)
        });
    }
    if plan.transits.iter().any(|transit| transit.weather_h > 0.0) {
        builder = builder.real("weather_h", |transit| transit.weather_h);
    }
    builder.layer
}

pub(super) fn lines(name: &'static str, lines: &[Line], plan: &Plan) -> Layer {
    let calendar = &plan.settings.time.calendar;
    let mut builder = Builder::shaped(name, lines, GeometryType::Lines, Line::line)
        .whole("seq", |line| line.seq)
        .text("name", |line| line.name.clone())
        .text("kind", |line| spelling(&line.kind))
        .text("stratum", |line| line.stratum.clone())
        .whole("vessel", |line| line.vessel)
        .whole("leg", |line| line.leg)
        .real("length_nm", |line| line.length_nm)
        .real("area_nm2", |line| line.area_nm2)
        .real("hours", |line| line.end_h - line.start_h)
        .real("start_h", |line| line.start_h)
        .real("end_h", |line| line.end_h);
    if plan.survey.has_fleet() {
        builder = builder.text("vessel_name", |line| plan.survey.vessel_name(line.vessel));
    }
    if plan.has_lines() {
        builder = builder.text("transect", |line| line.transect.clone());
    }
    // The hours of a line that is done count from an earlier departure.
    if calendar.departure.is_some() && name == "lines" {
        builder = builder
            .time("start", |line| calendar.time(line.start_h))
            .time("end", |line| calendar.time(line.end_h));
    }
    if plan.settings.sources.bathymetry.is_some() {
        builder = builder.real("least_m", |line| line.least_m);
    }
    if name == "done_lines" {
        builder = builder.time("worked", |line| plan.survey[line.id].logged()?.time);
    }
    if name == "dropped_lines" {
        builder = builder.text("reason", |line| {
            Some(spelling(&plan.survey[line.id].history.dropped?.reason))
        });
    }
    builder
        .whole("transit", |line| line.transit)
        .flag("narrow", |line| line.passage.narrow)
        .position("from_", |line| line.passage.start())
        .position("to_", |line| line.passage.end())
        .whole("id", |line| line.id)
        .layer
}

fn cautions(plan: &Plan) -> Layer {
    Builder::shaped("cautions", &plan.cautions, GeometryType::Lines, |caution| {
        caution.line.clone()
    })
    .text("reason", |caution| spelling(&caution.reason))
    .real("length_nm", |caution| caution.length_nm)
    .real("least_m", |caution| caution.least_m)
    .whole("vessel", |caution| caution.vessel)
    .whole("transit", |caution| caution.transit)
    .layer
}

fn fairways(plan: &Plan) -> Layer {
    let used: Vec<_> = plan
        .record
        .fairways
        .iter()
        .filter(|fairway| fairway.is_used)
        .collect();
    Builder::shaped("fairways", &used, GeometryType::Lines, |fairway| {
        lonlat::split(&fairway.line())
    })
    .text("name", |fairway| fairway.name.clone())
    .layer
}

fn track(plan: &Plan) -> Layer {
    let legs = plan.legs();
    let mut builder = Builder::shaped("track", &legs, GeometryType::Lines, |leg| leg.line())
        .whole("vessel", |leg| leg.vessel)
        .whole("leg", |leg| leg.leg)
        .real("length_nm", |leg| leg.length_nm())
        .real("hours", |leg| leg.hours());
    if plan.survey.has_fleet() {
        builder = builder.text("vessel_name", |leg| plan.survey.vessel_name(leg.vessel));
    }
    if plan.settings.sources.load_field.is_some() {
        builder = builder.real("load", |leg| leg.load());
    }
    if legs.iter().any(|leg| leg.weather_h() > 0.0) {
        builder = builder.real("weather_h", |leg| leg.weather_h());
    }
    builder.layer
}

fn strata(plan: &Plan) -> Layer {
    Builder::shaped("strata", &plan.strata, GeometryType::Polygons, |stratum| {
        stratum.outline.clone()
    })
    .text("name", |stratum| stratum.name.clone())
    .real("area_nm2", |stratum| stratum.area_nm2)
    .whole("stations", |stratum| stratum.stations)
    .real("gross_nm2", |stratum| stratum.gross_nm2)
    .own_columns(&plan.stratum_columns, |stratum| &stratum.values)
    .layer
}

/// The turning points between stops, and along lines. With them, a stored track is read back
/// exactly in any CRS.
pub(super) fn turns(plan: &Plan) -> Layer {
    let of_stretch = |stretch: Stretch<'_>| route::between(&stretch.passage().turns).to_vec();
    let turns: Vec<_> = plan
        .stretches()
        .flat_map(|stretch| {
            of_stretch(stretch)
                .into_iter()
                .map(move |turn| (stretch, turn))
        })
        .collect();
    let mut builder = Builder::points("turns", &turns, |&(_, turn)| turn)
        .whole("vessel", |(stretch, _)| stretch.key().0)
        .whole("transit", |(stretch, _)| match stretch {
            Stretch::Transit(transit) => Some(transit.seq),
            Stretch::Line(_) => None,
        })
        .position("", |&(_, turn)| turn)
        .flag("pinned", |&(_, turn)| plan.survey.is_pinned(turn));
    if !plan.lines.is_empty() {
        builder = builder.whole("line", |(stretch, _)| match stretch {
            Stretch::Transit(_) => None,
            Stretch::Line(line) => Some(line.seq),
        });
    }
    builder.layer
}

pub(super) fn settings(plan: &Plan) -> Layer {
    use serde_json::{Value as Json, json};
    let about = [
        ("format_version", json!(FORMAT_VERSION)),
        ("program_version", json!(env!("CARGO_PKG_VERSION"))),
        ("command", json!(plan.record.command)),
        ("disclaimer", json!(DISCLAIMER)),
        ("credit", json!(super::wording::credit(plan))),
        ("lower_bound_nm", json!(plan.lower_bound_nm)),
        ("notes", json!(plan.notes)),
        ("warnings", json!(plan.warnings)),
        ("request", json!(plan.request.options())),
        ("record", json!(plan.record)),
        // As text at once, since a tree of values would take many times the memory.
        (
            "survey",
            json!(serde_json::to_string(&plan.survey).unwrap_or_default()),
        ),
    ];
    let rows: Vec<_> = about
        .into_iter()
        .map(|(key, value)| (key.to_owned(), value))
        .chain(plan.request.options())
        .collect();
    let text = |value: &Json| {
        value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned)
    };
    Builder::table("plan", &rows)
        .text("key", |(key, _)| key.clone())
        .text("value", |(_, value)| text(value))
        .layer
}
