//! The list of the files that uphill has written into a folder. No other file is ever replaced or removed.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use serde_json::Value;

use super::names;

const LEDGER: &str = ".uphill-files";
/// The keys of a stored scenario that name copies beside it, as JSON pointers.
const COPY_KEYS: [&str; 4] = ["/domain/mesh", "/initial/run", "/control/board/file", "/control/programme"];
const COPIES: [&str; 6] = ["mesh.msh", "start.cbor", "board.json", "board.svg", "frames.json", "frames.csv"];

pub struct Ledger {
    names: BTreeSet<String>,
    file: File,
}

/// The names of the files in a run folder and in its folder of frames.
pub fn files_in(folder: &Path) -> Vec<String> {
    let listed = |path: &Path| {
        let entries = fs::read_dir(path).into_iter().flatten().flatten();
        entries.filter_map(|entry| entry.file_name().into_string().ok())
    };
    let frames = listed(&folder.join(names::FRAMES)).map(|name| format!("{}/{name}", names::FRAMES));
    listed(folder).chain(frames).collect()
}

impl Ledger {
    pub fn open(folder: &Path) -> io::Result<Self> {
        let path = folder.join(LEDGER);
        let listed = fs::read_to_string(&path).ok();
        let mut names: BTreeSet<String> = match &listed {
            Some(text) => text.lines().map(String::from).collect(),
            None => files_of_unlisted_run(folder),
        };
        // A ledger may come with a folder from elsewhere, so it is believed only about names that a run can have.
        names
            .retain(|name| (names::is_reserved(name) || COPIES.contains(&name.as_str())) && folder.join(name).exists());
        let text: String = names.iter().map(|name| format!("{name}\n")).collect();
        if listed.as_deref().is_none_or(|listed| listed.len() != text.len()) {
            fs::write(&path, text)?;
        }
        Ok(Self { names, file: File::options().append(true).open(path)? })
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.contains(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.names.iter()
    }

    /// To be called before the file is made.
    pub fn add(&mut self, name: &str) -> io::Result<()> {
        if !self.has(name) {
            self.file.write_all(format!("{name}\n").as_bytes())?;
            self.names.insert(name.into());
        }
        Ok(())
    }

    /// To be called after files are removed, so that a user's file of the same name is not taken for one of them.
    pub fn forget(&mut self, removed: &[String]) -> io::Result<()> {
        if removed.is_empty() {
            return Ok(());
        }
        removed.iter().for_each(|name| _ = self.names.remove(name));
        self.file.set_len(0)?;
        self.file.write_all(self.names.iter().map(|name| format!("{name}\n")).collect::<String>().as_bytes())
    }
}

/// A run of an earlier release has no ledger, and neither has one that was copied without its hidden files. If its
/// summary says that it is uphill's, so are the files that such a run has.
fn files_of_unlisted_run(folder: &Path) -> BTreeSet<String> {
    let read =
        |name: &str| fs::read(folder.join(name)).ok().and_then(|bytes| serde_json::from_slice::<Value>(&bytes).ok());
    if read(names::SUMMARY).is_none_or(|summary| summary["software"]["uphill"].is_null()) {
        return BTreeSet::new();
    }
    let scenario = read(names::SCENARIO).unwrap_or_default();
    let copies = COPY_KEYS.iter().filter_map(|key| scenario.pointer(key)?.as_str().map(String::from));
    files_in(folder).into_iter().filter(|name| names::is_reserved(name)).chain(copies).collect()
}
