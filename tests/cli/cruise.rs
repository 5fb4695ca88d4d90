//! Tows, sections, order, the hold, dates and casts, each by itself.

use serde_json::json;

use crate::fixture::*;

const OWN: &str = "--stations own.csv --coast land.geojson --port 59.82,0.2";

fn with_table(table: &str) -> Fixture {
    let fixture = Fixture::new();
    fixture.write("own.csv", table);
    fixture
}

fn order(fixture: &Fixture) -> String {
    fixture
        .layer("stations")
        .iter()
        .map(|row| row.text("name"))
        .collect()
}

const TOWS: &str = "name,lat,lon,start_lat,start_lon,end_lat,end_lon\nA,60.2,0.1,60.3,0.1,60.1,0.\
                    1\nB,60.2,0.5,60.3,0.5,60.1,0.5\nC,60.35,0.3,60.35,0.3,,\n";

#[test]
fn tows_are_sailed_either_way_and_appear_everywhere() {
    let fixture = with_table(TOWS);
    let plan = fixture.plan(&format!("{OWN} --tows"));
    let lines = fixture.layer("lines");
    let northward = |row: &Row| row.number("to_lat") > row.number("from_lat");
    assert!(northward(&lines[0]) && !northward(&lines[1]));
    let length = miles((0.1, 60.1).into(), (0.1, 60.3).into());
    assert_near(lines[0].number("hours"), length / 3.0, 1e-6);
    assert_near(
        number(&plan["distance_nm"]) - number(&plan["transit_nm"]),
        2.0 * length,
        1e-6,
    );
    assert_eq!(fixture.layer("stations")[0].number("lat"), 60.1);
    fixture.json("export plan.gpkg -o route.gpx --report page.html");
    assert_says(fixture.text("route.gpx"), "<name>A end</name>");
    assert_says(fixture.text("page.html"), "Line to");

    let one_way = fixture.plan(&format!("{OWN} --tows --one-way"));
    assert!(!fixture.layer("lines").iter().any(northward));
    assert!(number(&one_way["transit_nm"]) > number(&plan["transit_nm"]));
    fixture.write("own.csv", "name,lat,lon\nA,60.1,0.1\n");
    fixture.refuses(&format!("{OWN} --tows"), 2, "neither lines nor columns");
}

#[test]
fn a_drawn_tow_keeps_its_bends_and_is_led_round_land() {
    let fixture = Fixture::new();
    let line = |name, points| {
        (
            json!({ "name": name }),
            json!({ "type": "LineString", "coordinates": points }),
        )
    };
    fixture.draw(
        "tows.geojson",
        [
            line("bent", json!([[0.1, 60.1], [0.2, 60.2], [0.3, 60.1]])),
            line("across", json!([[0.8, 60.15], [1.2, 60.15]])),
        ],
    );
    let plan = fixture.plan("--stations tows.geojson --tows --coast land.geojson --port 59.82,0.2");
    assert_says(&plan["warnings"], "are led round it: across");
    let land = rect(ISLAND).into();
    assert!(!fixture.layer("lines").iter().any(|line| line.meets(&land)));
    let rest = fixture.json("replan plan.gpkg --from 59.82,0.2 -o rest.gpkg");
    assert_near(
        number(&rest["distance_nm"]),
        number(&plan["distance_nm"]),
        0.01,
    );
}

/// Two sections side by side, whose shortest tour would zigzag between them.
const LADDER: &str = "name,lat,lon,line,turn\nA,60.0,0.1,1,\nB,60.2,0.1,1,\nC,60.4,0.1,1,\nD,60.0,\
                      0.12,2,\nE,60.2,0.12,2,\nF,60.4,0.12,2,\nG,60.3,0.11,,\n";

