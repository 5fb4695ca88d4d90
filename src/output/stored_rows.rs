//! Reads the rows of a stored plan's layers.

use std::collections::BTreeMap;

use clap::ValueEnum;
use geo::MultiPolygon;

use super::edits::{EditedRow, MOVED};
use crate::{
    atlas::ports::Place,
    base::{
        error::Result,
        limits,
        table::{Row, Table, Value},
    },
    geodesy::Position,
    gis::{Georeference, Layer, Shapes},
    model::{
        Contour, Duties, Kind, Line, LineKind, Passage, Settings, Station, Stratum, Transit, Visit,
        WorkHours, column_names,
    },
};

/// The fields of a layer that are the user's own.
pub(super) struct OwnColumns {
    fields: Vec<usize>,
    pub names: Vec<String>,
}

impl OwnColumns {
    pub fn of(table: &Table, ours: &[&str]) -> Self {
        let fields: Vec<_> = (0..table.fields.len())
            .filter(|&field| !ours.contains(&&*table.fields[field]))
            .collect();
        let names = column_names(
            fields.iter().map(|&field| table.fields[field].as_str()),
            ours,
        );
        Self { fields, names }
    }

    pub fn values(&self, row: &Row) -> Vec<Value> {
        self.fields
            .iter()
            .map(|&field| row.values[field].clone())
            .collect()
    }
}

/// One row, read by the names of its fields.
pub(super) struct Cells<'a> {
    table: &'a Table,
    row: &'a Row,
}

