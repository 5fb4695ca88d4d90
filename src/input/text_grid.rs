//! A grid of depths in a text table, with a position and a value in each row.
//!
//! GDAL reads only those whose steps are exactly even, and rounded degrees never are.

use super::{
    Reader,
    columns::{Chosen, is_reversed},
    quantities::{Quantity, read_quantities},
    text,
};
use crate::{
    base::{
        error::{Result, bail, error},
        limits,
        remarks::some_of,
        table::{Row, RowKind, Table, Value, find_field},
        text::parse_number,
    },
    geodesy::position::Axis,
    gis::{Placement, Raster, Source, choose_depths, explain},
};

const EXTENSIONS: [&str; 6] = ["xyz", "csv", "tsv", "txt", "dat", "asc"];
/// The first words of the text formats that are GDAL's to read.
const OTHER_FORMATS: [&str; 8] = ["ncols", "nrows", "xll", "north:", "proj:", "dsaa", "!", "@"];
/// As its layer, this says that a grid with no header has the latitude first.
const NORTH_FIRST: &str = "yxz";
/// Cells for each row, past which the rows are soundings here and there.
const MOST_EMPTINESS: usize = 10;

/// Whether a file is for this reader.
pub(super) fn is_text_grid(source: &Source) -> bool {
    let is_small = source
        .path
        .metadata()
        .is_ok_and(|file| file.len() <= limits::TEXT_BYTES);
    let is_table = |start: String| {
        !OTHER_FORMATS
            .iter()
            .any(|word| start.trim_start().to_lowercase().starts_with(word))
    };
    EXTENSIONS.contains(&&*source.extension())
        && is_small
        && text::plain_start(source.path).is_some_and(is_table)
}

pub(super) fn read(source: &Source, reader: &mut Reader) -> Result<Raster> {
    let (file, text) = (
        source.path.display().to_string(),
        text::read(source.path, reader.remarks)?,
    );
    let lines = (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty());
    let is_data = |line: &str| {
        line.trim_start_matches([' ', '\t', '"', '-', '+', '.'])
            .starts_with(|c: char| c.is_ascii_digit())
    };
    let Some((_, first)) = lines.clone().find(|(_, line)| is_data(line)) else {
        bail!(
            Input,
            "{file} holds no depths; give rows of longitude, latitude and depth"
        );
    };
    let has_spaces = first
        .split_whitespace()
        .filter(|word| !word.ends_with(','))
        .count()
        > 2;
    let delimiter = ['\t', ';']
        .into_iter()
        .find(|&mark| first.contains(mark))
        .or((!has_spaces).then_some(','));
    let above = lines.clone().take_while(|(_, line)| !is_data(line));
    let above: Vec<Vec<_>> = above
        .map(|(_, line)| {
            cells(line.trim_start_matches('#'), delimiter)
                .map(str::to_owned)
                .collect()
        })
        .collect();
    let columns = Columns::find(source, &above, cells(first, delimiter).count(), reader)?;

    // The values are a table of one column, so that they are read as any other.
    let mut table = Table::new(&file, RowKind::Line, vec![columns.title.clone()]);
    table.units.push(columns.unit.clone());
    let mut places = Vec::new();
    for (number, line) in lines
        .skip(above.len())
        .filter(|(_, line)| !line.starts_with('#'))
    {
        let cells: Vec<_> = cells(line, delimiter).collect();
        let [x, y, z] = columns
            .fields
            .map(|field| cells.get(field).copied().unwrap_or_default());
        let Some(place) = parse_number(x)
            .zip(parse_number(y))
            .filter(|_| delimiter.is_some() || !z.is_empty())
        else {
            bail!(
                Input,
                "{file}, line {number}: '{}' is not a position and a depth; correct or delete it",
                line.trim().escape_debug()
            );
        };
        if x.contains(['.', ',']) {
            table.thousands = if x.contains(',') { &['.'] } else { &[','] };
        }
        let value = z
            .parse()
            .ok()
            .filter(|_| table.thousands != ['.'])
            .map_or_else(|| Value::text(z), Value::Real);
        table.rows.push(Row {
            number,
            values: vec![value],
        });
        places.push([place.0 * columns.signs[0], place.1 * columns.signs[1]]);
    }
    reader.give_roles(&mut table);
    let values = read_quantities(&table, 0, Quantity::Level, reader.remarks)?;
    drop(table);
    let values = values
        .into_iter()
        .map(|value| value.map_or(f32::NAN, |metres| metres as f32));
    grid(&file, places.into_iter().zip(values).collect(), &columns)
}

fn cells(line: &str, delimiter: Option<char>) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let cells = line.split(move |c: char| {
        is_quoted ^= c == '"';
        !is_quoted && delimiter.map_or(c.is_whitespace(), |mark| c == mark)
    });
    cells
        .filter(move |cell| delimiter.is_some() || !cell.is_empty())
        .map(|cell| cell.trim().trim_matches('"'))
}

struct Columns {
    /// Those with x, y and the value.
    fields: [usize; 3],
    /// Of x and y, which may count west or south.
    signs: [f64; 2],
    /// Of the value.
    title: String,
    unit: String,
    are_degrees: bool,
}