#[test]
fn a_section_is_sailed_whole() {
    let fixture = with_table(LADDER);
    fixture.plan(&format!("{OWN} --line-field line"));
    assert!(["ABCGFED", "DEFGCBA"].contains(&&*order(&fixture)));
    fixture.plan(&format!("{OWN} --line-field line --one-way"));
    assert!(order(&fixture).contains("ABC") && order(&fixture).contains("DEF"));
    // One that is begun is finished first.
    let first = order(&fixture)[..1].to_owned();
    fixture.json(&format!(
        "replan plan.gpkg --done-through {first} --from 60.45,0.11 -o rest.gpkg"
    ));
    assert_eq!(
        fixture.layer_of("rest.gpkg", "stations")[0].text("name"),
        &order(&fixture)[1..2]
    );
    fixture.refuses(
        &format!("{OWN} --line-field line --max-leg 7h"),
        3,
        "leg to section",
    );
}

#[test]
fn a_given_order_is_kept_and_the_rest_are_fitted_in() {
    let fixture = with_table(
        "name,lat,lon,turn\nA,60.4,0.1,2\nB,60.0,0.1,1\nC,60.2,0.1,\nD,60.0,0.5,3\nE,60.2,0.35,\n",
    );
    fixture.plan(&format!("{OWN} --keep-order"));
    assert_eq!(order(&fixture), "ABCDE");
    fixture.plan(&format!("{OWN} --order-field turn"));
    assert_eq!(order(&fixture), "BCAED");
    fixture.write(
        "own.csv",
        "name,lat,lon,line,turn\nA,60.0,0.1,1,1\nB,60.2,0.1,1,3\nC,60.1,0.3,,2\n",
    );
    fixture.refuses(
        &format!("{OWN} --order-field turn --line-field line"),
        2,
        "puts C in the middle",
    );
}

#[test]
fn what_cannot_be_met_says_which_limit_and_by_how_much() {
    let fixture = with_table(
        "name,lat,lon,kg,window\nA,60.4,0.1,700,2027-03-01T00:00/2027-03-01T01:00\nB,60.0,0.1,100,\
         \n",
    );
    let dated = format!("{OWN} --depart 2027-03-01T00:00");
    // A is 35 nm off, and the port is 49 nm from 59.82,1.8.
    fixture.refuses(
        &format!("{dated} --window-field window"),
        3,
        "A misses its window by 2.0 h",
    );
    fixture.refuses(
        &format!("{dated} --call 59.82,1.8@2027-03-01T01:00"),
        3,
        "3.1 h too early",
    );
    fixture.refuses(
        &format!("{OWN} --load-field kg --capacity 500"),
        3,
        "200 too small: station A",
    );
    fixture.refuses(
        &format!("{OWN} --work-hours 08:00-09:00 --work-rule whole --station-time 90min"),
        3,
        "0.5 h more than",
    );
    fixture.refuses(
        &format!("{OWN} --call 59.82,1.8@2027-03-01"),
        2,
        "needs --depart",
    );
}

#[test]
fn the_least_leg_that_is_named_is_the_true_least() {
    let fixture = Fixture::new();
    let survey = format!("{BAY} -n 12 --seed 3 --work-hours 10:00-14:00");
    let refusal = String::from_utf8(fixture.run(&format!("{survey} --max-leg 3h")).stderr).unwrap();
    let least: f64 = refusal
        .split_once("takes ")
        .unwrap()
        .1
        .split(' ')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    let plan = fixture.plan(&format!("{survey} --max-leg {least}"));
    assert_says(&plan["notes"], "stays in port");
    assert!(
        fixture
            .layer("track")
            .iter()
            .all(|leg| leg.number("hours") <= least)
    );
    fixture.refuses(
        &format!("{survey} --max-leg {}", least - 0.1),
        3,
        &format!("takes {least:.1} h"),
    );
}

