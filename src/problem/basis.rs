//! What the coefficients mean: intervals by channels, with their bounds and hardware limits.

use super::Control;
use crate::error::{Error, Result};
use crate::ipopt::FeasibleSet;
use crate::mesh::Up;
use crate::model::Wall;
use crate::scenario::{Actuation, Frames, Scenario, Volts, cos_deg};
use crate::text::short;

#[derive(Clone, Debug)]
pub struct Channel {
    pub name: String,
    /// The length or area of its electrodes.
    pub measure: f64,
    /// The mean of cos θ_eq over them.
    pub resting_cos: f64,
    /// Bounds on u.
    pub bounds: [f64; 2],
    /// The u beyond which more voltage does nothing.
    pub saturation: f64,
}

#[derive(Clone, Debug)]
pub struct Basis {
    /// The ends of the intervals, from 0 to the end.
    pub times: Vec<f64>,
    pub channels: Vec<Channel>,
    /// If the control is a voltage.
    pub volts: Option<Volts>,
    pub feasible: FeasibleSet,
}

impl Basis {
    pub fn new(scenario: &Scenario, wall: &Wall) -> Result<Self> {
        let actuation = scenario.actuation.as_ref();
        let blank = |name: String| Channel {
            name,
            measure: 0.0,
            resting_cos: 0.0,
            bounds: [f64::NEG_INFINITY, f64::INFINITY],
            saturation: f64::INFINITY,
        };
        let volts = actuation.and_then(|actuation| actuation.volts);
        let mut channels: Vec<Channel> = scenario.wiring.channels.iter().cloned().map(blank).collect();
        let of_walls =
            wall.pieces.iter().filter_map(|piece| Some((piece.electrode?.0, piece.surface.cos, piece.measure)));
        let (electrodes, bounds) = (&scenario.wiring.electrodes, scenario.mesh.bounds());
        // By the surface in its middle, so that all meshes give the same bounds.
        let of_plate = wall.plates.shares.chunk_by(|a, b| a.electrode == b.electrode).filter_map(|shares| {
            let middle = electrodes[shares[0].electrode].region.outline(bounds, Up::Z)?.centroid();
            Some((
                shares[0].electrode,
                scenario.enclosure.plates.as_ref()?.lower.surface_at(middle).cos,
                shares.iter().map(|share| share.area).sum(),
            ))
        });
        for (electrode, cos, measure) in of_walls.chain(of_plate) {
            let channel = electrodes[electrode].channel;
            let ([lower, upper], channel) = (bounds_on(actuation, electrode, cos), &mut channels[channel]);
            channel.bounds = [channel.bounds[0].max(lower), channel.bounds[1].min(upper)];
            channel.saturation =
                volts.map_or(f64::INFINITY, |volts| channel.saturation.min(volts.saturation_cos - cos));
            channel.measure += measure;
            channel.resting_cos += (cos - channel.resting_cos) * measure / channel.measure;
        }
        if actuation.is_some() {
            channels.iter().try_for_each(check)?;
        }
        if let Some(channel) = channels
            .iter()
            .find(|channel| scenario.is_switched() && !(channel.bounds[0]..=channel.bounds[1]).contains(&0.0))
        {
            return Err(Error::input(format!(
                "control: channel {:?} cannot be off, since its cos_bounds exclude the resting angle",
                channel.name
            )));
        }
        let times = scenario.time.switches.clone();
        let feasible = FeasibleSet::new(times.windows(2).flat_map(|_| channels.iter().map(|channel| channel.bounds)));
        let mut basis = Self { times, channels, volts, feasible };
        if let Some(actuation) = actuation {
            basis.limit_changes(actuation, scenario);
        }
        Ok(basis)
    }

    fn limit_changes(&mut self, actuation: &Actuation, scenario: &Scenario) {
        let (rows, columns) = self.shape();
        let mut limit = |a: usize, b: usize, most: f64| self.feasible.constrain(&[(a, -1.0), (b, 1.0)], [-most, most]);
        if let Some(most) = actuation.max_change_in_time {
            (columns..rows * columns).for_each(|index| limit(index - columns, index, most));
        }
        if let Some(most) = actuation.max_change_between_neighbors {
            let pairs = scenario.wiring.neighbours(&scenario.mesh);
            for row in 0..rows {
                pairs.iter().for_each(|(a, b)| limit(row * columns + a, row * columns + b, most));
            }
        }
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.times.len() - 1, self.channels.len())
    }

    /// Refuses a control of another shape, or with numbers that are not finite.
    pub fn admit(&self, control: &Control) -> Result<()> {
        let (rows, columns) = self.shape();
        if control.shape() != (rows, columns) || !control.values().iter().all(|u| u.is_finite()) {
            return Err(Error::input(format!("the control must be {rows} rows of {columns} finite numbers")));
        }
        Ok(())
    }

    pub fn zero(&self) -> Control {
        Control::from_fn(self.shape(), |_, _| 0.0)
    }

    /// The control that has the channels of each frame at their upper bounds, and the others off.
    pub fn switched(&self, frames: &Frames) -> Control {
        Control::from_fn(
            self.shape(),
            |row, column| if frames[row][column] { self.channels[column].bounds[1] } else { 0.0 },
        )
    }

    /// Whether each coefficient is nearer to its upper bound than to zero.
    pub fn rounded(&self, control: &Control) -> Frames {
        let row =
            |row: &[f64]| row.iter().zip(&self.channels).map(|(u, own)| (own.bounds[1] - u).abs() < u.abs()).collect();
        control.rows().map(row).collect()
    }

    /// The control that imposes one angle on every electrode.
    pub fn uniform(&self, angle_deg: f64) -> Control {
        Control::from_fn(self.shape(), |_, column| cos_deg(angle_deg) - self.channels[column].resting_cos)
    }

    /// Uniformly distributed within the bounds.
    pub fn random(&self, seed: u64) -> Control {
        let mut random = fastrand::Rng::with_seed(seed);
        Control::from_fn(self.shape(), |_, column| {
            let [lower, upper] = self.channels[column].bounds;
            lower + (upper - lower) * random.f64()
        })
    }

    /// The squared L² norm of each basis function.
    pub fn masses(&self) -> impl Iterator<Item = f64> + Clone {
        self.times
            .windows(2)
            .flat_map(|span| self.channels.iter().map(move |channel| (span[1] - span[0]) * channel.measure))
    }

    pub fn angle_deg(&self, column: usize, u: f64) -> f64 {
        (self.channels[column].resting_cos + u).clamp(-1.0, 1.0).acos().to_degrees()
    }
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

fn check(channel: &Channel) -> Result<()> {
    let [lower, upper] = channel.bounds;
    if channel.measure == 0.0 {
        Err(Error::input(format!("control: channel {:?} covers no part of a wetted wall", channel.name)))
    } else if lower > upper {
        Err(Error::input(format!(
            "control: channel {:?} would need {} ≤ u ≤ {}. Its cos_bounds, or the saturation angle in control.volts, \
             leave no value that suits the resting angle of all its electrodes",
            channel.name,
            short(lower),
            short(upper)
        )))
    } else {
        Ok(())
    }
}
