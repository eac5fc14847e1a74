//! `state.cbor`: the end of a run, which `initial.run` starts from.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Spec;
use super::attachments::{Attachments, state_path};
use super::spec;
use crate::forward::{Census, Counted, Picture, outlines_by_drop, outlines_of};
use crate::model::{Handover, LastFields, Leftover, Leftovers, Model, Shapes, State};
use crate::text::Remarks;
use crate::text::json::Problems;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct StateFile {
    version: u32,
    /// Those that the first of the runs began with.
    shapes: Shapes,
    /// It has one of the two, by its model.
    fields: Option<LastFields>,
    leftovers: Option<Leftovers>,
}

impl StateFile {
    fn bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        ciborium::into_writer(self, &mut bytes).expect("writing into memory cannot fail");
        bytes
    }
}

pub fn of_fields(model: &Model, state: &State) -> Vec<u8> {
    StateFile {
        version: VERSION,
        shapes: model.initial.as_drawn(),
        fields: Some(model.last_fields(state)),
        leftovers: None,
    }
    .bytes()
}

/// `initial` and `liquids` are the scenario's, and `picture` shows the drops of `census`.
pub fn of_outlines(initial: &Shapes, liquids: &[String], picture: &Picture, census: &Census) -> Vec<u8> {
    let drops = census.in_order();
    let by_drop = outlines_by_drop(&outlines_of(&picture.liquid), drops.iter().map(|drop| drop.now.centroid));
    let leftover = |(drop, outlines): (&Counted, _)| Leftover {
        outlines,
        volume: drop.now.volume,
        name: drop.now.name.as_deref().map(String::from),
        shares: (0..=liquids.len()).map(|liquid| drop.now.share_of(liquid)).collect(),
    };
    let leftovers =
        Leftovers { drops: drops.into_iter().zip(by_drop).map(leftover).collect(), liquids: liquids.into() };
    StateFile { version: VERSION, shapes: initial.as_drawn(), fields: None, leftovers: Some(leftovers) }.bytes()
}

fn read(bytes: &[u8]) -> Option<Shapes> {
    let StateFile { version, shapes, fields, leftovers } = ciborium::from_reader(bytes).ok()?;
    let is_whole = |leftovers: &Leftovers| {
        let is_drawn = |drop: &Leftover| {
            !drop.outlines.is_empty() && drop.outlines.iter().all(|outline| outline.corners.len() > 2)
        };
        leftovers
            .drops
            .iter()
            .all(|drop| is_drawn(drop) && drop.volume > 0.0 && drop.shares.len() == leftovers.liquids.len() + 1)
    };
    match fields {
        _ if version != VERSION => None,
        Some(fields) => Some(Shapes { handover: Some(Arc::new(Handover::new(fields)?)), ..shapes }),
        None => Some(Shapes { leftovers: Some(Arc::new(leftovers.filter(is_whole)?)), ..shapes }),
    }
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
