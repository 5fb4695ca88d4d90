//! Orders that tasks must keep: those that the user gives, and those that hold vessels in step.

use super::task::{Chain, Pass, Rank};

/// Where a task stands in a chain.
#[derive(Clone, Copy)]
struct Link {
    chain: usize,
    index: usize,
}

/// Chains of ranked tasks. A task may be in several.
#[derive(Clone)]
pub(super) struct Precedence {
    /// Each chain's tasks with their ranks, lowest first.
    chains: Vec<Vec<(f64, usize)>>,
    links: Vec<Vec<Link>>,
}

/// The placed tasks that another must come between, each with its place in the order.
#[derive(Clone, Copy, Default)]
pub(super) struct Bounds {
    pub after: Option<(f64, usize)>,
    pub before: Option<(f64, usize)>,
}

impl Bounds {
    /// Whether the task may directly follow one that has this place.
    pub fn admit(self, place: f64) -> bool {
        self.after.is_none_or(|(after, _)| after <= place)
            && self.before.is_none_or(|(before, _)| place < before)
    }
}

impl Precedence {
    /// Each of the `pairs` is a chain of its own, of a task and one that follows it.
    pub fn new(
        tasks: usize,
        ranks: impl Iterator<Item = (usize, Rank)>,
        pairs: impl Iterator<Item = [usize; 2]>,
    ) -> Self {
        let mut chains: Vec<Vec<_>> = Vec::new();
        for (task, Rank { chain, value }) in ranks {
            let chain = chain as usize;
            chains.resize(chains.len().max(chain + 1), Vec::new());
            chains[chain].push((value, task));
        }
        for [first, then] in pairs {
            chains.resize(chains.len().max(Chain::Begun as usize + 1), Vec::new());
            chains.push(vec![(0.0, first), (1.0, then)]);
        }
        let mut links = vec![Vec::new(); tasks];
        for (chain, members) in chains.iter_mut().enumerate() {
            members.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (index, &(_, task)) in members.iter().enumerate() {
                links[task].push(Link { chain, index });
            }
        }
        Self { chains, links }
    }

    pub fn is_empty(&self) -> bool {
        self.chains.is_empty()
    }

    pub fn binds(&self, task: usize) -> bool {
        !self.links[task].is_empty()
    }

    pub fn has_in(&self, chain: Chain, task: usize) -> bool {
        self.links[task]
            .iter()
            .any(|link| link.chain == chain as usize)
    }

    /// Whether the ranks leave only one order for all tasks.
    pub fn is_total(&self) -> bool {
        self.chains.iter().any(|chain| {
            chain.len() == self.links.len() && chain.array_windows().all(|[a, b]| a.0 < b.0)
        })
    }

    /// Whether one vessel may do these in this order.
    pub fn allows(&self, passes: impl Iterator<Item = Pass>) -> bool {
        let mut highest = vec![f64::NEG_INFINITY; self.chains.len()];
        let mut links = passes.flat_map(|pass| &self.links[pass.task]);
        links.all(|&Link { chain, index }| {
            let value = self.chains[chain][index].0;
            std::mem::replace(&mut highest[chain], value) <= value
        })
    }

    /// The order with each task put off until all that must come before it have. Tasks that wait for
    /// each other in a circle are the error.
    pub fn mended(&self, order: &[Pass]) -> Result<Vec<Pass>, Vec<usize>> {
        let mut is_to_come = vec![false; self.links.len()];
        order.iter().for_each(|pass| is_to_come[pass.task] = true);
        // In each chain, the lowest that may still be to come.
        let mut lowest = vec![0; self.chains.len()];
        let (mut mended, mut waiting) = (Vec::new(), Vec::new());
        let mut awaited_by = |task: usize, is_to_come: &[bool]| {
            self.links[task].iter().find_map(|&Link { chain, index }| {
                let (members, lowest) = (&self.chains[chain], &mut lowest[chain]);
                *lowest += members[*lowest..]
                    .iter()
                    .take_while(|member| !is_to_come[member.1])
                    .count();
                (members[*lowest].0 < members[index].0).then_some(members[*lowest].1)
            })
        };
        for &pass in order {
            waiting.push(pass);
            while let Some(free) = waiting
                .iter()
                .position(|pass| awaited_by(pass.task, &is_to_come).is_none())
            {
                is_to_come[waiting[free].task] = false;
                mended.push(waiting.remove(free));
            }
        }
        let mut path = Vec::from_iter(waiting.first().map(|pass| pass.task));
        while let Some(next) = path.last().and_then(|&task| awaited_by(task, &is_to_come)) {
            match path.iter().position(|&task| task == next) {
                Some(start) => return Err(path.split_off(start)),
                None => path.push(next),
            }
        }
        Ok(mended)
    }

    /// `place_of` tells where a task is in a vessel's order, if it is there. Those that are must
    /// be in order, so only the nearest ranks need be looked at.
    pub fn bounds(&self, task: usize, place_of: impl Fn(usize) -> Option<f64>) -> Bounds {
        let mut bounds = Bounds::default();
        for &Link { chain, index } in &self.links[task] {
            let (lower, higher) = self.chains[chain].split_at(index);
            let own = higher[0].0;
            nearest_rank(lower.iter().rev(), own, &place_of, |found| {
                bounds.after = bounds
                    .after
                    .filter(|known| known.0 > found.0)
                    .or(Some(found));
            });
            nearest_rank(higher.iter(), own, &place_of, |found| {
                bounds.before = bounds
                    .before
                    .filter(|known| known.0 < found.0)
                    .or(Some(found));
            });
        }
        bounds
    }
}

/// Shows each placed task of the first rank, other than `own`, that has any.
fn nearest_rank<'a>(
    outward: impl Iterator<Item = &'a (f64, usize)>,
    own: f64,
    place_of: impl Fn(usize) -> Option<f64>,
    mut show: impl FnMut((f64, usize)),
) {
    let mut nearest = None;
    for &(value, task) in outward.filter(|(value, _)| *value != own) {
        if nearest.is_some_and(|nearest| nearest != value) {
            break;
        } else if let Some(place) = place_of(task) {
            nearest = Some(value);
            show((place, task));
        }
    }
}
