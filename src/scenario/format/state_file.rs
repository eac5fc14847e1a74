//! `state.cbor`: the end of a run, which `initial.run` starts from.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Spec;
use super::attachments::{Attachments, state_path};
use super::spec;
use crate::model::{Handover, LastFields, Model, Shapes, State};
use crate::text::Remarks;
use crate::text::json::Problems;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct StateFile {
    version: u32,
    /// Those that the first of the runs began with.
    shapes: Shapes,
    fields: LastFields,
}

pub fn write(model: &Model, state: &State) -> Vec<u8> {
    let file = StateFile { version: VERSION, shapes: model.initial.as_drawn(), fields: model.last_fields(state) };
    let mut bytes = Vec::new();
    ciborium::into_writer(&file, &mut bytes).expect("writing into memory cannot fail");
    bytes
}

fn read(bytes: &[u8]) -> Option<Shapes> {
    let StateFile { version, shapes, fields } = ciborium::from_reader(bytes).ok()?;
    (version == VERSION).then_some(Shapes { handover: Some(Arc::new(Handover::new(fields)?)), ..shapes })
}

/// Puts the state that `initial.run` names in the place of all other initial shapes.
pub fn include(spec: &mut Spec, files: &Attachments, remarks: &mut Remarks, problems: &mut Problems) -> Option<()> {
    let Some(run) = spec.initial.run.clone() else { return Some(()) };
    let path = state_path(&run);
    let Some(shapes) = read(&files[&path]) else {
        problems.add("initial.run", format!("{path} is damaged, or from a later release"));
        return None;
    };
    if spec.initial.count() > 0 {
        remarks.notes.push("The end of initial.run takes the place of the other initial shapes.".into());
    }
    spec.initial = spec::Shapes { run: Some(run), of_run: Some(shapes), ..Default::default() };
    Some(())
}
