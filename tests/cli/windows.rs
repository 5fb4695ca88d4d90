//! What only the Windows program does. `make test-windows` runs these under Wine, where the drive
//! Z: and the share `\\ship\root` are both this system's root.

use crate::fixture::*;

const COAST: &str = "--coast land.geojson --port 59.82,0.2 -n 12 --seed 1";

/// Runs a line in the Command Prompt, and gives what it prints.
fn prompt(fixture: &Fixture, line: &str) -> String {
    fixture.write("line.bat", format!("@echo off\r\n{line}\r\n"));
    fixture.tool("\"$ST\" --batch-file line.bat 2>&1 || true")
}

#[test]
#[ignore = "needs the Windows program"]
fn drives_shares_and_any_letters_are_read_and_written() {
    let fixture = Fixture::new();
    fixture.plan(&format!("--strata strata.geojson {COAST}"));
    let expected = fixture.positions();
    fixture.tool("mkdir 'Tokt på sjøen 海' && ogr2ogr -nln høst 'Tokt på sjøen 海/område.gpkg' strata.geojson");
    let folder = fixture
        .path("Tokt på sjøen 海")
        .display()
        .to_string()
        .replace('/', r"\");
    for root in ["Z:", r"\\ship\root", r"\\?\Z:"] {
        fixture.json(&format!(
            r"--strata '{root}{folder}\område.gpkg|layername=høst' {COAST} -o '{root}{folder}\rute ø.gpkg'"
        ));
        fixture.json(&format!(
            r"export '{root}{folder}\rute ø.gpkg' -o '{root}{folder}\rute ø.shp' --overwrite"
        ));
        fixture.tool("mv Tokt*/'rute ø.gpkg' plan.gpkg && ls Tokt*/rute*.shp");
        assert_eq!(fixture.positions(), expected, "{root}");
    }
}

#[test]
#[ignore = "needs the Windows program"]
fn the_stored_command_can_be_pasted() {
    let fixture = Fixture::new();
    fixture.tool("mkdir 'my survey' && ogr2ogr -nln spring 'my survey/strata.gpkg' strata.geojson");
    fixture.plan(&format!(
        r"--strata 'my survey\strata.gpkg|layername=spring' {COAST}"
    ));
    let (expected, rows) = (fixture.positions(), fixture.layer("plan"));
    let command = rows
        .iter()
        .find(|row| row.text("key") == "command")
        .unwrap();
    fixture.tool("rm plan.gpkg");
    prompt(&fixture, &format!("{} -o plan.gpkg", command.text("value")));
    assert_eq!(fixture.positions(), expected);
}

#[test]
#[ignore = "needs the Windows program"]
fn a_plan_that_another_program_holds_is_left_whole() {
    let fixture = Fixture::new();
    fixture.plan(BAY);
    let before = fixture.bytes("plan.gpkg");
    // The prompt keeps the file open for as long as the command runs.
    let said = prompt(
        &fixture,
        &format!("surveytrack {BAY} -o plan.gpkg --overwrite < plan.gpkg"),
    );
    assert_says(said, "Windows will not let it be replaced");
    assert!(fixture.bytes("plan.gpkg") == before);
}

#[test]
#[ignore = "needs the Windows program"]
fn a_name_that_windows_forbids_is_explained() {
    Fixture::new().refuses(&format!("{BAY} -o 'what?.gpkg'"), 1, "without any of");
}

#[test]
#[ignore = "needs the Windows program"]
fn the_data_folders_of_qgis_are_ignored() {
    let fixture = Fixture::new();
    fixture.write("proj.db", "of another version");
    let line = format!(
        "set PROJ_DATA=.\r\nset PROJ_LIB=.\r\nset GDAL_DATA=.\r\nsurveytrack {BAY} --output-crs EPSG:32631"
    );
    assert_says(prompt(&fixture, &line), "Written");
}
