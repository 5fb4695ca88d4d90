//! What the title of a column says about the position in it.

use crate::{base::text::fold, geodesy::position::Axis};

/// Which point of a tow or a box a column gives, in order of preference.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Moment {
    Unstated,
    Start,
    Middle,
    End,
    /// The title has words that are not understood.
    Other,
    /// A corner or a side of a box.
    Bound,
}

/// What a column holds, in order of preference. The last three are only parts of a position.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Form {
    Decimal,
    /// Degrees and minutes together.
    Sexagesimal,
    Degrees,
    /// Called x or y, and perhaps not in degrees.
    Planar,
    Minutes,
    Seconds,
    Hemisphere,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Meaning {
    pub moment: Moment,
    pub form: Form,
    /// Whether it counts west or south as positive.
    pub reversed: bool,
    /// Whether it says in so many words that it is decimal.
    pub says_decimal: bool,
}

impl Meaning {
    /// Lower is better.
    pub fn rank(self) -> (Moment, Form) {
        (self.moment, self.form)
    }
}

/// Longer names come first, so that the whole of one is taken.
const LATITUDE: &[&str] = &[
    "latitude",
    "lattitude",
    "latitud",
    "breddegrad",
    "breitengrad",
    "bredde",
    "breite",
    "lat",
];
const LONGITUDE: &[&str] = &[
    "longitude",
    "longitud",
    "lengdegrad",
    "langengrad",
    "lengde",
    "lange",
    "long",
    "lon",
    "lng",
];

#[rustfmt::skip]
const START: &[&str] = &[
    "start", "starting", "begin", "beginning", "beg", "shoot", "shooting", "shot", "set", "setting", "from",
    "first", "initial", "deploy", "deployment", "fra", "anfang", "debut", "deb", "ini", "inicio", "inicial", "largada", "1",
];
const MIDDLE: &[&str] = &[
    "middle", "mid", "centre", "center", "centroid", "central", "cent", "ctr", "senter", "mean",
];
#[rustfmt::skip]
const END: &[&str] = &[
    "end", "ending", "stop", "haul", "hauling", "hauled", "haulback", "to", "last", "final", "finish",
    "recover", "recovery", "retrieval", "slutt", "stopp", "til", "ende", "fin", "virada", "2",
];
const BOUND: &[&str] = &[
    "corner", "ne", "nw", "se", "sw", "ul", "ur", "ll", "lr", "max", "maximum", "minimum", "upper",
    "lower", "top", "bottom", "left", "right", "bound",
];
const DECIMAL: &[&str] = &["decimal", "desimal", "dec", "dd"];
const SEXAGESIMAL: &[&str] = &[
    "ddmmss", "dddmmss", "ddmm", "dddmm", "ddm", "dms", "dmm", "dm",
];
const DEGREES: &[&str] = &[
    "degrees", "degree", "degs", "deg", "grader", "grad", "gr", "d",
];
const MINUTES: &[&str] = &[
    "minutes", "minute", "minutter", "minutt", "minuten", "minutos", "mins", "min", "mm", "m",
];
const SECONDS: &[&str] = &[
    "seconds", "second", "sekunder", "secs", "sec", "sek", "ss", "s",
];
const HEMISPHERE: &[&str] = &[
    "hemisphere",
    "hemi",
    "hem",
    "direction",
    "dir",
    "ns",
    "ew",
    "ev",
    "we",
    "ov",
    "h",
    "ref",
    "sign",
];
#[rustfmt::skip]
const NEGATIVE: &[&str] = &[
    "west", "westliche", "vest", "vestlig", "ouest", "oeste", "ovest", "w", "v",
    "south", "sudliche", "sor", "sorlig", "syd", "sud", "sur", "sul",
];
const POSITIVE: &[&str] = &["north", "nord", "east", "ost", "n", "e"];
const NEUTRAL: &[&str] = &[
    "station", "stn", "position", "pos", "gps", "tow", "in", "wgs84", "wgs", "84", "etrs89",
    "euref89", "nad83",
];
/// Datums on which a position may be hundreds of metres from the same figures on WGS 84.
const OLD_DATUMS: &[&str] = &["ed50", "nad27", "osgb36", "agd66", "agd84"];

const VOCABULARY: &[&[&str]] = &[
    START,
    MIDDLE,
    END,
    BOUND,
    DECIMAL,
    SEXAGESIMAL,
    DEGREES,
    MINUTES,
    SECONDS,
    HEMISPHERE,
    NEGATIVE,
    POSITIVE,
    NEUTRAL,
    OLD_DATUMS,
];

