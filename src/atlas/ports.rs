//! Ports by name or UN/LOCODE, and towns by the sea by name.

use std::{str::FromStr, sync::LazyLock};

use serde::{Deserialize, Serialize};

use crate::{
    base::{
        error::{Error, Result, bail},
        remarks::Remarks,
        text::{did_you_mean, fold, near_names},
    },
    geodesy::{Geocentric, NAUTICAL_MILE, Position},
};

/// Metres from a survey at which a port may not be the one that is meant, and at which a town of its
/// name near the survey is more likely.
const FAR: f64 = 300.0 * NAUTICAL_MILE;
const ANOTHER_OCEAN: f64 = 5_000_000.0;

/// A built-in port.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Port {
    /// Its usual name.
    pub name: String,
    /// Its UN/LOCODE, without a space. Empty if it has none.
    #[serde(default)]
    pub locode: String,
    /// Its country, in English.
    pub country: String,
    /// Degrees north.
    pub lat: f64,
    /// Degrees east.
    pub lon: f64,
    #[serde(skip_serializing)]
    aliases: String,
    /// Its way down to the shoreline's sea, if it lies up a river that the shoreline lacks.
    #[serde(skip_serializing, default)]
    river: String,
}

impl Port {
    fn position(&self) -> Position {
        Position {
            lat: self.lat,
            lon: self.lon,
        }
    }

    /// Its name, and its name without a qualifier such as "(Wa)".
    fn names(&self) -> [&str; 2] {
        [
            &self.name,
            self.name.split(['(', ',', '/']).next().unwrap_or_default(),
        ]
    }

    /// Its names in other languages and spellings, and any other codes.
    fn aliases(&self) -> impl Iterator<Item = &str> {
        self.aliases.split(';').filter(|alias| !alias.is_empty())
    }

    /// `wanted` is a key.
    fn is_called(&self, wanted: &str) -> bool {
        // The first letter settles most, and is quicker than a key.
        let may_be = |name: &&str| match (name.as_bytes().first(), wanted.as_bytes().first()) {
            (Some(own), Some(other)) => {
                !own.is_ascii_alphabetic() || own.eq_ignore_ascii_case(other)
            }
            _ => false,
        };
        self.names()
            .into_iter()
            .chain(self.aliases())
            .filter(may_be)
            .any(|name| key(name) == wanted)
    }
}

static PORTS: LazyLock<Vec<Port>> = LazyLock::new(|| {
    let table = include_str!("../../data/ports.csv");
    csv::Reader::from_reader(table.as_bytes())
        .into_deserialize()
        .flatten()
        .collect()
});

/// The towns by the sea that have a name, as ports. They are too many to keep in memory.
fn towns_called(text: &str) -> Vec<Port> {
    let (table, wanted) = (include_str!("../../data/towns.csv"), key(text));
    let towns = csv::Reader::from_reader(table.as_bytes())
        .into_deserialize()
        .flatten();
    towns
        .filter(|town: &Port| town.is_called(&wanted))
        .collect()
}

/// A name without case, accents or their two-letter spellings, so that ø, o and oe agree.
fn key(name: &str) -> String {
    fold(name)
        .replace("oe", "o")
        .replace("aa", "a")
        .replace("ae", "a")
        .replace("ue", "u")
}

/// The built-in ports whose name, country or UN/LOCODE holds `text`, ignoring case and accents.
///
/// Exact names come first, then those that start with it. Empty text lists every port. If no port
/// has the very name, the towns by the sea that have it are listed too.
///
/// ```
/// assert_eq!(surveytrack::ports("TROMSOE")[0].locode, "NOTOS");
/// assert_eq!(surveytrack::ports("kirk").last().unwrap().name, "Dunkirk");
/// ```
pub fn ports(text: &str) -> Vec<Port> {
    let wanted = key(text);
    let holds = |port: &&Port| {
        let mut texts = port
            .names()
            .into_iter()
            .chain([&*port.country, &port.locode]);
        texts.any(|text| key(text).contains(&wanted)) || port.is_called(&wanted)
    };
    let mut found: Vec<_> = PORTS.iter().filter(holds).cloned().collect();
    if !wanted.is_empty() && !found.iter().any(|port| port.is_called(&wanted)) {
        found.extend(towns_called(text));
    }
    found.sort_by_cached_key(|port| {
        let starts_so = port
            .names()
            .into_iter()
            .any(|name| key(name).starts_with(&wanted));
        (!port.is_called(&wanted), !starts_so, fold(&port.name))
    });
    found
}

