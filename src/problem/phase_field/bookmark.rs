//! All that a run of the phase field needs to go on in another process.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::mesh::Forest;
use crate::model::State;
use crate::problem::objective::Account;
use crate::problem::stepping::{AdaptedMesh, Origin, Pace, Reached, Record, Steps};

#[derive(Serialize, Deserialize)]
pub struct Bookmark<'a> {
    /// That of the run's origin. The targets' meshes are cut from the forest, so it has to begin alike.
    first_forest_size: usize,
    steps: Steps,
    forest: Option<Cow<'a, Forest>>,
    /// That of the latest step, and that of the step before if it was another.
    mesh: Option<Cow<'a, AdaptedMesh>>,
    older_mesh: Option<Cow<'a, AdaptedMesh>>,
    state: Cow<'a, State>,
    older: Cow<'a, State>,
    pace: Option<Pace>,
    account: Cow<'a, Account>,
}

fn forest_size(origin: &Origin) -> usize {
    origin.record.forest.as_ref().map_or(0, |forest| forest.size())
}

impl Bookmark<'_> {
    /// `start` is the origin of the whole run.
    pub fn write(start: &Origin, reached: Reached, account: &Account) -> Vec<u8> {
        let step = reached.record.latest();
        let bookmark = Bookmark {
            first_forest_size: forest_size(start),
            steps: reached.record.to_steps(),
            forest: reached.record.forest.as_deref().map(Cow::Borrowed),
            mesh: step.entry().mesh.as_deref().map(Cow::Borrowed),
            older_mesh: step.change_of_mesh().map(|change| Cow::Borrowed(change.from)),
            state: Cow::Borrowed(reached.state),
            older: Cow::Borrowed(reached.older),
            pace: reached.pace,
            account: Cow::Borrowed(account),
        };
        let mut bytes = Vec::new();
        ciborium::into_writer(&bookmark, &mut bytes).expect("writing into memory cannot fail");
        bytes
    }

    /// Where the run that began at `start` goes on, and its objective so far.
    pub fn read(bytes: &[u8], start: &Origin) -> Result<(Origin, Account)> {
        let unusable =
            |cause: String| Error::input(format!("the saved state cannot be used ({cause}); start anew with --force"));
        let bookmark: Bookmark = ciborium::from_reader(bytes).map_err(|error| unusable(error.to_string()))?;
        if bookmark.first_forest_size != forest_size(start) {
            return Err(unusable("this machine or release makes other meshes".into()));
        }
        let mut record = Record::from_steps(&bookmark.steps);
        record.forest = bookmark.forest.map(|forest| Arc::new(forest.into_owned()));
        let mesh = bookmark.mesh.map(|mesh| Arc::new(mesh.into_owned()));
        let older_mesh = bookmark.older_mesh.map(|mesh| Arc::new(mesh.into_owned())).or(mesh.clone());
        for (entry, mesh) in record.entries.iter_mut().rev().zip([mesh, older_mesh]) {
            entry.mesh = mesh;
        }
        let origin = Origin {
            model: start.model.clone(),
            record,
            state: bookmark.state.into_owned(),
            older: Some(bookmark.older.into_owned()),
            pace: bookmark.pace,
        };
        Ok((origin, bookmark.account.into_owned()))
    }
}
