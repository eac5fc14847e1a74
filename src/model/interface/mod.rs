//! Measures of the interface φ = 0: what one would read off a photograph.

mod angle;
mod planar;
mod three_d;

use super::{Model, State};
use crate::mesh::{Point, Polyline, positive_regions};

/// |φ| beyond this counts as bulk.
const BULK: f64 = 0.95;

#[derive(Clone, Copy, Debug)]
pub struct Contact {
    pub position: Point,
    /// Through the liquid, in degrees.
    pub angle: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct InterfaceMeasures {
    /// The interface in the plane, and the contact lines in space.
    pub lines: Vec<Polyline>,
    /// Connected regions of the dispersed fluid.
    pub drops: usize,
    pub circularity: Option<f64>,
    pub left: Option<Contact>,
    pub right: Option<Contact>,
    pub top: Option<f64>,
    /// The mean pressure in the bulk of the liquid, less that in the gas.
    pub pressure_jump: Option<f64>,
}

/// The measures that depend on the dimension.
struct Shape {
    lines: Vec<Polyline>,
    circularity: Option<f64>,
    /// On wetted walls, with the boundary's index. In space, those at the least and the greatest x of each.
    contacts: Vec<(usize, Contact)>,
    top: Option<f64>,
}

impl Model {
    /// With `of_gas`, drops and circularity are those of the gas. Contact points are on the lowest
    /// wetted wall that the interface meets.
    pub fn measure_interface(&self, state: &State, of_gas: bool) -> InterfaceMeasures {
        let mesh = &self.grid.mesh;
        let phi = state.phi();
        let up = self.physics.up.axis();
        let dispersed: Vec<f64> = phi.iter().map(|phi| if of_gas { -phi } else { *phi }).collect();
        let Shape { lines, circularity, mut contacts, top } =
            if mesh.dimension() == 2 { self.planar_shape(phi, &dispersed) } else { self.shape_in_3d(phi, &dispersed) };
        let lowest =
            contacts.iter().min_by(|a, b| a.1.position[up].total_cmp(&b.1.position[up])).map(|contact| contact.0);
        contacts.retain(|contact| Some(contact.0) == lowest);
        contacts.sort_by(|a, b| {
            a.1.position.x.total_cmp(&b.1.position.x).then(a.1.position[up].total_cmp(&b.1.position[up]))
        });
        let pressure = self.physical_pressure(state);
        let bulk_pressure = |sign: f64| {
            let in_bulk = pressure.iter().zip(state.phi()).filter(|(_, phi)| sign * **phi > BULK);
            let (sum, count) = in_bulk.fold((0.0, 0.0), |(sum, count), (pressure, _)| (sum + pressure, count + 1.0));
            (count > 0.0).then(|| sum / count)
        };
        InterfaceMeasures {
            drops: positive_regions(mesh, &dispersed),
            circularity,
            left: contacts.first().map(|contact| contact.1),
            right: contacts.last().map(|contact| contact.1),
            top,
            pressure_jump: bulk_pressure(1.0).zip(bulk_pressure(-1.0)).map(|(liquid, gas)| liquid - gas),
            lines,
        }
    }
}