/// The way from the built-in port at a position down its river to the sea, if it has one.
pub(crate) fn river_to(position: Position) -> Option<Vec<Position>> {
    let port = PORTS
        .iter()
        .find(|port| !port.river.is_empty() && port.position() == position)?;
    Some([vec![position], super::positions(&port.river)?].concat())
}

/// A port or a position, with the name to show for it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Place {
    pub name: String,
    pub position: Position,
}

/// A place as the user gave it. A port's name is looked up only once the survey's centre is known.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum PlaceName {
    Known(Place),
    /// A name or a UN/LOCODE.
    Port(String),
}

impl FromStr for PlaceName {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // Digits and at most two hemisphere letters: meant as a position, even if it is a bad one.
        let is_numeric = text.contains(|c: char| c.is_ascii_digit())
            && text.matches(char::is_alphabetic).count() <= 2;
        match text.parse::<Position>() {
            Ok(position) => Ok(Self::Known(Place {
                name: position.to_string(),
                position,
            })),
            Err(error) if is_numeric => Err(error),
            Err(_) => Ok(Self::Port(text.to_owned())),
        }
    }
}

impl PlaceName {
    /// Finds the place. Of ports that share the name, the one nearest to `survey` is meant.
    pub fn find(&self, survey: Position, remarks: &mut Remarks) -> Result<Place> {
        match self {
            Self::Known(place) => Ok(place.clone()),
            Self::Port(text) => find_port(text, survey, remarks),
        }
    }
}

fn find_port(text: &str, survey: Position, remarks: &mut Remarks) -> Result<Place> {
    let (wanted, code) = (key(text), fold(text));
    let is_named = |port: &&Port| {
        (!code.is_empty() && port.locode.eq_ignore_ascii_case(&code)) || port.is_called(&wanted)
    };
    let mut found: Vec<_> = PORTS.iter().filter(is_named).cloned().collect();
    let distance = |port: &Port| port.position().metres_to(survey);
    let mut ports = found.len();
    if found.iter().all(|port| distance(port) > ANOTHER_OCEAN) {
        let is_nearer = |town: &Port| ports == 0 || distance(town) < FAR;
        found.extend(towns_called(text).into_iter().filter(is_nearer));
    }
    if let Some((name, country)) = text.rsplit_once(',').filter(|_| found.is_empty()) {
        let is_there = |port: &Port| key(&port.country) == key(country);
        found.extend(
            PORTS
                .iter()
                .filter(|port| port.is_called(&key(name)) && is_there(port))
                .cloned(),
        );
        ports = found.len();
        found.extend(
            towns_called(name)
                .into_iter()
                .filter(|town| ports == 0 && is_there(town)),
        );
    }
    let Some(port) = found
        .iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
    else {
        let hint = did_you_mean(&near_names(
            text,
            PORTS.iter().map(|port| port.name.as_str()),
            4,
        ));
        bail!(
            Input,
            "no port is called '{text}'.{hint} Search with `surveytrack ports TEXT`, or give a \
             position such as 69.65,18.96"
        );
    };
    let Port {
        name,
        country,
        locode,
        ..
    } = port;
    if !found[..ports].contains(port) {
        remarks.note(format!(
            "took '{text}' for the town of {name}, {country}, and its port to be at {}; give a position if that is wrong",
            port.position()
        ));
    } else if found.len() > 1 {
        remarks.note(format!(
            "{} ports are called '{text}'; took the nearest, {name}, {country}{}",
            found.len(),
            if locode.is_empty() {
                String::new()
            } else {
                format!(" ({locode})")
            }
        ));
    }
    if let Some(other) = nearer_of_like_name(port, text, survey) {
        let [far, near] = [port, other].map(|port| distance(port) / NAUTICAL_MILE);
        remarks.warn(format!(
            "{}, {} is {far:.0} nm from the survey. Did you mean {}, {}, which is {near:.0} nm \
             from it?",
            port.name, port.country, other.name, other.country
        ));
    }
    Ok(Place {
        name: port.name.clone(),
        position: port.position(),
    })
}

