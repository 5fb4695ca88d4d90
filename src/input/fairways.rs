//! Lines that may be sailed whatever the shoreline or the depths say.

use super::{
    Reader,
    layer::{Purpose, read_layer},
    routes, text,
};
use crate::{
    base::error::{Result, bail},
    gis::{Layer, Source},
    model::{Fairway, LayerSource, Sources},
};

const PURPOSE: Purpose = Purpose {
    noun: "fairways",
    hints: &["fairway", "canal", "channel"],
    suits: |shapes| !shapes.lines.is_empty(),
};

/// The user's own, and then the built-in canals that were asked for.
pub(crate) fn read_fairways(sources: &Sources, reader: &mut Reader) -> Result<Vec<Fairway>> {
    let mut fairways = Vec::new();
    for source in &sources.fairways {
        if let LayerSource::File(name) = source
            && let file = Source::new(name)?
            && matches!((&*file.extension(), file.layer), ("rtz", _) | ("gpx", None))
        {
            file.check_exists()?;
            fairways.extend(routes::parse(
                name,
                &text::read(file.path, reader.remarks)?,
            )?);
            continue;
        }
        let Layer { table, shapes } = read_layer(source, PURPOSE, None, reader)?;
        let (names, before, mut skipped) = (table.find("name"), fairways.len(), Vec::new());
        for (row, shapes) in table.rows.iter().zip(&shapes) {
            let name = names.and_then(|field| row.values[field].name());
            let name = name.unwrap_or_else(|| format!("fairway {}", fairways.len() + 1));
            let lines: Vec<_> = shapes
                .lines
                .iter()
                .filter(|line| line.lines().any(|edge| edge.start != edge.end))
                .collect();
            skipped.extend(lines.is_empty().then_some(row.number));
            fairways.extend(
                lines
                    .into_iter()
                    .map(|line| Fairway::new(&name, line.coords().copied())),
            );
        }
        if fairways.len() == before {
            bail!(
                Input,
                "--fairway: {source} holds no lines; draw each fairway as a line from open water \
                 to where it leads"
            );
        }
        reader.remarks.warn_of(
            format!("left out these features of {source}, which are not lines"),
            &skipped,
        );
    }
    for canal in &sources.canals {
        fairways.push(Fairway::new(
            canal.title,
            canal.line.iter().map(|point| point.coord()),
        ));
    }
    Ok(fairways)
}
