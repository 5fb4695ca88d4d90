//! The cycles that a tour falls into when some of its edges are cut and others added.
//!
//! The work grows with the number of cuts, and not with the tour.

use std::ops::Range;

/// Disjoint sets of the stretches between cuts. Nodes are known by their place in the tour.
pub(super) struct Subtours {
    nodes: usize,
    starts: Vec<usize>,
    leader: Vec<usize>,
    size: Vec<usize>,
}

impl Subtours {
    /// The stretches of a tour of so many nodes, which is cut between each pair of places.
    pub fn new(nodes: usize, cuts: impl Iterator<Item = [usize; 2]>) -> Self {
        let mut starts: Vec<_> = cuts
            .map(|[a, b]| if a.abs_diff(b) == 1 { a.max(b) } else { 0 })
            .collect();
        starts.sort_unstable();
        starts.dedup();
        let mut subtours = Self {
            nodes,
            leader: (0..starts.len()).collect(),
            starts,
            size: Vec::new(),
        };
        subtours.size = subtours
            .leader
            .iter()
            .map(|&stretch| subtours.places(stretch).len())
            .collect();
        subtours
    }

    /// The last stretch counts on past the end of the tour.
    fn places(&self, stretch: usize) -> Range<usize> {
        self.starts[stretch]
            ..self
                .starts
                .get(stretch + 1)
                .copied()
                .unwrap_or(self.starts[0] + self.nodes)
    }

    fn find(&mut self, mut stretch: usize) -> usize {
        while self.leader[stretch] != stretch {
            self.leader[stretch] = self.leader[self.leader[stretch]];
            stretch = self.leader[stretch];
        }
        stretch
    }

    /// The subtour that holds a place.
    pub fn at(&mut self, place: usize) -> usize {
        let after = self.starts.partition_point(|&start| start <= place);
        self.find(after.checked_sub(1).unwrap_or(self.starts.len() - 1))
    }

    /// Takes note of an edge between two places.
    pub fn link(&mut self, places: [usize; 2]) {
        let [a, b] = places.map(|place| self.at(place));
        if a != b {
            self.leader[b] = a;
            self.size[a] += self.size[b];
        }
    }

    /// The smallest subtour and its size, unless it holds all the nodes.
    pub fn smallest(&self) -> Option<(usize, usize)> {
        let leaders =
            (0..self.leader.len()).filter(|&s| self.leader[s] == s && self.size[s] < self.nodes);
        leaders
            .map(|s| (s, self.size[s]))
            .min_by_key(|&(_, size)| size)
    }

    /// The places of a subtour that are within `reach` of a cut.
    pub fn near_cuts(&mut self, subtour: usize, reach: usize, mut visit: impl FnMut(usize)) {
        for stretch in 0..self.starts.len() {
            if self.find(stretch) == subtour {
                let Range { start, end } = self.places(stretch);
                let middle = end.min(start + reach);
                for place in (start..middle).chain(middle.max(end.saturating_sub(reach))..end) {
                    visit(if place < self.nodes {
                        place
                    } else {
                        place - self.nodes
                    });
                }
            }
        }
    }
}
