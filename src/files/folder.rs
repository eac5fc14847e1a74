//! A run's folder: locked while in use, and written atomically. Only what uphill wrote there is ever replaced.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytesize::ByteSize;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::NamedTempFile;

use super::ledger::{Ledger, files_in};
use super::names;
use crate::error::{Error, ErrorKind, Result};
use crate::scenario::Scenario;
use crate::text;

const LOCK: &str = ".uphill-lock";
const TEMPORARY: &str = ".uphill-writing-";
const LARGEST_FILE: ByteSize = ByteSize::mb(500);

pub struct Folder {
    pub path: PathBuf,
    ledger: Mutex<Ledger>,
    _lock: File,
}

/// `runs/NAME`, with the name reduced to characters that cannot leave that folder.
pub fn default_folder(name: &str) -> PathBuf {
    let safe: String =
        name.chars().take(60).map(|c| if c.is_alphanumeric() || "_.".contains(c) { c } else { '-' }).collect();
    let safe = safe.trim_matches(['-', '.']);
    Path::new("runs").join(if safe.is_empty() { "scenario" } else { safe })
}

impl Folder {
    /// For a new run of `scenario`. A run that is in the folder is removed, if it `may_replace` that.
    pub fn create(path: &Path, scenario: &Scenario, may_replace: bool) -> Result<Self> {
        let folder = Self::lock(path)?;
        let copies = scenario.for_folder().attachments;
        for name in files_in(path) {
            let is_needed =
                names::is_reserved(&name) || copies.get(&name).is_some_and(|copy| !folder.holds(&name, copy));
            if is_needed {
                folder.require_no_foreign(&name).map_err(Error::input)?;
            }
        }
        let earlier = folder.ledger().names().next().cloned();
        if let Some(name) = earlier.filter(|_| !may_replace) {
            let is_resumable = folder.has(names::CHECKPOINT) || folder.has(names::PROGRESS);
            let resume = if is_resumable { ", --resume to go on with it" } else { "" };
            return Err(Error::input(format!(
                "{} already holds a run ({name}). Use --force to replace it{resume}, or --out for another folder",
                path.display()
            )));
        }
        folder.remove(|_| true)?;
        Ok(folder)
    }

    /// The folder of an earlier run.
    pub fn reopen(path: &Path) -> Result<Self> {
        if !path.join(names::SCENARIO).is_file() {
            return Err(Error::input(format!("{} holds no run: it has no {}", path.display(), names::SCENARIO)));
        }
        Self::lock(path)
    }

    fn lock(path: &Path) -> Result<Self> {
        let shown = path.display();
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
        for leftover in files_in(path).iter().filter(|name| name.starts_with(TEMPORARY)) {
            fs::remove_file(path.join(leftover)).map_err(unwritable)?;
        }
        Ok(Self { path: path.to_owned(), ledger: Mutex::new(Ledger::open(path).map_err(unwritable)?), _lock: lock })
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn require_no_foreign(&self, name: &str) -> std::result::Result<(), String> {
        let path = self.path.join(name);
        if path.symlink_metadata().is_ok() && !self.ledger().has(name) {
            return Err(format!(
                "the run needs the name {}, but uphill did not write the file that has it, and will not replace it. Move \
                 that file, or choose another folder with --out",
                path.display()
            ));
        }
        Ok(())
    }

    /// The path of a file that is about to be written, unless a file of someone else's is there.
    pub fn claim(&self, name: &str) -> Result<PathBuf> {
        self.require_no_foreign(name).map_err(|message| Error::new(ErrorKind::Output, message))?;
        let path = self.path.join(name);
        self.ledger().add(name).map_err(|error| failure(&path, &error))?;
        Ok(path)
    }

    pub fn clear_results(&self) -> Result<()> {
        self.remove(names::is_result)
    }

    pub fn discard(&self, name: &str) -> Result<()> {
        self.remove(|other| other == name)
    }

    /// Removes those of uphill's own files that are `unwanted`.
    pub fn remove(&self, unwanted: impl Fn(&str) -> bool) -> Result<()> {
        let mut ledger = self.ledger();
        let names: Vec<String> = ledger.names().filter(|name| unwanted(name)).cloned().collect();
        for path in names.iter().map(|name| self.path.join(name)).filter(|path| path.exists()) {
            fs::remove_file(&path).map_err(|error| failure(&path, &error))?;
        }
        ledger.forget(&names).map_err(|error| failure(&self.path, &error))
    }

    pub fn has(&self, name: &str) -> bool {
        self.path.join(name).exists()
    }

    fn holds(&self, name: &str, contents: &[u8]) -> bool {
        fs::read(self.path.join(name)).is_ok_and(|found| found == contents)
    }

    /// The file appears under `name` only when it is complete.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<()> {
        let path = self.claim(name)?;
        let write = || {
            // As for any other file, the umask decides who may read it.
            let permissions = fs::Permissions::from_mode(0o666);
            let file = tempfile::Builder::new().prefix(TEMPORARY).permissions(permissions).tempfile_in(&self.path)?;
            file.as_file().write_all(contents.as_ref())?;
            if names::RECORDS.contains(&name) {
                file.as_file().sync_data()?;
            }
            fs::create_dir_all(path.parent().unwrap_or(&self.path))?;
            file.persist(&path).map(drop).map_err(io::Error::from)
        };
        write().map_err(|error| failure(&path, &error))
    }

