//! `checkpoint.json`: where a search goes on.

use std::sync::Arc;

use serde_json::{Value, json};

use super::{Folder, names};
use crate::error::{Error, Result};
use crate::problem::Device;
use crate::search::Checkpoint;

pub fn read(folder: &Folder, device: &Arc<Device>) -> Result<Checkpoint> {
    let shown = folder.path.display();
    if !folder.has(names::CHECKPOINT) {
        return Err(Error::input(format!("{shown} holds no optimisation to resume")));
    }
    let mut value: Value = folder.read_json(names::CHECKPOINT)?;
    // Earlier releases kept the times in the stored scenario alone.
    if let Some(keys) = value.as_object_mut().filter(|keys| !keys.contains_key("times")) {
        let stored = crate::scenario::Scenario::load(folder.path.join(names::SCENARIO))?;
        keys.insert("times".into(), json!(stored.intervals));
    }
    let mut checkpoint: Checkpoint = serde_json::from_value(value)
        .map_err(|error| Error::input(format!("{shown}/{} is damaged: {error}", names::CHECKPOINT)))?;
    let unsuited = || Error::input(format!("the control in {} does not suit the scenario", names::CHECKPOINT));
    if checkpoint.best.unknowns.len() != device.scenario.unknowns.len() {
        return Err(unsuited());
    }
    let device = device.at(&checkpoint.best.unknowns)?;
    // Times that have stretched from another start differ by rounding.
    if !checkpoint.best.unknowns.is_empty() && device.scenario.intervals.agree_with(checkpoint.best.intervals.times()) {
        checkpoint.best.intervals = device.scenario.intervals.clone();
    }
    for state in [&checkpoint].into_iter().chain(checkpoint.stage.as_deref()) {
        if !device.suits(&state.best) {
            return Err(unsuited());
        }
    }
    Ok(checkpoint)
}
