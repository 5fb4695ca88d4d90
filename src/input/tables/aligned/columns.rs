//! Finds where the columns of aligned text lie.
//!
//! ```text
//! Station name  Latitude    Depth     1. The words of the header are joined into titles.
//! Big Knoll 12  57 12.50 N   1850     2. A block is a span in which some row has text.
//! K2            57  2.10 N            3. A block belongs to the title that it is under,
//! [-] [---] []  [] [---] |   [--]        and else to the column that it is one space from.
//! ```

use std::ops::Range;

use super::{Line, Word, joined};
use crate::{
    geodesy::position::hemisphere_letter,
    input::{
        columns::{is_axis, is_moment, is_part_of_position, is_unit},
        quantities::names_a_unit,
    },
};

type Span = Range<usize>;

fn overlap(a: &Span, b: &Span) -> usize {
    a.end.min(b.end).saturating_sub(a.start.max(b.start))
}

fn gap(a: &Span, b: &Span) -> usize {
    a.start.max(b.start).saturating_sub(a.end.min(b.end))
}

fn union(a: &Span, b: &Span) -> Span {
    a.start.min(b.start)..a.end.max(b.end)
}

impl Word {
    fn span(&self) -> Span {
        self.start..self.end
    }
}

#[derive(Clone)]
struct Column {
    title: String,
    under_title: Span,
    /// Where its cells are, if it has any.
    cells: Option<Span>,
}

impl Column {
    fn span(&self) -> &Span {
        self.cells.as_ref().unwrap_or(&self.under_title)
    }

    fn take(&mut self, block: &Span) {
        self.cells = Some(union(self.cells.as_ref().unwrap_or(block), block));
    }

    fn is_flush_left(&self) -> bool {
        self.span().start == self.under_title.start
    }

    fn is_flush_right(&self) -> bool {
        self.span().end == self.under_title.end
    }
}

pub(super) struct Columns {
    all: Vec<Column>,
    /// Whether the titles stand over their cells too well for it to be chance.
    pub is_evident: bool,
}

/// For each place in a line, the rows that have text there, and those with a word that goes on
/// from the place before.
struct Ink {
    covered: Vec<usize>,
    crossed: Vec<usize>,
}

impl Ink {
    fn new(head: &Line, rows: &[&Line]) -> Self {
        let ends = rows
            .iter()
            .chain([&head])
            .filter_map(|line| line.words.last());
        let width = ends.map(|word| word.end).max().unwrap_or(0) + 1;
        let mut ink = Self {
            covered: vec![0; width],
            crossed: vec![0; width],
        };
        for word in rows.iter().flat_map(|row| &row.words) {
            word.span().for_each(|at| ink.covered[at] += 1);
            word.span().skip(1).for_each(|at| ink.crossed[at] += 1);
        }
        ink
    }

    fn most_in(&self, span: &Span) -> usize {
        self.covered[span.clone()]
            .iter()
            .copied()
            .max()
            .unwrap_or(0)
    }

    /// A block under two titles is cut in two, if only a few rows bridge them.
    fn blocks(&self, columns: &[Column]) -> Vec<Span> {
        let mut cuts = Vec::new();
        for [left, right] in columns
            .array_windows()
            .map(|pair| pair.each_ref().map(|column| &column.under_title))
        {
            let between = left.end - 1..right.start + 1;
            let peaks = [left, right].map(|title| self.most_in(title));
            let thinnest = (between.start + 1..between.end)
                .min_by_key(|&at| (self.covered[at - 1], self.crossed[at]));
            cuts.extend(thinnest.filter(|&at| {
                !self.covered[between.clone()].contains(&0)
                    && 3 * self.crossed[at] <= peaks[0].min(peaks[1])
            }));
        }
        let mut blocks: Vec<Span> = Vec::new();
        for at in (0..self.covered.len()).filter(|&at| self.covered[at] > 0) {
            match blocks.last_mut() {
                Some(block) if block.end == at && !cuts.contains(&at) => block.end += 1,
                _ => blocks.push(at..at + 1),
            }
        }
        blocks
    }
}

