//! The terms on boundaries where the fluid moves, which only `coupled` has.
//!
//! On a wall of velocity V and slip length λ, Navier's condition adds ((η/λ)(v − V), w)_Γ.
//!
//! Where fluid passes, with the outward normal n and the pressure P, they are
//!
//! ```text
//! (Q v·n, Ψ)_Γ     and     ((P − Qμ) n + ½ρ (v̂·n + u_b) v, w)_Γ
//! ```
//!
//! with Q in the first taken from upstream, and u_b the speed of backflow.

use crate::mesh::Point;
use crate::model::MeshSlip;
use crate::model::materials::Laws;
use crate::simd::{Dual, Real, Vector};

/// No developed profile is faster than this many times its mean. What enters faster is backflow, and pays
/// for its speed with pressure. Otherwise it would bring in energy without bound.
const DEVELOPED_PEAK: f64 = 2.2;

type Number = Dual<f64>;

/// The fields at a point of the boundary.
pub struct Trace<const D: usize> {
    pub phi: Number,
    pub mu: Number,
    pub v: Vector<Number, D>,
    pub v_ahead: Vector<Number, D>,
    /// The mean of −v̂·n over the whole opening.
    pub mean_inflow: Number,
}

/// Tested with w and Ψ.
pub struct BoundaryIntegrand<const D: usize> {
    pub momentum: Vector<Number, D>,
    pub transport: Number,
}

#[derive(Clone, Copy)]
pub struct Slip {
    /// The wall's.
    pub velocity: Point,
    pub length: MeshSlip,
}

pub struct Passage {
    pub outwards: Point,
    pub pressure: f64,
    /// Of the fluid that enters.
    pub phi: f64,
    /// The point's share of the whole opening.
    pub share: f64,
}

fn vector<const D: usize>(point: Point) -> Vector<Number, D> {
    Vector::constant(&[point.x, point.y, point.z])
}

fn positive_part(x: Number) -> Number {
    if x.value > 0.0 { x } else { Number::constant(0.0) }
}

pub fn slip<const D: usize>(laws: impl Laws, wall: &Slip, at: &Trace<D>) -> BoundaryIntegrand<D> {
    let shear = (at.v - vector(wall.velocity)) * (laws.viscosity(at.phi) * wall.length.at(at.phi).recip());
    BoundaryIntegrand { momentum: shear, transport: Number::constant(0.0) }
}

impl Passage {
    /// The flux of a function of φ.
    pub fn carried<const D: usize>(&self, at: &Trace<D>, function: impl Fn(Number) -> Number) -> Number {
        let speed = at.v.dot(vector(self.outwards));
        speed * function(if speed.value > 0.0 { at.phi } else { Number::constant(self.phi) })
    }
}

pub fn passage<const D: usize>(laws: impl Laws, opening: &Passage, at: &Trace<D>) -> BoundaryIntegrand<D> {
    let outwards = vector(opening.outwards);
    let leaving = at.v_ahead.dot(outwards);
    let backflow = positive_part(-leaving - positive_part(at.mean_inflow) * DEVELOPED_PEAK);
    let pressure = -(laws.conserved(at.phi) * at.mu) + opening.pressure;
    BoundaryIntegrand {
        momentum: outwards * pressure + at.v * (laws.physics().density(at.phi) * (leaving + backflow) * 0.5),
        transport: opening.carried(at, |phi| laws.conserved(phi)),
    }
}
