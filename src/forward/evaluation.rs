//! The objective of a run.

/// The objective at one control.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// `tracking` plus `regularization`.
    pub objective: f64,
    /// The distance from the target, weighted and summed over time, and any objective of one's own. Or else the unknown that is
    /// minimised, or minus the one that is maximised.
    pub tracking: f64,
    /// The cost of the control.
    pub regularization: f64,
    /// The misfit at the end, in the target's measure.
    pub final_misfit: f64,
}

/// All that a search needs of a forward run.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Value {
    pub evaluation: Evaluation,
    /// Those of the functions that stand for the constraints.
    pub limits: Vec<LimitValue>,
}

#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct LimitValue {
    /// What has a gradient.
    pub smooth: f64,
    /// What has to be in the range. It differs if it is an extreme over the run.
    pub exact: f64,
}

impl From<Evaluation> for Value {
    fn from(evaluation: Evaluation) -> Self {
        Self { evaluation, limits: Vec::new() }
    }
}
