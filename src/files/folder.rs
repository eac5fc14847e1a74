//! A run's folder: locked while in use, written atomically, and cleared only of our own files.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use bytesize::ByteSize;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::NamedTempFile;

use crate::error::{Error, ErrorKind, Result};
use crate::scenario::{COPIES, Scenario};
use crate::text;
use crate::text::json::leaves;

pub mod names {
    pub const SCENARIO: &str = "scenario.json";
    pub const SUMMARY: &str = "summary.json";
    pub const SERIES: &str = "series.csv";
    pub const DROPS: &str = "drops.csv";
    pub const CONTROL: &str = "control.csv";
    pub const VOLTAGES: &str = "voltages.csv";
    pub const PROGRAMME: &str = "programme.csv";
    pub const OPENDROP: &str = "opendrop.json";
    pub const LOG: &str = "ipopt.log";
    pub const ITERATIONS: &str = "iterations.csv";
    pub const CHECKPOINT: &str = "checkpoint.json";
    pub const INTERFACE: &str = "interface.csv";
    pub const FIELDS: &str = "fields.pvd";
    pub const SURFACE: &str = "surface.pvd";
    pub const FRAMES: &str = "fields";
    pub const DRAWING: &str = "drawing.json";
    pub const VERIFICATION: &str = "verification.json";
    pub const FIGURE: &str = "figure.svg";
    pub const REPORT: &str = "report.html";
}
use names::*;

/// Files that describe a replay of the control, and go stale when the control changes.
const RESULTS: [&str; 9] = [SERIES, DROPS, INTERFACE, FIELDS, SURFACE, DRAWING, VERIFICATION, FIGURE, REPORT];
const RECORDS: [&str; 9] = [SCENARIO, SUMMARY, CONTROL, VOLTAGES, PROGRAMME, OPENDROP, LOG, ITERATIONS, CHECKPOINT];
const LOCK: &str = ".uphill-lock";
const TEMPORARY: &str = ".uphill-writing-";
const LARGEST_FILE: ByteSize = ByteSize::mb(500);

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// The folder must hold no run.
    New,
    /// A run in it is removed.
    Replace,
    /// It must hold a run.
    Existing,
}

pub struct Folder {
    pub path: PathBuf,
    _lock: File,
}

/// `runs/NAME`, with the name reduced to characters that cannot leave that folder.
pub fn default_folder(name: &str) -> PathBuf {
    let safe: String =
        name.chars().take(60).map(|c| if c.is_alphanumeric() || "_.".contains(c) { c } else { '-' }).collect();
    let safe = safe.trim_matches(['-', '.']);
    Path::new("runs").join(if safe.is_empty() { "scenario" } else { safe })
}

/// Whether `name` is `prefix`, a number and `suffix`.
fn is_numbered(name: &str, prefix: &str, suffix: &str) -> bool {
    name.strip_prefix(prefix)
        .and_then(|rest| rest.strip_suffix(suffix))
        .is_some_and(|number| !number.is_empty() && number.bytes().all(|digit| digit.is_ascii_digit()))
}

fn files_in(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter(|entry| entry.file_name().to_str().is_some_and(&is_wanted)).map(|entry| entry.path()).collect()
}

