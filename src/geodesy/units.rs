//! Distances and durations, as people write them.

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

/// The units of a quantity: their spellings and sizes. The first is that of a bare number.
struct Units {
    quantity: &'static str,
    examples: &'static str,
    known: &'static [(&'static [&'static str], f64)],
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
            && known.iter().any(|(names, _)| names.contains(&"m"))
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
        let size = known
            .iter()
            .find(|(names, _)| names.contains(&unit))
            .map(|&(_, size)| size);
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
        let spellings = self
            .known
            .iter()
            .map(|(names, size)| format!("{}{}", value / size, names[0]));
        let exact = spellings.filter(|text| self.parse(text) == Ok(value));
        exact
            .min_by_key(String::len)
            .unwrap_or_else(|| value.to_string())
    }
}

const DISTANCE: Units = Units {
    quantity: "distance",
    examples: "20nm, 37km or 500m",
    known: &[
        (&["nm", "", "nmi"], NAUTICAL_MILE),
        (&["km"], 1000.0),
        (&["m"], 1.0),
    ],
};

const DURATION: Units = Units {
    quantity: "duration",
    examples: "90min, 1.5h or 12d",
    known: &[
        (&["h", "", "hr", "hour", "hours"], 60.0),
        (&["d", "day", "days"], 1440.0),
        (&["min", "mins", "minutes"], 1.0),
    ],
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
