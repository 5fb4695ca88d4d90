//! Tables of past hauls in which a row is not always a haul.

use serde_json::Value;

use crate::fixture::*;

/// Each haul's stratum, longitude, cod and dab. The fourth caught nothing.
const HAULS: [(&str, f64, u32, u32); 6] = [
    ("west", 0.2, 12, 40),
    ("west", 0.4, 0, 55),
    ("west", 0.6, 30, 0),
    ("east", 1.3, 0, 0),
    ("east", 1.5, 340, 8),
    ("east", 1.7, 90, 21),
];
const OPTIONS: &str = "--strata strata.geojson --coast none -n 30 --hauls hauls.csv";

fn table(header: &str, rows: impl Fn(usize, (&str, f64, u32, u32)) -> String) -> String {
    format!(
        "{header}\n{}",
        String::from_iter(
            HAULS
                .into_iter()
                .zip(1..)
                .map(|(haul, number)| rows(number, haul))
        )
    )
}

/// The plan that the same hauls give from a table with a column for each species.
fn from_wide_table(fixture: &Fixture, options: &str) -> Value {
    fixture.write(
        "hauls.csv",
        table("stratum,cod,dab", |_, (stratum, _, cod, dab)| {
            format!("{stratum},{cod},{dab}\n")
        }),
    );
    fixture.plan(&format!("{OPTIONS} {options}"))
}

#[track_caller]
fn assert_same_allocation(found: &Value, expected: &Value) {
    assert_eq!(
        [&found["strata"], &found["expected_cv"]],
        [&expected["strata"], &expected["expected_cv"]]
    );
    assert!(expected["expected_cv"].is_object());
}

#[test]
fn a_long_table_gives_what_a_wide_one_does() {
    let fixture = Fixture::new();
    let [cod, both] = ["--catch-field cod", "--catch-field cod --catch-field dab"]
        .map(|options| from_wide_table(&fixture, options));
    fixture.write(
        "hauls.csv",
        table(
            "haul,stratum,species,cpue",
            |haul, (stratum, _, cod, dab)| match (cod, dab) {
                (0, 0) => format!("{haul},{stratum},,\n"),
                _ => String::from_iter(
                    [("cod", cod), ("dab", dab)]
                        .iter()
                        .filter(|(_, catch)| *catch > 0)
                        .map(|(name, catch)| format!("{haul},{stratum},{name},{catch}\n")),
                ),
            },
        ),
    );
    let long = format!("{OPTIONS} --catch-field cpue");
    fixture.refuses(&long, 2, "--species-field species");
    assert_same_allocation(
        &fixture.plan(&format!("{long} --species-field species")),
        &both,
    );
    assert_same_allocation(
        &fixture.plan(&format!("{long} --species-field species --species COD")),
        &cod,
    );
    fixture.refuses(
        &format!("{long} --species-field species --species codd"),
        2,
        "Did you mean cod?",
    );
}

#[test]
fn the_catches_of_an_exchange_file_are_joined_to_its_hauls() {
    let fixture = Fixture::new();
    let cod = from_wide_table(&fixture, "--catch-field cod");
    let hauls = table(
        "RecordType,Ship,HaulNo,Stratum,ShootLat,ShootLong",
        |haul, (_, lon, ..)| format!("HH,{},{},-9,60.2,{lon}\n", haul % 2, haul / 2),
    );
    let lengths = table(
        "RecordType,Ship,HaulNo,SpecCode,LngtClass,HLNoAtLngt",
        |haul, (.., cod, _)| {
            let rows = [(20, cod / 2), (21, cod - cod / 2)]
                .into_iter()
                .filter(|(_, count)| *count > 0);
            String::from_iter(rows.map(|(length, count)| {
                format!("HL,{},{},cod,{length},{count}\n", haul % 2, haul / 2)
            }))
        },
    );
    fixture.write(
        "hauls.csv",
        hauls + &lengths.replace(",21,6\n", ",21,5\nHL,1,0,cod,22,1\n"),
    );
    let options = format!("{OPTIONS} --catch-field HLNoAtLngt --species-field SpecCode");
    fixture.refuses(
        &options,
        2,
        "which differ in 'LngtClass'; give --column summed=HLNoAtLngt",
    );
    assert_same_allocation(
        &fixture.plan(&format!("{options} --column summed=HLNoAtLngt")),
        &cod,
    );
}

