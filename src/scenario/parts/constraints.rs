//! What has to stay within bounds, at a time or throughout the run.

use std::fmt;

use super::Scales;
use crate::model::{InCells, Integral, Shapes, Substance};
use crate::scenario::format::spec::{self, Moment, Spec};
use crate::text::short;

/// The share of its scale by which a constraint may be missed.
pub const TOLERANCE: f64 = 0.01;
/// The scale of a bound of zero on what cannot be negative, as a share of the usual size of that.
const NEXT_TO_NOTHING: f64 = 0.01;
/// In radii: how far a drop goes in a run that is long beside its capillary time.
const USUAL_WAY: f64 = 5.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    Integral(Integral),
    Misfit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum When {
    Throughout,
    At(f64),
    End,
}

#[derive(Clone, Debug)]
pub struct Constraint {
    /// The quantity's column in the series.
    pub column: String,
    pub quantity: Quantity,
    pub when: When,
    pub within: Option<Shapes>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    /// By how much the quantity changes when a drop does something.
    pub usual: f64,
}

impl Quantity {
    /// By their columns in the series.
    pub fn all() -> Vec<(String, Self)> {
        let in_cells = |integral: InCells| Self::Integral(Integral::OverCells(integral));
        let mut all = Vec::new();
        for (prefix, of) in [("", Substance::Liquid), ("gas_", Substance::Gas)] {
            for (axis, letter) in ["x", "y", "z"].into_iter().enumerate() {
                all.push((format!("{prefix}centroid_{letter}"), in_cells(InCells::Centroid(of, axis))));
                all.push((format!("{prefix}velocity_{letter}"), in_cells(InCells::Velocity(of, axis))));
            }
            all.push((format!("{prefix}volume"), in_cells(InCells::Volume(of))));
        }
        let others = [
            ("kinetic_energy", in_cells(InCells::KineticEnergy)),
            ("interface_energy", in_cells(InCells::InterfaceEnergy)),
            ("potential_energy", in_cells(InCells::PotentialEnergy)),
            ("wall_energy", Self::Integral(Integral::WallEnergy)),
            ("gravity_power", in_cells(InCells::GravityPower)),
            ("mass", in_cells(InCells::Mass)),
            ("wetted_area", Self::Integral(Integral::WettedArea)),
            ("misfit", Self::Misfit),
        ];
        all.extend(others.map(|(column, quantity)| (column.into(), quantity)));
        all
    }

    /// With the column's own spelling.
    pub fn named(name: &str) -> Option<(String, Self)> {
        Self::all().into_iter().find(|(column, _)| column.eq_ignore_ascii_case(name.trim()))
    }

    pub fn in_cells(self) -> Option<InCells> {
        if let Self::Integral(Integral::OverCells(integral)) = self { Some(integral) } else { None }
    }

    /// Whether it is zero at best, and grows about as the square of what goes wrong.
    pub fn is_square(self) -> bool {
        matches!(self, Self::Misfit | Self::Integral(Integral::WettedArea))
            || matches!(self.in_cells(), Some(InCells::Volume(_) | InCells::KineticEnergy))
    }
}

impl Constraint {
    /// By how much it may pass `bound`. A small bound sets its own scale, unless it is a place.
    pub fn tolerance(&self, bound: f64) -> f64 {
        let is_place = matches!(self.quantity.in_cells(), Some(InCells::Centroid(..)));
        let scale = match bound {
            0.0 if self.quantity.is_square() => NEXT_TO_NOTHING * self.usual,
            _ if bound == 0.0 || is_place => self.usual,
            _ => self.usual.min(bound.abs()),
        };
        TOLERANCE * scale
    }

    /// How far `value` lies beyond its bounds, in tolerances. It is negative within them.
    pub fn excess(&self, value: f64) -> f64 {
        let above = self.max.map(|max| (value - max) / self.tolerance(max));
        let below = self.min.map(|min| (min - value) / self.tolerance(min));
        above.into_iter().chain(below).fold(f64::MIN, f64::max)
    }
}

impl fmt::Display for Constraint {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let region = if self.within.is_some() { " in its region" } else { "" };
        let bounds = match (self.min.map(short), self.max.map(short)) {
            (Some(min), Some(max)) if min == max => format!("= {min}"),
            (Some(min), Some(max)) => format!("from {min} to {max}"),
            (Some(min), None) => format!("≥ {min}"),
            (None, max) => format!("≤ {}", max.unwrap_or_default()),
        };
        let when = match self.when {
            When::Throughout => "throughout".into(),
            When::At(time) => format!("at t = {}", short(time)),
            When::End => "at the end".into(),
        };
        write!(formatter, "{}{region} {bounds} {when}", self.column)
    }
}

impl Spec {
    pub fn constraints(&self, scales: &Scales) -> Vec<Constraint> {
        let constraint = |given: &spec::Constraint| {
            let (column, quantity) = Quantity::named(&given.quantity)?;
            Some(Constraint {
                column,
                quantity,
                when: given.at.map_or(When::Throughout, |at| {
                    if let Moment::Time(time) = at { When::At(time) } else { When::End }
                }),
                within: given.within.as_ref().map(|shapes| self.shapes(shapes)),
                min: given.min,
                max: given.max,
                usual: self.usual_size(quantity, scales),
            })
        };
        self.constraints.iter().flatten().filter_map(constraint).collect()
    }

    /// Those that constraints name.
    pub fn times_of_constraints(&self) -> impl Iterator<Item = f64> {
        let time = |given: &spec::Constraint| if let Some(Moment::Time(time)) = given.at { Some(time) } else { None };
        self.constraints.iter().flatten().filter_map(time)
    }

    fn usual_size(&self, quantity: Quantity, scales: &Scales) -> f64 {
        let Scales { length, drop_volume, .. } = *scales;
        let speed = (length / scales.time).min(USUAL_WAY * length / self.end()).max(scales.imposed_speed);
        let energy = self.surface_tension * drop_volume / length;
        let Quantity::Integral(integral) = quantity else { return self.distance_of_miss(scales) };
        match integral {
            Integral::WettedArea => drop_volume / self.domain.gap.unwrap_or(length),
            Integral::WallEnergy | Integral::OverCells(InCells::InterfaceEnergy | InCells::PotentialEnergy) => energy,
            Integral::OverCells(InCells::Mass | InCells::Volume(_)) => drop_volume,
            Integral::OverCells(InCells::Centroid(..)) => length,
            Integral::OverCells(InCells::Velocity(..)) => speed,
            Integral::OverCells(InCells::GravityPower) => energy * speed / length,
            Integral::OverCells(InCells::KineticEnergy) => {
                (self.liquid.density + self.gas.density) * drop_volume * speed * speed / 2.0
            }
        }
    }
}
