//! The objective of a run.

/// The objective at one control.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// `tracking` plus `regularization`.
    pub objective: f64,
    /// The distance from the target, weighted and summed over time, and any objective of one's own.
    pub tracking: f64,
    /// The cost of the control.
    pub regularization: f64,
    /// The misfit at the end, in the target's measure.
    pub final_misfit: f64,
}