#[test]
fn hours_by_the_clock_follow_summer_time() {
    let fixture = with_table("name,lat,lon\nA,59.9,0.2\nB,60.0,0.2\n");
    let rules = "--time-zone Europe/Oslo --depart 2027-03-27T05:00 --work-hours 08:00-08:30 \
                 --report page.html";
    fixture.plan(&format!("{OWN} {rules}"));
    let ends: Vec<_> = fixture
        .layer("stations")
        .iter()
        .map(|row| row.text("depart")[..16].to_owned())
        .collect();
    assert_eq!(ends, ["2027/03/27 08:00", "2027/03/28 07:00"]);
    assert_says(fixture.text("page.html"), "2027-03-28 09:00");
    fixture.refuses(
        &format!("{OWN} --time-zone Europe/Oslo --depart 2027-03-28T02:30"),
        2,
        "not one time",
    );
    fixture.refuses(
        &format!("{OWN} --time-zone Oslo --depart 2027-03-28"),
        2,
        "no known zone",
    );
}

#[test]
fn a_cast_takes_its_time_from_the_depth_and_is_not_towed() {
    let fixture = with_table("name,lat,lon,Depth (m)\nA,60.0,0.2,900\nB,60.4,0.2,1800\n");
    let plan = fixture.plan(&format!(
        "{OWN} --winch-speed 60 --station-time 20min --keep-order"
    ));
    let hours: Vec<_> = fixture
        .layer("stations")
        .iter()
        .map(|row| row.number("work_h"))
        .collect();
    assert_near(hours[0], 0.5 + 1.0 / 3.0, 1e-9);
    assert_near(hours[1], 1.0 + 1.0 / 3.0, 1e-9);
    assert_near(number(&plan["tow_credit_h"]), 2.0 * 1.0 / 12.0, 1e-9);
    fixture
        .json("replan plan.gpkg --done-through A --winch-speed 30 --station-time 1h -o rest.gpkg");
    assert_near(
        fixture.layer_of("rest.gpkg", "stations")[0].number("work_h"),
        3.0,
        1e-9,
    );
    fixture.write(
        "own.csv",
        "name,lat,lon,depth\nA,60.0,0.2,900\nB,60.4,0.2,\n",
    );
    fixture.refuses(&format!("{OWN} --winch-speed 60"), 2, "no depth: B");
}

#[test]
fn interleaved_vessels_keep_in_step() {
    let fixture = Fixture::new();
    let plan = fixture.plan(&format!(
        "{SAMPLE} --coast none -n 240 --vessels 2 --split interleaved --effort quick"
    ));
    let stations = fixture.layer("stations");
    let is_apart = |own: &&Row| {
        let others = stations
            .iter()
            .filter(|other| other.text("vessel") != own.text("vessel"));
        let nearest = others
            .min_by_key(|other| (1000.0 * miles(own.point(), other.point())) as u64)
            .unwrap();
        (nearest.number("arrive_h") - own.number("arrive_h")).abs() > number(&plan["hours"]) / 5.0
    };
    assert!(stations.iter().filter(is_apart).count() < stations.len() / 8);
}

#[test]
fn a_fleet_has_a_station_each_or_says_that_it_has_not() {
    let fixture = with_table("name,lat,lon,vessel\nA,60.0,0.2,1\nB,60.4,0.2,1\n");
    assert_says(
        &fixture.plan(&format!("{OWN} --vessels 2"))["warnings"],
        "have no station: 2",
    );
    let plan = fixture.plan(&format!(
        "{BAY} --budget 20h --vessels 2 --unstratified --effort quick"
    ));
    assert!(number(&plan["stations"]) > 10.0 && number(&plan["hours"]) <= 20.0);
}

