//! How long a drop's steps are.

use serde::{Deserialize, Serialize};

use super::step::{Conditions, Step};

/// The tolerance at which the next three hold. Lengths of steps go with its root.
const USUAL_TOLERANCE: f64 = 0.05;
/// In spacings: how far a vertex moves in a step.
const COURANT: f64 = 0.6;
/// How far the changes of speed in a step may move the vertices, as a share of the way that the drop has to go.
const ALLOWED_CHANGE: f64 = 0.0035;
/// In spacings: the longest and the shortest such way.
const LONGEST_WAY: f64 = 23.0;
const SHORTEST_WAY: f64 = 0.01;
const MOST_GROWTH: f64 = 2.5;
/// A step that is this many times too long is taken again.
const TOO_LONG: f64 = 1.6;
/// As a share of a first step: one that is as short as this is kept, whatever its error.
const SHORTEST: f64 = 1e-3;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Pace {
    /// The length of the next step, or nothing after a switch.
    next: Option<f64>,
    /// The most that the pressures have been out of balance since that switch.
    imbalance: f64,
}

impl Pace {
    /// The length of the next step, and the least that it may be cut to.
    pub fn propose(&self, conditions: Conditions, radius: f64) -> [f64; 2] {
        let first = first_step(conditions, radius);
        [self.next.unwrap_or(first), SHORTEST * first]
    }

    /// Learns from a step of this `duration`, and says whether it is good enough.
    pub fn judge(&mut self, step: &Step, duration: f64, conditions: Conditions, size: Size) -> bool {
        let physics = &conditions.mixture.liquid.physics;
        let strictness = conditions.setting.resolution.tolerance / USUAL_TOLERANCE;
        self.imbalance = self.imbalance.max(step.imbalance);
        let way = self.imbalance * size.radius.powi(2) / physics.surface_tension;
        let way = way.clamp(SHORTEST_WAY * size.spacing, LONGEST_WAY * size.spacing);
        let by_change = (ALLOWED_CHANGE * strictness * way * duration / step.change).sqrt();
        let by_motion = COURANT * strictness.sqrt().min(1.0) * size.spacing / step.fastest;
        // A step that has failed has no numbers, and is halved.
        let fitting = if step.change.is_finite() { by_change.min(by_motion) } else { duration / 2.0 };
        let longest = MOST_GROWTH * duration.max(self.next.unwrap_or(0.0) / MOST_GROWTH);
        self.next = Some(fitting.clamp(duration / 10.0, longest));
        duration <= TOO_LONG * fitting
    }

    pub fn shorten_to(&mut self, duration: f64) {
        self.next = self.next.map(|next| next.min(duration));
    }
}

/// Of a drop.
#[derive(Clone, Copy)]
pub struct Size {
    pub radius: f64,
    /// Between its vertices.
    pub spacing: f64,
}

/// About the time in which a usual electrode moves the drop by the change that a step is allowed.
fn first_step(conditions: Conditions, radius: f64) -> f64 {
    let Conditions { setting, mixture, .. } = conditions;
    let physics = &mixture.liquid.physics;
    let gap = setting.chip.gap;
    let pressure = 0.25 * physics.surface_tension / gap;
    let way = ALLOWED_CHANGE * setting.resolution.tolerance / USUAL_TOLERANCE * LONGEST_WAY * setting.spacing();
    let friction: f64 = mixture.liquid.plates.both().iter().map(|plate| mixture.friction(&plate.surface)).sum();
    let drag = (physics.liquid.viscosity + physics.gas.viscosity) * physics.gap_drag() * radius + friction / gap;
    let mass = (physics.liquid.density + physics.gas.density) * radius;
    (way * drag / pressure).hypot((2.0 * way * mass / pressure).sqrt())
}
