//! A cell as its number format shows it, but with all its decimals.
//!
//! A format can add what the value lacks: `0.0"°W"` a hemisphere, `00"°"00.0"'"` the gap between
//! degrees and minutes, `0" min"` a unit, and `0.00` the zero that tells line 1.10 from line 1.1.

use calamine::Data;

use crate::{geodesy::position::hemisphere_letter, input::quantities::names_a_unit};

#[derive(Debug, PartialEq)]
pub(super) struct Shown {
    pub text: String,
    pub unit: Option<String>,
}

pub(super) fn show(cell: &Data, format: Option<&str>) -> Shown {
    let formatted = match cell {
        Data::Float(number) => format.and_then(|code| formatted(*number, code)),
        Data::Int(number) => format.and_then(|code| formatted(*number as f64, code)),
        _ => None,
    };
    let text = match cell {
        Data::DateTime(time) => with_hemisphere(date_or_span(time), format),
        Data::DurationIso(text) => match text.parse::<jiff::SignedDuration>() {
            Ok(span) => with_hemisphere(clock_text(span.as_secs_f64()), format),
            Err(_) => text.clone(),
        },
        other => other.to_string().trim().to_owned(),
    };
    formatted.unwrap_or(Shown { text, unit: None })
}

/// One of the parts of a format that semicolons divide.
#[derive(Default)]
struct Section {
    /// Such as `<0`.
    condition: Option<String>,
    /// The text before each run of whole digits, and after the last.
    literals: Vec<String>,
    /// The digits in each such run, and how many of those are zeros.
    runs: Vec<(usize, usize)>,
    /// Zeros after the point.
    decimals: usize,
    /// Whether it shows a percentage, a fraction, a time or the like.
    is_other: bool,
}

fn sections(code: &str) -> Vec<Section> {
    let new = || Section {
        literals: vec![String::new()],
        ..Section::default()
    };
    let (mut done, mut section, mut is_fraction) = (Vec::new(), new(), false);
    let code = code.replace("General", "0");
    let mut characters = code.chars().peekable();
    while let Some(character) = characters.next() {
        let last = section.literals.len() - 1;
        let literal = &mut section.literals[last];
        match character {
            ';' => {
                done.push(std::mem::replace(&mut section, new()));
                is_fraction = false;
            }
            '"' => literal.extend(characters.by_ref().take_while(|&c| c != '"')),
            '\\' => literal.extend(characters.next()),
            '_' | '*' => _ = characters.next(),
            '[' => {
                let within: String = characters.by_ref().take_while(|&c| c != ']').collect();
                section.condition = Some(within)
                    .filter(|text| text.starts_with(['<', '>', '=']))
                    .or(section.condition);
            }
            '0' | '#' | '?' if is_fraction => section.decimals += usize::from(character == '0'),
            '0' | '#' | '?' => {
                if !literal.is_empty() || section.runs.is_empty() {
                    section.runs.push((0, 0));
                    section.literals.push(String::new());
                }
                let last = section.runs.len() - 1;
                section.runs[last].0 += 1;
                section.runs[last].1 += usize::from(character == '0');
            }
            '.' => is_fraction = true,
            // A comma with no digit after it divides by a thousand.
            ',' => section.is_other |= !characters.peek().is_some_and(|c| "0#?".contains(*c)),
            '%' | '/' | '@' | ':' | 'E' | 'e' | 'h' | 'm' | 's' | 'd' | 'y' => {
                section.is_other = true
            }
            _ => literal.push(character),
        }
    }
    done.push(section);
    done
}

impl Section {
    fn holds_for(&self, number: f64) -> Option<bool> {
        let condition = self.condition.as_ref()?;
        let limit = condition.trim_start_matches(['<', '>', '=']);
        let order = number.partial_cmp(&limit.parse().ok()?)?;
        Some(
            condition[..condition.len() - limit.len()]
                .contains(['<', '=', '>'][(order as i8 + 1) as usize]),
        )
    }

    fn words(&self) -> Vec<&str> {
        let words = self
            .literals
            .iter()
            .flat_map(|literal| literal.split(|c: char| !c.is_alphanumeric() || c == 'º'));
        words.filter(|word| !word.is_empty()).collect()
    }

    fn has_marks(&self) -> bool {
        self.literals
            .iter()
            .any(|literal| literal.contains(['°', 'º', '˚', '\'']))
    }

    /// A small s with no mark of degrees is seconds.
    fn hemisphere(&self) -> Option<char> {
        self.words()
            .into_iter()
            .filter(|&word| word != "s" || self.has_marks())
            .find_map(hemisphere_letter)
    }