impl Cells<'_> {
    pub fn get(&self, field: &str) -> &Value {
        self.table
            .fields
            .iter()
            .position(|name| name == field)
            .map_or(&Value::Null, |index| &self.row.values[index])
    }

    pub fn required<T>(&self, field: &str, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| {
            self.table.fault(
                self.row,
                format!("{field} is missing or wrong; undo the edits of this layer"),
            )
        })
    }

    pub fn optional_text(&self, field: &str) -> Option<String> {
        Some(self.get(field).to_string()).filter(|text| !text.is_empty())
    }

    pub fn text(&self, field: &str) -> Result<String> {
        self.required(field, self.optional_text(field))
    }

    pub fn real(&self, field: &str) -> Result<f64> {
        self.required(
            field,
            self.get(field).number().filter(|&number| number >= 0.0),
        )
    }

    pub fn whole(&self, field: &str) -> Result<usize> {
        self.real(field)
            .map(|number| number.min(u32::MAX.into()) as usize)
    }

    /// A station that may lack any field, since the user may have drawn it by hand.
    pub fn edited_row(
        &self,
        shapes: &Shapes,
        crs: &Georeference,
        own: &OwnColumns,
        settings: &Settings,
    ) -> Result<EditedRow> {
        let (typed, point) = (
            self.position("").ok(),
            shapes.points.first().copied().map(Position::at),
        );
        let Some(position) = typed.or(point) else {
            return Err(self.table.fault(
                self.row,
                "the station has neither a point nor a lat and lon; place it, or delete the row",
            ));
        };
        // Another program may have written the point, or we may have, by another way between
        // datums.
        let is_in_place = |point: &Position| {
            typed.is_some_and(|typed| {
                *point == typed
                    || point.metres_to(typed) < MOVED
                    || point.metres_to(Position::at(crs.round_trip(typed.coord()))) < MOVED
            })
        };
        let kind = self.optional_text("kind").map(|text| {
            Kind::from_str(text.trim(), true).map_err(|_| {
                self.table.fault(
                    self.row,
                    format!("'{text}' is no kind of station; write fixed, random or reserve"),
                )
            })
        });
        let (kind, work_h) = (kind.transpose()?, self.get("work_h").number());
        if work_h.is_some_and(|hours| !(0.0..=limits::HOURS).contains(&hours)) {
            return Err(self.table.fault(
                self.row,
                "work_h must be hours from 0 up; correct it, or leave it empty",
            ));
        }
        let name = self.optional_text("name").unwrap_or_default();
        let mut station = self.filled(
            Station::new(
                name,
                kind.unwrap_or(Kind::Fixed),
                position,
                work_h.unwrap_or(0.0),
            ),
            settings,
        )?;
        station.visit = self.visit().ok().filter(|_| station.kind != Kind::Reserve);
        (station.vessel, station.values) = (self.whole("vessel").ok(), own.values(self.row));
        Ok(EditedRow {
            station,
            seq: self.get("seq").number(),
            has_time: work_h.is_some(),
            edits: Vec::new(),
            point: point.filter(|point| !is_in_place(point)),
            is_as_written: typed.is_some_and(|typed| {
                self.get("lat_dm").to_string() == typed.lat_dm()
                    && self.get("lon_dm").to_string() == typed.lon_dm()
            }),
            was_sailed: !self.get("arrive_h").is_missing(),
            has_kind: kind.is_some(),
            typed,
        })
    }

    pub fn contour(&self, shapes: &Shapes) -> Result<Contour> {
        Ok(Contour {
            depth_m: self.real("depth_m")?,
            line: geo::MultiLineString(shapes.lines.clone()),
        })
    }

    /// Another vessel's times may lie before a replan's departure.
    fn hour(&self, field: &str) -> Result<f64> {
        self.required(field, self.get(field).number())
    }

    pub fn station(&self, settings: &Settings) -> Result<Station> {
        let kind = self.required("kind", Kind::from_str(&self.text("kind")?, true).ok())?;
        self.filled(
            Station::new(
                self.text("name")?,
                kind,
                self.position("")?,
                self.real("work_h")?,
            ),
            settings,
        )
    }

    /// A station with the fields that it may do without.
    fn filled(&self, station: Station, settings: &Settings) -> Result<Station> {
        // Without its option, a field of one of these names is the user's own.
        let ours = settings.station_fields();
        let field = |name: &str| {
            self.table
                .fields
                .iter()
                .position(|field| field == name && ours.contains(&name))
        };
        let number = |name: &str| field(name).and_then(|_| self.get(name).number());
        let window = field("window").map(|field| {
            self.table.parse(self.row, field, |text| {
                WorkHours::of_station(text, &settings.time.calendar)
            })
        });
        let duties = Duties {
            window: window.transpose()?.flatten(),
            load: number("load"),
            section: field("section").and_then(|_| self.optional_text("section")),
            order: number("order_no"),
        };
        Ok(Station {
            stratum: self.optional_text("stratum"),
            area_nm2: self.get("area_nm2").number(),
            depth_m: self.get("depth_m").number(),
            rank: self.whole("rank").ok(),
            cast_h: number("cast_h").unwrap_or(0.0),
            duties,
            ..station
        })
    }

    pub fn visit(&self) -> Result<Visit> {
        Ok(Visit {
            vessel: self.whole("vessel")?,
            leg: self.whole("leg")?,
            seq: self.whole("seq")?,
            dist_nm: self.real("dist_nm")?,
            arrive_h: self.hour("arrive_h")?,
            wait_h: self.real("wait_h")?,
            depart_h: self.hour("depart_h")?,
        })
    }

    fn transit(&self, passage: Passage) -> Result<Transit> {
        Ok(Transit {
            vessel: self.whole("vessel")?,
            leg: self.whole("leg")?,
            seq: self.whole("seq")?,
            from_name: self.text("from_name")?,
            to_name: self.text("to_name")?,
            length_nm: self.real("length_nm")?,
            depart_h: self.hour("depart_h")?,
            arrive_h: self.hour("arrive_h")?,
            least_m: self.get("least_m").number(),
            from_port: self.whole("from_port")? > 0,
            to_port: self.whole("to_port")? > 0,
            weather_h: self.get("weather_h").number().unwrap_or(0.0),
            passage,
        })
    }

    fn line(&self, passage: Passage) -> Result<Line> {
        Ok(Line {
            name: self.text("name")?,
            kind: self.required("kind", LineKind::from_str(&self.text("kind")?, true).ok())?,
            transect: self.optional_text("transect"),
            stratum: self.optional_text("stratum"),
            vessel: self.whole("vessel")?,
            leg: self.whole("leg")?,
            seq: self.whole("seq")?,
            length_nm: self.real("length_nm")?,
            area_nm2: self.get("area_nm2").number(),
            start_h: self.hour("start_h")?,
            end_h: self.hour("end_h")?,
            least_m: self.get("least_m").number(),
            transit: self.whole("transit")?,
            passage,
        })
    }

    pub fn stratum(&self, shapes: &Shapes, own: &OwnColumns) -> Result<Stratum> {
        Ok(Stratum {
            name: self.text("name")?,
            area_nm2: self.real("area_nm2")?,
            stations: self.whole("stations")?,
            gross_nm2: self.get("gross_nm2").number(),
            values: own.values(self.row),
            outline: MultiPolygon(shapes.polygons.clone()),
        })
    }

    pub fn port(&self) -> Result<Place> {
        Ok(Place {
            name: self.text("name")?,
            position: self.position("")?,
        })
    }

    pub fn position(&self, prefix: &str) -> Result<Position> {
        let degrees = |axis: &str, most: f64| {
            let field = format!("{prefix}{axis}");
            self.required(
                &field,
                self.get(&field)
                    .number()
                    .filter(|degrees| degrees.abs() <= most),
            )
        };
        Ok(Position {
            lat: degrees("lat", 90.0)?,
            lon: degrees("lon", 180.0)?,
        })
    }
}