    pub fn write_json(&self, name: &str, value: &impl Serialize) -> Result<()> {
        self.write(name, serde_json::to_string_pretty(value).map_err(Error::computation)? + "\n")
    }

    pub fn read_json<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        read_json(&self.path.join(name))
    }

    pub fn read_json_if_any<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        self.has(name).then(|| self.read_json(name)).transpose()
    }

    /// Stores the scenario, with its files beside it so that the folder reruns anywhere. One that is there already,
    /// such as the user's own original, is left as it is.
    pub fn write_scenario(&self, scenario: &Scenario) -> Result<()> {
        let scenario = scenario.for_folder();
        for (name, file) in scenario.attachments.iter().filter(|(name, file)| !self.holds(name, file)) {
            self.write(name, file)?;
        }
        self.write(names::SCENARIO, scenario.to_json())
    }

    /// Refuses a scenario that is not the one stored here, but for the times and the unknowns that a search has moved.
    pub fn require_same(&self, scenario: &Scenario) -> Result<()> {
        let stored = Scenario::load(self.path.join(names::SCENARIO))?;
        let scenario = &scenario.with_unknowns_of(&stored)?;
        let moved =
            scenario.may_move_to(&stored.intervals).then(|| scenario.with_intervals(&stored.intervals)).transpose()?;
        let changes = moved.as_ref().unwrap_or(scenario).for_folder().changes_since(&stored);
        if changes.is_empty() {
            return Ok(());
        }
        let shown = self.path.display();
        Err(Error::input(format!(
            "cannot resume {shown}, because the scenario has changed:\n  {}\nTo go on from its control, start a new run \
             with --control {shown}",
            changes.join("\n  ")
        )))
    }

    /// Where the IPOPT log of a level goes. An earlier log of that level is moved aside.
    pub fn fresh_log(&self, level: usize, levels: usize) -> Result<PathBuf> {
        let path = self.claim(&if level == levels { names::LOG.into() } else { format!("ipopt.level{level}.log") })?;
        let mut unused_names = (1..).map(|number| format!("ipopt.earlier{number}.log")).filter(|name| !self.has(name));
        if let Some(aside) = unused_names.next().filter(|_| path.exists()) {
            fs::rename(&path, self.claim(&aside)?).map_err(|error| failure(&path, &error))?;
        }
        Ok(path)
    }
}

pub fn read_text(path: &Path) -> Result<String> {
    text::read(path, LARGEST_FILE)
}

pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_str(&read_text(path)?)
        .map_err(|error| Error::input(format!("{} is damaged: {error}", path.display())))
}

pub fn failure(path: &Path, error: &io::Error) -> Error {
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