    /// The digits of a number with no sign, with a space between the runs.
    fn digits(&self, number: f64) -> String {
        let text = number.abs().to_string();
        let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
        let (mut whole, mut runs) = (whole, Vec::new());
        for (run, &(digits, zeros)) in self.runs.iter().enumerate().rev() {
            let own;
            (whole, own) = whole.split_at(if run == 0 {
                0
            } else {
                whole.len().saturating_sub(digits)
            });
            let width = if self.runs.len() > 1 || fraction.is_empty() && self.decimals == 0 {
                zeros
            } else {
                0
            }
            .max(1);
            runs.insert(0, format!("{own:0>width$}"));
        }
        match fraction {
            "" => runs.join(" "),
            _ => format!(
                "{}.{fraction:0<width$}",
                runs.join(" "),
                width = self.decimals
            ),
        }
    }
}

/// Nothing, if the format adds nothing to the number.
fn formatted(number: f64, code: &str) -> Option<Shown> {
    let sections = sections(code);
    let place = match sections.iter().any(|section| section.condition.is_some()) {
        true => sections
            .iter()
            .position(|section| section.holds_for(number) != Some(false))?,
        false => usize::from(number < 0.0 && sections.len() > 1),
    };
    let section =
        Some(&sections[place]).filter(|section| !section.is_other && !section.runs.is_empty())?;
    let words = section.words().join(" ");
    let is_name = section.literals[0].starts_with(char::is_alphabetic)
        && !section.literals[0].contains(' ')
        && !section.has_marks()
        && section.decimals == 0;
    let shows_minus = number < 0.0 && (sections.len() == 1 || section.literals[0].contains('-'));
    let digits = section.digits(number);
    let signed = if number < 0.0 || section.literals[0] == "-" {
        format!("-{digits}")
    } else {
        digits.clone()
    };
    let (text, unit) = match section.hemisphere() {
        _ if section.runs.len() > 1 && !section.has_marks() && section.hemisphere().is_none() => {
            return None;
        }
        // A name such as S001 or HL_01.
        _ if is_name && number >= 0.0 && !digits.contains([' ', '.']) => {
            (format!("{}{digits}", section.literals[0]), None)
        }
        Some(letter) if !shows_minus => (format!("{digits} {letter}"), None),
        None if names_a_unit(&words) && section.runs.len() == 1 => (signed, Some(words)),
        _ => (signed, None),
    };
    Some(Shown { text, unit })
}

fn with_hemisphere(text: String, format: Option<&str>) -> String {
    match format
        .map(sections)
        .as_ref()
        .and_then(|sections| sections[0].hemisphere())
    {
        Some(letter) if !text.contains('-') => format!("{text} {letter}"),
        _ => text,
    }
}

/// Seconds as `1:30:00`, or as `72:10:29.5`. Navigators use that format for degrees as well as for
/// hours.
fn clock_text(seconds: f64) -> String {
    let sign = if seconds < 0.0 { "-" } else { "" };
    let thousandths = (seconds.abs() * 1000.0).round() as u64;
    let (minutes, rest) = (thousandths / 60_000, thousandths % 60_000);
    format!(
        "{sign}{}:{:02}:{:02}",
        minutes / 60,
        minutes % 60,
        rest as f64 / 1000.0
    )
}

/// A date as ISO 8601, and a time of day or a span by the clock.
fn date_or_span(time: &calamine::ExcelDateTime) -> String {
    // A span of up to 360 hours in a format for times of day would be a date in January 1900.
    if time.is_duration() || time.as_f64() <= 15.0 {
        return clock_text(time.as_f64() * 86_400.0);
    }
    match time.to_ymd_hms_milli() {
        (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
        (year, month, day, hour, minute, second, _) => {
            format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_format_adds_what_the_value_lacks() {
        for (number, code, text, unit) in [
            (5.0, r#"0.000"°W""#, "5 W", None),
            (5.123_456, r#"0.0\°\ \W"#, "5.123456 W", None),
            (-5.5, r#"0.0"E";0.0"W""#, "5.5 W", None),
            (-5.5, r#"[<0]0.0"°W";0.0"°E""#, "5.5 W", None),
            (-5.5, r#"0.0"°E""#, "-5.5", None),
            (-5.5, "0.0;[Red](0.0)", "-5.5", None),
            (5607.8, r#"00"°"00.00"'N""#, "56 07.80 N", None),
            (30.5, r#"000°00.0'\W"#, "000 30.5 W", None),
            (30.0, r#"0" min""#, "30", Some("min")),
            (1800.0, r#"#,##0\ "fm""#, "1800", Some("fm")),
            (1.1, "0.00", "1.10", None),
            (7.0, "000", "007", None),
            (7.0, r#""S"000"#, "S007", None),
            (1.0, r#""HL_"00"#, "HL_01", None),
            (5.5, r#""-"0.0"#, "-5.5", None),
            (250.0, r"#\ ##0", "250", None),
            (5.5, r#"0.0"° West""#, "5.5 W", None),
            (1500.0, r#"0,"t""#, "1500", None),
            (0.25, "0%", "0.25", None),
            (1234.5, r#""kr" #,##0.0"#, "1234.5", None),
        ] {
            let expected = Shown {
                text: text.into(),
                unit: unit.map(Into::into),
            };
            assert_eq!(show(&Data::Float(number), Some(code)), expected, "{code}");
        }
    }
}
