//! The channels of a control, and the values that each may take.

use super::wall_patches;
use crate::error::{Error, Result};
use crate::mesh::{Up, simplex};
use crate::model::Carrier;
use crate::scenario::{Actuation, Scenario};
use crate::text::short;

/// A bound on the cosine that is this near the resting one was meant to be that, and is only rounded.
const ROUNDED_COSINE: f64 = 5e-3;

/// The electrodes that one column of the control drives.
#[derive(Clone, Debug)]
pub struct Channel {
    /// The length or area of its electrodes.
    pub measure: f64,
    /// The mean of cos θ_eq over them.
    pub resting_cos: f64,
    /// Bounds on u.
    pub bounds: [f64; 2],
    /// The u beyond which more voltage does nothing.
    pub saturation: f64,
    pub is_dead: bool,
}

/// A part of an electrode that has one resting angle.
struct Part {
    electrode: usize,
    resting_cos: f64,
    measure: f64,
}

pub fn channels_of(scenario: &Scenario) -> Result<Vec<Channel>> {
    let actuation = scenario.actuation.as_ref();
    let unlimited = Channel {
        measure: 0.0,
        resting_cos: 0.0,
        bounds: [f64::NEG_INFINITY, f64::INFINITY],
        saturation: f64::INFINITY,
        is_dead: false,
    };
    let mut channels = vec![unlimited; scenario.channels.count()];
    for part in parts_on_sides(scenario).into_iter().chain(parts_on_plate(scenario)) {
        let channel = &mut channels[scenario.enclosure.electrodes[part.electrode].channel];
        let [lower, upper] = bounds_on(actuation, part.electrode, part.resting_cos);
        channel.bounds = [channel.bounds[0].max(lower), channel.bounds[1].min(upper)];
        if let Some(volts) = actuation.and_then(|actuation| actuation.volts) {
            channel.saturation = channel.saturation.min(volts.saturation_cos - part.resting_cos);
        }
        channel.measure += part.measure;
        channel.resting_cos += (part.resting_cos - channel.resting_cos) * part.measure / channel.measure;
    }
    for (channel, name) in channels.iter_mut().zip(scenario.channels.names()).filter(|_| actuation.is_some()) {
        channel.check(name)?;
        if scenario.is_switched() {
            channel.allow_off(name)?;
        }
    }
    for &column in actuation.iter().flat_map(|actuation| &actuation.dead) {
        channels[column].is_dead = true;
        channels[column].bounds = [0.0; 2];
    }
    Ok(channels)
}

fn parts_on_sides(scenario: &Scenario) -> Vec<Part> {
    let depth = scenario.geometry.depth();
    let parts = wall_patches(scenario).into_iter().filter_map(|patch| {
        let measure = simplex::normal(&patch.corners).length() * depth.at(simplex::centre(&patch.corners));
        Some(Part { electrode: patch.electrode?, resting_cos: patch.surface.cos, measure })
    });
    parts.collect()
}

/// An electrode on a plate has the resting angle of its middle. A hole in one has a negative area.
fn parts_on_plate(scenario: &Scenario) -> impl Iterator<Item = Part> {
    scenario.enclosure.electrodes_on(Carrier::LowerPlate).filter_map(|(index, electrode)| {
        let outline = electrode.region.outline(scenario.domain.bounds, Up::Z)?;
        let surface = scenario.enclosure.plates.as_ref()?.lower.surface_at(outline.centroid());
        let measure = scenario.domain.area_within(&outline);
        (measure != 0.0).then_some(Part { electrode: index, resting_cos: surface.cos, measure })
    })
}

/// The bounds on u that an electrode sets where the wall's resting cosine is `resting`.
fn bounds_on(actuation: Option<&Actuation>, electrode: usize, resting: f64) -> [f64; 2] {
    let [lower, upper] =
        actuation.map_or([-1.0, 1.0], |actuation| actuation.cos_bounds[electrode]).map(|cos| cos - resting);
    match actuation.and_then(|actuation| actuation.volts) {
        Some(volts) => [
            lower.max(0.0),
            upper.min(volts.per_volt_squared * volts.highest.powi(2)).min(volts.saturation_cos - resting),
        ],
        None => [lower, upper],
    }
}

impl Channel {
    fn check(&self, name: &str) -> Result<()> {
        let [lower, upper] = self.bounds;
        if self.measure == 0.0 {
            return Err(Error::input(format!("control: channel {name:?} covers no part of a wetted wall")));
        }
        if lower > upper {
            return Err(Error::input(format!(
                "control: channel {name:?} would need {} ≤ u ≤ {}. Its cos_bounds, or the saturation angle in \
                 control.volts, leave no value that suits the resting angle of all its electrodes",
                short(lower),
                short(upper)
            )));
        }
        Ok(())
    }

    fn allow_off(&mut self, name: &str) -> Result<()> {
        let [lower, upper] = self.bounds;
        if lower > ROUNDED_COSINE || upper < -ROUNDED_COSINE {
            let message =
                format!("control: channel {name:?} cannot be off, since its cos_bounds exclude the resting angle");
            return Err(Error::input(message));
        }
        self.bounds = [lower.min(0.0), upper.max(0.0)];
        Ok(())
    }
}
