//! The manual's tables of options, held to the program's own help.

use std::collections::BTreeSet;

use crate::fixture::*;

const OPTIONS_PAGE: &str = include_str!("../../docs/options.md");
const STUDY_PAGE: &str = include_str!("../../docs/study.md");

fn options_in(text: &str) -> BTreeSet<String> {
    let words = text.split(|c: char| !c.is_ascii_lowercase() && c != '-');
    let options = words.filter(|word| word.starts_with("--") && !word.ends_with('-'));
    options.map(str::to_owned).collect()
}

/// The rows of the tables under a heading, each as its cells.
fn rows<'a>(page: &'a str, heading: &str) -> Vec<Vec<&'a str>> {
    let (_, section) = page.split_once(&format!("\n## {heading}\n")).unwrap();
    let lines = section.lines().take_while(|line| !line.starts_with("## "));
    lines
        .filter(|line| line.starts_with("| `-"))
        .map(|line| line.split(" | ").collect())
        .collect()
}

fn documented(page: &str, heading: &str) -> BTreeSet<String> {
    rows(page, heading)
        .iter()
        .flat_map(|cells| options_in(cells[0]))
        .collect()
}

/// Each option of a command with its help, on one line. Those of every command are left out.
fn help(command: &str) -> Vec<(String, String)> {
    let text = Fixture::new().tool(&format!("\"$ST\" {command} -h"));
    let mut entries: Vec<(String, String)> = Vec::new();
    for line in text.lines().take_while(|line| !line.starts_with("Example")) {
        let starts_option = line.starts_with("  -") || line.starts_with("      --");
        match (
            line.split_whitespace().find(|word| word.starts_with("--")),
            entries.last_mut(),
        ) {
            (Some(option), _) if starts_option => {
                entries.push((option.to_owned(), line.to_owned()))
            }
            (_, Some((_, help))) => *help += &format!(" {}", line.trim()),
            _ => {}
        }
    }
    let common = [
        "--help",
        "--json",
        "--quiet",
        "--threads",
        "--progress-lines",
    ];
    entries.retain(|(option, _)| !common.contains(&option.as_str()));
    entries
}

fn offered(command: &str) -> BTreeSet<String> {
    help(command)
        .into_iter()
        .map(|(option, _)| option)
        .collect()
}

#[test]
fn the_manual_has_every_option_and_no_other() {
    let plan = documented(OPTIONS_PAGE, "plan");
    assert_eq!(plan, offered("plan"));
    let outputs = options_in("--output --overwrite --output-crs --report");
    let shared = &outputs | &documented(OPTIONS_PAGE, "Options that change a plan");
    assert_eq!(
        &(&documented(OPTIONS_PAGE, "replan") | &shared) | &options_in("--config"),
        offered("replan")
    );
    assert_eq!(documented(OPTIONS_PAGE, "estimate"), offered("estimate"));
    assert_eq!(
        &documented(OPTIONS_PAGE, "update") | &shared,
        offered("update")
    );
    assert_eq!(
        &documented(STUDY_PAGE, "`compare`") - &plan,
        &offered("compare") - &plan
    );
}

#[test]
fn the_manual_has_the_defaults_and_choices() {
    let rows = rows(OPTIONS_PAGE, "plan");
    let mut checked = 0;
    for (option, help) in help("plan") {
        let cells = rows
            .iter()
            .find(|cells| options_in(cells[0]).contains(&option))
            .unwrap();
        let stated = |label: &str| Some(help.split_once(label)?.1.split_once(']')?.0.to_owned());
        if let Some(default) = stated("[default: ") {
            assert_eq!(cells[1].trim_matches(['`', ' ', '|']), default, "{option}");
            checked += 1;
        }
        if let Some(choices) = stated("[possible values: ") {
            assert_says(cells[0], &choices.replace(", ", "\\|"));
        }
    }
    assert!(checked >= 12, "the help's layout has changed");
}
