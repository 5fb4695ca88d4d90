use proptest::prelude::*;
use rustc_hash::FxHashSet;

use super::*;
use crate::{
    base::{remarks::Remarks, table::Value},
    input::{quantities::store_numbers, tables::delimited},
    model::Reading,
};

fn read_with_remarks(text: &str) -> (Result<StationTable>, Remarks) {
    let (chosen, mut remarks) = (Chosen::default(), Remarks::default());
    let stations = delimited::parse("t.csv", text, chosen, &mut remarks).and_then(|table| {
        from_layer(
            Layer {
                table,
                shapes: Vec::new(),
            },
            chosen,
            &mut Reader::new(&Reading::default(), &mut remarks),
        )
    });
    (stations, remarks)
}

fn read(text: &str) -> Result<StationTable> {
    let mut stations = read_with_remarks(text).0?;
    store_numbers(&mut stations.table, &[]);
    Ok(stations)
}

#[test]
fn every_way_of_saving_gives_the_same_stations() {
    for text in [
        "name,lat,lon\nA,69.5,-0.5\nB,70.25,18.75\n",
        "sep=;\nNAME;Latitude;Longitude\nA;69,5;-0,5\n;;\nB;70,25;18,75",
        "Stations by lat and lon, 2027\n\nStation\tLong (dec)\tLat \
         (dec)\nA\t-0.5\t69.5\n\nB\t18.75\t70.25\n",
        "\"name\" \"end_lat\" \"start_lat\" \"start_lon\"\n\"1\" \"A\"  1 69.5 -0.5\n\"2\" \"B\" \
         1 70.25 18.75\n",
        "name,ShootLat,ShootLong,HaulLat,HaulLong\nA,69°30'N,0°30'W,1,1\nB,N 70 15,018 45.0 \
         E,1,1\n",
        "name,lat_deg,lat_min,NS,lon_deg,lon_min,EW\nA,69,30,N,0,30,W\nB,70,15,north,18,45,E\n",
        "name,lat,min,lon,min\nA,69,30,-0,30\nB,70,15,18,45\n",
        "Station,Lat,,Lon,\nA,69,30,0,-30\nB,70,15,18,45\n",
        "Station,Lat,,,Lon,,\nA,69,30,N,0,30,W\nB,70,15,N,18,45,E\n",
        "Station,,Lat,,,Lon,\nA,N,69,30,W,0,30\nB,N,70,15,E,18,45\n",
        "name,Lat,Unnamed: 2,Lon,Lon.1\nA,69,30,-0,30\nB,70,15,18,45\n",
        "Station,Latitude,,Longitude,\n,deg,min,deg,min\nA,69,30,0,-30\nB,70,15,18,45\n",
        "Station,Position,\n,Lat,Lon\nA,69.5,-0.5\nB,70.25,18.75\n",
        "name,Lat (°),Lat ('),Lon (°),Lon ('),E/W\nA,69,30,0,30,W\nB,70,15,18,45,E\n",
        "name,lat,lon,depth\n,degrees_north,degrees_east,m\nA,69.5,-0.5,1\nB,70.25,18.75,2\n",
        "navn;bredde;lengde\nA;69 30,0 N;0 30,0 V\nB;70 15,0 N;18 45,0 Ø\n",
        "name,lat,lon,depth,hemisphere\nA,69.5,0.5,99,NW\nB,70.25,18.75,99,NE\n",
        "name,NE_lat,NE_lon,mid_lat,mid_lon\nA,70,0,69.5,-0.5\nB,71,19,70.25,18.75\n",
        "name,n_lat,s_lat,w_lon,e_lon,lat_ctr,lon_ctr\nA,7,6,1,2,69.5,-0.5\nB,7,6,1,2,70.25,18.75\n\
         ",
        "name,lat,lon,lat_min,lat_max\nA,69.5,-0.5,9,70\nB,70.25,18.75,9,71\n",
        "name,lat_dm,lon_dm,lat_wgs84_dd,lon_wgs84_dd\nA,6930.0,-30.0,69.5,-0.5\nB,7015.0,1845.0,\
         70.25,18.75\n",
        "name,lat,lon\nA,69.5,0.5-\nB,70.25,18.75\n",
        "name,s_lat,s_lon,e_lat,e_lon\nA,69.5,-0.5,1,1\nB,70.25,18.75,1,1\n",
        "name,Latitude,,Longitude,\n,Start,End,Start,End\nA,69.5,1,-0.5,1\nB,70.25,1,18.75,1\n",
        "name,lat,lon,DECDEG_LAT,DECDEG_LON\nA,6930.0,30.0,69.5,-0.5\nB,7015.0,1845.0,70.25,18.75\n",
        "name\t\tlat\tlon\tdepth\nA\t\t\t69.5\t-0.5\t1\nB\t70.25\t18.75\t2\n",
        "| name | lat | lon |\n|---|---|---|\n| A | 69.5 | -0.5 |\n| B | 70.25 | 18.75 |\n",
        "name,lat,lon\nA,69.5,-0.5\nname,lat,lon\nB,70.25,18.75\n",
        "name lat lon depth\nA 69 30.0 N 0 30.0 W 100\nB 70 15.0 N 18 45.0 E 2000\n",
        "# name lat lon\nA 69.5 -0.5\nB 70.25 18.75\n",
        "name lat lon\n      A    69.500    -0.500\n      B    70.250    18.750\n",
        "  name   lat   lon\n1    A 69.50 -0.50\n2    B 70.25 18.75\n",
        "      Start         End\nname  Lat    Lon    Lat  Lon\n====  =====  =====  ===  ===\nA     69.5   -0.5   1    1\nB     70.25  18.75  1    1\n",
        "name  gear  Start Lat  Start Lon\nA           69 30.0 N  0 30.0 W\nB     GOV   70 15.0 N  18 45.0 E\n",
        "name  ship   lat    lon\nA     Sars   69.5   -0.5\nB     Kronprins_Haakon 70.25  18.75\n",
        "name\t\tlat\tlon\tgear\tdepth\nA\t\t69.5\t-0.5\t\t1\nB\t \t70.25\t18.75\n",
        "name  lat         lon         note\nA     69°30'00\"N  0°30'00\"W   see \"log\"\nB     70°15'00\"N  18°45'00\"E\n",
        "name,lat_fin,lon_fin,lat_deb,lon_deb\nA,1,1,69.5,-0.5\nB,1,1,70.25,18.75\n",
        "StNr,lat,lon\nA,69:30:00,-0:30:00\nB,70:15,18:45\n",
        "Fangstfelt,lat,lon\nA,69.5,0 -30\nB,70.25,18 45\n",
        "name, y, x,\n \"A\", 69.5, 359.5,\nB, 70.25, 18.75,\n",
    ] {
        let stations = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(stations.names, ["A", "B"], "{text}");
        assert_eq!(
            stations.positions,
            [
                Position {
                    lat: 69.5,
                    lon: -0.5
                },
                Position {
                    lat: 70.25,
                    lon: 18.75
                }
            ],
            "{text}"
        );
    }
}

