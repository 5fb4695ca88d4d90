//! One survey, written in every layout: each gives the same values, or a refusal that names the cause.

use geo::Rect;
use proptest::{collection::vec, option, prelude::*, sample::select};

use crate::{
    base::{error::Result, remarks::Remarks},
    model::{Feature, Inputs, Layers, Request, Settings},
};

/// One way of laying out an axis in a table.
#[derive(Debug, Clone)]
struct Layout {
    /// 1 for decimal degrees, 2 with minutes and 3 with seconds.
    parts: usize,
    in_one_cell: bool,
    /// Titles for the degrees, minutes, seconds and hemisphere, with `#` for the axis.
    titles: [&'static str; 4],
    side: Side,
    /// The letters for east and west.
    letters: [&'static str; 2],
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Side {
    Minus,
    MinusOnFirstFigure,
    MinusOnAll,
    LetterInCell,
    ColumnAfter,
    ColumnBefore,
}

impl Layout {
    fn arrange<T>(&self, mut figures: Vec<T>, hemisphere: T) -> Vec<T> {
        match self.side {
            Side::ColumnAfter => figures.push(hemisphere),
            Side::ColumnBefore => figures.insert(0, hemisphere),
            _ => {}
        }
        figures
    }

    fn header(&self, axis: &str) -> Vec<String> {
        let titles = self.titles.map(|title| title.replace('#', axis));
        let columns = if self.in_one_cell { 1 } else { self.parts };
        self.arrange(titles[..columns].to_vec(), titles[3].clone())
    }

    fn cells(&self, seconds: i32, letters: [&str; 2]) -> Vec<String> {
        let whole = f64::from(seconds.abs());
        let (degrees, minutes) = ((whole / 3600.0).floor(), whole % 3600.0 / 60.0);
        let figures = [
            vec![whole / 3600.0],
            vec![degrees, minutes],
            vec![degrees, minutes.floor(), whole % 60.0],
        ];
        let figures = &figures[self.parts - 1];
        let signed = match self.side {
            Side::Minus => 0..1,
            Side::MinusOnAll if self.in_one_cell => 0..1,
            Side::MinusOnAll => 0..3,
            Side::MinusOnFirstFigure => figures
                .iter()
                .position(|&figure| figure > 0.0)
                .map_or(0..1, |at| at..at + 1),
            _ => 0..0,
        };
        let sign = |place| {
            if seconds < 0 && signed.contains(&place) {
                "-"
            } else {
                ""
            }
        };
        let mut cells: Vec<_> = (0..self.parts)
            .map(|place| format!("{}{}", sign(place), figures[place]))
            .collect();
        let letter = letters[usize::from(seconds < 0)];
        if self.side == Side::LetterInCell {
            cells[self.parts - 1] += letter;
        }
        self.arrange(
            if self.in_one_cell {
                vec![cells.join(" ")]
            } else {
                cells
            },
            letter.to_owned(),
        )
    }
}

prop_compose! {
    fn layouts()(
        parts in 1..4usize,
        in_one_cell: bool,
        titles in select(&[
            ["#", "", "", ""],
            ["#", "#", "#", "#"],
            ["#", "min", "sec", "hem"],
            ["#_deg", "#_min", "#_sec", "#_dir"],
            ["# (°)", "# (')", "# ('')", ""],
            ["Start #", "Unnamed: 3", "...4", "X.5"],
            ["#Grad", "#Min", "#Sek", "#NS"],
        ]),
        side in select(&[
            Side::Minus,
            Side::MinusOnFirstFigure,
            Side::MinusOnAll,
            Side::LetterInCell,
            Side::ColumnAfter,
            Side::ColumnBefore,
        ]),
        letters in select(&[["E", "W"], ["Ø", "V"], ["e", "w"]]),
    ) -> Layout {
        Layout { parts, in_one_cell, titles, side, letters }
    }
}

/// Where a column says what unit it is in.
#[derive(Debug, Clone, Copy, PartialEq)]
enum UnitIn {
    Title,
    Brackets,
    Row,
    Cells,
}

/// How the cells of a table are kept apart.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Divided {
    By(&'static str),
    /// With so many spaces between the columns.
    Aligned {
        gutter: usize,
        is_right: bool,
    },
}

#[derive(Debug, Clone)]
struct Style {
    position: Layout,
    is_lon_first: bool,
    divided: Divided,
    unit_in: UnitIn,
    /// A unit's spelling, and the hours or the metres in it.
    time: (&'static str, f64),
    depth: (&'static str, f64),
    has_thousands: bool,
    missing: &'static str,
    name: &'static str,
    is_long: bool,
}

#[derive(Debug, Clone)]
struct Station {
    /// In seconds of arc.
    at: [i32; 2],
    /// In the units of the style.
    time: Option<u32>,
    depth: Option<u32>,
    /// Of cod and of dab.
    catches: [u32; 2],
}

prop_compose! {
    fn styles()(
        position in layouts(),
        is_lon_first: bool,
        divided in prop_oneof![
            select(&[",", ";", "\t"]).prop_map(Divided::By),
            (1..4usize, any::<bool>()).prop_map(|(gutter, is_right)| Divided::Aligned { gutter, is_right }),
        ],
        unit_in in select(&[UnitIn::Title, UnitIn::Brackets, UnitIn::Row, UnitIn::Cells]),
        time in select(&[("min", 1.0 / 60.0), ("hours", 1.0), ("s", 1.0 / 3600.0)]),
        depth in select(&[("m", 1.0), ("fm", 1.8288), ("feet", 0.3048)]),
        has_thousands: bool,
        missing in select(&["", "NA", "-9", "-999.0"]),
        name in select(&["K", "Knoll ", "Big Knoll "]),
        is_long: bool,
    ) -> Style {
        Style { position, is_lon_first, divided, unit_in, time, depth, has_thousands, missing, name, is_long }
    }
}

prop_compose! {
    fn surveys()(
        // Often round the equator and Greenwich, where signs get lost.
        centre in select(&[[0, 0], [203_000, 0], [-160_000, -250_000], [250_000, 70_000]]),
        rows in vec(([-5000..5000, -5000..5000], option::weighted(0.8, 1..90u32), option::weighted(0.8, 10..3000u32), [0..3u32, 0..2000u32]), 1..5),
    ) -> Vec<Station> {
        let station = |(by, time, depth, catches): ([i32; 2], _, _, _)| Station { at: [centre[0] + by[0], centre[1] + by[1]], time, depth, catches };
        rows.into_iter().map(station).collect()
    }
}

impl Style {
    fn title(&self, name: &str, unit: &str) -> String {
        match self.unit_in {
            UnitIn::Title => format!("{name}_{unit}"),
            UnitIn::Brackets => format!("{name} ({unit})"),
            UnitIn::Row | UnitIn::Cells => name.to_owned(),
        }
    }

    fn number(&self, number: u32) -> String {
        match number {
            1000.. if self.has_thousands => format!("{},{:03}", number / 1000, number % 1000),
            _ => number.to_string(),
        }
    }

    fn quantity(&self, number: Option<u32>, unit: &str) -> String {
        match number {
            Some(number) if self.unit_in == UnitIn::Cells => {
                format!("{} {unit}", self.number(number))
            }
            Some(number) => self.number(number),
            None => self.missing.to_owned(),
        }
    }

    fn row(&self, name: String, [lat, lon]: [Vec<String>; 2], rest: Vec<String>) -> Vec<String> {
        let position = if self.is_lon_first {
            [lon, lat]
        } else {
            [lat, lon]
        }
        .concat();
        [vec![name], position, rest].concat()
    }

    /// A table with some more `columns`, each a title and a unit, and the rows that each station has in those.
    fn write(
        &self,
        survey: &[Station],
        columns: &[(String, &str)],
        rows_of: impl Fn(&Station) -> Vec<Vec<String>>,
    ) -> String {
        let axes = ["Lat", "Lon"].map(|axis| self.position.header(axis));
        let mut rows = vec![self.row(
            "station".into(),
            axes.clone(),
            columns.iter().map(|(title, _)| title.clone()).collect(),
        )];
        if self.unit_in == UnitIn::Row && columns.iter().any(|(_, unit)| !unit.is_empty()) {
            let blanks = axes.map(|titles| vec![String::new(); titles.len()]);
            rows.push(self.row(
                String::new(),
                blanks,
                columns.iter().map(|(_, unit)| unit.to_string()).collect(),
            ));
        }
        for (number, station) in survey.iter().enumerate() {
            let [lat, lon] = station.at;
            let position = [
                self.position.cells(lat, ["N", "S"]),
                self.position.cells(lon, self.position.letters),
            ];
            let name = format!("{}{}", self.name, number + 1);
            rows.extend(
                rows_of(station)
                    .into_iter()
                    .map(|rest| self.row(name.clone(), position.clone(), rest)),
            );
        }
        let width = |column: usize| {
            rows.iter()
                .map(|row| row[column].chars().count())
                .max()
                .unwrap_or(0)
        };
        let line = |(number, row): (usize, &Vec<String>)| {
            let cells = row
                .iter()
                .enumerate()
                .map(|(column, cell)| match self.divided {
                    Divided::By(";") if number > 0 => {
                        cell.replace('.', "#").replace(',', ".").replace('#', ",")
                    }
                    Divided::By(",") if cell.contains(',') => format!("\"{cell}\""),
                    Divided::By(_) => cell.clone(),
                    Divided::Aligned { is_right: true, .. } => format!("{cell:>0$}", width(column)),
                    Divided::Aligned { .. } => format!("{cell:<0$}", width(column)),
                });
            let gap = match self.divided {
                Divided::By(mark) => mark.to_owned(),
                Divided::Aligned { gutter, .. } => " ".repeat(gutter),
            };
            Vec::from_iter(cells).join(&gap) + "\n"
        };
        rows.iter().enumerate().map(line).collect()
    }

    /// Whether a refusal is fair, and names its cause.
    fn may_refuse(&self, message: &str) -> bool {
        let says = |words: &[&str]| words.iter().any(|word| message.contains(word));
        let is_crowded = match self.divided {
            // One space may be within a cell too, and a column with no title may belong to either side.
            Divided::Aligned { gutter, .. } => {
                gutter == 1 || self.position.titles[1..].contains(&"")
            }
            Divided::By(_) => false,
        };
        // A title that stands over both a letter and a figure leaves a doubt too.
        (self.position.titles == ["#"; 4] && says(&["could be the"]))
            || (self.has_thousands && says(&["thousands or decimals"]))
            || (is_crowded
                && says(&[
                    "line them up",
                    "has no field",
                    "--column",
                    "is not a",
                    "no header row",
                    "write all rows in one form",
                ]))
    }
}

fn read(text: &str, options: impl Fn(&mut Request, String)) -> Result<Inputs> {
    let file = tempfile::Builder::new().suffix(".txt").tempfile().unwrap();
    std::fs::write(&file, text).unwrap();
    let (mut request, mut layers) = (Request::default(), Layers::default());
    request.coast = Some("none".into());
    options(&mut request, file.path().display().to_string());
    if request.hauls.is_some() {
        layers
            .strata
            .push(Feature::new("bank", Rect::new((0.0, 0.0), (1.0, 1.0))));
    }
    Ok(super::read(&Settings::new(&request, &layers)?, &mut Remarks::default())?.0)
}

fn in_seconds(position: crate::geodesy::Position) -> [i32; 2] {
    [position.lat, position.lon].map(|part| (part * 3600.0).round() as i32)
}

proptest! {
    #![proptest_config(crate::base::testing::seeded(2000))]

    #[test]
    fn every_layout_gives_the_same_stations_or_a_refusal(style in styles(), survey in surveys()) {
        let columns = [("duration", style.time.0), ("depth", style.depth.0)].map(|(name, unit)| (style.title(name, unit), unit));
        let text = style.write(&survey, &columns, |station| {
            vec![vec![style.quantity(station.time, style.time.0), style.quantity(station.depth, style.depth.0)]]
        });
        let read = read(&text, |request, file| {
            request.stations = Some(file);
            request.time_field = Some(columns[0].0.clone());
            request.depth_field = Some(columns[1].0.clone());
            request.winch_speed = Some(60.0);
        });
        match read {
            Ok(inputs) => {
                let rounded = |value: f64| (value * 1e6).round() as i64;
                let found = inputs.own.stations.iter().map(|own| (in_seconds(own.position), own.work_h.map(rounded), own.depth_m.map(rounded)));
                let scaled = |number: Option<u32>, size: f64| number.map(|number| rounded(f64::from(number) * size));
                let expected = survey.iter().map(|own| (own.at, scaled(own.time, style.time.1), scaled(own.depth, style.depth.1)));
                prop_assert_eq!(Vec::from_iter(found), Vec::from_iter(expected), "\n{}", text);
                for (own, number) in inputs.own.stations.iter().zip(1..) {
                    prop_assert_eq!(&own.name, &format!("{}{number}", style.name), "\n{}", text);
                }
            }
            Err(refusal) => prop_assert!(style.may_refuse(&refusal.to_string()), "\n{}{}", text, refusal),
        }
    }

    #[test]
    fn every_layout_gives_the_same_hauls_or_a_refusal(style in styles(), mut survey in surveys()) {
        const SPECIES: [&str; 2] = ["cod", "dab"];
        survey[0].catches = survey[0].catches.map(|catch| catch.max(1));
        let columns = if style.is_long { ["species", "cpue"] } else { SPECIES }.map(|title| (title.to_owned(), ""));
        let text = style.write(&survey, &columns, |station| {
            let caught = SPECIES.iter().zip(station.catches).filter(|(_, catch)| *catch > 0);
            match Vec::from_iter(caught.map(|(species, catch)| vec![species.to_string(), style.number(catch)])) {
                _ if !style.is_long => vec![station.catches.map(|catch| style.number(catch)).into()],
                // An empty net has a row with no species.
                rows if rows.is_empty() => vec![vec![style.missing.to_owned(), "0".to_owned()]],
                rows => rows,
            }
        });
        let read = read(&text, |request, file| {
            request.hauls = Some(file);
            request.catch_field = if style.is_long { vec!["cpue".into()] } else { SPECIES.map(String::from).into() };
            request.species_field = style.is_long.then(|| "species".into());
        });
        match read.map(|inputs| inputs.hauls.unwrap()) {
            Ok(past) => {
                let found = past.hauls.iter().map(|haul| (haul.position.map(in_seconds), haul.densities.clone()));
                let expected = survey.iter().map(|own| (Some(own.at), own.catches.map(|catch| Some(f64::from(catch))).to_vec()));
                prop_assert_eq!(&past.fields, &SPECIES, "\n{}", text);
                prop_assert_eq!(Vec::from_iter(found), Vec::from_iter(expected), "\n{}", text);
            }
            Err(refusal) => prop_assert!(style.may_refuse(&refusal.to_string()), "\n{}{}", text, refusal),
        }
    }
}
