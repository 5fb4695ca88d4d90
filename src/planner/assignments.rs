//! Makes the vessel that each item has agree with the rules on who may work it.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    base::{
        error::{Result, bail},
        remarks::some_of,
    },
    model::{Hold, Item, ItemId, Kind, Status, Survey},
};

/// `takers` are the vessels that share the work which has none yet.
///
/// 1. Refuse a wait that can never end, and a station that no vessel may work.
/// 2. Take each item from a vessel that may not work it.
/// 3. Give one that no taker may work to another vessel.
/// 4. Put stations that wait for each other on one vessel.
pub(super) fn settle_vessels(survey: &mut Survey, takers: &[usize]) -> Result<()> {
    survey.check_waits()?;
    for id in survey.ids(|item| item.is_planned() && !item.duties.vessels.is_empty()) {
        let item = &survey[id];
        let named = survey.allowed_vessels(item)?;
        let names = || {
            some_of(&Vec::from_iter(
                named.iter().map(|&number| survey.vessel_title(number)),
            ))
        };
        let allowed: Vec<_> = named
            .iter()
            .copied()
            .filter(|&number| survey.has_vessel(number))
            .collect();
        let vessel = match item.vessel {
            Some(vessel) if allowed.contains(&vessel) => continue,
            // It would only stand in for a station that was given up for the same reason.
            _ if allowed.is_empty()
                && item.origin.kind == Kind::Reserve
                && item.history.joined == Some(survey.step) =>
            {
                survey.demote(id);
                continue;
            }
            _ if allowed.is_empty() => bail!(
                Infeasible,
                "only {} may work {}, and no other vessel can take it over; give it up with --drop, or change its field vessels and run update",
                names(),
                item.title()
            ),
            Some(vessel) if item.is_tied => bail!(
                Input,
                "{} is given to {}, but only {} may work it; change one of the two",
                item.title(),
                survey.vessel_title(vessel),
                names()
            ),
            _ if allowed.iter().any(|vessel| takers.contains(vessel)) => None,
            _ => survey.nearest_vessel(item, &allowed),
        };
        survey[id].vessel = vessel;
        survey[id].hold = Hold::Free;
    }
    keep_bound_together(survey)
}

fn keep_bound_together(survey: &mut Survey) -> Result<()> {
    let bonds = survey.bonds(false);
    // The vessel that began such work goes on with it, unless it is withdrawn or the user chose another.
    let done = survey
        .items
        .iter()
        .filter(|item| item.status() == Status::Done);
    let begun: BTreeMap<_, _> = done
        .filter_map(|item| {
            Some((
                bonds[item.id - 1],
                item.vessel.filter(|&vessel| survey.has_vessel(vessel))?,
            ))
        })
        .collect();
    let mut kept_apart = BTreeSet::new();
    for item in survey.planned() {
        let allowed = survey.allowed_vessels(item)?;
        let is_barred = |vessel: &usize| {
            (item.is_tied && item.vessel != Some(*vessel))
                || !(allowed.is_empty() || allowed.contains(vessel))
        };
        kept_apart.extend(
            begun
                .get(&bonds[item.id - 1])
                .filter(|vessel| is_barred(vessel))
                .map(|_| bonds[item.id - 1]),
        );
    }
    for item in survey
        .items
        .iter_mut()
        .filter(|item| item.is_planned() && item.duties.section.is_none())
    {
        let bond = bonds[item.id - 1];
        if let Some(&vessel) = begun
            .get(&bond)
            .filter(|&&vessel| !kept_apart.contains(&bond) && item.vessel != Some(vessel))
        {
            (item.vessel, item.hold) = (Some(vessel), Hold::Free);
        }
    }
    let mut leaders = BTreeMap::<_, ItemId>::new();
    for item in survey.planned().filter(|item| item.vessel.is_some()) {
        let leader = &survey[*leaders.entry(bonds[item.id - 1]).or_insert(item.id)];
        if leader.vessel != item.vessel {
            bail!(
                Input,
                "{} and {} are bound by --after-field, so one vessel works both, but they are given to two; give them the same",
                leader.name,
                item.name
            );
        }
    }
    for id in survey.ids(|item: &Item| item.is_planned() && item.vessel.is_none()) {
        survey[id].vessel = leaders
            .get(&bonds[id - 1])
            .and_then(|&leader| survey[leader].vessel);
    }
    Ok(())
}

pub(super) fn check_vessels_per_stratum(
    wanted: Option<usize>,
    vessels: usize,
    has_strata: bool,
) -> Result<()> {
    match wanted {
        Some(wanted) if wanted > vessels => bail!(
            Infeasible,
            "--vessels-per-stratum {wanted} is {} more than the survey has vessels; lower it, or add some with --vessels or --fleet",
            wanted - vessels
        ),
        Some(_) if !has_strata => bail!(
            Input,
            "--vessels-per-stratum has no effect, since no station has a stratum; add --strata, or name the stations' column with --column stratum=HEADER"
        ),
        _ => Ok(()),
    }
}
