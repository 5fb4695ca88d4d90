//! Whatever goes wrong, what was there stays whole.

use std::{
    io::{BufRead, BufReader},
    process::Stdio,
};

use proptest::{prelude::*, sample::select};

use crate::fixture::*;

fn with_a_plan() -> Fixture {
    let fixture = Fixture::new();
    fixture.plan(&format!("{BAY} -n 10"));
    fixture
}

#[test]
fn files_are_not_replaced_unasked_or_unsafely() {
    let fixture = with_a_plan();
    fixture.refuses(&format!("{BAY} -o plan.gpkg"), 2, "--overwrite");
    fixture.refuses(
        &format!("{SAMPLE} -o ./sample.gpkg --overwrite"),
        2,
        "also an input",
    );
    fixture.refuses(
        "replan plan.gpkg --from 60,0 -o plan.gpkg --overwrite",
        2,
        "also an input",
    );
    fixture.refuses(&format!("{BAY} -o missing/plan.gpkg"), 2, "no folder");
    fixture.write("plan.gpkg-wal", "");
    fixture.refuses(&format!("{BAY} -o plan.gpkg --overwrite"), 2, "QGIS");
    fixture.tool("rm plan.gpkg-wal && chmod a-w plan.gpkg");
    fixture.refuses(&format!("{BAY} -o plan.gpkg --overwrite"), 1, "read-only");
}

#[test]
fn a_full_disk_leaves_the_old_plan() {
    let fixture = with_a_plan();
    let before = fixture.files();
    let done = fixture
        .shell(&format!(
            "ulimit -f 64; \"$ST\" {BAY} -o plan.gpkg --overwrite --report x.html"
        ))
        .output()
        .unwrap();
    assert_eq!(done.status.code(), Some(1));
    assert_says(String::from_utf8_lossy(&done.stderr), "free some space");
    assert!(fixture.files() == before);
}

/// Sends a signal during a long run, checks that no file has changed, and gives the exit status.
fn status_after(signal: &str) -> Option<i32> {
    let fixture = with_a_plan();
    let before = fixture.files();
    let long = format!("exec \"$ST\" {BAY} -n 20000 --progress-lines -o plan.gpkg --overwrite");
    let mut child = fixture.shell(&long).stderr(Stdio::piped()).spawn().unwrap();
    let mut progress = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(progress.any(|line| line.unwrap().contains("Drawing")));
    fixture.tool(&format!("kill -{signal} {}", child.id()));
    let status = child.wait().unwrap().code();
    assert!(fixture.files() == before);
    status
}

#[test]
fn an_interrupt_or_a_kill_leaves_the_old_plan() {
    assert_eq!(status_after("INT"), Some(130));
    assert_eq!(status_after("KILL"), None);
}

#[test]
fn sigterm_is_taken_as_an_interrupt() {
    assert_eq!(status_after("TERM"), Some(130));
}

#[test]
fn an_interrupt_after_the_old_plan_is_replaced_is_no_failure() {
    let fixture = with_a_plan();
    let old = fixture.bytes("plan.gpkg");
    // The pipe is full, so the program stops at its summary, with its files in place.
    let (_reader, writer) = std::io::pipe().unwrap();
    let mut filler = fixture
        .shell("exec yes")
        .stdout(writer.try_clone().unwrap())
        .spawn()
        .unwrap();
    let mut shell = fixture.shell(&format!(
        "exec \"$ST\" {BAY} -n 11 -o plan.gpkg --overwrite"
    ));
    let mut child = shell.stdout(writer).spawn().unwrap();
    while fixture.bytes("plan.gpkg") == old {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    fixture.tool(&format!("kill -INT {}", child.id()));
    let status = child.wait().unwrap();
    filler.kill().and_then(|()| filler.wait()).unwrap();
    assert_eq!(status.code(), Some(0));
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let fixture = Fixture::new();
    let mut shell = fixture.shell(&format!("exec \"$ST\" {BAY} -n 10 -o plan.gpkg"));
    assert!(
        shell
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(fixture.layer("stations").len(), 10);
}

#[test]
fn sizes_out_of_range_are_refused_by_name() {
    let fixture = Fixture::new();
    fixture.areas("world.geojson", &[[-170.0, -60.0, 0.0, 60.0]]);
    fixture.refuses("--strata world.geojson", 2, "limit");
    fixture.refuses("compare --shape square --runs 1000000000", 2, "--runs");
    for option in [
        "--count 1000000000",
        "--count 0",
        "--spacing 1m",
        "--spacing 0",
        "--speed NaN",
        "--speed -3",
        "--clearance -1nm",
        "--station-time inf",
        "--budget 0d",
        "--vessels 0",
        "--reserves 1000000000",
    ] {
        fixture.refuses(
            &format!("{BAY} {option}"),
            2,
            option.split([' ', '-']).nth(2).unwrap(),
        );
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn damaged_files_are_read_or_refused(
        file in select(&["s.shp", "s.dbf", "s.zip", "sample.gpkg", "strata.geojson", "book.xlsx", "plan.gpkg"]),
        damage in prop::collection::vec((0.0..1.0, any::<u8>(), any::<bool>()), 6),
    ) {
        let fixture = with_a_plan();
        fixture.tool("ogr2ogr s.shp strata.geojson && zip s.zip s.* && ogr2ogr book.xlsx plan.gpkg stations");
        let options = match file {
            "plan.gpkg" => "export plan.gpkg".to_owned(),
            "book.xlsx" => "--coast none --stations book.xlsx".to_owned(),
            _ => format!("--coast none -n 12 --seed 1 --strata {}", file.replace("dbf", "shp")),
        };
        for (share, byte, is_cut) in damage {
            let (whole, mut bytes) = (fixture.bytes(file), fixture.bytes(file));
            let at = (share * bytes.len() as f64) as usize;
            if is_cut { bytes.truncate(at) } else { bytes[at..].iter_mut().take(40).for_each(|old| *old = byte) }
            fixture.write(file, bytes);
            let done = fixture.run(&format!("{options} -o out.gpx --overwrite"));
            prop_assert!(matches!(done.status.code(), Some(0 | 2 | 3)), "{done:?}");
            fixture.write(file, whole);
        }
    }
}
