//! Ties hauls to the stations or lines of a survey by their names. A haul that is unknown, twice
//! there or missing is refused.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
        text::spelling,
    },
    geodesy::NAUTICAL_MILE,
    model::{
        FAR_OFF_NM, Feature, Haul, Hauls, Item, ItemId, LayerSource, Names, Outcome, Reason,
        Status, Survey,
    },
};

/// The densities of one catch field in one year, for items that stand for area.
pub(crate) struct Joined {
    pub year: Option<String>,
    /// Its place among the fields of the hauls.
    pub field: usize,
    /// Whether the items are pieces of transects, or else stations.
    pub are_lines: bool,
    pub densities: BTreeMap<ItemId, f64>,
}

/// By field, and then by year.
pub(crate) fn join(survey: &Survey, hauls: &Hauls, remarks: &mut Remarks) -> Result<Vec<Joined>> {
    let years = hauls_by_item(survey, hauls, remarks)?;
    let mut joined = Vec::new();
    for (field, title) in hauls.fields.iter().enumerate() {
        for (year, own) in &years {
            let densities: BTreeMap<_, _> = own
                .iter()
                .filter_map(|(&id, haul)| Some((id, haul.densities[field]?)))
                .collect();
            let what = year
                .as_ref()
                .map_or(title.clone(), |year| format!("{title} in {year}"));
            let are_lines = check_whole(
                survey,
                &densities,
                &format!("{} has no {what}", hauls.source),
            )?;
            joined.push(Joined {
                year: year.clone(),
                field,
                are_lines,
                densities,
            });
        }
    }
    Ok(joined)
}

/// For each year, the haul of each item that stands for area.
fn hauls_by_item<'a>(
    survey: &Survey,
    hauls: &'a Hauls,
    remarks: &mut Remarks,
) -> Result<BTreeMap<Option<String>, BTreeMap<ItemId, &'a Haul>>> {
    let (names, source) = (Names::of(survey), &hauls.source);
    let mut years = BTreeMap::<_, BTreeMap<_, &Haul>>::new();
    let (mut unknown, mut unforeseen) = (Vec::new(), Vec::new());
    let (mut struck, mut arealess) = (BTreeSet::new(), BTreeSet::new());
    let (mut placed, mut far) = (0, Vec::new());
    for haul in &hauls.hauls {
        let name = haul.name.as_deref().unwrap_or_default();
        let own = years.entry(haul.year.clone()).or_default();
        if haul.densities.iter().all(Option::is_none) {
            continue;
        }
        let ids = names.likeliest(name, survey, |item| item.status() == Status::Dropped);
        unknown.extend(ids.is_empty().then_some(haul));
        for item in ids.into_iter().map(|id| &survey[id]) {
            match item.reason() {
                Some(Reason::Invalid | Reason::Untrawlable | Reason::Failed) => {
                    _ = struck.insert(name)
                }
                Some(Reason::Deleted) if item.history.done.is_some() => _ = struck.insert(name),
                Some(reason) => unforeseen.push(format!("{name} ({})", spelling(&reason))),
                None if item.outcome() == Some(Outcome::Failed) && item.is_to_come() => {
                    _ = struck.insert(name)
                }
                None if item.status() == Status::Reserve => {
                    unforeseen.push(format!("{name} (in reserve)"))
                }
                None if !survey.stands_for_area(item) => _ = arealess.insert(name),
                None => {
                    if let Some(first) = own.insert(item.id, haul) {
                        bail!(
                            Input,
                            "{source}: rows {} and {} are both for {}; give a station or a line one row with its mean density, or give the other row the status failed or extra",
                            first.row,
                            haul.row,
                            item.name
                        );
                    }
                    if let Some(miles) = miles_off(item, haul) {
                        placed += 1;
                        far.extend((miles > FAR_OFF_NM).then(|| format!("{name} ({miles:.0} nm)")));
                    }
                }
            }
        }
    }
    unforeseen.dedup();
    if let Some(first) = unknown.first() {
        let names: Vec<_> = unknown.iter().flat_map(|haul| &haul.name).collect();
        bail!(
            Input,
            "{source}, row {}: the plan has no station or line {}.{} Correct the name, or give a haul that was not drawn the status extra",
            first.row,
            some_of(&names),
            survey.hint_for(names[0])
        );
    } else if !unforeseen.is_empty() {
        bail!(
            Input,
            "{source} has catches for stations that are not in the plan's sample, and so have no weight: {}. If they were worked, give the log to replan --log first, and estimate from the plan that it writes; if not, leave their catches blank",
            some_of(&unforeseen)
        );
    } else if far.len() > 2 && 3 * far.len() > placed {
        bail!(
            Input,
            "{source}: {} of {placed} hauls are far from the stations that they name, so they seem to be of another plan: {}. Give each year its own plan, or leave the plan out and give --strata. Longitudes that are west and have no sign take --column west=HEADER",
            far.len(),
            some_of(&far)
        );
    }
    remarks.warn_of("these hauls are far from the stations that they name", &far);
    remarks.warn_of(
        "these hauls were left out, since the plan has them as failed, invalid or untrawlable",
        &Vec::from_iter(struck),
    );
    if !arealess.is_empty() {
        remarks.note(format!(
            "these hauls stand for no area, and are not in the total: {}",
            some_of(&Vec::from_iter(arealess))
        ));
    }
    if years.len() > 1 && placed == 0 {
        remarks.warn("every year's hauls were joined to this one plan, which is right only if each year worked its very stations");
    }
    Ok(years)
}