#[test]
fn the_lengths_of_an_exchange_file_are_raised_to_its_catches() {
    let fixture = Fixture::new();
    let cod = from_wide_table(&fixture, "--catch-field cod");
    let header =
        "HaulNo,stratum,SpecCode,CatIdentifier,TotalNo,SubFactor,LngtClass,HLNoAtLngt,HaulVal";
    fixture.write(
        "hauls.csv",
        table(header, |haul, (stratum, _, cod, _)| match cod {
            0 => format!("{haul},{stratum},,,,,,\n"),
            // Half of the small ones were measured, and the two large ones.
            _ => {
                let start = format!("{haul},{stratum},cod");
                format!(
                    "{start},1,{0},2,20,1\n{start},1,{0},2,21,{1}\n{start},2,2,1,60,2\n",
                    cod - 2,
                    cod / 2 - 2
                )
            }
        }),
    );
    fixture.write("hauls.csv", fixture.text("hauls.csv") + "7,east,,,,,,,I\n");
    for field in ["TotalNo", "HLNoAtLngt"] {
        assert_same_allocation(
            &fixture.plan(&format!(
                "{OPTIONS} --catch-field {field} --species-field SpecCode"
            )),
            &cod,
        );
    }
}

#[test]
fn a_row_of_totals_is_no_haul() {
    let fixture = Fixture::new();
    let cod = from_wide_table(&fixture, "--catch-field cod");
    let hauls = table("haul,stratum,cod", |haul, (stratum, _, cod, _)| {
        format!("{haul},{stratum},{cod}\n")
    });
    fixture.write("hauls.csv", hauls + "Total,east,430\nGrand total,,472\n");
    let plan = fixture.plan(&format!("{OPTIONS} --catch-field cod"));
    assert_says(
        &plan["warnings"],
        "seem to be totals (--column plain=haul keeps them): 8, 9",
    );
    assert_same_allocation(&plan, &cod);
}

#[test]
fn hauls_that_are_repeated_or_misplaced_are_named() {
    let fixture = Fixture::new();
    let cod = from_wide_table(&fixture, "--catch-field cod");
    let plan = |options: &str, row: &dyn Fn(usize, &str) -> (usize, String)| {
        fixture.write(
            "hauls.csv",
            table(
                "haul,stratum,lat,lon,cod",
                |haul, (stratum, lon, cod, _)| {
                    let (copies, stratum) = row(haul, stratum);
                    format!("{haul},{stratum},60.2,{lon},{cod}\n").repeat(copies)
                },
            ),
        );
        fixture.plan(&format!("{OPTIONS} --catch-field cod {options}"))
    };
    let twice = plan("", &|haul, stratum| {
        (1 + usize::from(haul == 5), stratum.into())
    });
    assert_says(
        &twice["warnings"],
        "repeat an earlier haul, and were left out: 7",
    );
    assert_same_allocation(&twice, &cod);
    assert_same_allocation(
        &plan("", &|haul, stratum| {
            (1, if haul > 3 { "-9" } else { stratum }.into())
        }),
        &cod,
    );
    let swapped = |_, stratum: &str| (1, if stratum == "west" { "east" } else { "west" }.into());
    assert_says(
        &plan("", &swapped)["warnings"],
        "6 of the 6 hauls in hauls.csv lie outside the strata that they name",
    );
    assert_same_allocation(&plan("--column ignore=stratum", &swapped), &cod);
}
