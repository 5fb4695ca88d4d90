//! Text whose cells are divided by spaces.
//!
//! A space may also stand within a cell, as in `57 12.50 N` or `Big Knoll`, and a blank cell is only
//! more spaces. So text that is aligned is cut where its columns lie. Other text is cut at its
//! spaces, in the first way that gives every row as many cells as the header has.

mod columns;

use columns::Columns;

use super::{
    Record,
    delimited::unquote,
    has_digit,
    header::{self, PREAMBLE},
};
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        table::{Value, find_field},
        text::parse_number,
    },
    geodesy::position::{Axis, hemisphere_letter},
    input::columns::{Chosen, is_axis},
};

/// Text with no space in it but between quotes.
#[derive(Debug, Clone)]
struct Word {
    /// In characters from the left margin.
    start: usize,
    end: usize,
    text: String,
}

struct Line {
    number: usize,
    words: Vec<Word>,
}

/// A way to cut a line into cells without regard to any other line.
type Cut = fn(&Line) -> Vec<String>;

impl Line {
    fn new(number: usize, text: &str) -> Self {
        const TAB_STOP: usize = 8;
        let (mut words, mut at, mut is_quoted) = (Vec::<Word>::new(), 0, false);
        for (place, character) in text.char_indices() {
            // After a figure, a quotation mark stands for seconds of arc.
            if character == '"' {
                let starts_word = words.last().is_none_or(|word| word.end < at);
                is_quoted = !is_quoted && starts_word && text[place + 1..].contains('"');
            }
            if is_quoted || !character.is_whitespace() {
                match words.last_mut().filter(|word| word.end == at) {
                    Some(word) => {
                        word.text.push(character);
                        word.end += 1;
                    }
                    None => words.push(Word {
                        start: at,
                        end: at + 1,
                        text: character.into(),
                    }),
                }
            } else if character == '\t' {
                at += TAB_STOP - 1 - at % TAB_STOP;
            }
            at += 1;
        }
        Self { number, words }
    }

    /// A name may start with the mark too, in a row that has a word for each title.
    fn is_comment(&self, head: &Self) -> bool {
        let first = &self.words[0].text;
        first.starts_with('#')
            && (first == "#" || !self.has_figures() || self.words.len() != head.words.len())
    }

    fn has_figures(&self) -> bool {
        self.words.iter().any(|word| {
            word.text
                .trim_start_matches(['-', '+', '"'])
                .starts_with(|c: char| c.is_ascii_digit())
        })
    }

    fn is_padded(&self) -> bool {
        self.words.array_windows().any(|[a, b]| b.start > a.end + 1)
    }

    fn at_any_gap(&self) -> Vec<String> {
        self.words.chunks(1).map(joined).collect()
    }

    fn at_wide_gaps(&self) -> Vec<String> {
        self.words
            .chunk_by(|a, b| b.start == a.end + 1)
            .map(joined)
            .collect()
    }

    /// As R writes it: two spaces have a blank cell between them.
    fn at_each_space(&self) -> Vec<String> {
        let (mut cells, mut next) = (Vec::new(), 0);
        for word in &self.words {
            cells.resize(cells.len() + word.start - next, String::new());
            cells.push(unquote(&word.text).to_owned());
            next = word.end + 1;
        }
        cells
    }

    /// At any gap but those within a position such as `57 12.50 N`.
    fn round_positions(&self) -> Vec<String> {
        let mut cells: Vec<String> = Vec::new();
        for cell in self.at_any_gap() {
            match &cells[..] {
                [.., degrees, minutes]
                    if hemisphere_letter(&cell).is_some()
                        && degrees.parse::<u8>().is_ok()
                        && parse_number(minutes).is_some() =>
                {
                    let position = format!("{degrees} {minutes} {cell}");
                    cells.splice(cells.len() - 2.., [position]);
                }
                _ => cells.push(cell),
            }
        }
        cells
    }
}

fn joined(words: &[Word]) -> String {
    let texts: Vec<_> = words.iter().map(|word| unquote(&word.text)).collect();
    texts.join(" ")
}

fn lines(text: &str) -> Vec<Line> {
    let numbered = (1..)
        .zip(text.lines())
        .filter(|(_, line)| !header::is_rule(&[line]));
    let lines = numbered.map(|(number, line)| Line::new(number, line));
    lines.filter(|line| !line.words.is_empty()).collect()
}

fn cut_all(lines: &[Line], cut: Cut) -> Vec<Record> {
    lines.iter().map(|line| (line.number, cut(line))).collect()
}

fn find_header(lines: &[Line], chosen: Chosen) -> Option<header::Header> {
    let head = &lines[..lines.len().min(PREAMBLE)];
    [Line::at_any_gap, Line::at_wide_gaps]
        .into_iter()
        .find_map(|cut| header::find(&cut_all(head, cut), chosen))
}