/// The words of a title that are understood, and whether there were others.
#[derive(Default)]
struct Words {
    known: Vec<&'static str>,
    has_unknown: bool,
}

impl Words {
    /// Words may be run together, as in `startdeg`. A run counts only if all of it is understood.
    fn add(&mut self, run: &str) {
        let (mut found, mut unread) = (Vec::new(), run);
        while let Some(word) = VOCABULARY
            .iter()
            .copied()
            .flatten()
            .filter(|word| unread.starts_with(**word))
            .max_by_key(|word| word.len())
        {
            found.push(*word);
            unread = &unread[word.len()..];
        }
        if unread.is_empty() {
            self.known.extend(found);
        } else {
            self.has_unknown = true;
        }
    }

    fn has(&self, list: &[&str]) -> bool {
        self.known.iter().any(|word| list.contains(word))
    }

    fn form(&self) -> Option<Form> {
        if (self.has(DEGREES) || self.has(&["dd"])) && self.has(MINUTES) {
            return Some(Form::Sexagesimal);
        }
        let forms = [
            (HEMISPHERE, Form::Hemisphere),
            (SEXAGESIMAL, Form::Sexagesimal),
            (MINUTES, Form::Minutes),
            (SECONDS, Form::Seconds),
            (DECIMAL, Form::Decimal),
            (DEGREES, Form::Degrees),
        ];
        forms
            .into_iter()
            .find(|(list, _)| self.has(list))
            .map(|(_, form)| form)
    }

    fn moment(&self) -> Moment {
        let moments = [
            (BOUND, Moment::Bound),
            (START, Moment::Start),
            (MIDDLE, Moment::Middle),
            (END, Moment::End),
        ];
        match moments.into_iter().find(|(list, _)| self.has(list)) {
            Some((_, Moment::Bound)) => Moment::Bound,
            _ if self.has_unknown => Moment::Other,
            Some((_, moment)) => moment,
            None => Moment::Unstated,
        }
    }
}

/// A title as runs of letters and digits in lower case, with the marks for units spelled out.
fn runs(title: &str) -> Vec<String> {
    let mut spelled = title.replace(['º', '˚'], "°").replace("''", "\"");
    for (mark, word) in [
        ("N/S", " hemisphere "),
        ("E/W", " hemisphere "),
        ("E/O", " hemisphere "),
        ("O/W", " hemisphere "),
        ("degS", " deg south "),
        ("°S", " deg south "),
        ("(S)", " south "),
        ("°Ø", " deg east "),
        ("(Ø)", " east "),
        ("°", " deg "),
    ] {
        spelled = spelled.replace(mark, word);
    }
    let spelled = spelled
        .replace(['\'', '′', '’', '´'], " min ")
        .replace(['"', '″', '”'], " sec ");
    spelled
        .split(|c: char| !c.is_alphanumeric())
        .map(fold)
        .filter(|run| !run.is_empty())
        .collect()
}

fn meaning(title: &str, axis: Axis) -> Option<Meaning> {
    let (names, planar): (_, &[&str]) = match axis {
        Axis::Latitude => (LATITUDE, &["y", "northing", "pointy", "ycoord"]),
        Axis::Longitude => (LONGITUDE, &["x", "easting", "pointx", "xcoord"]),
    };
    let runs = runs(title);
    if runs.first().is_some_and(|first| planar.contains(&&**first))
        && runs[1..].iter().all(|run| is_unit(run))
        || planar.contains(&&*runs.concat())
    {
        return Some(Meaning {
            moment: Moment::Other,
            form: Form::Planar,
            reversed: false,
            says_decimal: true,
        });
    }
    let (place, (before, after)) = runs
        .iter()
        .enumerate()
        .find_map(|(place, run)| Some((place, around_name(run, names)?)))?;
    let mut words = Words::default();
    runs[..place]
        .iter()
        .map(String::as_str)
        .chain([before])
        .for_each(|run| words.add(run));
    // Before the name, as in `n_lat` or `s_lat`, a letter may be the side of a box, or a start or
    // an end.
    if words.has(POSITIVE) || words.has(NEGATIVE) || words.has(&["s"]) {
        words.has_unknown = true;
        words.known.retain(|&word| word != "s");
    }
    runs[place + 1..]
        .iter()
        .map(String::as_str)
        .chain([after])
        .for_each(|run| words.add(run));
    Some(Meaning {
        moment: words.moment(),
        form: words.form().unwrap_or(Form::Decimal),
        reversed: words.has(NEGATIVE),
        says_decimal: words.has(DECIMAL),
    })
}

