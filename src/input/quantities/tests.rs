use super::{Quantity::*, *};
use crate::{
    input::{columns::Chosen, tables::delimited},
    model::parse_columns,
};

/// Reads a column that stands beside positions with decimal points, or with commas if it is `nordic`.
fn read_beside(
    is_nordic: bool,
    lines: &str,
    role: &str,
    quantity: Quantity,
) -> (Result<Vec<Option<f64>>>, String) {
    let position = if is_nordic { "56,5;3,5" } else { "56.5;3.5" };
    let mut lines = lines.split('|');
    let mut text = format!("{};lat;lon\n", lines.next().unwrap());
    for cell in lines {
        text += &cell
            .strip_prefix("unit ")
            .map_or(format!("{cell};{position}\n"), |unit| format!("{unit};;\n"));
    }
    let mut remarks = Remarks::default();
    let mut table = delimited::parse("t.csv", &text, Chosen::default(), &mut remarks).unwrap();
    table.take_roles(
        &parse_columns(&Vec::from_iter(
            (!role.is_empty()).then(|| format!("{role}=#1")),
        ))
        .unwrap(),
    );
    let values = read_quantities(&table, 0, quantity, &mut remarks);
    let rounded = |value: Option<f64>| value.map(|value| (value * 1e4).round() / 1e4);
    (
        values.map(|values| values.into_iter().map(rounded).collect()),
        remarks.warnings.join("\n"),
    )
}

#[test]
fn a_unit_is_obeyed_wherever_it_stands() {
    for (quantity, lines, expected) in [
        (Time, "duration_min|30", 0.5),
        (Time, "TowMinutes|30", 0.5),
        (Time, "DURMIN|30", 0.5),
        (Time, "time (s)|1800", 0.5),
        (Time, "time_min_h|2", 2.0),
        (Time, "hours_per_day|2", 2.0),
        (Time, "t_station|2", 2.0),
        (Time, "station_times|2", 2.0),
        (Time, "Time (d) planned|2", 48.0),
        (Depth, "depth|unit corr m|100", 100.0),
        (Time, "HaulDur|30", 0.5),
        (Time, "time|unit minutes|30", 0.5),
        (Time, "time_min|2 h", 2.0),
        (Time, "time|1h30", 1.5),
        (Time, "time|1 d 6 h", 30.0),
        (Time, "time|1:30", 1.5),
        (Time, "time (h.mm)|1.30", 1.5),
        (Time, "hhmm|0130", 1.5),
        (Time, "time (mm:ss)|30:00", 0.5),
        (Time, "time_min|0:30:00", 0.5),
        (Depth, "depth.fathom|100", 182.88),
        (Depth, "DEPTHFT|100", 30.48),
        (Depth, "Tiefe (Faden)|100", 182.88),
        (Depth, "depth_aft|100", 100.0),
        (Depth, "depth_min|100", 100.0),
        (Depth, "depth (M)|100", 100.0),
        (Depth, "depth|1.2 km", 1200.0),
        (Depth, "elevation|-250", 250.0),
        (Depth, "depth|1 800", 1800.0),
        (Depth, "depth|1.8e3", 1800.0),
        (Spacing, "spacing_km|18.52", 10.0),
        (Spacing, "spacing|1852m", 1.0),
        (Area, "area_km2|3.429904", 1.0),
        (Area, "AREA_SQKM|3.429904", 1.0),
        (Area, "area (km²)|3.429904", 1.0),
        (Area, "areal_ha|342.9904", 1.0),
        (Load, "catch_kg|1.5 t", 1500.0),
        (Load, "catch_t|1.5", 1.5),
        (Load, "catch|12 boxes", 12.0),
        (Catch, "cpue|12 kg/km2", 12.0),
        (Catch, "cpue|1,234,567.5", 1_234_567.5),
    ] {
        assert_eq!(
            read_beside(false, lines, "", quantity),
            (Ok(vec![Some(expected)]), String::new()),
            "{lines}"
        );
    }
}

#[test]
fn every_doubt_names_the_role_that_settles_it() {
    for (quantity, lines, role, expected) in [
        (Time, "min_time|30", "min", 0.5),
        (Time, "time_h|unit min|30", "min", 0.5),
        (Time, "time|unit km|2", "h", 2.0),
        (Time, "time|30:00", "min", 0.5),
        (Depth, "DEPTH_F|100", "feet", 30.48),
        (Depth, "depth (sylta)|100", "fathoms", 182.88),
        (Time, "time_min|1:30", "h", 1.5),
        (Time, "time|30", "min", 0.5),
        (Spacing, "spacing_M|10", "nm", 10.0),
        (Load, "catch|1 t|500 kg", "kg", 1000.0),
        (Load, "catch|2 t|500", "kg", 2000.0),
        (Depth, "depth|1,800|2700", "thousands", 1800.0),
        (Depth, "depth|1,800", "decimal", 1.8),
        (Depth, "depth|9999|200", "plain", 9999.0),
    ] {
        let (read, warnings) = read_beside(false, lines, "", quantity);
        let said = read.err().map_or(warnings, |refusal| refusal.to_string());
        assert!(
            said.replace('"', "").contains(&format!("--column {role}=")),
            "{lines}: {said}"
        );
        let (read, warnings) = read_beside(false, lines, role, quantity);
        assert_eq!(
            (read.unwrap()[0], &*warnings),
            (Some(expected), ""),
            "{lines}"
        );
    }
}

#[test]
fn other_words_after_a_number_are_refused() {
    for (quantity, lines) in [
        (Catch, "cpue|2 x 30"),
        (Count, "n|5 or 6"),
        (Load, "load_kg|2 boxes"),
        (Order, "turn|2a"),
        (Time, "time|2 weeks"),
    ] {
        assert!(
            read_beside(false, lines, "", quantity).0.is_err(),
            "{lines}"
        );
    }
    assert!(
        read_beside(false, "depth|9999|5200", "", Depth)
            .1
            .contains("--column coded=depth")
    );
}

#[test]
fn marks_and_codes_mean_the_same_in_every_column() {
    for quantity in [Time, Spacing, Depth, Load, Catch, Deviation, Count, Order] {
        for (is_nordic, cell) in [
            (false, "1,250"),
            (true, "1.250"),
            (true, "1.250,0"),
            (false, "1'250"),
        ] {
            let (read, _) =
                read_beside(is_nordic, &format!("x|{cell}|-9|NA|-|-999|7"), "", quantity);
            assert_eq!(
                read,
                Ok(vec![Some(1250.0), None, None, None, None, Some(7.0)]),
                "{quantity:?} {cell}"
            );
        }
    }
    assert_eq!(
        read_beside(true, "x|1,250", "", Catch).0,
        Ok(vec![Some(1.25)])
    );
    assert_eq!(
        read_beside(false, "x|1,250|0,5", "", Catch).0,
        Ok(vec![Some(1.25), Some(0.5)])
    );
    assert_eq!(
        read_beside(false, "z|-9|-20|-9999", "", Depth).0,
        Ok(vec![Some(9.0), Some(20.0), None])
    );
    assert_eq!(
        read_beside(false, "angle|-9|30", "", Angle).0,
        Ok(vec![Some(-9.0), Some(30.0)])
    );
    let (read, warnings) = read_beside(false, "depth|999|200", "", Depth);
    assert!(
        read == Ok(vec![Some(999.0), Some(200.0)]) && warnings.contains("--column coded=depth")
    );
    assert_eq!(
        read_beside(false, "depth|999|200", "coded", Depth).0,
        Ok(vec![None, Some(200.0)])
    );
}
