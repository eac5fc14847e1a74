//! `summary.json`.

use std::collections::BTreeMap;

use crate::problem::taylor::Taylor;
use crate::problem::{Control, Evaluation, Observation};
use crate::search::Status;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Command {
    #[default]
    Simulate,
    Gradient,
    Optimize,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Summary {
    /// The version of the run folder's format.
    pub version: u32,
    pub name: String,
    pub command: Command,
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    pub objective: Option<f64>,
    pub tracking: Option<f64>,
    pub regularization: Option<f64>,
    pub final_misfit: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub iterations: Option<usize>,
    pub control: Option<Control>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gradient: Option<Control>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub taylor: Option<Taylor>,
    pub series: Vec<Observation>,
    pub warnings: Vec<String>,
    pub seconds: BTreeMap<String, f64>,
    pub software: BTreeMap<String, String>,
}

impl Summary {
    pub fn new(name: &str, command: Command, control: &Control) -> Self {
        let software = [
            ("uphill", env!("CARGO_PKG_VERSION")),
            ("ipopt", crate::ipopt::DESCRIPTION),
            ("simd", crate::simd::unit_name()),
        ];
        Self {
            version: 1,
            name: name.into(),
            command,
            control: Some(control.clone()),
            software: software.map(|(name, version)| (name.into(), version.into())).into(),
            ..Self::default()
        }
    }

    pub fn set_evaluation(&mut self, evaluation: Evaluation) {
        self.objective = Some(evaluation.objective);
        self.tracking = Some(evaluation.tracking);
        self.regularization = Some(evaluation.regularization);
        self.final_misfit = Some(evaluation.final_misfit);
    }
}
