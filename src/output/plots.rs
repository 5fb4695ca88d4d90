//! What the plots of all reports share.

use maud::{Markup, PreEscaped};
use plotters::{coord::Shift, prelude::*};

use crate::base::error::{Result, error};

pub(crate) const COLOURS: [RGBColor; 4] = [
    RGBColor(24, 82, 148),
    RGBColor(196, 78, 10),
    RGBColor(0, 128, 96),
    RGBColor(160, 44, 140),
];
pub(crate) const FONT: (&str, u32) = ("sans-serif", 17);

type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

/// A plot 1,000 pixels wide.
pub(crate) fn svg(
    height: u32,
    draw: impl FnOnce(&DrawingArea<SVGBackend, Shift>) -> Drawn,
) -> Result<Markup> {
    let mut text = String::new();
    let area = SVGBackend::with_string(&mut text, (1000, height)).into_drawing_area();
    draw(&area)
        .and_then(|()| Ok(area.present()?))
        .map_err(|cause| error!(Internal, "cannot draw a plot: {cause}"))?;
    drop(area);
    Ok(PreEscaped(text))
}