/// The words of a header as titles. Only words with one space between can be one title.
fn titles(head: &Line, ink: &Ink) -> Vec<Column> {
    let words = &head.words;
    let has_cells = |word: &Word| ink.most_in(&word.span()) > 0;
    // In `Start Lat Start Lon` a word goes with the axis after it, and in `Haul Lat Lon` it does not.
    let qualifies = |word: &Word, side: usize| {
        let beside_axis = words.array_windows().filter(|pair: &&[Word; 2]| {
            pair[side].text == word.text && is_axis(&pair[1 - side].text)
        });
        is_moment(&word.text) && beside_axis.count() > 1
    };
    let side = usize::from(
        words.iter().position(|word| is_axis(&word.text))
            < words
                .iter()
                .position(|word| qualifies(word, 0) || qualifies(word, 1)),
    );
    let is_one = |a: &Word, b: &Word| {
        let is_spanned = 2 * ink.covered[a.end] > ink.most_in(&(a.start..b.end));
        let is_bracket = b.text.starts_with(['(', '['])
            || (b.text.ends_with([')', ']']) && !a.text.ends_with([')', ']']));
        let pair = [a, b];
        is_spanned || is_bracket || (qualifies(pair[side], side) && is_axis(&pair[1 - side].text))
    };
    let close = || words.array_windows().filter(|[a, b]| b.start == a.end + 1);
    // If one space never divides two columns, a word with nothing under it is part of a title.
    let has_wide_gaps =
        head.is_padded() && close().all(|[a, b]| is_one(a, b) || !has_cells(a) || !has_cells(b));
    let is_idle = |word: &Word| {
        !has_cells(word) && (has_wide_gaps || is_unit(&word.text) || names_a_unit(&word.text))
    };
    let is_idle_before = |a: &Word, b: &Word| {
        !has_cells(a) && (has_wide_gaps || (is_moment(&a.text) && is_axis(&b.text)))
    };
    let titles = words.chunk_by(|a, b| {
        b.start == a.end + 1 && (is_one(a, b) || is_idle(b) || is_idle_before(a, b))
    });
    let column = |words: &[Word]| Column {
        title: joined(words),
        under_title: words[0].start..words[words.len() - 1].end,
        cells: None,
    };
    titles.map(column).collect()
}

impl Columns {
    /// There are none if some text could belong to either of two columns.
    pub fn find(head: &Line, rows: &[&Line]) -> Option<Self> {
        let ink = Ink::new(head, rows);
        let mut all = titles(head, &ink);
        let mut loose = Vec::new();
        for block in ink.blocks(&all) {
            let under = all
                .iter_mut()
                .filter(|column| overlap(&column.under_title, &block) > 0);
            match under.max_by_key(|column| overlap(&column.under_title, &block)) {
                Some(column) => column.take(&block),
                None => loose.push(block),
            }
        }
        let titled = all.len();
        for run in loose.chunk_by(|a, b| gap(a, b) <= 1) {
            place(union(&run[0], &run[run.len() - 1]), &mut all, rows)?;
        }
        let is_flush = all
            .iter()
            .all(|column| column.is_flush_left() || column.is_flush_right());
        let signs = [is_flush, head.is_padded(), all.len() == titled];
        Some(Self {
            is_evident: signs.into_iter().filter(|&sign| sign).count() >= 2,
            all,
        })
    }

    /// For rows with no header, in which two spaces or more divide the columns.
    pub fn untitled(rows: &[&Line]) -> Self {
        let blocks = rows
            .first()
            .map(|first| Ink::new(first, rows).blocks(&[]))
            .unwrap_or_default();
        let column = |run: &[Span]| {
            let span = union(&run[0], &run[run.len() - 1]);
            Column {
                title: String::new(),
                under_title: span.clone(),
                cells: Some(span),
            }
        };
        Self {
            all: blocks.chunk_by(|a, b| gap(a, b) <= 1).map(column).collect(),
            is_evident: false,
        }
    }

    pub fn titles(&self) -> Vec<String> {
        self.all.iter().map(|column| column.title.clone()).collect()
    }

    fn of(&self, word: &Word) -> usize {
        let fit = |column: &Column| {
            let whole = union(column.span(), &column.under_title);
            (
                column
                    .cells
                    .as_ref()
                    .map_or(0, |cells| overlap(cells, &word.span())),
                overlap(&whole, &word.span()),
                usize::MAX - gap(&whole, &word.span()),
            )
        };
        (0..self.all.len())
            .rev()
            .max_by_key(|&column| fit(&self.all[column]))
            .unwrap_or(0)
    }

