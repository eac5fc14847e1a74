//! The variants of a scenario that one control has to serve.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};

use super::{Choice, Scenario};
use crate::error::{Error, Result};
use crate::text::json::Problems;

#[derive(Clone, Debug)]
pub struct Member {
    /// What sets it apart.
    pub label: String,
    /// The weights of an ensemble add up to one.
    pub weight: f64,
    /// The factor on the control, if the same voltage does more or less here.
    pub gain: f64,
    pub scenario: Scenario,
}

/// A scenario without its files, for another process.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Portable {
    json: String,
    attachments: BTreeMap<String, String>,
    softening: f64,
    choices: Vec<Choice>,
}

impl Scenario {
    /// They have the numerical settings of this one, given or chosen, unless they set their own.
    pub(super) fn make_members(&self, problems: &mut Problems) -> Vec<Member> {
        let variants = self.spec.ensemble.as_deref().unwrap_or_default();
        let total: f64 = variants.iter().map(|variant| variant.weight).sum();
        if total == 0.0 && !variants.is_empty() {
            problems.add("ensemble", "all its weights are 0");
        }
        let per_volt_squared = |scenario: &Self| Some(scenario.actuation.as_ref()?.volts?.per_volt_squared);
        let member = |variant: &super::spec::Variant| {
            if let Some(key) =
                variant.set.keys().find(|key| key.trim().to_lowercase().starts_with("ensemble") || key.contains('='))
            {
                return Err(Error::input(format!("a member cannot set {key:?}")));
            }
            let changes: Vec<String> = variant.set.iter().map(|(key, value)| format!("{key}={value}")).collect();
            let scenario = self.varied(&[&["ensemble=null".into()], &changes[..]].concat())?;
            let layout = |scenario: &Self| {
                (scenario.time.intervals(), scenario.wiring.channels.len(), scenario.tracking.is_some())
            };
            if layout(&scenario) != layout(self) {
                return Err(Error::input(
                    "one control serves all members, so it must keep the intervals, the channels and a target",
                ));
            }
            let label = if changes.is_empty() { "as given".into() } else { changes.join(", ") };
            let gain =
                per_volt_squared(&scenario).zip(per_volt_squared(self)).map_or(1.0, |(own, nominal)| own / nominal);
            Ok(Member { label, weight: variant.weight / total, gain, scenario })
        };
        let found = variants.iter().enumerate().map(|(index, variant)| (index, member(variant)));
        found
            .filter_map(|(index, member)| {
                member.map_err(|error| problems.add(&format!("ensemble[{index}].set"), error)).ok()
            })
            .collect()
    }

    /// Changes this scenario and its members alike, in what no key stands for.
    pub(crate) fn amended(mut self, amend: &impl Fn(&mut Self)) -> Self {
        amend(&mut self);
        self.members.iter_mut().for_each(|member| amend(&mut member.scenario));
        self
    }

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
        let mut scenario = Self::parse(&portable.json, overrides, &file)?;
        scenario.physics.softening = portable.softening;
        scenario.choices.clone_from(&portable.choices);
        Ok(scenario)
    }
}
