//! Summaries of a sample of numbers.

/// Numbers in rising order. Summaries of too few are 0.
#[derive(Debug, Clone)]
pub(crate) struct Distribution(Vec<f64>);

impl Distribution {
    pub fn new(mut values: Vec<f64>) -> Self {
        values.sort_by(f64::total_cmp);
        Self(values)
    }

    pub fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.0.len().max(1) as f64
    }

    /// The unbiased estimate.
    pub fn variance(&self) -> f64 {
        let count = self.0.len() as f64;
        if count < 2.0 {
            0.0
        } else {
            self.moment(2) * count / (count - 1.0)
        }
    }

    pub fn sd(&self) -> f64 {
        self.variance().sqrt()
    }

    /// Interpolated between order statistics, as R and NumPy do by default.
    pub fn quantile(&self, share: f64) -> f64 {
        let Some(last) = self.0.len().checked_sub(1) else {
            return 0.0;
        };
        let place = share * last as f64;
        let (low, high) = (self.0[place as usize], self.0[place.ceil() as usize]);
        low + (high - low) * place.fract()
    }

    /// The p-value of Jarque and Bera's test of normality, given at least 20 values that vary.
    pub fn normality(&self) -> Option<f64> {
        (self.0.len() >= 20 && self.sd() > 1e-9 * self.mean().abs()).then(|| {
            let skewness = self.moment(3) / self.moment(2).powf(1.5);
            let kurtosis = self.moment(4) / self.moment(2).powi(2) - 3.0;
            let statistic = self.0.len() as f64 / 6.0 * (skewness.powi(2) + kurtosis.powi(2) / 4.0);
            (-statistic / 2.0).exp()
        })
    }

    fn moment(&self, order: i32) -> f64 {
        let mean = self.mean();
        self.0
            .iter()
            .map(|value| (value - mean).powi(order))
            .sum::<f64>()
            / self.0.len() as f64
    }
}

/// How often each number below `size` occurs.
pub(crate) fn tally(numbers: impl Iterator<Item = usize>, size: usize) -> Vec<usize> {
    let mut counts = vec![0; size];
    for number in numbers {
        counts[number] += 1;
    }
    counts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Seed;

    #[test]
    fn summaries_match_closed_forms() {
        let sample = Distribution::new((1..=9).rev().map(f64::from).collect());
        assert_eq!(
            [
                sample.mean(),
                sample.variance(),
                sample.quantile(0.5),
                sample.quantile(0.0625)
            ],
            [5.0, 7.5, 5.0, 1.5]
        );
    }

    #[test]
    fn normality_tells_a_bell_from_a_tail() {
        let mut stream = Seed(3).stream();
        let bell = Distribution::new(
            (0..500)
                .map(|_| (0..30).map(|_| stream.unit()).sum())
                .collect(),
        );
        let tail = Distribution::new((0..500).map(|_| stream.exponential()).collect());
        assert!(bell.normality().unwrap() > 0.05 && tail.normality().unwrap() < 1e-6);
    }
}
