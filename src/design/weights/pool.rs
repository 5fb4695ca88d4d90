//! One sample, such as the stations of a stratum, and how its members share its area.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Item, ItemId, Raise, Reason, Step, Survey};

/// How an item came into a sample.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Entry {
    /// At the draw, for this area.
    Drawn(f64),
    /// Later: in place of a station that was dropped at that step, or else as one more.
    Joined {
        step: Step,
        in_place_of: Option<ItemId>,
    },
}

/// An item for as long as it is in one sample.
pub(super) struct Member<'a> {
    item: &'a Item,
    stratum: usize,
    entry: Entry,
    leaves: Option<Step>,
    /// 0 before it enters and after it leaves. It is that of a block of the mean size, so that members
    /// can trade weights whatever their own blocks.
    weight: f64,
    /// The step that closed the water which it alone, with others done there, stands for.
    closed_part: Option<Step>,
    is_second_phase: bool,
    raises: Vec<Raise>,
}

impl<'a> Member<'a> {
    pub fn new(
        item: &'a Item,
        stratum: usize,
        entry: Entry,
        leaves: Option<Step>,
        phase: usize,
    ) -> Self {
        Self {
            is_second_phase: phase > 1,
            raises: Vec::new(),
            item,
            stratum,
            entry,
            leaves,
            weight: match entry {
                Entry::Drawn(area_nm2) => area_nm2 / item.block_size(),
                Entry::Joined { .. } => 0.0,
            },
            closed_part: item.history.enclosed.filter(|&step| step == 0),
        }
    }

    /// Whether it was still to be worked after a step.
    fn is_ahead(&self, step: Step) -> bool {
        self.item.history.done.is_none_or(|done| done > step)
    }

    /// Why it leaves at a step, if it is dropped then.
    fn reason(&self, step: Step) -> Option<Reason> {
        Some(
            self.item
                .dropped_at(step)
                .filter(|_| self.leaves == Some(step))?
                .reason,
        )
    }

    fn is_in_open_water(&self) -> bool {
        self.closed_part.is_none()
    }
}

/// Who first takes over the area of a member that leaves with no reserve.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Heirs {
    /// Those still to be worked, which are the sample of the part not yet sailed.
    Ahead,
    /// All, since a haul that fails, or proves invalid, could have been any of them.
    All,
    /// Those that ran the same risk in a thinning, and were kept.
    Kept,
}

pub(super) struct Pool<'a> {
    survey: &'a Survey,
    pub members: Vec<Member<'a>>,
    /// For each of its strata, the area that is still open.
    open_nm2: BTreeMap<usize, f64>,
    /// By stratum and step, the closed water that members done there stand for.
    closed_parts: BTreeMap<(usize, Step), f64>,
    /// Area that no member is left to stand for. The next to join takes it.
    vacant_nm2: f64,
    /// By stratum, the closed water that nobody stands for.
    pub closed_off: BTreeMap<usize, f64>,
    /// By stratum, the area of members that were ahead which went to members that were done.
    pub unsailed: BTreeMap<usize, f64>,
}

impl<'a> Pool<'a> {
    pub fn new(survey: &'a Survey) -> Self {
        Self {
            survey,
            members: Vec::new(),
            open_nm2: BTreeMap::new(),
            closed_parts: BTreeMap::new(),
            vacant_nm2: 0.0,
            closed_off: BTreeMap::new(),
            unsailed: BTreeMap::new(),
        }
    }

    pub fn add_stratum(&mut self, stratum: usize) {
        self.open_nm2
            .insert(stratum, self.survey.strata[stratum].area_nm2);
    }

    /// Each item that is in the sample now, with its weight and the rises of that.
    pub fn weights(&self) -> impl Iterator<Item = (&'a Item, f64, &[Raise])> {
        let present = self.members.iter().filter(|member| member.leaves.is_none());
        present.map(|member| {
            (
                member.item,
                member.weight * member.item.block_size(),
                &*member.raises,
            )
        })
    }

