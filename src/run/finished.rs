//! What a run has left.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use serde::{Serialize, Serializer};

use crate::control::Control;
use crate::error::Error;
use crate::files::{MemberResult, Summary, names};
use crate::fit::Fitted;
use crate::forward::{Compliance, Evaluation, Observation, Verdict};
use crate::search::Status;
use crate::text::{aligned, place, printable, short, significant};

/// A run that has ended, well or not. It serialises as its `summary.json`, and displays as a digest of that.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finished {
    /// The run folder.
    pub folder: PathBuf,
    /// What cut the run short, if anything did.
    pub error: Option<Error>,
    pub(super) summary: Summary,
    pub(super) control: Control,
    pub(super) follows_gas: bool,
    pub(super) dimension: usize,
}

impl Finished {
    /// Why it ended.
    pub fn status(&self) -> Status {
        self.summary.status
    }

    /// The control that was used, or the best that was found.
    pub fn control(&self) -> &Control {
        &self.control
    }

    /// The objective of that control, if the scenario has a target and the run got that far.
    pub fn objective(&self) -> Option<f64> {
        self.summary.objective
    }

    /// With its parts.
    pub fn evaluation(&self) -> Option<Evaluation> {
        self.summary.evaluation()
    }

    /// Whether the control reaches the target, if the scenario has one and the run got that far.
    pub fn verdict(&self) -> Option<&Verdict> {
        self.summary.verdict.as_ref()
    }

    /// How the control fares with each of the scenario's constraints, if the run got that far.
    pub fn constraints(&self) -> &[Compliance] {
        &self.summary.constraints
    }

    /// The value that a search has given each of the scenario's unknowns, by key.
    pub fn unknowns(&self) -> &BTreeMap<String, f64> {
        &self.summary.unknowns
    }

    /// What a fit has found, by key.
    pub fn fitted(&self) -> &BTreeMap<String, Fitted> {
        &self.summary.fitted
    }

    /// The gradient, if one was asked for.
    pub fn gradient(&self) -> Option<&Control> {
        self.summary.gradient.as_ref()
    }

    /// Signs that the result may not mean what it seems to.
    pub fn warnings(&self) -> &[String] {
        &self.summary.warnings
    }

    /// The page that shows the run.
    pub fn report(&self) -> PathBuf {
        self.folder.join(names::REPORT)
    }
}

impl Serialize for Finished {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.summary.serialize(serializer)
    }
}

impl fmt::Display for Finished {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let summary = &self.summary;
        let status = match &summary.reason {
            Some(reason) if summary.status != Status::Failed => format!("{}: {reason}", summary.status),
            _ => summary.status.to_string(),
        };
        let centroid = |row: &Observation| {
            let centroid = row.centroid(self.follows_gas).map(|point| place(point.coordinates(self.dimension), short));
            format!("{} at t = {}", centroid.as_deref().unwrap_or("no drop is left"), short(row.time))
        };
        let ends = summary.series.first().zip(summary.series.last());
        let gradient = |gradient: &Control| {
            format!("largest entry {}; all of it is in {}", short(gradient.largest()), names::SUMMARY)
        };
        let seconds: Vec<String> =
            summary.seconds.iter().map(|(name, seconds)| format!("{name} {} s", significant(*seconds, 3))).collect();
        let of_constraints: Vec<String> = summary.taylor_of_constraints.iter().map(|taylor| taylor.verdict()).collect();
        let works = |member: &&MemberResult| {
            member.verdict.as_ref().map_or(member.failures.is_empty(), |verdict| verdict.reached)
        };
        let has_variants = summary.assay.is_some() && !summary.members.is_empty();
        let working = has_variants.then(|| summary.members.iter().filter(works).count());
        let lines = [
            ("status", Some(status)),
            ("iterations", summary.iterations.map(|count| count.to_string())),
            ("objective", summary.objective.map(|value| significant(value, 8))),
            ("optimality", summary.optimality.map(|optimality| optimality.to_string())),
            ("members' objectives", MemberResult::spread(&summary.members)),
            ("final misfit", summary.shown_misfit().map(short)),
            ("verdict", summary.verdict.as_ref().map(|verdict| printable(&verdict.to_string()))),
            (
                "programme",
                summary.assay.as_ref().map(|assay| if assay.worked { "worked" } else { "did not work" }.into()),
            ),
            ("variants", working.map(|count| format!("it works in {count} of {}", summary.members.len()))),
            ("centroid", ends.map(|(first, last)| format!("{}, {}", centroid(first), centroid(last)))),
            ("gradient", summary.gradient.as_ref().map(gradient)),
            ("Taylor order", summary.taylor.as_ref().map(|taylor| taylor.verdict())),
            ("by the switching times", summary.taylor_by_switch_times.as_ref().map(|taylor| taylor.verdict())),
            ("of the constraints", Some(of_constraints.join("; ")).filter(|orders| !orders.is_empty())),
            ("time", Some(seconds.join(", ")).filter(|times| !times.is_empty())),
            ("report", Some(self.report().display().to_string())),
        ];
        let rows: Vec<_> = lines.into_iter().filter_map(|(label, value)| Some([label.to_owned(), value?])).collect();
        formatter.write_str(&aligned(&rows))?;
        summary.answers().iter().try_for_each(|answers| write!(formatter, "\n{}", aligned(&answers.rows)))?;
        summary.events.iter().chain(&summary.notes).try_for_each(|note| write!(formatter, "\n{}", printable(note)))
    }
}
