//! What a search takes over from the run folder that its start is in.

use super::Start;
use crate::files::folder::read_json;
use crate::files::{Drawing, Stills, names};
use crate::scenario::Scenario;
use crate::search::Checkpoint;
use crate::text::{listed, short};

/// What cannot be read is left out.
#[derive(Default)]
pub struct Earlier {
    pub search: Option<Checkpoint>,
    /// The pictures of other controls, if the scenario is still the same.
    pub comparisons: Vec<Stills>,
    /// The values that it has found for this scenario's unknowns.
    pub unknowns: Vec<f64>,
}

impl Earlier {
    pub fn read(start: Option<&Start>, scenario: &Scenario) -> Self {
        let Some(Start::File(path)) = start else { return Self::default() };
        let folder = if path.is_dir() { path } else { path.parent().unwrap_or(path) };
        let earlier = Scenario::load(folder.join(names::SCENARIO)).ok();
        let unknowns = earlier.iter().flat_map(|earlier| scenario.unknown_values_of(earlier)).collect();
        if !scenario.tuning.finishes {
            return Self { unknowns, ..Self::default() };
        }
        let is_unchanged = earlier.is_some_and(|earlier| scenario.for_folder().changes_since(&earlier).is_empty());
        let drawing = is_unchanged.then(|| read_json::<Drawing>(&folder.join(names::DRAWING)).ok()).flatten();
        let search = read_json::<Checkpoint>(&folder.join(names::CHECKPOINT)).ok();
        Self {
            search: search.filter(|search| search.best.control.largest() > 0.0),
            comparisons: drawing.map(|drawing| drawing.others).unwrap_or_default(),
            unknowns,
        }
    }

    /// A sentence on those that `scenario` gives other values, if there are any.
    pub fn other_unknowns(&self, scenario: &Scenario) -> Option<String> {
        let others =
            scenario.unknowns.iter().zip(&self.unknowns).filter(|(unknown, found)| unknown.key.value != **found);
        let others: Vec<String> =
            others.map(|(unknown, &found)| format!("{} = {}", unknown.key.name, short(found))).collect();
        (!others.is_empty()).then(|| {
            format!(
                "The control was found with {}; to replay it so, give its run folder as the scenario too.",
                listed(others)
            )
        })
    }
}