impl Folder {
    pub fn open(path: &Path, mode: Mode) -> Result<Self> {
        let shown = path.display();
        if mode == Mode::Existing && !path.join(SCENARIO).is_file() {
            return Err(Error::input(format!("{shown} holds no run: it has no {SCENARIO}")));
        }
        let unwritable = |error: io::Error| match error.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => failure(path, &error),
            _ => Error::input(format!("cannot write to the folder {shown}: {error}. Choose another with --out")),
        };
        fs::create_dir_all(path).map_err(unwritable)?;
        let lock = File::options().create(true).append(true).open(path.join(LOCK)).map_err(unwritable)?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                return Err(Error::input(format!(
                    "another uphill is running in {shown}; wait for it, or choose another folder with --out"
                )));
            }
            Err(TryLockError::Error(error)) => {
                log::warn!("{shown} cannot be locked ({error}); make sure that no other run uses it")
            }
            Ok(()) => {}
        }
        NamedTempFile::with_prefix_in(TEMPORARY, path).map_err(unwritable)?;
        let folder = Self { path: path.to_owned(), _lock: lock };
        folder.remove(files_in(path, |name| name.starts_with(TEMPORARY)))?;
        if let Some(name) = RECORDS.iter().chain(&RESULTS).find(|name| mode == Mode::New && folder.has(name)) {
            let resume = if folder.has(CHECKPOINT) { ", `optimize --resume` to go on with it" } else { "" };
            return Err(Error::input(format!(
                "{shown} already holds a run ({name}). Use --force to replace it{resume}, or --out for another folder"
            )));
        }
        if mode == Mode::Replace {
            folder.clear()?;
        }
        Ok(folder)
    }

    fn clear(&self) -> Result<()> {
        let old: serde_json::Value = self.read_json(SCENARIO).ok().filter(|_| self.has(SUMMARY)).unwrap_or_default();
        // A user's own files may have these names too.
        let is_our_copy = |name: &str| {
            COPIES.as_flattened().contains(&name) && leaves(&old, "").iter().any(|(_, value)| value == name)
        };
        self.clear_results()?;
        let is_log =
            |name: &str| is_numbered(name, "ipopt.level", ".log") || is_numbered(name, "ipopt.earlier", ".log");
        self.remove(files_in(&self.path, |name| RECORDS.contains(&name) || is_log(name) || is_our_copy(name)))
    }

    pub fn clear_results(&self) -> Result<()> {
        self.remove(files_in(&self.path, |name| RESULTS.contains(&name)))?;
        self.remove(files_in(&self.path.join(FRAMES), |name| {
            ["frame_", "surface_"].iter().any(|kind| is_numbered(name, kind, ".vtu"))
        }))
    }

    pub fn discard(&self, name: &str) -> Result<()> {
        self.remove(files_in(&self.path, |own| own == name))
    }

    fn remove(&self, paths: Vec<PathBuf>) -> Result<()> {
        paths.iter().try_for_each(|path| fs::remove_file(path).map_err(|error| failure(path, &error)))
    }

    pub fn has(&self, name: &str) -> bool {
        self.path.join(name).exists()
    }

    pub fn failure(&self, name: &str, error: &io::Error) -> Error {
        failure(&self.path.join(name), error)
    }

    /// A file that appears under `name` only when it is given to [`Self::commit`].
    pub fn begin(&self, name: &str) -> Result<NamedTempFile> {
        use std::os::unix::fs::PermissionsExt;
        // As for any other file, the umask decides who may read it.
        tempfile::Builder::new()
            .prefix(TEMPORARY)
            .permissions(fs::Permissions::from_mode(0o666))
            .tempfile_in(&self.path)
            .map_err(|error| self.failure(name, &error))
    }

    pub fn commit(&self, name: &str, file: NamedTempFile) -> Result<()> {
        let path = self.path.join(name);
        let finish = || {
            if RECORDS.contains(&name) {
                file.as_file().sync_data()?;
            }
            fs::create_dir_all(path.parent().unwrap_or(&self.path))?;
            file.persist(&path).map(drop).map_err(io::Error::from)
        };
        finish().map_err(|error| failure(&path, &error))
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<()> {
        let file = self.begin(name)?;
        file.as_file().write_all(contents.as_ref()).map_err(|error| self.failure(name, &error))?;
        self.commit(name, file)
    }

    pub fn write_json(&self, name: &str, value: &impl Serialize) -> Result<()> {
        self.write(name, format!("{:#}\n", serde_json::json!(value)))
    }

    pub fn read_json<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        read_json(&self.path.join(name))
    }

    /// Stores the scenario, with its files beside it so that the folder reruns anywhere.
    pub fn write_scenario(&self, scenario: &Scenario) -> Result<()> {
        let scenario = scenario.for_folder();
        scenario.attachments.iter().try_for_each(|(name, file)| self.write(name, file))?;
        self.write(SCENARIO, scenario.to_json())
    }

    /// Refuses a scenario that is not the one stored here. Gives it with the times that a search has moved.
    pub fn require_same(&self, scenario: &Scenario) -> Result<Scenario> {
        let stored = Scenario::load(self.path.join(SCENARIO))?;
        let (own, earlier) = (&scenario.time, &stored.time);
        let has_moved = scenario.shortest_interval().is_some()
            && own.switches != earlier.switches
            && (own.intervals(), own.end) == (earlier.intervals(), earlier.end);
        let scenario = if has_moved { scenario.with_switches(&earlier.switches)? } else { scenario.clone() };
        let changes = scenario.for_folder().changes_since(&stored);
        if changes.is_empty() {
            return Ok(scenario);
        }
        let (shown, changes) = (self.path.display(), changes.join("\n  "));
        Err(Error::input(format!(
            "cannot resume {shown}, because the scenario has changed:\n  {changes}\nTo go on from its control, start a new run with --control {shown}"
        )))
    }

    /// Where the IPOPT log of a level goes. A log from before an interruption is moved aside.
    pub fn fresh_log(&self, level: usize, levels: usize) -> PathBuf {
        let path = self.path.join(if level == levels { LOG.into() } else { format!("ipopt.level{level}.log") });
        if path.exists()
            && let Some(aside) = (1..).map(|number| format!("ipopt.earlier{number}.log")).find(|name| !self.has(name))
            && let Err(error) = fs::rename(&path, self.path.join(aside))
        {
            log::warn!("cannot keep the earlier {}: {error}", path.display());
        }
        path
    }
}

pub fn read_text(path: &Path) -> Result<String> {
    text::read(path, LARGEST_FILE)
}

pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_str(&read_text(path)?)
        .map_err(|error| Error::input(format!("{} is damaged: {error}", path.display())))
}

fn failure(path: &Path, error: &io::Error) -> Error {
    let is_full = matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded);
    let hint = if is_full { ". The disk is full; what was saved before is intact" } else { "" };
    Error::new(ErrorKind::Output, format!("cannot write {}: {error}{hint}", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_steer_the_folder() {
        for (name, folder) in
            [("../../etc", "runs/etc"), ("/tmp/x", "runs/tmp-x"), ("..", "runs/scenario"), ("a\nb.1", "runs/a-b.1")]
        {
            assert_eq!(default_folder(name), Path::new(folder));
        }
    }

    #[test]
    fn a_full_disk_is_named() {
        let error = failure(Path::new("series.csv"), &fs::write("/dev/full", "x").unwrap_err());
        assert!(error.to_string().contains("disk is full") && error.kind() == ErrorKind::Output);
    }
}