/// From where its station was planned or worked, if the haul has a position.
fn miles_off(item: &Item, haul: &Haul) -> Option<f64> {
    let position = haul.position?;
    Some(
        item.miles_off(position)?
            .min(item.start().metres_to(position) / NAUTICAL_MILE),
    )
}

/// Refuses a sample that lacks a haul which was made. Tells whether it is one of lines.
fn check_whole(survey: &Survey, densities: &BTreeMap<ItemId, f64>, lack: &str) -> Result<bool> {
    let [has_lines, has_stations] =
        [true, false].map(|kind| densities.keys().any(|&id| survey[id].is_piece() == kind));
    if has_lines && has_stations {
        bail!(
            Input,
            "a catch field has values for both lines and the stations along them, which are two samples of the same area; give each kind a column of its own"
        );
    } else if densities.is_empty() {
        bail!(
            Input,
            "{lack} for any station or line that stands for area; check --catch-field, and the column of names"
        );
    }
    // Until a replan has told what is done, all that is planned is taken to be.
    let has_begun = survey.has_begun();
    let is_due = |item: &&Item| item.status() == Status::Done || (item.is_planned() && !has_begun);
    let sample = survey
        .items
        .iter()
        .filter(|item| item.is_piece() == has_lines && survey.stands_for_area(item));
    let missing: Vec<_> = sample
        .filter(is_due)
        .filter(|item| !densities.contains_key(&item.id))
        .map(|item| &item.name)
        .collect();
    let remedy = if has_begun {
        "If a haul was not valid, say so in the log and give that to replan --log. Without --hauls, the catches are those of all logs so far"
    } else {
        "If a haul failed or is still to come, give the log to replan --log, and estimate from the plan that it writes"
    };
    if !missing.is_empty() {
        bail!(
            Input,
            "{lack} for {}. Add or show any row that is missing or hidden, and write an empty net as 0. {remedy}",
            some_of(&missing)
        );
    }
    Ok(has_lines)
}

/// The hauls that a survey has kept of its logs, with their columns under the logs' headers.
pub(crate) fn logged_hauls(survey: &Survey) -> Result<LayerSource> {
    let place = |name: &String| survey.columns.iter().position(|column| column == name);
    let columns: Vec<_> = survey
        .logbook
        .columns
        .iter()
        .filter_map(|(header, name)| Some((header, place(name)?)))
        .collect();
    let mut hauls = Vec::new();
    for item in survey
        .items
        .iter()
        .filter(|item| item.status() == Status::Done && item.outcome() == Some(Outcome::Ok))
    {
        if item.logged().is_some_and(|logged| logged.hauls > 1) {
            bail!(
                Input,
                "the log had several rows for {}, of which the plan keeps only the last; give the catches with --hauls",
                item.name
            );
        }
        let mut haul = Feature::new(&item.name, geo::Point::from(item.start()));
        haul.fields.extend(columns.iter().map(|&(header, place)| {
            (
                header.clone(),
                item.values.get(place).cloned().unwrap_or_default(),
            )
        }));
        hauls.push(haul);
    }
    Ok(LayerSource::Memory {
        name: "the plan's log".to_owned(),
        features: hauls.into(),
    })
}