/// Whether some text has a header with numbers under it, when it is cut at its spaces.
pub(super) fn has_data(text: &str, chosen: Chosen) -> bool {
    find_header(&lines(text), chosen).is_some_and(|header| header.has_data)
}

/// Whether some text has as many tabs between its cells as it takes to line them up, so that the
/// cells cannot be counted by their tabs.
pub(super) fn is_lined_up_by_tabs(text: &str, chosen: Chosen) -> bool {
    let (raw, lines) = (Vec::from_iter(text.lines()), lines(text));
    let Some(place) = find_header(&lines, chosen).map(|header| header.place) else {
        return false;
    };
    let (head, mut rows) = (
        &lines[place],
        lines[place + 1..].iter().filter(|line| line.has_figures()),
    );
    let tabs = |line: &Line| raw[line.number - 1].matches('\t').count();
    let axes: Vec<_> = head
        .words
        .iter()
        .filter(|word| is_axis(&word.text))
        .collect();
    let is_under_axes = |row: &Line| {
        axes.iter()
            .all(|axis| row.words.iter().any(|word| word.start == axis.start))
    };
    raw[head.number - 1].trim().contains("\t\t")
        && !axes.is_empty()
        && rows.clone().any(|row| tabs(row) != tabs(head))
        && rows.all(is_under_axes)
}

pub(super) fn records(
    source: &str,
    text: &str,
    chosen: Chosen,
    remarks: &mut Remarks,
) -> Result<Vec<Record>> {
    let mut lines = lines(text);
    let place = match (find_header(&lines, chosen), chosen.numbered_places()) {
        (Some(header), None) => header.place,
        (Some(header), Some(_)) if header.has_data && !lines[header.place].has_figures() => {
            header.place
        }
        (_, Some(_)) => return without_header(source, &lines),
        (None, None) => return Ok(cut_all(&lines, Line::at_any_gap)),
    };
    let mut body = lines.split_off(place + 1);
    let mut head = lines.remove(place);
    let comments: Vec<_> = body.extract_if(.., |line| line.is_comment(&head)).collect();
    // A header that is written as a comment has no column under its mark.
    if head.words[0].text == "#" && body.iter().any(|line| line.words.len() != head.words.len()) {
        head.words.remove(0);
    }
    let text = Text {
        source,
        chosen,
        above: lines,
        head,
        body,
    };
    let mut records = text.cut(remarks)?;
    records.extend(
        comments
            .iter()
            .map(|line| (line.number, vec![joined(&line.words)])),
    );
    Ok(records)
}

/// Each word is a cell if all rows have as many, and else the columns must be aligned.
fn without_header(source: &str, lines: &[Line]) -> Result<Vec<Record>> {
    let rows: Vec<_> = lines
        .iter()
        .filter(|line| line.has_figures() && !line.words[0].text.starts_with('#'))
        .collect();
    let Some(odd) = rows
        .iter()
        .find(|row| row.words.len() != rows[0].words.len())
    else {
        return Ok(cut_all(lines, Line::at_any_gap));
    };
    let columns = Columns::untitled(&rows);
    if columns.titles().len() < 2 {
        bail!(
            Input,
            "{source}, row {}: it has not as many words as the first, and they are not lined up; line them up, or save the table as CSV",
            odd.number
        );
    }
    Ok(lines
        .iter()
        .map(|line| (line.number, columns.cells(line)))
        .collect())
}

/// A table's lines.
struct Text<'a> {
    source: &'a str,
    chosen: Chosen<'a>,
    above: Vec<Line>,
    head: Line,
    body: Vec<Line>,
}

