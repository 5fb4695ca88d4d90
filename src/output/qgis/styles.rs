//! The layers' styles, from the QML files in `styles/`.

use crate::{
    base::error::{Result, error},
    model::Plan,
    output::{
        builder::{Builder, Layer, Type},
        chart::leg_colour,
        xml::{Element, element},
    },
};

pub(super) struct Style {
    pub layer: &'static str,
    /// What the stored project calls the layer, if it shows it.
    pub title: Option<&'static str>,
    qml: &'static str,
}

macro_rules! style {
    ($layer:literal, $title:expr) => {
        Style {
            layer: $layer,
            title: $title,
            qml: include_str!(concat!("../../../styles/", $layer, ".qml")),
        }
    };
}

/// From the top of a map down.
pub(super) const STYLES: &[Style] = &[
    style!("ports", Some("Port")),
    style!("stations", Some("Stations")),
    style!("done", Some("Done")),
    style!("dropped", Some("Dropped")),
    style!("turns", None),
    style!("lines", Some("Tow")),
    style!("done_lines", Some("Line done")),
    style!("dropped_lines", Some("Line dropped")),
    style!("track", Some("Track")),
    style!("transits", None),
    style!("cautions", Some("Caution")),
    style!("fairways", Some("Fairway")),
    style!("no_go", Some("No-go area")),
    style!("no_stations", Some("No stations")),
    style!("land", Some("Land")),
    style!("contours", Some("Depth (m)")),
    style!("strata", Some("Stratum")),
];

/// A layer's QML, if it has one. The track's gets a legend entry for each vessel and leg.
pub(crate) fn style(plan: &Plan, layer: &str) -> Result<Option<Element>> {
    let Some(style) = STYLES.iter().find(|style| style.layer == layer) else {
        return Ok(None);
    };
    let mut qml = Element::parse(style.qml)?;
    if layer == "track" {
        colour_by_leg(&mut qml, plan)
            .ok_or_else(|| error!(Internal, "the track's style has no symbol"))?;
    }
    Ok(Some(qml))
}

/// Replaces the one symbol that serves any plan by a copy for each of this plan's legs.
fn colour_by_leg(qml: &mut Element, plan: &Plan) -> Option<()> {
    let renderer = qml.find("renderer-v2")?;
    let template = renderer.find("symbols")?.find("symbol")?.clone();
    let (mut categories, mut symbols) = (element("categories"), element("symbols"));
    for (index, leg) in plan.legs().iter().enumerate() {
        let category = element("category")
            .attr("symbol", index)
            .attr("value", format!("{}/{}", leg.vessel, leg.leg))
            .attr("label", plan.leg_name(leg))
            .attr("render", true);
        categories.children.push(category);
        symbols
            .children
            .push(leg_symbol(template.clone(), index, leg_colour(plan, leg)));
    }
    *renderer = element("renderer-v2")
        .attrs([
            ("type", "categorizedSymbol"),
            ("attr", "concat(vessel, '/', leg)"),
        ])
        .children([categories, symbols]);
    Some(())
}

fn leg_symbol(mut symbol: Element, index: usize, [red, green, blue]: [u8; 3]) -> Element {
    symbol.edit_all(&|tag, part| match (tag, part.get("name")) {
        ("symbol", Some("0")) => part.set("name", index),
        // QGIS names the arrowheads after their parent symbol and its layer.
        ("symbol", _) => part.set("name", format!("@{index}@1")),
        ("Option", Some("line_color" | "color")) => {
            part.set("value", format!("{red},{green},{blue},255"))
        }
        // Switches off the expression that would choose the colour.
        ("Option", Some("active")) => part.set("value", false),
        _ => {}
    });
    symbol
}

/// The table `layer_styles`.
pub(crate) fn default_styles(plan: &Plan, layers: &[Layer]) -> Result<Layer> {
    let mut styled = Vec::new();
    for layer in layers {
        styled.extend(style(plan, layer.name)?.map(|qml| (layer.name, qml.fragment())));
    }
    let mut table = Builder::table("layer_styles", &styled);
    // QGIS ignores a style whose schema is null, or whose geometry column differs.
    for name in [
        "f_table_catalog",
        "f_table_schema",
        "styleSLD",
        "description",
        "owner",
        "ui",
    ] {
        table = table.text(name, |_| String::new());
    }
    let table = table
        .text("f_table_name", |(layer, _)| layer.to_string())
        .text("f_geometry_column", |_| "geom".to_owned())
        .text("styleName", |(layer, _)| layer.to_string())
        .text("styleQML", |(_, qml)| qml.clone())
        .flag("useAsDefault", |_| true)
        .field("update_time", Type::Time, |_| None);
    Ok(table.layer)
}