#[test]
fn south_and_west_may_stand_in_the_header() {
    for header in [
        "Lat_degS,Lon_degW",
        "Lat (deg S),Lon (deg W)",
        "Lat,Lon\n,S,W",
        "Latitud Sur,Longitud Oeste",
        "Südliche Breite,Westliche Länge",
    ] {
        let stations = read(&format!("name,{header}\nA,33.5,74.5\n")).unwrap();
        assert_eq!(
            stations.positions,
            [Position {
                lat: -33.5,
                lon: -74.5
            }],
            "{header}"
        );
    }
    assert_eq!(
        read("name,Lat,Lon,E/O\nA,33.5,74.5,O\n").unwrap().positions[0].lon,
        -74.5
    );
}

#[test]
fn tabs_may_line_up_long_and_short_names() {
    let stations =
        read("name\t\tlat\tlon\tdepth\nBig Knoll 1\t69.5\t-0.5\t18\nB\t\t70.25\t18.75\n").unwrap();
    assert_eq!(stations.names, ["Big Knoll 1", "B"]);
    assert_eq!(
        stations.positions[0],
        Position {
            lat: 69.5,
            lon: -0.5
        }
    );
}

#[test]
fn a_doubtful_row_is_named_with_its_cause() {
    for (text, words) in [
        (
            "name,lat,lon\nA,69.5,18\n\nB,,18\n",
            "row 4: the latitude is missing",
        ),
        ("name,lat,lon\nA,69,5,18,75\n", "row 2: it has 5 cells"),
        ("name,lat,lon\nA,6930.0,1845.0\n", "packed"),
        ("name,lat,lon\nA,-166.5,53.9\n", "swapped"),
        (
            "lat,lon,name\n69,18,\"A\n70,18,B\n",
            "row 2: a quotation mark",
        ),
        ("lat,latitude,lon\n1,2,3\n", "--column lat=latitude"),
        (
            "name,lat,lon\nA,69.5,18\nB,-999,18\n",
            "code for a missing value",
        ),
        (
            "name,lat,,lon,\nA,69,75,18,10\n",
            "'69 75' in 'lat' is not a latitude",
        ),
        (
            "name,lat,min,lon\nA,69,30,18\nB,69.5,10,18\n",
            "write all rows in one form",
        ),
        (
            "name,lat,lon,EW\nA,69.5,18,W\nB,69.5,18,O\n",
            "row 3: 'O' in 'EW'",
        ),
        ("name,lat,lon,EW\nA,69.5,-18,E\n", "is not a longitude"),
        ("name,lat_dm,lon_dm\nA,56.45,2.45\n", "packed"),
        (
            "n_lat,s_lat,w_lon,e_lon\n70,69,18,19\n",
            "could be the latitude",
        ),
        ("name,,lat,,lon\nA,69,30.5,18,45.5\n", "--column lat=#2"),
        (
            "name lat lon\nBig Knoll 69.5 18.2\nB 70.5 18.4\n",
            "row 2: its 4 words",
        ),
        ("69.5,18\n70,19\n", "no header"),
        ("lat,Lon (O)\n33.5,74.5\n", "west in Spanish"),
        ("Lat (DD.MM),Lon (DD.MM)\n56.30,3.45\n", "dd.mm="),
        ("x,y\n500000,7700000\n", "--input-crs"),
    ] {
        let message = read(text)
            .err()
            .map(|error| error.to_string())
            .unwrap_or_default();
        assert!(message.contains(words), "{text}: {message}");
    }
}

