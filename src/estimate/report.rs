//! Estimates as one printable page: for each catch field its series, its map and its strata.

use maud::{Markup, PreEscaped, html};
use plotters::{
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use super::{Estimate, Estimates, tables::totals};
use crate::{
    base::{error::Result, text::significant},
    geodesy::Geocentric,
    model::Coast,
    output::{
        CatchMap, ChartFrame,
        page::{self, listed},
        plots::{COLOURS, FONT, svg},
    },
};

/// Catch fields past this many, the smallest first, are in the table of totals only.
const MOST_FIELDS: usize = 12;
/// Strata past this many share one bar.
const MOST_BARS: usize = 15;

impl Estimates {
    pub(super) fn page(&self) -> Result<String> {
        let mut fields: Vec<_> = self.estimates.chunk_by(|a, b| a.field == b.field).collect();
        let is_cut = fields.len() > MOST_FIELDS;
        if is_cut {
            fields.sort_by(|a, b| b[b.len() - 1].total.total_cmp(&a[a.len() - 1].total));
            fields.truncate(MOST_FIELDS);
        }
        let latest: Vec<_> = fields.iter().map(|years| &years[years.len() - 1]).collect();
        let maps = self.maps(&latest);
        let body = html! {
            p.lead { "Variance: " (self.methods()) ". Intervals are lognormal, by Student's t." }
            (listed("Warnings", &self.warnings))
            h2 { "Totals" }
            (totals(&self.estimates))
            @if is_cut { p { "The " (MOST_FIELDS) " largest follow." } }
            @for ((years, latest), map) in fields.iter().zip(&latest).zip(maps) {
                @if years.len() > 1 { h2 { (latest.field) " over the years, with 95 % intervals" } (series(years)?) }
                @if let Some(map) = map { h2 { "Catches of " (latest.title()) } (PreEscaped(map)) }
                h2 { "Strata: " (latest.title()) }
                (latest.by_stratum())
                @if latest.cv > Some(0.0) { h2 { "Each stratum's share of the variance" } (shares(latest)?) }
            }
            (listed("Notes", &self.notes))
            h2 { "To make this estimate again" }
            pre { (self.command) }
            footer { "Made with surveytrack " (env!("CARGO_PKG_VERSION")) "." @if self.has_built_in_shoreline() { " Shoreline: GSHHG 2.3.7 (Wessel and Smith)." } }
        };
        Ok(page::page("Survey estimate", body))
    }

    fn has_built_in_shoreline(&self) -> bool {
        !matches!(self.ground.coast, Coast::Given(_))
    }

    /// One for each estimate whose hauls have positions. All have one frame.
    fn maps(&self, estimates: &[&Estimate]) -> Vec<Option<String>> {
        let hauls = estimates
            .iter()
            .flat_map(|estimate| &estimate.catches)
            .map(|(position, _)| position.coord());
        let borders = self
            .ground
            .outlines
            .iter()
            .flatten()
            .flat_map(|polygon| polygon.exterior().coords().copied());
        let shown: Vec<_> = hauls.chain(borders).collect();
        let Some(centre) = Geocentric::middle(shown.iter().map(|&point| Geocentric::at(point)))
        else {
            return vec![None; estimates.len()];
        };
        let frame = ChartFrame::about(centre, &shown);
        let land = self
            .ground
            .coast
            .chart(frame.window(), frame.resolution(), std::iter::empty());
        let map = |(number, estimate): (usize, &&Estimate)| {
            let map = CatchMap {
                title: &format!("Catches of {}", estimate.title()),
                number,
                frame: &frame,
                strata: self
                    .ground
                    .names
                    .iter()
                    .map(String::as_str)
                    .zip(&self.ground.outlines)
                    .collect(),
                land: &land,
                hauls: estimate.catches.clone(),
                unit: &format!("{}/nm²", estimate.unit.as_deref().unwrap_or_default()),
            };
            (!estimate.catches.is_empty()).then(|| map.draw())
        };
        estimates.iter().enumerate().map(map).collect()
    }
}

/// A year that is no number, such as a season, stands at its place in the order.
fn series(years: &[Estimate]) -> Result<Markup> {
    let numbers: Option<Vec<u16>> = years
        .iter()
        .map(|estimate| {
            estimate
                .year
                .as_ref()?
                .parse()
                .ok()
                .filter(|year| (0..3000).contains(year))
        })
        .collect();
    let numbers = numbers.unwrap_or_else(|| (0..=u16::MAX).take(years.len()).collect());
    let places: Vec<_> = numbers.into_iter().map(f64::from).collect();
    let (divisor, unit) = years[0].shown_in();
    let most = |value: fn(&Estimate) -> f64| {
        years.iter().map(value).fold(f64::MIN_POSITIVE, f64::max) / divisor
    };
    // One vast interval must not flatten the series.
    let top = 1.05
        * most(|estimate| estimate.high.unwrap_or(estimate.total))
            .min(3.0 * most(|estimate| estimate.total));
    let first = places.iter().copied().fold(f64::INFINITY, f64::min);
    let last = places.iter().copied().fold(0.0, f64::max);
    svg(380, |area| {
        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .x_label_area_size(34)
            .y_label_area_size(110)
            .build_cartesian_2d(first - 0.6..last + 0.6, 0.0..top.max(1e-9))?;
        let label = |place: &f64| {
            let year = places
                .iter()
                .position(|own| (own - place).abs() < 1e-6)
                .and_then(|index| years[index].year.clone());
            year.unwrap_or_default()
        };
        chart
            .configure_mesh()
            .max_light_lines(0)
            .disable_x_mesh()
            .label_style(FONT)
            .x_labels(20)
            .x_label_formatter(&label)
            .y_label_formatter(&|total| significant(*total, 2))
            .y_desc(if unit.is_empty() {
                "Total".to_owned()
            } else {
                format!("Total ({unit})")
            })
            .draw()?;
        let points = || places.iter().copied().zip(years);
        let bars = points().filter_map(|(place, estimate)| {
            let ends = [estimate.low?, estimate.high?].map(|end| (place, (end / divisor).min(top)));
            Some(PathElement::new(ends, COLOURS[0].mix(0.45).stroke_width(4)))
        });
        chart.draw_series(bars)?;
        let line = points().map(|(place, estimate)| (place, estimate.total / divisor));
        chart.draw_series(
            LineSeries::new(line, COLOURS[0].filled().stroke_width(2)).point_size(4),
        )?;
        Ok(())
    })
}

/// A bar for each stratum, the longest at the top.
fn shares(whole: &Estimate) -> Result<Markup> {
    let mut bars: Vec<_> = whole
        .strata
        .iter()
        .map(|stratum| {
            (
                stratum.name.clone().unwrap_or_default(),
                stratum.variance_share,
            )
        })
        .collect();
    bars.sort_by(|a, b| b.1.total_cmp(&a.1));
    if bars.len() > MOST_BARS + 1 {
        let rest = bars.split_off(MOST_BARS);
        bars.push((
            format!("{} others", rest.len()),
            rest.iter().map(|(_, share)| share).sum(),
        ));
    }
    const ROW: i32 = 28;
    const LEFT: i32 = 230;
    const PIXELS_FOR_A_PERCENT: f64 = 6.8;
    svg((ROW * bars.len() as i32 + 6) as u32, |area| {
        let to_the_left = TextStyle::from(FONT).pos(Pos::new(HPos::Right, VPos::Top));
        for ((name, share), top) in bars.iter().zip((3..).step_by(ROW as usize)) {
            let right = LEFT + (PIXELS_FOR_A_PERCENT * share).ceil() as i32;
            area.draw(&Rectangle::new(
                [(LEFT, top), (right, top + ROW - 7)],
                COLOURS[0].mix(0.7).filled(),
            ))?;
            area.draw(&Text::new(name.clone(), (LEFT - 8, top + 4), &to_the_left))?;
            area.draw(&Text::new(
                format!("{share:.1} %"),
                (right + 8, top + 4),
                FONT,
            ))?;
        }
        Ok(())
    })
}