pub(super) fn rows<T>(
    layer: &Layer,
    mut read: impl FnMut(Cells, &Shapes) -> Result<T>,
) -> Result<Vec<T>> {
    layer
        .table
        .rows
        .iter()
        .zip(&layer.shapes)
        .map(|(row, shapes)| {
            read(
                Cells {
                    table: &layer.table,
                    row,
                },
                shapes,
            )
        })
        .collect()
}

/// The transits and any lines, each with its turning points.
pub(super) fn read_track(
    transits: &Layer,
    lines: Option<&Layer>,
    turns: &Layer,
) -> Result<(Vec<Transit>, Vec<Line>)> {
    let mut between = BTreeMap::<_, Vec<_>>::new();
    rows(turns, |cells, _| {
        let owner = if cells.get("line").is_missing() {
            "transit"
        } else {
            "line"
        };
        let key = (owner, cells.whole("vessel")?, cells.whole(owner)?);
        between.entry(key).or_default().push(cells.position("")?);
        Ok(())
    })?;
    let mut passage = |owner: &'static str, cells: &Cells| -> Result<Passage> {
        let key = (owner, cells.whole("vessel")?, cells.whole("seq")?);
        let inner = between.remove(&key).unwrap_or_default();
        Ok(Passage {
            turns: [
                vec![cells.position("from_")?],
                inner,
                vec![cells.position("to_")?],
            ]
            .concat(),
            narrow: cells.whole("narrow")? > 0,
        })
    };
    let transits = rows(transits, |cells, _| {
        cells.transit(passage("transit", &cells)?)
    })?;
    let lines = lines.map(|lines| rows(lines, |cells, _| cells.line(passage("line", &cells)?)));
    Ok((transits, lines.transpose()?.unwrap_or_default()))
}

/// Lines that are straight between their ends.
pub(super) fn read_lines(layer: &Layer) -> Result<Vec<Line>> {
    rows(layer, |cells, _| {
        cells.line(Passage {
            turns: vec![cells.position("from_")?, cells.position("to_")?],
            narrow: false,
        })
    })
}

/// Puts each line whose shape no longer ends where its fields say between the shape's ends. Gives
/// their names.
pub(super) fn follow_moved_lines(lines: &mut [Line], shapes: &[Shapes]) -> Vec<String> {
    /// Metres. A shape in another datum may come back this far off.
    const SLACK: f64 = 30.0;
    let mut moved = Vec::new();
    for (line, shapes) in lines.iter_mut().zip(shapes) {
        let mut points = shapes.lines.iter().flatten().copied().map(Position::at);
        if let Some((start, end)) = points.next().zip(points.next_back())
            && start
                .metres_to(line.passage.start())
                .max(end.metres_to(line.passage.end()))
                > SLACK
        {
            line.passage.turns = vec![start, end];
            // A transect keeps its weight by the mile.
            let growth = if line.transect.is_some() {
                line.passage.miles() / line.length_nm
            } else {
                1.0
            };
            (line.length_nm, line.area_nm2) = (
                line.passage.miles(),
                line.area_nm2.map(|area| area * growth),
            );
            moved.push(line.name.clone());
        }
    }
    moved
}
