//! A map of catches, as circles whose areas follow the densities.

use geo::MultiPolygon;

use super::{
    Drawing, Setting,
    labels::Labels,
    legend::Legend,
    sheet::{Backdrop, Sheet},
    symbols::{INK, circle, stroke},
};
use crate::{
    base::text::significant,
    geodesy::Position,
    output::{ChartFrame, xml::Element},
};

/// Pixels, for the highest density. The least keeps a small catch in sight.
const LARGEST: f64 = 24.0;
const LEAST: f64 = 1.3;

/// Hauls on their strata and the land.
pub(crate) struct CatchMap<'a> {
    pub title: &'a str,
    /// Its own among the maps of a page.
    pub number: usize,
    pub frame: &'a ChartFrame,
    /// Each with its name.
    pub strata: Vec<(&'a str, &'a MultiPolygon)>,
    pub land: &'a MultiPolygon,
    /// Each with its density.
    pub hauls: Vec<(Position, f64)>,
    pub unit: &'a str,
}

impl CatchMap<'_> {
    /// As SVG, to stand in a page.
    pub fn draw(mut self) -> String {
        let sheet = Sheet::new(self.frame.clone());
        // The small ones lie on top.
        self.hauls.sort_by(|a, b| b.1.total_cmp(&a.1));
        let highest = self.hauls.first().map_or(0.0, |&(_, density)| density);
        let marker = |at: geo::Coord, density: f64| -> Element {
            if density == 0.0 {
                return stroke(
                    &format!("M{:.1} {:.1}h5m-2.5-2.5v5", at.x - 2.5, at.y),
                    "#566670",
                    0.8,
                );
            }
            let radius = (LARGEST * (density / highest).sqrt()).max(LEAST);
            circle(at, radius).attrs([
                ("fill", "#c44e0a"),
                ("fill-opacity", ".5"),
                ("stroke", INK),
                ("stroke-width", ".5"),
            ])
        };
        let mut marks: Vec<_> = self
            .hauls
            .iter()
            .map(|&(position, density)| marker(sheet.place(position.coord()), density))
            .collect();
        let mut legend = Legend::default();
        legend.add(marker(Legend::MIDDLE, 0.0), "No catch");
        // Round figures, whose circles fit a row of the legend.
        let round = 10f64.powf((highest / 5.0).log10().floor());
        for density in [round / 10.0, round]
            .into_iter()
            .filter(|&density| density > 0.0)
        {
            legend.add(
                marker(Legend::MIDDLE, density),
                &format!("{} {}", significant(density, 1), self.unit),
            );
        }
        let nothing = MultiPolygon::empty();
        let backdrop = Backdrop {
            strata: self.strata,
            contours: &[],
            land: self.land,
            no_stations: &nothing,
            no_go: &nothing,
        };
        let places = self
            .hauls
            .iter()
            .map(|(position, _)| sheet.place(position.coord()));
        marks.push(sheet.stratum_names(&backdrop, &mut Labels::new(sheet.bounds(), places, LEAST)));
        let drawing = Drawing {
            title: self.title.to_owned(),
            clip: format!("catches-{}", self.number),
            backdrop,
            marks,
            legend,
        };
        drawing.on(&sheet, Setting::InReport).fragment()
    }
}
