//! A scenario with its files as one value, for another process.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};

use super::assemble::parse;
use super::{Choice, Scenario};
use crate::error::{Error, Result};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Portable {
    json: String,
    attachments: BTreeMap<String, String>,
    softening: f64,
    choices: Vec<Choice>,
}

impl Scenario {
    pub(crate) fn to_portable(&self) -> Portable {
        let attachments =
            self.attachments.iter().map(|(path, file)| (path.clone(), BASE64_STANDARD.encode(file))).collect();
        Portable { json: self.to_json(), attachments, softening: self.physics.softening, choices: self.choices.clone() }
    }

    /// The scenario with its files as one text, for another process of the same release.
    #[doc(hidden)]
    pub fn pack(&self) -> String {
        serde_json::json!(self.to_portable()).to_string()
    }

    #[doc(hidden)]
    pub fn unpack(text: &str) -> Result<Self> {
        Self::from_portable(&serde_json::from_str(text).map_err(Error::input)?, &[])
    }

    pub(crate) fn from_portable(portable: &Portable, overrides: &[&str]) -> Result<Self> {
        let file = |path: &str| {
            BASE64_STANDARD
                .decode(portable.attachments.get(path).map_or("", String::as_str))
                .map(Into::into)
                .map_err(Error::input)
        };
        let mut scenario = parse(&portable.json, overrides, &file)?;
        scenario.physics.softening = portable.softening;
        scenario.choices.clone_from(&portable.choices);
        Ok(scenario)
    }
}
