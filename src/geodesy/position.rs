//! Positions on WGS 84, and the ways that navigators write them.

use std::{fmt, str::FromStr, sync::LazyLock};

use geo::{Coord, Point};
use geographiclib_rs::{Geodesic, InverseGeodesic};
use serde::{Deserialize, Serialize};

use super::{Geocentric, Gnomonic, Projection, lonlat::wrap};
use crate::base::{
    error::{Error, Result, error},
    text::parse_number,
};

static WGS84: LazyLock<Geodesic> = LazyLock::new(Geodesic::wgs84);

/// A position on WGS 84, in degrees.
///
/// ```
/// let quay: surveytrack::Position = "69°39.0'N 018°57.6'E".parse()?;
/// assert_eq!((quay.lat, quay.lon), (69.65, 18.96));
/// # Ok::<(), surveytrack::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Position {
    /// Degrees north.
    pub lat: f64,
    /// Degrees east, from −180 to 180.
    pub lon: f64,
}

impl Position {
    pub(crate) fn at(lonlat: Coord) -> Self {
        Self {
            lat: lonlat.y,
            lon: wrap(lonlat.x),
        }
    }

    pub(crate) fn coord(self) -> Coord {
        Coord {
            x: self.lon,
            y: self.lat,
        }
    }

    /// The point at a share of the way to `other`, on the great ellipse that a track follows.
    pub(crate) fn toward(self, other: Self, share: f64) -> Self {
        let ends = [self, other].map(|end| Geocentric::at(end.coord()));
        let plane = Gnomonic::new(Geocentric::middle(ends.into_iter()).unwrap_or(self));
        let [from, to] = ends.map(|end| plane.flatten(end));
        let at = |share: f64| Self::at(plane.inverse(from + (to - from) * share));
        // The plane stretches toward the ends, which one step corrects.
        let reached = self.metres_to(at(share)) / self.metres_to(other).max(1e-9);
        at(2.0 * share - reached)
    }

    /// The true course on which the geodesic to `other` sets out, from 0 to 360 degrees.
    pub(crate) fn course_to(self, other: Self) -> f64 {
        let (course, _, _): (f64, f64, f64) =
            WGS84.inverse(self.lat, self.lon, other.lat, other.lon);
        course.rem_euclid(360.0)
    }

    /// The length of the geodesic to `other`.
    pub(crate) fn metres_to(self, other: Self) -> f64 {
        WGS84.inverse(self.lat, self.lon, other.lat, other.lon)
    }

    pub(crate) fn lat_dm(self) -> String {
        Axis::Latitude.degrees_and_minutes(self.lat)
    }

    pub(crate) fn lon_dm(self) -> String {
        Axis::Longitude.degrees_and_minutes(self.lon)
    }
}

/// The point with longitude as x and latitude as y.
impl From<Position> for Point {
    fn from(position: Position) -> Self {
        Self(position.coord())
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {}", self.lat_dm(), self.lon_dm())
    }
}

impl FromStr for Position {
    type Err = Error;