/// If a port is far from the survey, the one near it whose name is most like what was typed.
fn nearer_of_like_name(port: &Port, text: &str, survey: Position) -> Option<&'static Port> {
    let centre = Geocentric::at(survey.coord());
    let distance = |port: &Port| Geocentric::at(port.position().coord()).metres_to(centre);
    let far = Some(distance(port)).filter(|&metres| metres > FAR)?;
    let wanted = key(text);
    let likeness = |other: &Port| match key(other.names()[1]) {
        name if name.contains(&wanted) => 0.9,
        name => strsim::normalized_levenshtein(&name, &wanted),
    };
    let near = PORTS
        .iter()
        .filter(|other| distance(other) < far / 3.0 && likeness(other) >= 0.75);
    near.max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn nearest(text: &str, lat: f64, lon: f64) -> Result<Place> {
        text.parse::<PlaceName>()?
            .find(Position { lat, lon }, &mut Remarks::default())
    }

    #[test]
    fn names_ignore_case_and_accents() {
        for text in [
            "tromso",
            "Tromsø",
            "TROMSOE",
            "NOTOS",
            "no tos",
            "Tromso, Norway",
        ] {
            assert_eq!(nearest(text, 0.0, 0.0).unwrap().name, "Tromsø");
        }
        assert_eq!(nearest("aalesund", 0.0, 0.0).unwrap().name, "Ålesund");
    }

    #[test]
    fn a_shared_name_means_the_nearest() {
        assert_eq!(
            nearest("newport", 45.0, -126.0).unwrap().name,
            "Newport (Oregon)"
        );
        assert_eq!(
            nearest("newport", 41.0, -70.0).unwrap().name,
            "Newport (Rhode Island)"
        );
    }

    #[test]
    fn english_and_local_names_agree() {
        for names in [
            ["Gothenburg", "Göteborg"],
            ["Lisbon", "Lisboa"],
            ["Naples", "Napoli"],
            ["Antwerp", "Antwerpen"],
        ] {
            assert_eq!(
                nearest(names[0], 45.0, 5.0).unwrap(),
                nearest(names[1], 45.0, 5.0).unwrap()
            );
        }
    }

    #[test]
    fn every_row_is_read_and_no_code_repeats() {
        assert_eq!(
            PORTS.len() + 1,
            include_str!("../../data/ports.csv").lines().count()
        );
        let mut codes: Vec<_> = PORTS
            .iter()
            .map(|port| &port.locode)
            .filter(|code| !code.is_empty())
            .collect();
        codes.sort();
        assert!(codes.array_windows().all(|[a, b]| a != b));
    }

    #[test]
    fn a_far_port_prompts_a_near_one_of_like_name() {
        let mut remarks = Remarks::default();
        find_port(
            "Kristiansand",
            Position {
                lat: 65.0,
                lon: 7.0,
            },
            &mut remarks,
        )
        .unwrap();
        assert!(
            remarks.warnings[0].contains("Did you mean Kristiansund"),
            "{remarks:?}"
        );
    }

    #[test]
    fn a_town_stands_in_for_a_port_of_another_name_or_of_none() {
        let mindelo = nearest("Mindelo", 17.0, -24.0).unwrap();
        assert_eq!(
            mindelo.position,
            nearest("Porto Grande", 17.0, -24.0).unwrap().position
        );
        for name in ["Sortland", "Suorta"] {
            let town = nearest(name, 69.0, 14.0).unwrap();
            assert!(
                town.position.metres_to(Position {
                    lat: 68.70,
                    lon: 15.42
                }) < NAUTICAL_MILE
            );
        }
        assert_eq!(ports("sortland")[0].country, "Norway");
        // A town in the Netherlands has this name too.
        assert!(nearest("Bergen", 53.0, 3.0).unwrap().position.lat > 60.0);
    }

    #[test]
    fn every_river_is_read() {
        let mut up_river = PORTS.iter().filter(|port| !port.river.is_empty());
        assert!(up_river.clone().count() > 50);
        assert!(up_river.all(|port| river_to(port.position()).is_some()));
    }

    #[test]
    fn a_slip_gets_a_suggestion() {
        assert!(
            nearest("tromsa", 0.0, 0.0)
                .unwrap_err()
                .to_string()
                .contains("Tromsø")
        );
    }
}
