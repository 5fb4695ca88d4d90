//! A station's chance of being drawn, from which its weight follows.

/// An inclusion density: the stations that a design puts, on average, into some area.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Inclusion {
    pub stations: f64,
    pub area_nm2: f64,
}

impl Inclusion {
    /// The density of several parts that are sampled as one.
    pub fn pooled(parts: impl Iterator<Item = Self> + Clone) -> Self {
        Self {
            stations: parts.clone().map(|part| part.stations).sum(),
            area_nm2: parts.map(|part| part.area_nm2).sum(),
        }
    }

    /// The weight of Horvitz and Thompson (1952): one over the density.
    pub fn area_per_station(self) -> f64 {
        self.area_nm2 / self.stations
    }
}
