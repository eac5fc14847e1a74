//! The drops, the outlines and the observations of a phase field.

use std::sync::Arc;

use crate::forward::{Descent, Drop, Drops, FieldView, Lines, Observation, PackedSurface, Picture};
use crate::mesh::{Point, loops, positive_part, zero_lines};
use crate::model::{Blobs, Capillarity, Integral, Model, Sampled, Shapes};
use crate::scenario::Scenario;

/// With the `shapes` that `phi` was made from, each drop says which of them it is.
pub fn drops(
    scenario: &Scenario,
    model: &Model,
    phi: &[f64],
    shapes: Option<&Shapes>,
    forces: Option<Capillarity>,
) -> Drops {
    let of_gas = scenario.follows_gas();
    let dispersed: Vec<f64> = phi.iter().map(|phi| if of_gas { -phi } else { *phi }).collect();
    let blobs = model.drops(&dispersed);
    let mesh_forces = forces.map_or_else(Vec::new, |forces| model.mesh_forces(&blobs, phi, forces, of_gas));
    let spreads = model.spreads(&blobs, &dispersed);
    let Blobs { drops, labels, .. } = blobs;
    let mut list = Vec::new();
    for (index, blob) in drops.into_iter().enumerate() {
        list.push(Drop {
            volume: blob.moments.volume,
            centroid: blob.moments.centroid,
            spread: spreads[index],
            core: blob.core,
            is_open: blob.is_open,
            shape: shapes.and_then(|shapes| shapes.index_at(blob.core, of_gas)),
            mesh_force: mesh_forces.get(index).copied().unwrap_or_default(),
            ..Drop::default()
        });
    }
    for share in &model.wall.plates.shares {
        let pad = scenario.chip.as_ref().and_then(|chip| chip.pad_of_region.get(share.electrode));
        if let Some((drop, &pad)) = labels[share.vertex].zip(pad) {
            *Arc::make_mut(&mut list[drop].cover).entry(pad).or_default() += share.area;
        }
    }
    let points = model.grid.mesh.points.clone();
    let locate = move |place: Point| {
        let distance = |vertex: usize| (points[vertex] - place).dot(points[vertex] - place);
        labels[(0..points.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b)))?]
    };
    Drops { list, descent: Descent::Located(Box::new(locate)) }
}

/// Which lines a planar picture has.
pub enum Rim {
    /// Closed loops around the liquid, along the walls too.
    Whole,
    Interface,
}

pub fn picture(scenario: &Scenario, model: &Model, phi: &[f64], time: f64, rim: Rim) -> Picture {
    let mesh = &model.grid.mesh;
    if mesh.dimension() == 3 {
        return Picture {
            time,
            liquid: Lines::new(),
            body: Some(PackedSurface::new(model, phi, scenario.follows_gas())),
        };
    }
    let interface = zero_lines(&mesh.points, &mesh.cells, phi);
    let lines = match rim {
        Rim::Whole => loops::joined(positive_part(mesh, phi, &interface).into_iter(), mesh.tolerance()),
        Rim::Interface => interface.into_iter().map(|line| line.points).collect(),
    };
    Picture { time, liquid: loops::thinned(mesh.bounds(), lines.into_iter()), body: None }
}

pub fn observation(scenario: &Scenario, view: FieldView, time: f64, misfit: Option<f64>) -> Observation {
    let FieldView { model, state, cosines } = view;
    let of_gas = scenario.follows_gas();
    let integrals = model.integrals(state);
    let whole = Sampled { model, state, cosines, depths: None };
    let interface = model.measure_interface(state, of_gas);
    // What the diffuse interface leaves of a drop that has gone is nowhere.
    let nowhere = Point::from_fn(|_| f64::NAN);
    let is_gone = interface.drops == 0;
    let liquid_centroid = if is_gone && !of_gas { nowhere } else { integrals.liquid.centroid };
    let gas_centroid = if is_gone && of_gas { nowhere } else { integrals.gas.centroid };
    Observation {
        time,
        misfit,
        mass: integrals.mass,
        volume: integrals.liquid.volume,
        centroid_x: liquid_centroid.x,
        centroid_y: liquid_centroid.y,
        kinetic_energy: integrals.kinetic_energy,
        interface_energy: integrals.interface_energy,
        wall_energy: whole.value(Integral::WallEnergy),
        potential_energy: integrals.potential_energy,
        dissipation: integrals.dissipation,
        gravity_power: integrals.gravity_power,
        velocity_x: integrals.liquid_velocity.x,
        velocity_y: integrals.liquid_velocity.y,
        contact_left: interface.left.map(|contact| contact.position.x),
        contact_right: interface.right.map(|contact| contact.position.x),
        angle_left_deg: interface.left.and_then(|contact| contact.angle),
        angle_right_deg: interface.right.and_then(|contact| contact.angle),
        circularity: interface.circularity,
        drops: interface.drops,
        height: interface.top,
        pressure_jump: interface.pressure_jump,
        gas_volume: integrals.gas.volume,
        gas_centroid_x: gas_centroid.x,
        gas_centroid_y: gas_centroid.y,
        gas_velocity_x: integrals.gas_velocity.x,
        gas_velocity_y: integrals.gas_velocity.y,
        contact_left_y: interface.left.map(|contact| contact.position.y),
        contact_right_y: interface.right.map(|contact| contact.position.y),
        outflow: state.tally.outflow,
        pinned_share: state.tally.pinned_share,
        centroid_z: liquid_centroid.z,
        velocity_z: integrals.liquid_velocity.z,
        gas_centroid_z: gas_centroid.z,
        gas_velocity_z: integrals.gas_velocity.z,
        contact_left_z: interface.left.map(|contact| contact.position.z),
        contact_right_z: interface.right.map(|contact| contact.position.z),
        wetted_area: whole.value(Integral::WettedArea),
        capacitance: None,
    }
}
