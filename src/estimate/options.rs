//! What an estimate is asked for.

use serde::Serialize;

use crate::{
    base::error::{Result, bail},
    model::{AreaUnit, Positions, Request},
};

const HAULS: &str = "Hauls";
const STRATA: &str = "Without a plan";
const TABLES: &str = "Tables";

/// The options of `surveytrack estimate`. Each field is the option of the same name.
#[derive(Debug, Clone, Default, PartialEq, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct EstimateOptions {
    /// The catches: with a plan by the names of its stations or lines, and else by strata or positions
    #[arg(long, value_name = "TABLE", help_heading = HAULS)]
    pub hauls: Option<String>,
    /// Column of the hauls with a density (repeats, for several species)
    #[arg(long, value_name = "F", help_heading = HAULS)]
    pub catch_field: Vec<String>,
    /// Column with the area that each haul swept; the catch field is then a catch
    #[arg(long, value_name = "F", help_heading = HAULS)]
    pub swept_field: Option<String>,
    /// The unit of area in densities or swept areas (default: as the header says)
    #[arg(long, ignore_case = true, help_heading = HAULS)]
    pub per: Option<AreaUnit>,
    /// Column of the hauls with their year: each gets an estimate
    #[arg(long, value_name = "F", help_heading = HAULS)]
    pub year_field: Option<String>,
    /// Column of the hauls with the species, if they have a row for each
    #[arg(long, value_name = "F", help_heading = HAULS)]
    pub species_field: Option<String>,
    /// This species only (repeats; default: all)
    #[arg(long, value_name = "NAME", help_heading = HAULS)]
    pub species: Vec<String>,

    /// The strata: polygons, or a plain table of names and areas
    #[arg(long, value_name = "LAYER", help_heading = STRATA)]
    pub strata: Option<String>,
    /// Field that names the strata (default: guessed, and reported)
    #[arg(long, value_name = "F", help_heading = STRATA)]
    pub name_field: Option<String>,
    /// Use only the strata that meet this SQL condition
    #[arg(long = "where", id = "where", value_name = "SQL", help_heading = STRATA)]
    #[serde(rename = "where")]
    pub filter: Option<String>,
    /// Field with the strata's areas (default: those of the polygons)
    #[arg(long, value_name = "F", help_heading = STRATA)]
    pub area_field: Option<String>,
    /// The unit of those areas (default: as the field's name says, or nm2 if they fit the polygons)
    #[arg(long, ignore_case = true, help_heading = STRATA)]
    pub area_unit: Option<AreaUnit>,

    /// Says what a column holds or how it is written, such as name=StNo or status=Valid (repeats)
    #[arg(long, value_name = "ROLE=HEADER", help_heading = TABLES)]
    pub column: Vec<String>,
    /// What a plain number means in a table's positions (default: decimal)
    #[arg(long, ignore_case = true, help_heading = TABLES)]
    pub positions: Option<Positions>,
    /// CRS of files that state none, or a broken one
    #[arg(long, value_name = "CRS", help_heading = TABLES)]
    pub input_crs: Option<String>,
}

impl EstimateOptions {
    /// Those that a plan has too, so that its readers serve.
    pub(crate) fn as_request(&self) -> Request {
        let options = self.clone();
        Request {
            hauls: options.hauls,
            catch_field: options.catch_field,
            year_field: options.year_field,
            species_field: options.species_field,
            species: options.species,
            strata: options.strata,
            name_field: options.name_field,
            filter: options.filter,
            area_field: options.area_field,
            area_unit: options.area_unit,
            column: options.column,
            positions: options.positions,
            input_crs: options.input_crs,
            ..Request::default()
        }
    }

    pub(super) fn check(&self, request: &Request, has_plan: bool) -> Result<()> {
        const OF_STRATA: [&str; 5] = ["strata", "name-field", "where", "area-field", "area-unit"];
        let mut given = request.given();
        if let Some(option) = given
            .iter()
            .find(|option| has_plan && OF_STRATA.contains(&option.as_str()))
        {
            bail!(
                Input,
                "--{option} and a plan cannot both hold, since the plan has its own strata and weights; leave one out"
            );
        } else if request.hauls.is_some() && self.catch_field.is_empty() {
            bail!(
                Input,
                "--hauls needs --catch-field, the column with each haul's density or catch; add it"
            );
        }
        given.retain(|option| ["species", "area-unit"].contains(&option.as_str()));
        request.check_needs(&given)
    }
}