impl Columns {
    /// From the rows `above` the data. With no header the order is x, y and z.
    fn find(
        source: &Source,
        above: &[Vec<String>],
        width: usize,
        reader: &mut Reader,
    ) -> Result<Self> {
        let (file, chosen) = (
            source.path.display(),
            Chosen::by_roles(&reader.reading.columns),
        );
        let header = above
            .iter()
            .enumerate()
            .rev()
            .find_map(|(place, cells)| Some((place, chosen.position_fields(cells)?)));
        let Some((place, [y, x])) = header else {
            if width < 3 {
                bail!(
                    Input,
                    "{file} has {width} columns and no header that names them; give longitude, latitude and depth, in that order or under those names"
                );
            }
            let is_north_first = source.layer == Some(NORTH_FIRST);
            if !is_north_first {
                reader.remarks.note(format!("{file} has no header, so its first columns were read as east, north and value (\"{file}|layername={NORTH_FIRST}\" reads north first)"));
            }
            let fields = if is_north_first { [1, 0, 2] } else { [0, 1, 2] };
            return Ok(Self {
                fields,
                signs: [1.0; 2],
                title: "z".into(),
                unit: String::new(),
                are_degrees: false,
            });
        };
        let titles = &above[place];
        let others: Vec<_> = (0..titles.len())
            .filter(|field| ![x, y].contains(field) && !titles[*field].is_empty())
            .collect();
        let names: Vec<_> = others.iter().map(|&field| titles[field].as_str()).collect();
        let value = match (source.layer, &choose_depths(&names)[..]) {
            (Some(wanted), _) => find_field(titles, wanted),
            (None, &[only]) => Some(others[only]),
            (None, _) => others.first().copied().filter(|_| others.len() == 1),
        };
        let Some(value) = value else {
            bail!(
                Input,
                "{file} has the values {}; choose one with \"{file}|layername=NAME\"",
                some_of(&names)
            );
        };
        let unit = above.get(place + 1).and_then(|units| units.get(value));
        let mut header = Table::new(&file.to_string(), RowKind::Line, titles.clone());
        reader.give_roles(&mut header);
        let signs = [(Axis::Longitude, x), (Axis::Latitude, y)].map(|(axis, field)| {
            if is_reversed(&header, axis, field) {
                -1.0
            } else {
                1.0
            }
        });
        Ok(Self {
            signs,
            fields: [x, y, value],
            title: titles[value].clone(),
            unit: unit.cloned().unwrap_or_default(),
            are_degrees: titles[y].to_lowercase().contains("lat"),
        })
    }
}

fn grid(file: &str, mut points: Vec<([f64; 2], f32)>, columns: &Columns) -> Result<Raster> {
    let distinct = |points: &[([f64; 2], f32)], axis: usize| {
        let mut values: Vec<_> = points.iter().map(|(at, _)| at[axis]).collect();
        values.sort_unstable_by(f64::total_cmp);
        values.dedup();
        values
    };
    // A grid across ±180° has most of the globe between its two halves.
    let longitudes = distinct(&points, 0);
    if longitudes.iter().all(|x| x.abs() <= 180.0)
        && let Some(&[west, _]) = longitudes.array_windows().find(|[a, b]| b - a > 180.0)
    {
        points
            .iter_mut()
            .filter(|([x, _], _)| *x <= west)
            .for_each(|([x, _], _)| *x += 360.0);
    }
    let [x, y] = [0, 1].map(|axis| with_gaps_filled(distinct(&points, axis)));
    let placement = Placement::listed([&x, &y], false)
        .filter(|_| x.len().saturating_mul(y.len()) <= MOST_EMPTINESS * points.len());
    let Some(placement) = placement else {
        bail!(
            Input,
            "the positions in {file} do not lie in rows and columns; make a grid of such soundings first, as with `gdal_grid` or Grid in QGIS"
        );
    };
    let mut cells = vec![f32::NAN; x.len() * y.len()];
    for (at, value) in points {
        let place = |middles: &[f64], at: f64| middles.partition_point(|&middle| middle < at);
        let cell = &mut cells[place(&y, at[1]) * x.len() + place(&x, at[0])];
        if !cell.is_nan() && *cell != value {
            bail!(
                Input,
                "{file} has two depths at {}, {}; give one grid, with positions that have decimals enough to differ",
                at[0],
                at[1]
            );
        }
        *cell = value;
    }
    Raster::of_cells(cells, x.len(), placement, columns.are_degrees).map_err(|cause| {
        error!(
            Input,
            "cannot hold {file} as a grid ({}); convert it to a GeoTIFF",
            explain(&cause)
        )
    })
}

/// The middles of an even grid's rows or columns, with those put back that are left out, as over land.
fn with_gaps_filled(middles: Vec<f64>) -> Vec<f64> {
    let mut steps: Vec<_> = middles.array_windows().map(|[a, b]| b - a).collect();
    steps.sort_unstable_by(f64::total_cmp);
    let Some(&usual) = steps.get(steps.len() / 2) else {
        return middles;
    };
    // Rounding moves a step by a little, and on an uneven grid many are far from the usual one.
    let is_even = steps[0] > 0.6 * usual
        && 10 * steps.iter().filter(|&&step| step > 1.6 * usual).count() <= steps.len().max(10);
    if !is_even
        || (middles[middles.len() - 1] - middles[0]) / usual
            > (MOST_EMPTINESS * middles.len()) as f64
    {
        return middles;
    }
    let mut filled = vec![middles[0]];
    for &[from, to] in middles.array_windows() {
        let parts = if to - from > 1.6 * usual {
            ((to - from) / usual).round()
        } else {
            1.0
        };
        filled.extend((1..parts as u32).map(|part| from + (to - from) * f64::from(part) / parts));
        filled.push(to);
    }
    filled
}
