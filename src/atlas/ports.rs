//! Ports by name or UN/LOCODE.

use std::{str::FromStr, sync::LazyLock};

use serde::{Deserialize, Serialize};

use crate::{
    base::{
        error::{Error, Result, bail},
        remarks::Remarks,
        text::{did_you_mean, fold, near_names},
    },
    geodesy::Position,
};

/// A built-in port.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Port {
    /// Its usual name.
    pub name: String,
    /// Its UN/LOCODE, without a space.
    pub locode: String,
    /// Its country, in English.
    pub country: String,
    /// Degrees north.
    pub lat: f64,
    /// Degrees east.
    pub lon: f64,
    #[serde(skip_serializing)]
    aliases: String,
}

impl Port {
    fn position(&self) -> Position {
        Position {
            lat: self.lat,
            lon: self.lon,
        }
    }

    /// Its name, its name without a qualifier such as "(Wa)", and its other name.
    fn names(&self) -> impl Iterator<Item = &str> {
        let plain = self.name.split(['(', ',', '/']).next().unwrap_or_default();
        [&self.name, plain, &self.aliases]
            .into_iter()
            .filter(|name| !name.is_empty())
    }
}

/// Research harbours come first, and replace the general table's entry for the same place.
static PORTS: LazyLock<Vec<Port>> = LazyLock::new(|| {
    let read = |table: &'static str| {
        csv::Reader::from_reader(table.as_bytes())
            .into_deserialize::<Port>()
            .flatten()
    };
    let harbours: Vec<_> = read(include_str!("../../data/harbours.csv")).collect();
    let replaced = |port: &Port| {
        harbours.iter().any(|harbour| {
            let near = (harbour.lat - port.lat).abs() < 0.3 && (harbour.lon - port.lon).abs() < 0.6;
            harbour.locode == port.locode
                || (near
                    && harbour
                        .names()
                        .any(|a| port.names().any(|b| key(a) == key(b))))
        })
    };
    let others: Vec<_> = read(include_str!("../../data/ports.csv"))
        .filter(|port| !replaced(port))
        .collect();
    [harbours, others].concat()
});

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
/// Exact names come first, then those that start with it. Empty text lists every port.
///
/// ```
/// assert_eq!(surveytrack::ports("TROMSOE")[0].locode, "NOTOS");
/// assert_eq!(surveytrack::ports("kirk").last().unwrap().name, "Dunkirk");
/// ```
pub fn ports(text: &str) -> Vec<Port> {
    let wanted = key(text);
    let holds = |port: &&Port| {
        port.names()
            .chain([&*port.country, &port.locode])
            .any(|name| key(name).contains(&wanted))
    };
    let mut found: Vec<_> = PORTS.iter().filter(holds).cloned().collect();
    found.sort_by_cached_key(|port| {
        let closeness = port
            .names()
            .map(key)
            .map(|name| (name != wanted, !name.starts_with(&wanted)))
            .min();
        (closeness, fold(&port.name))
    });
    found
}

/// A port or a position, with the name to show for it.
#[derive(Debug, Clone, PartialEq)]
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
        port.locode.eq_ignore_ascii_case(&code) || port.names().any(|name| key(name) == wanted)
    };
    let found: Vec<_> = PORTS.iter().filter(is_named).collect();
    let distance = |port: &Port| port.position().metres_to(survey);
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
    if found.len() > 1 {
        let Port {
            name,
            country,
            locode,
            ..
        } = port;
        remarks.note(format!(
            "{} ports are called '{text}'; took the nearest, {name}, {country} ({locode})",
            found.len()
        ));
    }
    Ok(Place {
        name: port.name.clone(),
        position: port.position(),
    })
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
        for text in ["tromso", "Tromsø", "TROMSOE", "NOTOS", "no tos"] {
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
    fn a_slip_gets_a_suggestion() {
        assert!(
            nearest("tromsa", 0.0, 0.0)
                .unwrap_err()
                .to_string()
                .contains("Tromsø")
        );
    }
}
