//! Units, and distances and durations as people write them.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::base::{
    error::{Error, Result, bail, error},
    text::parse_number,
};

/// Metres in a nautical mile.
pub(crate) const NAUTICAL_MILE: f64 = 1852.0;
/// Square metres in a square nautical mile.
pub(crate) const SQUARE_MILE: f64 = NAUTICAL_MILE * NAUTICAL_MILE;

pub(crate) struct Unit {
    pub name: &'static str,
    /// In lower case. The first is the one that is written.
    pub spellings: &'static [&'static str],
    /// In metres, minutes, square metres or kilograms.
    pub size: f64,
}

impl Unit {
    const fn new(name: &'static str, size: f64, spellings: &'static [&'static str]) -> Self {
        Self {
            name,
            spellings,
            size,
        }
    }

    /// The one of some units that a word in lower case spells.
    pub fn among(units: &'static [Self], word: &str) -> Option<&'static Self> {
        units.iter().find(|unit| unit.spellings.contains(&word))
    }
}

#[rustfmt::skip]
pub(crate) const LENGTHS: &[Unit] = &[
    Unit::new("nautical miles", NAUTICAL_MILE, &["nm", "nmi", "nmile", "nmiles", "mile", "miles", "nmil"]),
    Unit::new("kilometres", 1000.0, &["km", "kms", "kilometre", "kilometres", "kilometer", "kilometers"]),
    Unit::new("metres", 1.0, &["m", "metre", "metres", "meter", "meters", "metros", "masl"]),
    Unit::new("fathoms", 1.8288, &["fm", "fms", "fth", "ftm", "fath", "faths", "fathom", "fathoms", "favn", "favne", "favner",
        "famn", "famnar", "fadmar", "faden", "vadem", "brasses", "brazas"]),
    Unit::new("feet", 0.3048, &["ft", "foot", "feet", "ftus", "fot", "fuss", "pieds", "pies"]),
    Unit::new("decimetres", 0.1, &["dm", "decimetre", "decimetres", "decimeter", "decimeters"]),
    Unit::new("centimetres", 0.01, &["cm", "centimetre", "centimetres", "centimeter", "centimeters"]),
    Unit::new("millimetres", 0.001, &["mm", "millimetre", "millimetres", "millimeter", "millimeters"]),
];

pub(crate) const METRES: &Unit = &LENGTHS[2];

#[rustfmt::skip]
pub(crate) const TIMES: &[Unit] = &[
    Unit::new("hours", 60.0, &["h", "hr", "hrs", "hour", "hours", "timer", "stunden", "std", "heures", "horas"]),
    Unit::new("days", 1440.0, &["d", "day", "days", "dager", "tage", "jours", "dias"]),
    Unit::new("minutes", 1.0, &["min", "mins", "mn", "minute", "minutes", "minutt", "minutter", "minuten", "minutos"]),
    Unit::new("seconds", 1.0 / 60.0, &["s", "sec", "secs", "sek", "second", "seconds", "sekunder"]),
];

/// Beside the name of an area, a unit of length stands for its square.
#[rustfmt::skip]
pub(crate) const AREAS: &[Unit] = &[
    Unit::new("nm²", SQUARE_MILE, &["nm2", "nmi2", "sqnm", "sqnmi", "nmsq", "nmisq", "nm", "nmi"]),
    Unit::new("km²", 1e6, &["km2", "sqkm", "kmsq", "skm", "kvkm", "qkm", "km", "kilometres", "kilometers"]),
    Unit::new("hectares", 1e4, &["ha", "hectare", "hectares", "hektar"]),
    Unit::new("m²", 1.0, &["m2", "sqm", "m", "metres", "meters"]),
];

#[rustfmt::skip]
pub(crate) const MASSES: &[Unit] = &[
    Unit::new("kilograms", 1.0, &["kg", "kgs", "kilo", "kilos", "kilogram", "kilograms"]),
    Unit::new("tonnes", 1000.0, &["t", "mt", "tonn", "tonne", "tonnes", "ton", "tons"]),
    Unit::new("grams", 0.001, &["g", "gram", "grams"]),
    Unit::new("pounds", 0.453_592_37, &["lb", "lbs", "pound", "pounds"]),
];

/// How an option's quantity is written.
struct Units {
    quantity: &'static str,
    examples: &'static str,
    /// The first is that of a bare number, and only the first three are ever written.
    known: &'static [Unit],
}

impl Units {
    fn parse(&self, text: &str) -> Result<f64> {
        let Self {
            quantity,
            examples,
            known,
        } = self;
        if let Some(number) = text.trim().strip_suffix('M')
            && parse_number(number).is_some()
            && Unit::among(known, "m").is_some()
        {
            let number = number.trim();
            bail!(
                Input,
                "'{text}' is ambiguous, since M is a nautical mile on a chart; write {number}nm \
                 for miles, or {number}m for metres"
            );
        }
        let lower = text.trim().to_lowercase();
        let number = lower.trim_end_matches(char::is_alphabetic);
        let unit = &lower[number.len()..];
        let size = if unit.is_empty() {
            known.first()
        } else {
            Unit::among(known, unit)
        }
        .map(|unit| unit.size);
        // 1,500m is a metre and a half to some and a kilometre and a half to others.
        if number
            .trim()
            .split_once(',')
            .is_some_and(|(whole, rest)| whole != "0" && rest.len() == 3)
        {
            bail!(
                Input,
                "the comma in '{text}' is ambiguous; use a decimal point and no thousands \
                 separator"
            );
        }
        let value = parse_number(number)
            .zip(size)
            .map(|(number, size)| number * size);
        match value.filter(|value| value.is_finite()) {
            Some(value) if value < 0.0 => Err(error!(
                Input,
                "a {quantity} cannot be negative, but is '{text}'"
            )),
            Some(value) => Ok(value.abs()),
            None => Err(error!(
                Input,
                "'{text}' is not a {quantity}; write it like {examples}"
            )),
        }
    }

    /// The shortest spelling that parses back to the same value.
    fn spell(&self, value: f64) -> String {
        let spellings = self.known[..3]
            .iter()
            .map(|unit| format!("{}{}", value / unit.size, unit.spellings[0]));
        let exact = spellings.filter(|text| self.parse(text) == Ok(value));
        exact
            .min_by_key(String::len)
            .unwrap_or_else(|| value.to_string())
    }
}

const DISTANCE: Units = Units {
    quantity: "distance",
    examples: "20nm, 37km or 500m",
    known: LENGTHS,
};

const DURATION: Units = Units {
    quantity: "duration",
    examples: "90min, 1.5h or 12d",
    known: TIMES,
};

/// A length, parsed from `20nm`, `37km` or `500m`. A bare number is nautical miles.
///
/// ```
/// let clearance: surveytrack::Distance = "926m".parse()?;
/// assert_eq!(clearance.nautical_miles(), 0.5);
/// # Ok::<(), surveytrack::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Distance(f64);

impl Distance {
    /// The distance of so many nautical miles.
    pub const fn from_nautical_miles(miles: f64) -> Self {
        Self(miles * NAUTICAL_MILE)
    }

    /// The distance in nautical miles.
    pub fn nautical_miles(self) -> f64 {
        self.0 / NAUTICAL_MILE
    }

    /// The distance in metres.
    pub fn metres(self) -> f64 {
        self.0
    }
}

/// A span of time, parsed from `90min`, `1.5h` or `12d`. A bare number is hours.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Duration(f64);

impl Duration {
    /// The duration of so many hours.
    pub const fn from_hours(hours: f64) -> Self {
        Self(hours * 60.0)
    }

    /// The duration in hours.
    pub fn hours(self) -> f64 {
        self.0 / 60.0
    }
}

macro_rules! written_as_text {
    ($quantity:ident, $units:ident) => {
        impl FromStr for $quantity {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                $units.parse(text).map(Self)
            }
        }

        impl fmt::Display for $quantity {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.pad(&$units.spell(self.0))
            }
        }

        impl Serialize for $quantity {
            fn serialize<S: Serializer>(
                &self,
                serializer: S,
            ) -> std::result::Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $quantity {
            fn deserialize<D: Deserializer<'de>>(
                deserializer: D,
            ) -> std::result::Result<Self, D::Error> {
                match serde_json::Value::deserialize(deserializer)? {
                    serde_json::Value::String(text) => text.parse(),
                    other => other.to_string().parse(),
                }
                .map_err(de::Error::custom)
            }
        }
    };
}

