//! Workbooks are read as a spreadsheet shows them.

use serde_json::{Value, json};

use crate::{fixture::*, tables::column};

/// Writes `book.xlsx`. A cell is text, a number, or `[days]` for a number shown as a time.
fn write_workbook(fixture: &Fixture, rows: Value, merged: &[&str]) {
    let mut sheet = String::new();
    for (number, row) in (1..).zip(rows.as_array().unwrap()) {
        sheet += &format!(r#"<row r="{number}">"#);
        for (column, cell) in ('A'..).zip(row.as_array().unwrap()) {
            let content = match cell {
                Value::Null => continue,
                Value::String(text) => format!(r#" t="inlineStr"><is><t>{text}</t></is>"#),
                Value::Array(days) => format!(r#" s="1"><v>{}</v>"#, days[0]),
                number => format!("><v>{number}</v>"),
            };
            sheet += &format!(r#"<c r="{column}{number}"{content}</c>"#);
        }
        sheet += "</row>";
    }
    let merged: String = merged
        .iter()
        .map(|cells| format!(r#"<mergeCell ref="{cells}"/>"#))
        .collect();
    // GDAL writes the parts that do not matter here.
    fixture.write("blank.csv", "a,b\n1,2\n");
    fixture.tool("rm -f book.xlsx && ogr2ogr book.xlsx blank.csv && mkdir -p xl/worksheets");
    fixture.write(
        "xl/worksheets/sheet1.xml",
        format!(
            "<worksheet><sheetData>{sheet}</sheetData><mergeCells>{merged}</mergeCells></\
             worksheet>"
        ),
    );
    fixture.write(
        "xl/styles.xml",
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="46"/></cellXfs></styleSheet>"#,
    );
    fixture.tool("zip -r book.xlsx xl && rm -r xl");
}

#[test]
fn spreadsheets_keep_their_minutes_and_seconds() {
    let fixture = Fixture::new();
    let days = |degrees: f64, minutes: f64, seconds: f64| {
        (degrees + minutes / 60.0 + seconds / 3600.0) / 24.0
    };
    for (rows, merged) in [
        (
            json!([
                ["Station", "Latitude", null, "Longitude", null],
                ["A", 61, 15.6, 3, 7.2]
            ]),
            &["B1:C1", "D1:E1"][..],
        ),
        (
            json!([
                ["name", "lat", "lon"],
                ["A", [days(61.0, 15.0, 36.0)], [days(3.0, 7.0, 12.0)]]
            ]),
            &[],
        ),
    ] {
        write_workbook(&fixture, rows, merged);
        let plan = fixture.plan("--stations book.xlsx --coast none");
        assert_eq!(fixture.positions()["A"], "61.26000 3.12000");
        assert_says(&plan["notes"], "A, is at 61°15.600'N 003°07.200'E");
    }
}

#[test]
fn durations_in_spreadsheets_are_hours() {
    let fixture = Fixture::new();
    fixture.write(
        "times.csv",
        "name,lat,lon,work\nA,61,3,02:15:00\nB,62,3,02:15:00\n",
    );
    fixture.write("times.csvt", "String,Real,Real,Time");
    for file in ["times.ods", "times.xlsx"] {
        fixture.tool(&format!("ogr2ogr {file} times.csv"));
        fixture.plan(&format!("--stations {file} --time-field work --coast none"));
        for station in fixture.layer("stations") {
            assert_near(station.number("work_h"), 2.25, 1e-6);
        }
    }
}

/// The same workbook in three kinds of file, written by `tests/workbooks/write.py`. Its first sheet
/// is hidden. In the second, B is filtered away, the lines are merged down, and formats add the
/// hemisphere and the minutes.
#[test]
fn every_kind_of_workbook_is_read_as_it_is_shown() {
    let fixture = Fixture::new();
    for (file, bytes) in [
        ("shown.xlsx", &include_bytes!("../workbooks/shown.xlsx")[..]),
        ("shown.xls", include_bytes!("../workbooks/shown.xls")),
        ("shown.ods", include_bytes!("../workbooks/shown.ods")),
    ] {
        fixture.write(file, bytes);
        let options = "--coast none --line-field line --time-field time";
        let plan = fixture.plan(&format!("--stations {file} {options}"));
        assert_says(&plan["warnings"], "hidden=yes\\\" reads them too): 3 (B)");
        assert_eq!(column(&fixture, "name"), ["A", "C", "D", "E"], "{file}");
        assert_eq!(fixture.positions()["D"], "61.75000 -5.25000", "{file}");
        assert_eq!(
            column(&fixture, "section"),
            ["1.1", "1.1", "1.10", "1.10"],
            "{file}"
        );
        assert_eq!(column(&fixture, "work_h"), ["0.5"; 4], "{file}");
        assert_eq!(
            fixture.plan(&format!("--stations '{file}|hidden=yes' {options}"))["stations"],
            5
        );
        assert_eq!(
            fixture.plan(&format!("--stations '{file}|layername=Old' --coast none"))["stations"],
            1
        );
    }
}
