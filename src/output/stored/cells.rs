//! Reads the rows of a stored plan's layers.

use clap::ValueEnum;
use geo::MultiPolygon;

use crate::{
    atlas::ports::Place,
    base::{
        error::Result,
        limits,
        table::{Row, Table, Value},
    },
    geodesy::{Position, position::Axis},
    gis::{Georeference, Layer, Shapes},
    model::{
        Contour, Duties, Kind, Line, LineKind, LineRow, Passage, Priority, Settings, StationRow,
        Stratum, Transit, WorkHours, column_names, entries_of, is_same_place,
    },
};

/// The fields of some layers that are the user's own.
pub(super) struct OwnColumns {
    /// As the layers have them, and as the plan is to.
    fields: Vec<String>,
    pub names: Vec<String>,
}

impl OwnColumns {
    /// All fields but `ours`. They get names that are not `taken`.
    pub fn of<'a>(layers: impl Iterator<Item = &'a Layer>, ours: &[&str], taken: &[&str]) -> Self {
        let mut fields = Vec::new();
        for field in layers.flat_map(|layer| &layer.table.fields) {
            if !ours.contains(&field.as_str()) && !fields.contains(field) {
                fields.push(field.clone());
            }
        }
        Self {
            names: column_names(fields.iter().map(String::as_str), taken),
            fields,
        }
    }

    pub fn values(&self, cells: &Cells) -> Vec<Value> {
        self.fields
            .iter()
            .map(|field| cells.get(field).clone())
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

    /// Of the fields that come with an option, only those among `ours` are read.
    /// Its priority, if the field of that name is one of `ours`.
    pub fn priority(&self, ours: &[&str]) -> Result<Option<Priority>> {
        let field = self
            .table
            .find("priority")
            .filter(|_| ours.contains(&"priority"));
        field.map_or(Ok(None), |field| {
            self.table.parse(self.row, field, str::parse)
        })
    }

    pub fn station_row(
        &self,
        shapes: &Shapes,
        crs: &Georeference,
        own: &OwnColumns,
        ours: &[&str],
        settings: &Settings,
    ) -> Result<StationRow> {
        let fault = |message: &str| self.table.fault(self.row, message);
        let typed = self.position("").ok();
        if typed.is_none() && !self.get("lat").is_missing() && !self.get("lon").is_missing() {
            return Err(fault(
                "lat and lon must be decimal degrees, from -90 to 90 and from -180 to 180; correct them",
            ));
        }
        let point = shapes.points.first().copied().map(Position::at);
        let position = typed.or(point).ok_or_else(|| {
            fault("the station has neither a point nor a lat and lon; place it, or delete the row")
        })?;
        // Another program may have written the point, or we may have, by another way between
        // datums.
        let is_in_place = |&point: &Position| {
            is_same_place(point, position)
                || is_same_place(point, Position::at(crs.round_trip(position.coord())))
        };
        let kind = self.optional_text("kind").map(|text| {
            Kind::from_str(text.trim(), true).map_err(|_| {
                fault(&format!(
                    "'{text}' is no kind of station; write fixed, random or reserve"
                ))
            })
        });
        let work_h = self.get("work_h").number();
        if work_h.is_some_and(|hours| !(0.0..=limits::HOURS).contains(&hours)) {
            return Err(fault(
                "work_h must be hours from 0 up; correct it, or leave it empty",
            ));
        }
        let field = |name: &str| {
            self.table
                .fields
                .iter()
                .position(|field| field == name && ours.contains(&name))
        };
        let number = |name: &str| field(name).and_then(|_| self.get(name).number());
        if number("load").is_some_and(|load| load < 0.0) {
            return Err(fault(
                "load must be from 0 up; correct it, or leave it empty",
            ));
        }
        let window = field("window").map(|field| {
            self.table.parse(self.row, field, |text| {
                WorkHours::of_station(text, &settings.time.calendar)
            })
        });
        let after = field("after").map(|field| self.table.parse(self.row, field, str::parse));
        let text = |name: &str| field(name).and_then(|_| self.optional_text(name));
        let in_minutes = |axis: Axis, field| axis.parse(&self.optional_text(field)?);
        Ok(StationRow {
            id: field("id").and_then(|_| self.whole("id").ok()),
            name: self.optional_text("name"),
            kind: kind.transpose()?,
            stratum: self.optional_text("stratum"),
            position,
            point: point.filter(|point| !is_in_place(point)),
            in_minutes: in_minutes(Axis::Longitude, "lon_dm")
                .zip(in_minutes(Axis::Latitude, "lat_dm"))
                .map(|lonlat| Position::at(lonlat.into())),
            seq: number("seq"),
            vessel_name: text("vessel_name"),
            vessel: self.whole("vessel").ok(),
            area_nm2: number("area_nm2"),
            work_h,
            duties: Duties {
                window: window.transpose()?.flatten(),
                load: number("load"),
                section: text("section"),
                vessels: entries_of(&text("vessels").unwrap_or_default()),
                priority: self.priority(ours)?,
                after: after.transpose()?.flatten(),
                order: number("order_no"),
            },
            values: own.values(self),
        })
    }

    pub fn line_row(&self, shapes: &Shapes) -> LineRow {
        LineRow {
            id: self.whole("id").ok(),
            name: self.optional_text("name"),
            vessel: self.whole("vessel").ok(),
            area_nm2: self.get("area_nm2").number(),
            seq: self.whole("seq").ok(),
            points: shapes
                .lines
                .iter()
                .flatten()
                .copied()
                .map(Position::at)
                .collect(),
        }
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

    pub fn transit(&self, passage: Passage) -> Result<Transit> {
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

    /// As a format before 4 has it, with no id.
    pub fn line(&self, passage: Passage) -> Result<Line> {
        Ok(Line {
            id: 0,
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
            values: own.values(self),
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