written_as_text!(Distance, DISTANCE);
written_as_text!(Duration, DURATION);

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn reads_every_unit() {
        let metres = |text: &str| text.parse::<Distance>().unwrap().metres();
        assert_eq!(
            [
                metres("20nm"),
                metres("20"),
                metres(" 37 KM"),
                metres("1,5m")
            ],
            [37_040.0, 37_040.0, 37_000.0, 1.5]
        );
        let hours = |text: &str| text.parse::<Duration>().unwrap().hours();
        assert_eq!(
            [hours("90min"), hours("1.5h"), hours("12d"), hours("2")],
            [1.5, 1.5, 288.0, 2.0]
        );
    }

    #[test]
    fn refuses_what_is_not_a_size() {
        for text in [
            "",
            "nan",
            "inf",
            "-1nm",
            "5 furlongs",
            "1e999",
            "1e308nm",
            "1,500m",
            "3h",
            "1M",
            "0.5 M",
        ] {
            assert!(text.parse::<Distance>().is_err(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::base::testing::seeded(500))]

        #[test]
        fn spelling_round_trips(size in 0.0..1e5f64) {
            let (distance, duration) = (Distance(size), Duration(size));
            prop_assert_eq!(distance.to_string().parse(), Ok(distance));
            prop_assert_eq!(duration.to_string().parse(), Ok(duration));
        }

        #[test]
        fn any_text_is_refused_or_finite(text in "[-0-9.,eE ]{0,8}(nm|km|m|İ|\\PC)?") {
            if let Ok(distance) = text.parse::<Distance>() {
                prop_assert!(distance.0.is_finite() && distance.0 >= 0.0);
            }
        }
    }
}