    /// Brings the weights from the draw to the present. At each step:
    ///
    /// 1. A reserve takes the weight of the station that it replaces.
    /// 2. Water that is closed is split off.
    /// 3. A station that joins as one more gets an equal share.
    /// 4. The area of those that leave goes to their heirs.
    ///
    /// Only closing water changes the sum of the weights.
    pub fn replay(&mut self) {
        if self.total(|_| true) == 0.0 {
            self.vacant_nm2 = self.open_nm2.values().sum();
        }
        // A plan of an older format may start with water that was closed before.
        for member in self
            .members
            .iter()
            .filter(|member| !member.is_in_open_water())
        {
            *self.closed_parts.entry((member.stratum, 0)).or_default() += member.weight;
            *self.open_nm2.entry(member.stratum).or_default() -= member.weight;
        }
        for step in self.steps() {
            let unworked = self.closed_weights(step);
            self.replace(step);
            self.close(step, &unworked);
            let before = self.total(|_| true) + self.vacant_nm2;
            self.join(step);
            self.hand_over(step);
            let after = self.total(|_| true) + self.vacant_nm2;
            debug_assert!(
                (after - before).abs() <= 1e-9 * before,
                "{before} nm² became {after}"
            );
        }
    }

    /// The steps at which anything happened to it.
    fn steps(&self) -> BTreeSet<Step> {
        let mut steps = BTreeSet::new();
        for member in &self.members {
            steps.extend(member.leaves);
            if let Entry::Joined { step, .. } = member.entry {
                steps.insert(step);
            }
        }
        for &stratum in self.open_nm2.keys() {
            steps.extend(
                self.survey.strata[stratum]
                    .closures
                    .iter()
                    .map(|&(step, _)| step),
            );
        }
        steps
    }

    fn total(&self, is_counted: impl Fn(&Member) -> bool) -> f64 {
        self.members
            .iter()
            .filter(|member| is_counted(member))
            .fold(0.0, |sum, member| sum + member.weight)
    }

    /// Scales the weights of some members so that they add up to an area. Tells whether any of them
    /// has a weight to scale.
    fn scale_to(&mut self, area_nm2: f64, is_scaled: impl Fn(&Member) -> bool) -> bool {
        let total = self.total(&is_scaled);
        for member in self
            .members
            .iter_mut()
            .filter(|member| total > 0.0 && is_scaled(member))
        {
            member.weight *= area_nm2 / total;
        }
        total > 0.0
    }

    /// By stratum, the weight of the members that closed water keeps from being worked.
    fn closed_weights(&self, step: Step) -> BTreeMap<usize, f64> {
        let mut weights = BTreeMap::new();
        for member in self
            .members
            .iter()
            .filter(|member| member.reason(step) == Some(Reason::Closed))
        {
            *weights.entry(member.stratum).or_default() += member.weight;
        }
        weights
    }

    /// Step 1.
    fn replace(&mut self, step: Step) {
        for heir in 0..self.members.len() {
            if let Entry::Joined {
                step: joined,
                in_place_of: Some(id),
            } = self.members[heir].entry
                && joined == step
                && let Some(lost) = self
                    .members
                    .iter_mut()
                    .find(|lost| lost.item.id == id && lost.weight > 0.0)
            {
                let (weight, raises) = (std::mem::take(&mut lost.weight), lost.raises.clone());
                self.members[heir].weight = weight;
                self.members[heir].raises = raises;
            }
        }
    }

    /// Step 2. Closed water becomes a stratum of its own. The members done there stand for their
    /// share of it, and the rest of it leaves the survey.
    fn close(&mut self, step: Step, unworked: &BTreeMap<usize, f64>) {
        let survey = self.survey;
        let mut has_lost_water = false;
        for stratum in Vec::from_iter(self.open_nm2.keys().copied()) {
            let Some(&(_, share)) = survey.strata[stratum]
                .closures
                .iter()
                .find(|closure| closure.0 == step)
            else {
                continue;
            };
            let open_nm2 = self.open_nm2.entry(stratum).or_default();
            let closed_nm2 = *open_nm2 * share;
            *open_nm2 -= closed_nm2;
            let mut worked = 0.0;
            for member in self
                .members
                .iter_mut()
                .filter(|member| member.stratum == stratum)
            {
                if member.reason(step) == Some(Reason::Closed) {
                    member.weight = 0.0;
                } else if member.item.history.enclosed == Some(step) && member.weight > 0.0 {
                    member.closed_part = Some(step);
                    worked += member.weight;
                }
            }
            let unworked = unworked.get(&stratum).copied().unwrap_or(0.0);
            let covered = if worked > 0.0 {
                worked / (worked + unworked)
            } else {
                0.0
            };
            self.closed_parts
                .insert((stratum, step), closed_nm2 * covered);
            *self.closed_off.entry(stratum).or_default() += closed_nm2 * (1.0 - covered);
            // If all that was drawn there was worked in time, the draw's weights still hold.
            has_lost_water |= covered < 1.0;
        }
        // Lines, and the stations along them, go on standing for their strips.
        if has_lost_water && !survey.design.is_lines() {
            let mut open_nm2: f64 = self.open_nm2.values().sum();
            for ((stratum, step), area_nm2) in self.closed_parts.clone() {
                if !self.scale_to(area_nm2, |member| {
                    (member.stratum, member.closed_part) == (stratum, Some(step))
                }) {
                    open_nm2 += area_nm2;
                }
            }
            let is_covered = self.scale_to(open_nm2, |member| member.is_in_open_water());
            self.vacant_nm2 = if is_covered { 0.0 } else { open_nm2 };
        }
    }

