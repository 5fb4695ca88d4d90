//! The parallels, meridians and scale that suit a chart.

use geo::{LineString, Rect};

use super::frame::ChartFrame;
use crate::geodesy::{Crs, NAUTICAL_MILE, Projection, lonlat};

/// Minutes of arc between lines.
const STEPS: [u32; 14] = [1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1800];
const MOST_LINES: f64 = 8.0;

pub(super) struct Graticule {
    window: Rect,
    /// Degrees between meridians, and between parallels.
    pub steps: [f64; 2],
}

pub(super) struct Line {
    pub label: String,
    pub is_parallel: bool,
    /// In the chart's CRS.
    pub points: LineString,
}

impl Graticule {
    pub fn new(frame: &ChartFrame) -> Self {
        let window = frame.window();
        let step = |span: f64| {
            STEPS
                .map(|minutes| f64::from(minutes) / 60.0)
                .into_iter()
                .find(|step| span / step <= MOST_LINES)
                .unwrap_or(45.0)
        };
        Self {
            window,
            steps: [step(window.width()), step(window.height())],
        }
    }

    pub fn lines(&self, crs: &Crs) -> Vec<Line> {
        let (low, high) = (self.window.min(), self.window.max());
        let multiples = |from: f64, to: f64, step: f64| {
            ((from / step).ceil() as i32..=(to / step).floor() as i32)
                .map(move |i| f64::from(i) * step)
        };
        let line = |label, is_parallel, ends: [(f64, f64); 2]| Line {
            label,
            is_parallel,
            points: crs.project_line(&ends.into_iter().collect()),
        };
        let meridians = multiples(low.x, high.x, self.steps[0]).map(|lon| {
            line(
                label(lonlat::wrap(lon), ["W", "E"]),
                false,
                [(lon, low.y), (lon, high.y)],
            )
        });
        let parallels = multiples(low.y, high.y, self.steps[1])
            .map(|lat| line(label(lat, ["S", "N"]), true, [(low.x, lat), (high.x, lat)]));
        meridians.chain(parallels).collect()
    }
}

fn label(degrees: f64, sides: [&str; 2]) -> String {
    let minutes = (60.0 * degrees.abs()).round() as u32;
    let side = if minutes.is_multiple_of(180 * 60) {
        ""
    } else {
        sides[usize::from(degrees > 0.0)]
    };
    match minutes % 60 {
        0 => format!("{}°{side}", minutes / 60),
        rest => format!("{}°{rest:02}'{side}", minutes / 60),
    }
}

/// A round number of miles that is up to a quarter of the chart's width.
pub(super) fn scale_miles(frame: Rect) -> f64 {
    let most = frame.width() / 4.0 / NAUTICAL_MILE;
    let power = 10f64.powf(most.log10().floor());
    [5.0, 2.0, 1.0]
        .map(|digit| digit * power)
        .into_iter()
        .find(|&miles| miles <= most)
        .unwrap_or(power)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_keep_their_side() {
        assert_eq!(
            [-0.5, 180.0, 20.0, 0.0].map(|lon| label(lon, ["W", "E"])),
            ["0°30'W", "180°", "20°E", "0°"]
        );
    }
}