#[test]
fn a_replan_counts_the_time_at_sea_and_takes_a_new_speed() {
    let fixture = Fixture::new();
    fixture.plan(&format!("{BAY} -n 30 --max-leg 30h --effort quick"));
    let last = fixture.layer("stations").remove(4);
    let replan = format!(
        "replan plan.gpkg --done-through {} -o rest.gpkg --overwrite",
        last.text("name")
    );
    for (options, spent) in [
        ("", last.number("depart_h")),
        ("--at-sea 22h --speed 9", 22.0),
    ] {
        let rest = fixture.json(&format!("{replan} {options}"));
        assert_eq!(rest["done"], 5);
        assert!(number(&rest["legs"][0]["hours"]) <= 30.0 - spent);
    }
    let first = &fixture.layer_of("rest.gpkg", "transits")[0];
    assert_near(first.number("hours"), first.number("length_nm") / 9.0, 1e-9);
    fixture.refuses(&format!("{replan} --at-sea 30h"), 3, "h too short");
}

#[test]
fn a_replan_keeps_the_other_vessels_and_one_that_has_finished() {
    let fixture = Fixture::new();
    fixture.plan(&format!(
        "{BAY} -n 24 --vessels 2 --depart 2027-03-01 --effort quick"
    ));
    let of = |file: &str, vessel: &str| {
        let rows = fixture
            .layer_of(file, "stations")
            .into_iter()
            .filter(|row| row.text("vessel") == vessel);
        rows.map(|row| ["name", "arrive", "area_nm2"].map(|field| row.text(field).to_owned()))
            .collect::<Vec<_>>()
    };
    let (first, second) = (of("plan.gpkg", "1"), of("plan.gpkg", "2"));
    let last = &first[first.len() - 1][0];
    fixture.json(&format!(
        "replan plan.gpkg --done-through {last} --speed 6 --depart 2027-03-02 -o rest.gpkg"
    ));
    assert_eq!(of("rest.gpkg", "2"), second);

    let rest = fixture.json(&format!(
        "replan rest.gpkg --done-through {} -o last.gpkg",
        second[2][0]
    ));
    assert_eq!(number(&rest["stations"]), second.len() as f64 - 3.0);
    let transits = fixture.layer_of("last.gpkg", "transits");
    let speed = |row: &Row| row.number("length_nm") / row.number("hours");
    assert_eq!(
        [transits[0].text("from_name"), transits[1].text("vessel")],
        [last, "2"]
    );
    assert_near(speed(&transits[0]), 6.0, 1e-9);
    assert_near(speed(&transits[1]), 12.0, 1e-9);
    let all = [
        fixture.layer_of("last.gpkg", "done"),
        fixture.layer_of("last.gpkg", "stations"),
    ]
    .concat();
    assert_near(
        total_weight(&all),
        total_weight(&fixture.layer("stations")),
        1e-6,
    );
}

#[test]
fn a_vessel_waits_in_port_for_a_day_that_has_room_for_a_whole_section() {
    let fixture =
        with_table("name,lat,lon,line\nA,60.1,0.2,1\nB,60.2,0.2,1\nC,60.3,0.2,1\nD,60.4,0.2,1\n");
    let plan = fixture.plan(&format!("{OWN} --line-field line --work-hours 08:00-13:00 --time-zone UTC --max-leg 11h --depart 2027-04-01T09:00"));
    assert_says(&plan["notes"], "stays in port");
    let first = &fixture.layer("stations")[0];
    assert_near(
        first.number("arrive_h") + first.number("wait_h"),
        23.0,
        1e-6,
    );
    assert!(number(&plan["legs"][0]["hours"]) <= 11.0);
}

#[test]
fn a_far_survey_is_reached_from_port_to_port_among_many() {
    let fixture = with_table("name,lat,lon\nA,60.0,8.0\n");
    let calls: String = (1..=80)
        .map(|tenths| format!(" --call 59.9,{}", f64::from(tenths) / 10.0))
        .collect();
    let plan = fixture.plan(&format!(
        "--stations own.csv --coast none --port 59.9,0 --max-leg 7h{calls}"
    ));
    // A leg covers 84 nm, and it is 482 nm there and back.
    let legs = plan["legs"].as_array().unwrap();
    assert!((6..=7).contains(&legs.len()) && legs.iter().all(|leg| number(&leg["hours"]) <= 7.0));
}
