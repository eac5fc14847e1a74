//! The files that a scenario names. It keeps them as they were read, so that it reruns anywhere.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use bytesize::ByteSize;

use super::{Spec, builtin};
use crate::error::{Error, Result};
use crate::text;
use crate::text::json::{Problems, is_json};

const LARGEST_FILE: ByteSize = ByteSize::mb(256);
const LARGEST_TEXT: ByteSize = ByteSize::mb(8);
const RUN: &str = "initial.run";
/// The end of a run, in its folder.
pub const STATE: &str = "state.cbor";

/// By their paths in the scenario.
pub type Attachments = BTreeMap<String, Arc<[u8]>>;

/// Gives the file that a scenario means by a path.
pub type Reader<'a> = &'a dyn Fn(&str) -> Result<Arc<[u8]>>;

/// A key that names a file.
struct Link<'a> {
    path: &'a mut String,
    key: &'static str,
    /// The names of its copy in a run folder.
    if_json: &'static str,
    otherwise: &'static str,
}

/// The file that `initial.run` means: itself, or the one in that run folder.
pub fn state_path(run: &str) -> String {
    if run.ends_with(".cbor") { run.into() } else { format!("{}/{STATE}", run.trim_end_matches('/')) }
}

impl Link<'_> {
    fn file(&self) -> String {
        if self.key == RUN { state_path(self.path) } else { self.path.clone() }
    }

    fn read(&self, reader: Reader) -> Result<Arc<[u8]>> {
        let file = self.file();
        if self.key != RUN {
            return reader(&file);
        }
        // Runs are made in the working folder, wherever their scenarios lie.
        reader(&file).or_else(|error| read_file(Path::new(""), &file).map_err(|_| error)).map_err(|error| {
            Error::input(format!(
                "{error}. A run writes that file as it ends. If it is complete, but older, write the file with \
                 `uphill simulate {0} --control {0} --out ANOTHER`",
                self.path
            ))
        })
    }
}

fn links(spec: &mut Spec) -> Vec<Link<'_>> {
    let mut links = Vec::new();
    if let Some(path) = &mut spec.domain.mesh {
        links.push(Link { path, key: "domain.mesh", if_json: "mesh.msh", otherwise: "mesh.msh" });
    }
    if let Some(path) = &mut spec.initial.run {
        links.push(Link { path, key: RUN, if_json: "start.cbor", otherwise: "start.cbor" });
    }
    let Some(control) = &mut spec.control else { return links };
    if let Some(board) = &mut control.board {
        links.push(Link {
            path: &mut board.file,
            key: "control.board.file",
            if_json: "board.json",
            otherwise: "board.svg",
        });
    }
    if let Some(path) = &mut control.programme {
        links.push(Link { path, key: "control.programme", if_json: "frames.json", otherwise: "frames.csv" });
    }
    links
}

pub fn read_file(folder: &Path, path: &str) -> Result<Arc<[u8]>> {
    match builtin::file(path) {
        Some(bytes) => Ok(bytes.into()),
        None => text::read_bytes(&folder.join(path), LARGEST_FILE).map(Arc::from),
    }
}

pub fn read(spec: &mut Spec, reader: Reader, problems: &mut Problems) -> Option<Attachments> {
    let mut attachments = Attachments::new();
    for link in links(spec) {
        let file = link.read(reader).map_err(|error| problems.add(link.key, error)).ok()?;
        attachments.insert(link.file(), file);
    }
    Some(attachments)
}

/// Gives the files of `spec` the names that they have in a run folder.
pub fn rename_for_folder(spec: &mut Spec, attachments: &Attachments) -> Attachments {
    let mut renamed = Attachments::new();
    for link in links(spec) {
        let file = &attachments[&link.file()];
        let is_json = link.if_json != link.otherwise && is_json(&text::decode(file));
        *link.path = if is_json { link.if_json } else { link.otherwise }.into();
        renamed.insert(link.path.clone(), file.clone());
    }
    renamed
}

/// The text of a board or a programme.
pub fn text_of(file: &[u8]) -> std::result::Result<String, String> {
    if file.len() as u64 > LARGEST_TEXT.as_u64() {
        return Err(format!("it is larger than the limit of {}", LARGEST_TEXT.display().si()));
    }
    Ok(text::decode(file))
}