    pub fn cells(&self, line: &Line) -> Vec<String> {
        let mut cells = vec![String::new(); self.all.len()];
        for words in line.words.chunk_by(|a, b| self.of(a) == self.of(b)) {
            let cell = &mut cells[self.of(&words[0])];
            *cell = format!("{cell} {}", joined(words)).trim().to_owned();
        }
        cells
    }

    /// The words that reach into two columns, each with the first of those.
    pub fn overflows<'a>(&self, line: &'a Line) -> impl Iterator<Item = (usize, &'a Word)> {
        line.words.iter().filter_map(|word| {
            let is_under = |&column: &usize| {
                self.all[column]
                    .cells
                    .as_ref()
                    .is_some_and(|cells| overlap(cells, &word.span()) > 0)
            };
            let mut under = (0..self.all.len()).filter(is_under);
            under
                .next()
                .filter(|_| under.next().is_some())
                .map(|first| (first, word))
        })
    }
}

/// Gives some text that is under no title to the column on either side, or a column of its own.
fn place(run: Span, all: &mut Vec<Column>, rows: &[&Line]) -> Option<()> {
    let next = all.partition_point(|column| column.under_title.start < run.start);
    let left = next.checked_sub(1).map(|left| &all[left]);
    let right = all.get(next);
    let words = || {
        rows.iter()
            .flat_map(|row| &row.words)
            .filter(|word| overlap(&word.span(), &run) > 0)
    };
    let number_of_row = |word: &Word| word.text.trim_end_matches(':').parse::<u32>().ok();
    let counts_rows = next == 0
        && words().count() == rows.len()
        && words()
            .map(number_of_row)
            .is_sorted_by(|a, b| a.is_some() && a < b)
        && words().all(|word| number_of_row(word).is_some())
        && right.is_some_and(|first| first.cells.is_some() && !is_axis(&first.title));
    let [touches_left, touches_right] = [left, right].map(|column| {
        column.is_some_and(|column| column.cells.is_some() && gap(column.span(), &run) <= 1)
    });
    let empty = [next.wrapping_sub(1), next]
        .into_iter()
        .filter(|&side| all.get(side).is_some_and(|column| column.cells.is_none()));
    let nearest_empty = empty.min_by_key(|&side| gap(&all[side].under_title, &run));

    let is_words =
        words().all(|word| word.text.len() > 1 && word.text.starts_with(char::is_alphabetic));
    let ends_in_letter = words()
        .filter(|word| word.end == run.end)
        .all(|word| word.text.chars().count() == 1 && hemisphere_letter(&word.text).is_some());

    let owner = match (left, right) {
        _ if counts_rows => None,
        // It could be the hemisphere of what follows.
        (Some(left), Some(right))
            if touches_left && ends_in_letter && !is_axis(&left.title) && is_axis(&right.title) =>
        {
            return None;
        }
        (Some(left), Some(right)) if touches_left && touches_right => {
            let is_figures = words().all(|word| word.text.parse::<u32>().is_ok());
            let may_lead = left.is_flush_right() && right.is_flush_right();
            let ends_position = is_axis(&left.title)
                && words().all(|word| word.text.len() == 1 && is_unit(&word.text));
            match (right.is_flush_left(), may_lead) {
                _ if ends_position && !may_lead => Some(next - 1),
                // They could be the degrees of what follows.
                (true, true)
                    if is_figures
                        && is_axis(&right.title)
                        && !is_part_of_position(&right.title) =>
                {
                    return None;
                }
                (true, _) => Some(next - 1),
                (false, true) => Some(next),
                (false, false) => return None,
            }
        }
        // A column does not go on past the edge that it is aligned to.
        (Some(left), _) if touches_left && (left.is_flush_left() || !left.is_flush_right()) => {
            Some(next - 1)
        }
        (_, Some(right))
            if touches_right
                && (right.is_flush_right()
                    || !right.is_flush_left()
                    || (is_words && !is_axis(&right.title))) =>
        {
            Some(next)
        }
        _ => nearest_empty,
    };
    match owner {
        Some(column) => all[column].take(&run),
        None => {
            let title = if counts_rows { "row" } else { "" }.to_owned();
            all.insert(
                next,
                Column {
                    title,
                    under_title: run.clone(),
                    cells: Some(run),
                },
            );
        }
    }
    Some(())
}
