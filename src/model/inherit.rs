//! Lays a request over the options of an earlier plan.

use serde_json::Value as Json;

use super::{
    checks::{CLASHES, GRID_OPTIONS, LINE_OPTIONS, NEEDS, POINT_OPTIONS, TRANSECT_OPTIONS},
    choices::Design,
    command::Options,
    request::Request,
};
use crate::base::error::{Result, error};

impl Request {
    /// The options that it sets itself: those that were typed, and any that differ from their defaults.
    fn own_options(&self) -> Options {
        let (given, mut options) = (self.given(), self.options());
        options.retain(|name, _| given.contains(name) || self.typed.contains(name));
        options
    }

    /// Takes out of some `stored` options those that it sets, and those that cannot hold with its own.
    /// Gives the latter, as they are typed.
    pub(crate) fn overrule(&self, stored: &mut Options) -> Result<Vec<String>> {
        let (own, defaults) = (self.own_options(), Self::default().options());
        // A plan stores what was settled for it as though it had been asked for.
        let has_variances = stored.contains_key("hauls") || stored.contains_key("sd-field");
        let usual_allocation = Json::from(if has_variances {
            "neyman"
        } else {
            "proportional"
        });
        let is_usual = |name: &str, value: &Json| match name {
            "allocation" => *value == usual_allocation,
            "design" => value == "random" || (value == "balanced" && self.has_spacing()),
            _ => defaults.get(name) == Some(value),
        };
        stored.retain(|name, value| !own.contains_key(name) && !is_usual(name, value));
        let before: Vec<_> = stored.keys().cloned().collect();

        // With priorities, a design may have both a size and a budget.
        let has_priorities =
            own.contains_key("priority-field") || stored.contains_key("priority-field");
        let clashes = |name: &&str| *name != "budget" || !has_priorities;
        for (one, others) in CLASHES.iter().filter(|(one, _)| clashes(one)) {
            let others: Vec<_> = others.iter().copied().filter(clashes).collect();
            let has_other = others.iter().any(|other| own.contains_key(*other));
            stored.retain(|name, _| {
                !((name == one && has_other)
                    || (others.contains(&name.as_str()) && own.contains_key(*one)))
            });
        }
        if own
            .get("allocation")
            .is_some_and(|allocation| allocation != "neyman")
        {
            stored.remove("sd-field");
        }
        let merged = self.over(stored.clone())?;
        let of_lines = if merged.lines.is_some() {
            &[]
        } else {
            LINE_OPTIONS
        };
        let unfit = match merged.design_or_default() {
            Design::Parallel | Design::Zigzag => POINT_OPTIONS.to_vec(),
            Design::Regular | Design::Cell => {
                [TRANSECT_OPTIONS, of_lines, &["candidates"]].concat()
            }
            Design::Random | Design::Balanced => {
                [TRANSECT_OPTIONS, of_lines, GRID_OPTIONS].concat()
            }
        };
        stored.retain(|name, _| !unfit.contains(&name.as_str()));
        for (options, needed) in NEEDS {
            if !needed
                .iter()
                .any(|name| own.contains_key(*name) || stored.contains_key(*name))
            {
                stored.retain(|name, _| !options.contains(&name.as_str()));
            }
        }
        Ok(before
            .into_iter()
            .filter(|name| !stored.contains_key(name))
            .map(|name| format!("--{name}"))
            .collect())
    }

    /// With some `stored` options wherever it sets none.
    pub(crate) fn over(&self, mut stored: Options) -> Result<Self> {
        stored.extend(self.own_options());
        let merged = serde_json::from_value(stored.into());
        let merged: Self = merged.map_err(|cause| {
            error!(
                Input,
                "--like: cannot read the plan's options ({cause}); use an earlier copy of it"
            )
        })?;
        Ok(Self {
            typed: self.typed.clone(),
            ..merged
        })
    }
}
