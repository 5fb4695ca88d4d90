//! Plans and configurations that releases have stored. These files are never made anew.

use crate::fixture::*;

const LAYERS: [&str; 6] = ["stations", "ports", "transits", "track", "strata", "turns"];

fn with_format_1() -> Fixture {
    let fixture = Fixture::new();
    fixture.write("plan.gpkg", include_bytes!("../stored/format-1.gpkg"));
    fixture
}

#[test]
fn format_1_opens_whole() {
    let fixture = with_format_1();
    let opened = fixture.json("export plan.gpkg -o copy.gpkg");
    assert_eq!(
        (&opened["stations"], &opened["reserves"], &opened["seed"]),
        (&12.into(), &2.into(), &7.into())
    );
    for layer in LAYERS {
        let (old, new) = (fixture.layer(layer), fixture.layer_of("copy.gpkg", layer));
        assert_eq!(old.len(), new.len());
        for (old, new) in old.iter().zip(&new) {
            assert!(
                old.fields
                    .iter()
                    .all(|(field, value)| new.text(field) == value),
                "{old:?} became {new:?}"
            );
        }
    }
    assert_eq!(
        fixture.json("replan plan.gpkg --from S001 --done S001 --depart 2027-03-02 -o rest.gpkg")["stations"],
        11
    );
    fixture.assert_afloat("rest.gpkg");
}

#[test]
fn the_configuration_of_format_1_still_plans() {
    let fixture = Fixture::new();
    fixture.write("format-1.toml", include_bytes!("../stored/format-1.toml"));
    fixture.write(
        "fixed.csv",
        "name,lat,lon,gear\nBanken,60.35,0.7,Campelen\n",
    );
    fixture.areas("closed.geojson", &[[1.3, 59.95, 1.5, 60.3]]);
    let plan = fixture.json("--config format-1.toml -o plan.gpkg");
    assert_eq!(plan["stations"], 12);
    assert_eq!(fixture.positions(), with_format_1().positions());
}

#[test]
fn a_newer_or_edited_plan_is_refused() {
    for (edit, words) in [
        (
            "UPDATE plan SET value = '999' WHERE key = 'format_version'",
            "upgrade",
        ),
        ("DELETE FROM stations WHERE name = 'S003'", "S003"),
    ] {
        let fixture = with_format_1();
        fixture.tool(&format!("ogrinfo plan.gpkg -sql \"{edit}\""));
        fixture.refuses("export plan.gpkg -o x.gpx", 2, words);
    }
    Fixture::new().refuses("export sample.gpkg -o x.gpx", 2, "not a whole plan");
}
