//! Reading a scenario from a file, a name or a text.

use std::path::Path;

use bytesize::ByteSize;

use super::Scenario;
use super::assemble::parse;
use super::format::attachments::read_file;
use super::format::{builtin, schema};
use crate::error::{Error, Result};
use crate::text::{self, suggestion};

const LARGEST_SCENARIO: ByteSize = ByteSize::mb(8);

impl Scenario {
    /// Reads a scenario file, or else takes the built-in scenario of that name.
    pub fn load(path_or_name: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path_or_name, &[])
    }

    /// As [`Self::load`], with keys changed before the file is checked. A run folder stands for the scenario in it.
    pub fn load_with(path_or_name: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        let source = path_or_name.as_ref();
        let name = source.to_string_lossy();
        let built_in = builtin::scenario(&name).filter(|_| !source.is_file());
        let path = if source.is_dir() && built_in.is_none() { source.join("scenario.json") } else { source.to_owned() };
        let text = match built_in {
            Some(text) => text.to_owned(),
            None if !source.exists() && source.extension().is_none() => {
                let hint = text::suggestion(&name, Self::built_in_names());
                return Err(Error::input(format!("\"{name}\" is neither a file nor a built-in scenario{hint}")));
            }
            None => text::read(&path, LARGEST_SCENARIO)?,
        };
        let folder = path.parent().unwrap_or(Path::new(""));
        let mut scenario =
            parse(&text, overrides, &|file| read_file(folder, file)).map_err(|error| error.within(path.display()))?;
        scenario.spec.name.get_or_insert_with(|| source.file_stem().unwrap_or_default().to_string_lossy().into_owned());
        Ok(scenario)
    }

    /// Reads a scenario from text. The paths in it are relative to the working folder.
    pub fn from_json(text: &str) -> Result<Self> {
        parse(text, &[], &|file| read_file(Path::new(""), file))
    }

    /// The JSON Schema of scenario files.
    pub fn schema() -> String {
        format!("{:#}", *schema::SCHEMA)
    }

    /// The names that [`Self::load`] knows without a file.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        builtin::SCENARIOS.iter().map(|(name, _)| *name)
    }

    /// A built-in scenario as it was written, to edit.
    pub fn built_in_text(name: &str) -> Result<&'static str> {
        let hint = || suggestion(name, Self::built_in_names());
        builtin::scenario(name).ok_or_else(|| Error::input(format!("there is no built-in scenario {name:?}{}", hint())))
    }
}