impl Text<'_> {
    /// The lines that hold stations, and no units or repeated headers.
    fn rows(&self) -> impl Iterator<Item = &Line> {
        self.body.iter().filter(|line| line.has_figures())
    }

    fn cut(&self, remarks: &mut Remarks) -> Result<Vec<Record>> {
        let titles = self.head.at_any_gap();
        // R writes a row's name before its cells, with no title.
        let has_row_names = self
            .rows()
            .all(|row| row.words.len() == titles.len() + 1 && row.words[0].text.starts_with('"'));
        let fits_words = has_row_names || self.rows().all(|row| row.words.len() == titles.len());
        let is_padded = self.head.is_padded() || self.rows().any(Line::is_padded);
        if fits_words && !is_padded {
            return Ok(self.cut_by(Line::at_any_gap));
        }
        let positions = self.chosen.position_fields(&titles);
        let is_as_in_r = |row: &Line| {
            let cells = row.at_each_space();
            let has_half_position = positions.is_some_and(|fields| {
                let [lat, lon] =
                    fields.map(|field| cells.get(field).is_some_and(|cell| !cell.is_empty()));
                lat != lon
            });
            cells.len() <= titles.len() && !has_half_position
        };
        if !fits_words && is_padded && !self.head.is_padded() && self.rows().all(is_as_in_r) {
            remarks.warn_of(
                format!(
                    "two spaces were read as a blank cell between them, in these rows of {}",
                    self.source
                ),
                &Vec::from_iter(
                    self.rows()
                        .filter(|row| row.is_padded())
                        .map(|row| row.number),
                ),
            );
            return Ok(self.cut_by(Line::at_each_space));
        }

        let rows: Vec<_> = self.rows().collect();
        if let Some(columns) = Columns::find(&self.head, &rows)
            && (!fits_words || columns.is_evident)
            && self.is_plausible(&columns.titles(), rows.iter().map(|row| columns.cells(row)))
        {
            return self.cut_at(&columns);
        }
        let cuts: [Cut; 3] = [Line::at_wide_gaps, Line::at_any_gap, Line::round_positions];
        for cut in cuts {
            let titles = cut(&self.head);
            if self.rows().all(|row| cut(row).len() == titles.len())
                && self.is_plausible(&titles, self.rows().map(cut))
            {
                return Ok(self.cut_by(cut));
            }
        }
        self.cut_unevenly(&titles, remarks)
    }

    /// The last resort, for rows that neither lie under the header nor have as many words.
    fn cut_unevenly(&self, titles: &[String], remarks: &mut Remarks) -> Result<Vec<Record>> {
        let has_row_numbers = self.rows().all(|row| {
            row.words.len() == titles.len() + 1
                && unquote(&row.words[0].text).parse::<u32>().is_ok()
        });
        let is_in_doubt = |row: &&Line| {
            row.words.len() > titles.len() + usize::from(has_row_numbers)
                || (self.head.is_padded() && row.words.len() < titles.len())
        };
        if let Some(row) = self.rows().find(is_in_doubt) {
            return self.refuse(row);
        }
        let short = self.rows().filter(|row| row.words.len() < titles.len());
        remarks.warn_of(
            format!("these rows of {} have fewer cells than its header, and were taken to lack the last ones", self.source),
            &Vec::from_iter(short.map(|row| row.number)),
        );
        Ok(self.cut_by(Line::at_any_gap))
    }

    fn refuse<T>(&self, row: &Line) -> Result<T> {
        bail!(
            Input,
            "{}, row {}: its {} words do not lie under the {} of the header, so it is unclear which belongs to which; line them up, or save the table as CSV",
            self.source,
            row.number,
            row.words.len(),
            self.head.words.len()
        )
    }

    fn cut_by(&self, cut: Cut) -> Vec<Record> {
        let mut records = cut_all(&self.above, |line| vec![joined(&line.words)]);
        records.push((self.head.number, cut(&self.head)));
        records.extend(cut_all(&self.body, cut));
        records
    }

    fn cut_at(&self, columns: &Columns) -> Result<Vec<Record>> {
        let titles = columns.titles();
        let last_position = self
            .chosen
            .position_fields(&titles)
            .map_or(0, |[lat, lon]| lat.max(lon));
        let mut records = Vec::from_iter(self.above.iter().map(|line| {
            match line.number + 1 == self.head.number {
                true => (line.number, columns.cells(line)),
                false => (line.number, vec![joined(&line.words)]),
            }
        }));
        records.push((self.head.number, titles.clone()));
        for line in &self.body {
            // A long name pushes the rest of its row aside. A long remark at the end does no harm.
            let is_pushed = columns.overflows(line).any(|(column, word)| {
                line.has_figures()
                    && (column <= last_position || parse_number(&word.text).is_some())
            });
            let cells = if is_pushed {
                let mut cuts = [
                    line.at_wide_gaps(),
                    line.at_any_gap(),
                    line.round_positions(),
                ]
                .into_iter();
                cuts.find(|cells| cells.len() == titles.len())
                    .map_or_else(|| self.refuse(line), Ok)?
            } else {
                columns.cells(line)
            };
            records.push((line.number, cells));
        }
        Ok(records)
    }

    /// Whether most rows have a position, or else a catch, under the titles that call for one.
    fn is_plausible(&self, titles: &[String], rows: impl Iterator<Item = Vec<String>>) -> bool {
        let catch = self
            .chosen
            .figures()
            .and_then(|catch| find_field(titles, catch));
        let fields = self
            .chosen
            .position_fields(titles)
            .map(Vec::from)
            .or(catch.map(|field| vec![field]));
        let is_figure = |cell: &String| {
            parse_number(cell).is_some()
                || (cell.chars().count() == 1 && cell.chars().all(char::is_alphabetic))
                || (has_digit(cell)
                    && [Axis::Latitude, Axis::Longitude]
                        .iter()
                        .any(|axis| axis.parse(cell).is_some()))
        };
        fields.is_some_and(|fields| {
            let filled = rows.filter(|cells| {
                fields
                    .iter()
                    .any(|&field| !Value::text(&cells[field]).is_blank())
            });
            let (sound, unsound): (Vec<_>, Vec<_>) =
                filled.partition(|cells| fields.iter().all(|&field| is_figure(&cells[field])));
            sound.len() > unsound.len()
        })
    }
}
