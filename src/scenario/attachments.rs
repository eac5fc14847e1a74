//! The files that a scenario names. It keeps them as they were read, so that it reruns anywhere.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use bytesize::ByteSize;

use super::spec::Spec;
use super::{Scenario, builtin};
use crate::error::Result;
use crate::text;
use crate::text::json::{Problems, is_json};

/// The names that a run's folder gives a mesh, a board and a programme: if it is JSON, and if not.
pub const COPIES: [[&str; 2]; 3] = [["mesh.msh"; 2], ["board.json", "board.svg"], ["frames.json", "frames.csv"]];
const LARGEST_FILE: ByteSize = ByteSize::mb(256);
const LARGEST_TEXT: ByteSize = ByteSize::mb(8);

/// By their paths in the scenario.
pub type Attachments = BTreeMap<String, Arc<[u8]>>;

impl Spec {
    /// Each with its key, and with its name in a run folder if it is JSON and if it is not.
    fn paths(&mut self) -> impl Iterator<Item = (&mut String, &'static str, [&'static str; 2])> {
        let (board, programme) =
            self.control.as_mut().map(|control| (&mut control.board, &mut control.programme)).unzip();
        let all = [
            (self.domain.mesh.as_mut(), "domain.mesh", COPIES[0]),
            (board.and_then(|board| Some(&mut board.as_mut()?.file)), "control.board.file", COPIES[1]),
            (programme.and_then(Option::as_mut), "control.programme", COPIES[2]),
        ];
        all.into_iter().filter_map(|(path, key, names)| Some((path?, key, names)))
    }
}

pub fn read_file(folder: &Path, path: &str) -> Result<Arc<[u8]>> {
    builtin::file(path)
        .map_or_else(|| text::read_bytes(&folder.join(path), LARGEST_FILE).map(Arc::from), |bytes| Ok(bytes.into()))
}

pub fn read(spec: &mut Spec, file: &dyn Fn(&str) -> Result<Arc<[u8]>>, problems: &mut Problems) -> Option<Attachments> {
    let read = |(path, key, _): (&mut String, _, _)| {
        Some((path.clone(), file(path).map_err(|error| problems.add(key, error)).ok()?))
    };
    spec.paths().map(read).collect()
}

/// The text of a board or a programme.
pub fn text_of(file: &[u8]) -> std::result::Result<String, String> {
    match file.len() as u64 > LARGEST_TEXT.as_u64() {
        true => Err(format!("it is larger than the limit of {}", LARGEST_TEXT.display().si())),
        false => Ok(text::decode(file)),
    }
}

impl Scenario {
    /// A copy whose files have the names that they have in a run folder.
    pub(crate) fn for_folder(&self) -> Self {
        let mut moved = Self { attachments: Attachments::new(), ..self.clone() };
        for (path, _, [if_json, otherwise]) in moved.spec.paths() {
            let file = &self.attachments[path];
            *path = if if_json != otherwise && is_json(&text::decode(file)) { if_json } else { otherwise }.into();
            moved.attachments.insert(path.clone(), file.clone());
        }
        moved
    }
}