    /// Step 3. It is one more random point in the open water, so the others make room for it.
    fn join(&mut self, step: Step) {
        for new in 0..self.members.len() {
            let member = &self.members[new];
            let has_entered = |member: &Member| matches!(member.entry, Entry::Joined { step: joined, .. } if joined == step);
            // One that replaced another may have been closed off at the same step.
            if !has_entered(member)
                || member.weight > 0.0
                || member.reason(step) == Some(Reason::Closed)
            {
                continue;
            }
            let others = self
                .members
                .iter()
                .filter(|other| other.weight > 0.0 && other.is_in_open_water())
                .count();
            let area_nm2 =
                self.total(|other| other.is_in_open_water()) + std::mem::take(&mut self.vacant_nm2);
            let share = area_nm2 / (others + 1) as f64;
            self.scale_to(area_nm2 - share, |other| other.is_in_open_water());
            self.members[new].weight = share;
        }
    }

    /// Step 4. Those that are thinned go last, since they were among the heirs of the others.
    fn hand_over(&mut self, step: Step) {
        for is_thinning in [false, true] {
            let mut areas = BTreeMap::<_, f64>::new();
            for member in self
                .members
                .iter_mut()
                .filter(|member| member.leaves == Some(step) && member.weight > 0.0)
            {
                let heirs = match member.reason(step) {
                    // It was one more point anywhere in its stratum, so the others are as they were without it.
                    _ if member.is_second_phase => Heirs::All,
                    Some(Reason::Thinned) => Heirs::Kept,
                    Some(Reason::Untrawlable | Reason::Failed) => Heirs::All,
                    _ if member.is_ahead(step) => Heirs::Ahead,
                    _ => Heirs::All,
                };
                if is_thinning == (heirs == Heirs::Kept) {
                    if member.is_second_phase && member.reason(step) == Some(Reason::Unsailed) {
                        *self.unsailed.entry(member.stratum).or_default() += member.weight;
                    }
                    *areas.entry((member.stratum, heirs)).or_default() +=
                        std::mem::take(&mut member.weight);
                }
            }
            for ((stratum, heirs), area_nm2) in areas {
                self.bequeath(area_nm2, stratum, heirs, step);
            }
        }
    }

    /// Shares an area among its heirs in a stratum, by their weights. For want of any, it goes to an
    /// ever wider circle.
    fn bequeath(&mut self, area_nm2: f64, stratum: usize, heirs: Heirs, step: Step) {
        // Transects that run through all strata are thinned whole, and so their area goes to all.
        let is_for_all = heirs == Heirs::Kept
            && self.survey.design.is_lines()
            && self.survey.fair_thinnings.contains(&step);
        let is_near = |member: &Member| {
            (is_for_all || member.stratum == stratum) && member.is_in_open_water()
        };
        let is_heir = |member: &Member| {
            is_near(member)
                && match heirs {
                    Heirs::Ahead => member.is_ahead(step),
                    Heirs::All => true,
                    Heirs::Kept => member.item.history.thinnings.contains(&step),
                }
        };
        let circles: [&dyn Fn(&Member) -> bool; 4] = [
            &is_heir,
            &is_near,
            &|member| member.stratum == stratum,
            &|_| true,
        ];
        let Some(circle) = circles.into_iter().find(|circle| self.total(circle) > 0.0) else {
            self.vacant_nm2 += area_nm2;
            return;
        };
        if heirs != Heirs::All
            && self.total(|member| circle(member) && member.is_ahead(step)) == 0.0
        {
            *self.unsailed.entry(stratum).or_default() += area_nm2;
        }
        let before = self.total(circle);
        for member in self
            .members
            .iter_mut()
            .filter(|member| member.weight > 0.0 && circle(member))
        {
            member.raises.push(Raise {
                step,
                stratum,
                round: heirs as u8,
                factor: 1.0 + area_nm2 / before,
                is_even: heirs == Heirs::Kept && member.item.is_piece(),
            });
        }
        self.scale_to(before + area_nm2, circle);
    }
}