#[test]
fn rows_with_no_position_are_left_out_with_a_warning() {
    let coded = "whose position is likely a code for a missing value";
    for (cells, why) in [
        (",", "with no position at all".to_owned()),
        ("-999,-999", coded.to_owned()),
        ("-9,-9", format!("{coded}, such as -9, -9")),
        ("0,0", format!("{coded}, such as 0, 0")),
    ] {
        let (stations, remarks) =
            read_with_remarks(&format!("name,lat,lon\nA,61,1\nspare,{cells}\nB,62,2\n"));
        assert_eq!(stations.unwrap().names, ["A", "B"]);
        assert_eq!(
            remarks.warnings,
            [format!("t.csv: left out 1 {why}: row 3 (spare)")]
        );
    }
    assert_eq!(
        read("name,lat,lon\nA,0,0\nB,1,1\n").unwrap().names,
        ["A", "B"]
    );
}

#[test]
fn what_could_be_part_of_a_position_is_reported() {
    for (text, words) in [
        (
            "name,lat,frac,lon\nA,69,30.5,18.2\n",
            "'frac' beside it was not read as their minutes",
        ),
        (
            "name,lat,lon,gear,side\nA,69.5,18.2,x,W\n",
            "'side' holds W",
        ),
        (
            "name,lat,lon,area\nA,69.5,18.2,W\n",
            "'area' was read as the hemisphere",
        ),
        (
            "name,lat,,lon\nA,69.5,12,18.2\n",
            "column 3 was not read as minutes",
        ),
        (
            "name,lat_ed50,lon_ed50\nA,69.5,18.2\n",
            "--input-crs converts them",
        ),
        ("name,lat,lon\nA,0:56:30.5,0:02:45.2\n", "holds times"),
        ("name,lat,lon,Datum\nA,56.5,3.5,ED50\n", "says ED50"),
        (
            "name,lat,lon\nA,56,2.1\nB,56.4,2.5\nC,56.2,-2.3\n",
            "C (row 4) at 56°12.000'N 002°18.000'W, 148 nm",
        ),
    ] {
        let warnings = read_with_remarks(text).1.warnings.join("\n");
        assert!(warnings.contains(words), "{text}: {warnings}");
    }
    let notes = read_with_remarks("name,lat,,lon,,end_lat\nA,56,30.5,2,45.2,57\n")
        .1
        .notes;
    let expected = "t.csv: latitude from 'lat' and column 3, longitude from 'lon' and column 5 \
                    (not used: 'end_lat'); the first station, A, is at 56°30.500'N 002°45.200'E";
    assert_eq!(notes, [expected]);
}

#[test]
fn stations_keep_the_names_that_they_have() {
    let names = |text: &str| read(text).unwrap().names;
    assert_eq!(names("lat,lon,HaulNo\n1,1,101\n2,2,205\n"), ["101", "205"]);
    assert_eq!(
        names("station,lat,lon\nK1,1,1\n,2,2\n,3,3\n"),
        ["K1", "F002", "F003"]
    );
    assert_eq!(names("depth,lat,lon\n101,1,1\n205,2,2\n"), ["F001", "F002"]);
}

#[test]
fn repeated_names_are_numbered_and_codes_stay_text() {
    let stations = read("name,lat,lon,code,depth\nA,1,1,007,5\nA,2,2,8,NA\nA_2,3,3,9,7\n").unwrap();
    assert_eq!(stations.names, ["A", "A_3", "A_2"]);
    assert_eq!(
        stations.table.rows[0].values[3..],
        [Value::text("007"), Value::Integer(5)]
    );
    let stations = read("lat;lon;depth;catch\n69,5;18;1.250;0,125\n").unwrap();
    assert_eq!(
        stations.table.rows[0].values[2..],
        [Value::text("1.250"), Value::Real(0.125)]
    );
}

proptest! {
    #![proptest_config(crate::base::testing::seeded(600))]

    #[test]
    fn damage_gives_an_error_or_whole_stations(text in crate::base::testing::damaged("name;lat;lon;note\nA;69,5;18 45 E;x\nB;70°15'N;-3;\"y\"\nC;1;2;z\n")) {
        if let Ok(stations) = read(&text) {
            prop_assert_eq!(stations.names.iter().collect::<FxHashSet<_>>().len(), stations.table.rows.len());
            prop_assert!(stations.positions.iter().all(|at| at.lat.abs() <= 90.0 && at.lon.abs() <= 180.0));
        }
    }
}
