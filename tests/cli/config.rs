//! TOML files.

use crate::desk::*;

#[test]
fn a_file_gives_the_plan_of_its_options_and_options_win() {
    let desk = Desk::new();
    desk.plan(&format!(
        "{BAY} -n 12 --speed 9.5 --open --min-distance 2nm"
    ));
    let expected = desk.layer("stations");
    let keys = "strata = '../strata.geojson'\ncoast = '../land.geojson'\nport = [59.82, 0.2]\nbudget = '3d'\nopen = true\n\
                Min_Distance = '2nm'\n[time]\nspeed =\u{a0}9.5\n";
    desk.tool("mkdir cruises");
    desk.write(
        "cruises/winter.toml",
        format!("\u{feff}{}", keys.replace('\n', "\r\n")),
    );
    desk.plan("--config cruises/winter.toml -n 12");
    assert_eq!(desk.layer("stations"), expected);
}

#[test]
fn a_slip_is_named() {
    let desk = Desk::new();
    for (text, words) in [
        ("sped = 9", "Did you mean speed"),
        ("seed = 1\nport = “Tromsø”", "line 2"),
        ("speed = 'fast'", "slip.toml"),
        ("open = 'yes'", "true or false"),
    ] {
        desk.write("slip.toml", text);
        desk.refuses(&format!("{SAMPLE} --config slip.toml"), 2, words);
    }
}