/// What stands before and after the name of an axis in a run, unless it is a word such as
/// `longline`.
fn around_name<'a>(run: &'a str, names: &[&str]) -> Option<(&'a str, &'a str)> {
    let mut splits = names.iter().filter_map(|name| run.split_once(name));
    splits.find(|(before, after)| {
        let mut words = Words::default();
        words.add(before);
        words.add(after);
        !words.has_unknown
    })
}

/// The start or the end, if a title is the name of an axis with only an s or an e.
fn lettered_moment(title: &str, names: &[&str]) -> Option<Moment> {
    let title = fold(title);
    let mut letters = names
        .iter()
        .filter_map(|name| title.strip_prefix(name).or(title.strip_suffix(name)));
    // `latitude` is not `latitud` with an e.
    match letters.next()? {
        "s" => Some(Moment::Start),
        "e" => Some(Moment::End),
        _ => None,
    }
}

/// What each title says about one axis.
pub(super) fn meanings(titles: &[String], axis: Axis) -> Vec<Option<Meaning>> {
    // A latitude has no east, so beside an `elat` the letters are for start and end.
    let has_end_letter = titles
        .iter()
        .any(|title| lettered_moment(title, LATITUDE) == Some(Moment::End));
    let names = if axis == Axis::Latitude {
        LATITUDE
    } else {
        LONGITUDE
    };
    let meaning = |title: &String| match lettered_moment(title, names).filter(|_| has_end_letter) {
        Some(moment) => Some(Meaning {
            moment,
            form: Form::Decimal,
            reversed: false,
            says_decimal: false,
        }),
        None => meaning(title, axis),
    };
    let mut meanings: Vec<_> = titles.iter().map(meaning).collect();
    // Seconds with no degrees beside them make no sense, so that S is for south.
    if axis == Axis::Latitude
        && meanings
            .iter()
            .flatten()
            .all(|meaning| meaning.form > Form::Planar)
    {
        let lettered = meanings
            .iter_mut()
            .zip(titles)
            .filter(|(_, title)| runs(title).last().is_some_and(|run| run == "s"));
        for meaning in lettered.filter_map(|(meaning, _)| meaning.as_mut()) {
            (meaning.form, meaning.reversed) = (Form::Decimal, true);
        }
    }
    // Beside a `lat_max`, a `lat_min` holds no minutes.
    let has_maximum = titles
        .iter()
        .zip(&meanings)
        .any(|(title, meaning)| meaning.is_some() && fold(title).contains("max"));
    for meaning in meanings.iter_mut().flatten() {
        if has_maximum && meaning.form == Form::Minutes {
            (meaning.moment, meaning.form) = (Moment::Bound, Form::Decimal);
        }
    }
    meanings
}

/// What a title such as `min`, `(')` or `E/W` says that its column holds, with no axis named.
pub(super) fn bare_form(title: &str) -> Option<Form> {
    let mut words = Words::default();
    // R and pandas add a number to a title that repeats.
    for run in runs(title).iter().filter(|run| run.parse::<u8>().is_err()) {
        words.add(run);
    }
    // `tow_mins` is a duration.
    words
        .form()
        .filter(|_| !words.has_unknown && !words.has(&["tow", "haul", "station", "stn"]))
}

/// Whether a cell could stand in a row of units, under the title of a position.
pub(crate) fn is_unit(cell: &str) -> bool {
    let mut words = Words::default();
    runs(cell).iter().for_each(|run| words.add(run));
    !words.has_unknown && (words.form().is_some() || words.has(POSITIVE) || words.has(NEGATIVE))
}

/// Whether a title ends in an O, which is east in German and west in Spanish, and is not German.
pub(super) fn has_doubtful_side(title: &str) -> bool {
    runs(title).last().is_some_and(|run| run == "o") && !fold(title).contains("lange")
}

/// Whether a title names a latitude or a longitude.
pub(crate) fn is_axis(title: &str) -> bool {
    [Axis::Latitude, Axis::Longitude]
        .into_iter()
        .any(|axis| meaning(title, axis).is_some())
}

/// Whether a title is only a word such as `start` or `end`.
pub(crate) fn is_moment(title: &str) -> bool {
    let word = fold(title);
    word.len() > 1
        && [START, MIDDLE, END]
            .iter()
            .any(|words| words.contains(&&*word))
}

/// Whether a title is only a word such as `deg`, `min` or `N/S`.
pub(crate) fn is_part_of_position(title: &str) -> bool {
    bare_form(title).is_some()
}

/// The old datum that a title names, if any.
pub(crate) fn old_datum(title: &str) -> Option<String> {
    let title = fold(title);
    OLD_DATUMS
        .iter()
        .find(|datum| title.contains(**datum))
        .map(|datum| datum.to_uppercase())
}
