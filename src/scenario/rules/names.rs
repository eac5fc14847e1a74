//! The rules for the names of drops and of liquids.

use crate::scenario::format::Spec;
use crate::text::json::{Problems, child};
use crate::text::{Remarks, suggestion};

pub fn check(spec: &Spec, remarks: &mut Remarks, problems: &mut Problems) {
    let labels = spec.labels(&spec.initial);
    let at_start: Vec<&str> = labels.of_shapes.iter().filter_map(|label| label.name.as_deref()).collect();
    for (path, shapes) in spec.all_shapes() {
        let mut seen = Vec::new();
        for (own_path, circle) in shapes.circles(&path) {
            let is_drop = own_path.starts_with(&format!("{path}.drops"));
            let is_at_start = is_drop && path == "initial";
            let is_wanted = is_drop && path == "target";
            if circle.liquid.is_some() && !is_at_start {
                problems.add(&child(&own_path, "liquid"), "only a drop at the start has a liquid");
            }
            let Some(name) = circle.name.as_deref() else { continue };
            // The names of parts and mergers begin with one of those at the start.
            let is_derived = |known: &&str| name.strip_prefix(known).is_some_and(|rest| rest.starts_with(['/', '+']));
            let problem = match () {
                () if !is_at_start && !is_wanted => {
                    Some("only a drop at the start or of the final target has a name".into())
                }
                () if seen.contains(&name) => Some(format!("another drop is called {name:?} too")),
                () if !at_start.contains(&name) && !at_start.iter().any(is_derived) => {
                    Some(format!("no drop at the start is called {name:?}{}", suggestion(name, at_start.clone())))
                }
                () => None,
            };
            problem.into_iter().for_each(|problem: String| problems.add(&child(&own_path, "name"), problem));
            seen.push(name);
        }
    }
    let held = spec.liquid_names();
    for name in spec.liquids.iter().flatten().map(|(name, _)| name).filter(|name| !held.contains(name)) {
        let hint = suggestion(name, held.iter().map(String::as_str));
        remarks.warnings.push(format!("{}: no drop at the start has this liquid{hint}", child("liquids", name)));
    }
}
