//! A cycle in an array, changed by 2-opt exchanges that can be undone.
//!
//! A node's neighbours are found in O(1). An exchange reverses the shorter side, which is O(n) at
//! worst and far less for the local moves that a search mostly makes.

pub(super) struct Ring {
    order: Vec<u32>,
    place: Vec<u32>,
    /// The places reversed since the last commit: the first, and how many.
    journal: Vec<(usize, usize)>,
}

impl Ring {
    pub fn new(cycle: &[usize]) -> Self {
        let mut place = vec![0; cycle.len()];
        cycle.iter().zip(0..).for_each(|(&node, i)| place[node] = i);
        Self {
            order: cycle.iter().map(|&node| node as u32).collect(),
            place,
            journal: Vec::new(),
        }
    }

    pub fn cycle(&self) -> Vec<usize> {
        self.order.iter().map(|&node| node as usize).collect()
    }

    /// The node so many places on from `node`, at most once round.
    #[inline]
    pub fn ahead(&self, node: usize, places: usize) -> usize {
        let place = self.place[node] as usize + places;
        self.order[if place >= self.order.len() {
            place - self.order.len()
        } else {
            place
        }] as usize
    }

    #[inline]
    pub fn step(&self, node: usize, forward: bool) -> usize {
        self.ahead(node, if forward { 1 } else { self.order.len() - 1 })
    }

    /// Whether `b` is met on the way from `a` to `c`, ends included.
    #[inline]
    pub fn between(&self, a: usize, b: usize, c: usize, forward: bool) -> bool {
        let (a, c) = if forward { (a, c) } else { (c, a) };
        let (a, b, c) = (self.place[a], self.place[b], self.place[c]);
        b.wrapping_sub(a) <= c.wrapping_sub(a)
    }

    /// How many nodes move when the edges that leave `a` and `c` are exchanged.
    pub fn span(&self, a: usize, c: usize) -> usize {
        let apart = self.place[a].abs_diff(self.place[c]) as usize;
        apart.min(self.order.len() - apart)
    }

    /// Replaces the edges a–b and c–d, which run the same way, by a–c and b–d.
    pub fn exchange(&mut self, a: usize, b: usize, c: usize, d: usize) {
        let nodes = self.order.len();
        let (from, past) = if self.step(a, true) == b {
            (b, d)
        } else {
            (a, c)
        };
        let (from, past) = (self.place[from] as usize, self.place[past] as usize);
        let length = (past + nodes - from) % nodes;
        let shorter = if 2 * length <= nodes {
            (from, length)
        } else {
            (past, nodes - length)
        };
        self.reverse(shorter);
        self.journal.push(shorter);
    }

    pub fn mark(&self) -> usize {
        self.journal.len()
    }

    pub fn undo(&mut self, mark: usize) {
        while self.journal.len() > mark
            && let Some(stretch) = self.journal.pop()
        {
            self.reverse(stretch);
        }
    }

    pub fn commit(&mut self) {
        self.journal.clear();
    }

    fn reverse(&mut self, (from, length): (usize, usize)) {
        let nodes = self.order.len();
        let (mut low, mut high) = (from, (from + length + nodes - 1) % nodes);
        for _ in 0..length / 2 {
            self.order.swap(low, high);
            self.place[self.order[low] as usize] = low as u32;
            self.place[self.order[high] as usize] = high as u32;
            low = if low + 1 == nodes { 0 } else { low + 1 };
            high = if high == 0 { nodes - 1 } else { high - 1 };
        }
    }
}
