//! TOML files.

use crate::fixture::*;

#[test]
fn a_file_gives_the_plan_of_its_options_and_options_win() {
    let fixture = Fixture::new();
    fixture.plan(&format!(
        "{BAY} -n 12 --speed 9.5 --open --min-distance 2nm"
    ));
    let expected = fixture.layer("stations");
    let keys = "strata = '../strata.geojson'\ncoast = '../land.geojson'\nport = [59.82, \
                0.2]\nbudget = '3d'\nopen = true\nMin_Distance = '2nm'\n[time]\nspeed =\u{a0}9.5\n";
    fixture.tool("mkdir cruises");
    fixture.write(
        "cruises/winter.toml",
        format!("\u{feff}{}", keys.replace('\n', "\r\n")),
    );
    fixture.plan("--config cruises/winter.toml -n 12");
    assert_eq!(fixture.layer("stations"), expected);
}

#[test]
fn a_slip_is_named() {
    let fixture = Fixture::new();
    for (text, words) in [
        ("sped = 9", "Did you mean speed"),
        ("seed = 1\nport = “Tromsø”", "line 2"),
        ("speed = 'fast'", "slip.toml"),
        ("open = 'yes'", "true or false"),
    ] {
        fixture.write("slip.toml", text);
        fixture.refuses(&format!("{SAMPLE} --config slip.toml"), 2, words);
    }
}
