//! Histograms and curves, as SVG.

use maud::Markup;
use plotters::prelude::*;

use crate::{
    base::{
        error::Result,
        statistics::{Distribution, tally},
    },
    output::plots::{COLOURS, FONT, svg},
};

const BINS: usize = 80;

/// The range of some values, with a little to spare.
fn span(values: impl Iterator<Item = f64>) -> std::ops::Range<f64> {
    let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    });
    let spare = (0.04 * (high - low)).max(1e-3 * high.abs()).max(1e-3);
    low - spare..high + spare
}

/// One histogram under another on a common axis, each with the normal curve of its mean and SD.
pub(super) fn histograms(samples: Vec<(String, Vec<f64>)>) -> Result<Markup> {
    let miles = span(
        samples
            .iter()
            .flat_map(|(_, values)| values.iter().copied()),
    );
    let width = (miles.end - miles.start) / BINS as f64;
    svg(200 * samples.len() as u32, |area| {
        for ((panel, (name, values)), colour) in area
            .split_evenly((samples.len(), 1))
            .iter()
            .zip(&samples)
            .zip(COLOURS)
        {
            let counts = tally(
                values
                    .iter()
                    .map(|value| (((value - miles.start) / width) as usize).min(BINS - 1)),
                BINS,
            );
            let top = 1.15 * counts.iter().copied().max().unwrap_or(1) as f64;
            let mut chart = ChartBuilder::on(panel)
                .caption(name, FONT)
                .margin(6)
                // Room for a label at the very end of the axis.
                .margin_right(30)
                .x_label_area_size(42)
                .y_label_area_size(60)
                .build_cartesian_2d(miles.clone(), 0.0..top)?;
            chart
                .configure_mesh()
                .disable_mesh()
                .label_style(FONT)
                .y_labels(4)
                .x_label_formatter(&|miles| format!("{}", (miles * 1e6).round() / 1e6))
                .y_label_formatter(&|count| format!("{count:.0}"))
                .x_desc("Distance (nm)")
                .y_desc("Realizations")
                .draw()?;
            let edge = |bin: usize| miles.start + width * bin as f64;
            chart.draw_series(
                counts
                    .iter()
                    .enumerate()
                    .filter(|(_, count)| **count > 0)
                    .map(|(bin, &count)| {
                        Rectangle::new(
                            [(edge(bin), 0.0), (edge(bin + 1), count as f64)],
                            colour.mix(0.6).filled(),
                        )
                    }),
            )?;
            let sample = Distribution::new(values.clone());
            let (mean, sd) = (sample.mean(), sample.sd());
            let normal = |x: f64| {
                values.len() as f64 * width / (sd * std::f64::consts::TAU.sqrt())
                    * (-0.5 * ((x - mean) / sd).powi(2)).exp()
            };
            let curve = (-60..=60)
                .map(|step| mean + sd * f64::from(step) / 15.0)
                .filter(|x| sd > width / 4.0 && miles.contains(x));
            chart.draw_series(LineSeries::new(
                curve.map(|x| (x, normal(x).min(top))),
                BLACK,
            ))?;
        }
        Ok(())
    })
}

/// Named curves against the number of stations, on a logarithmic axis.
pub(super) fn curves(quantity: &str, curves: &[(&str, Vec<(f64, f64)>)]) -> Result<Markup> {
    let points = || curves.iter().flat_map(|(_, points)| points);
    let most = points().map(|point| point.0).fold(10.0, f64::max);
    svg(380, |area| {
        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .x_label_area_size(46)
            .y_label_area_size(76)
            .build_cartesian_2d(
                (3.5..1.1 * most).log_scale(),
                span(points().map(|point| point.1)),
            )?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .label_style(FONT)
            // The scale crowds 70 and 90 against their neighbours.
            .x_label_formatter(&|count| {
                if [70.0, 90.0].contains(&count.round()) {
                    String::new()
                } else {
                    format!("{count:.0}")
                }
            })
            .x_desc("Stations")
            .y_desc(quantity)
            .draw()?;
        for ((name, points), colour) in curves.iter().zip(COLOURS) {
            let line = LineSeries::new(points.iter().copied(), colour.filled().stroke_width(2))
                .point_size(3);
            chart.draw_series(line)?.label(*name).legend(move |(x, y)| {
                PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2))
            });
        }
        Ok(chart
            .configure_series_labels()
            .position(SeriesLabelPosition::UpperRight)
            .label_font(FONT)
            .background_style(WHITE)
            .draw()?)
    })
}