    /// Reads a latitude and then a longitude. The text must divide in one way only.
    fn from_str(text: &str) -> Result<Self> {
        let lettered = |part: &str| with_english_letters(part).contains(['N', 'S', 'E', 'W']);
        let divide = |at: usize| {
            let separator = |c: char| ",;/".contains(c) || c.is_whitespace();
            let (lat, lon) = (
                text[..at].trim_matches(separator),
                text[at..].trim_matches(separator),
            );
            // In a pair, a minus after a space starts the longitude, and is no sign on the minutes.
            if lettered(lat) != lettered(lon) || lat.contains(" -") || lon.contains(" -") {
                return None;
            }
            Some(Self {
                lat: Axis::Latitude.parse(lat)?,
                lon: wrap(Axis::Longitude.parse(lon)?),
            })
        };
        // No position is this long, and trying every division is quadratic.
        let markers: &[&str] = if text.len() > 100 {
            &[]
        } else {
            &[";", "/", ", ", ",", " ", "N", "S", "E", "W", "Ø", "V"]
        };
        let unique = markers.iter().find_map(|marker| {
            let places = text
                .match_indices(marker)
                .flat_map(|(at, _)| [at, at + marker.len()]);
            let mut readings: Vec<_> = places.filter_map(divide).collect();
            readings.dedup();
            (readings.len() == 1).then(|| readings[0])
        });
        unique.ok_or_else(|| {
            error!(
                Input,
                "'{text}' is not a position; write latitude first, like 69.65,18.96 or 69°39.0'N \
                 018°57.6'E"
            )
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Axis {
    Latitude,
    Longitude,
}

impl Axis {
    pub fn name(self) -> &'static str {
        match self {
            Self::Latitude => "latitude",
            Self::Longitude => "longitude",
        }
    }

    /// The letters of the positive and the negative hemisphere.
    pub fn letters(self) -> [char; 2] {
        match self {
            Self::Latitude => ['N', 'S'],
            Self::Longitude => ['E', 'W'],
        }
    }

    pub fn holds(self, degrees: f64) -> bool {
        match self {
            Self::Latitude => degrees.abs() <= 90.0,
            Self::Longitude => (-180.0..=360.0).contains(&degrees),
        }
    }

    /// Reads degrees, with optional minutes and seconds, and a sign or a hemisphere letter.
    pub fn parse(self, text: &str) -> Option<f64> {
        let degrees = parse_number(text).or_else(|| self.parse_sexagesimal(text))?;
        self.holds(degrees).then_some(degrees)
    }

    fn parse_sexagesimal(self, text: &str) -> Option<f64> {
        const MARKS: &str = "°º˚'′’‘´`\"″”“:-";
        let text = with_english_letters(text.trim()).replace(['\u{2212}', '\u{2013}'], "-");
        let text = with_leading_sign(&text);
        let [positive, negative] = self.letters();
        let signed = text.starts_with(['-', '+']);
        if text.matches([positive, negative]).count() + usize::from(signed) > 1
            || text
                .trim_start_matches([positive, negative, ' '])
                .starts_with('-')
                != text.starts_with('-')
        {
            return None;
        }
        let is_gap =
            |c: char| c.is_whitespace() || MARKS.contains(c) || c == positive || c == negative;
        let parts: Vec<_> = text
            .trim_start_matches('+')
            .split(is_gap)
            .filter(|part| !part.is_empty())
            .collect();
        let mut degrees = 0.0;
        for (i, part) in parts.iter().enumerate() {
            let last = i + 1 == parts.len();
            let digits = part
                .chars()
                .all(|c| c.is_ascii_digit() || (last && ".,".contains(c)));
            let value = parse_number(part).filter(|&value| digits && (i == 0 || value < 60.0))?;
            degrees += value / [1.0, 60.0, 3600.0].get(i)?;
        }
        let sign = if text.starts_with('-') || text.contains(negative) {
            -1.0
        } else {
            1.0
        };
        (!parts.is_empty()).then_some(sign * degrees)
    }

    /// Rounds before it divides, so that minutes never read 60.
    fn degrees_and_minutes(self, degrees: f64) -> String {
        let thousandths = (degrees.abs() * 60_000.0).round() as u64;
        let letter = self.letters()[usize::from(degrees < 0.0 && thousandths > 0)];
        let width = if self == Self::Latitude { 2 } else { 3 };
        let (whole, minutes) = (thousandths / 60_000, thousandths % 60_000);
        format!(
            "{whole:0width$}°{:02}.{:03}'{letter}",
            minutes / 1000,
            minutes % 1000
        )
    }
}

/// The English letter of the hemisphere that a letter or a word names, in any case.
pub(crate) fn hemisphere_letter(word: &str) -> Option<char> {
    match &*word.trim_end_matches('.').to_lowercase() {
        "n" | "north" | "nord" => Some('N'),
        "s" | "south" | "sør" | "syd" | "sud" => Some('S'),
        // A bare O is east in German and west in Spanish, so it is not taken for either.
        "e" | "east" | "ø" | "øst" | "ö" | "öst" => Some('E'),
        "w" | "west" | "v" | "vest" | "väst" => Some('W'),
        _ => None,
    }
}

/// Whether a point could be a longitude and a latitude.
pub(crate) fn is_in_degrees(point: Coord) -> bool {
    Axis::Latitude.holds(point.y) && Axis::Longitude.holds(point.x)
}

/// In capitals, and with the Scandinavian letters for east and west as E and W.
pub(crate) fn with_english_letters(text: &str) -> String {
    text.to_uppercase()
        .replace(['Ø', 'Ö'], "E")
        .replace('V', "W")
}

/// Moves a minus to the front from the minutes, as in `0 -45`, or from the end, as in `13.5-`. A dash
/// as in `69-39` only divides.
fn with_leading_sign(text: &str) -> String {
    if let Some(unsigned) = text.strip_suffix('-') {
        return format!("-{unsigned}");
    }
    let is_sign = |&(at, _): &(usize, &str)| {
        let follows_gap = text[..at].ends_with(|c: char| c.is_whitespace() || "°º˚:".contains(c));
        follows_gap
            && text[..at].contains(|c: char| c.is_ascii_digit())
            && text[at + 1..].starts_with(|c: char| c.is_ascii_digit())
    };
    match text.match_indices('-').find(is_sign) {
        Some((at, _)) => format!("-{}{}", text[..at].trim_start_matches('-'), &text[at + 1..]),
        None => text.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn reads_the_usual_forms() {
        for text in [
            "69.65,-18.96",
            "69.65 -18.96",
            "69,65; -18,96",
            "69,65, -18,96",
            "69°39.0'N 018°57.6'W",
            "69°39.0'N018°57.6'W",
            "N 69 39.0 W 18 57.6",
            "69 39 00 n, 18 57 36 w",
            "69-39.0N/018-57.6W",
            "69.65, 341.04",
            "69 39.0 N 18 57.6 V",
        ] {
            let read: Position = text.parse().unwrap();
            assert!(
                (read.lat - 69.65).abs() + (read.lon + 18.96).abs() < 1e-9,
                "{text}: {read:?}"
            );
        }
    }

    #[test]
    fn refuses_doubtful_forms() {
        for text in [
            "91,10",
            "69 61.0 N 18 0 E",
            "69 39 18 57",
            "18E 69N",
            "-69S 18E",
            "N-69 E18",
            "nan,3",
            "tromso",
        ] {
            assert!(text.parse::<Position>().is_err(), "{text}");
        }
    }

    #[test]
    fn minutes_carry_and_signs_survive() {
        let position = Position {
            lat: 69.999_999_9,
            lon: -0.5,
        };
        assert_eq!(position.to_string(), "70°00.000'N 000°30.000'W");
        for text in ["-0 30", "0 -30", "0°-30'", "0 30 v", "0.5-", "0 30 -"] {
            assert_eq!(Axis::Longitude.parse(text), Some(-0.5), "{text}");
        }
        assert_eq!(Axis::Longitude.parse("0 - 30 Ø"), Some(0.5));
    }

    proptest! {
        #![proptest_config(crate::base::testing::seeded(500))]

        #[test]
        fn printing_round_trips(lat in -90.0..90.0f64, lon in -179.9..179.9f64) {
            let position = Position { lat, lon };
            prop_assert!(position.to_string().parse::<Position>().unwrap().metres_to(position) < 1.5);
        }

        #[test]
        fn any_text_is_refused_or_on_earth(text in "[-+0-9.,;°' NSEWø]{0,16}") {
            if let Ok(position) = text.parse::<Position>() {
                prop_assert!(position.lat.abs() <= 90.0 && position.lon.abs() <= 180.0);
            }
        }
    }
}
