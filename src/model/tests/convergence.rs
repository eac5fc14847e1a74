//! Manufactured solutions. The sources come from the continuous equations, written out here
//! independently of `forms`, with numerical derivatives of the exact fields.

use std::f64::consts::PI;

use crate::fem::Grid;
use crate::mesh::{Mesh, Point};
use crate::model::materials::{convex_well_slope, liquid_fraction_slope};
use crate::model::segregated::Solvers;
use crate::model::step_solver::StepSolver;
use crate::model::{Attempt, Fluid, Model, Past, Physics, Scheme, Side, State, Step, StepContext};

const PHYSICS: Physics = Physics {
    liquid: Fluid { density: 3.0, viscosity: 0.4 },
    gas: Fluid { density: 1.0, viscosity: 0.1 },
    surface_tension: 0.5,
    thickness: 0.3,
    mobility: 0.05,
    gravity: Point::new(-0.3, -1.0),
    up: crate::mesh::Up::Y,
    gap: None,
    rim: 1.0,
    softening: 1.0,
    mobility_at_rest: 1.0,
    stirring_speed: 1.0,
    mobility_across: 0.0,
    viscosity_steepness: 1.0,
    has_free_surface: false,
    drop_volume: 1.0,
    is_coupled: false,
};

/// Takes x, y and t.
type Field<'a> = &'a dyn Fn([f64; 3]) -> f64;

fn wavy_phi([x, y, t]: [f64; 3]) -> f64 {
    0.1 + 0.6 * (PI * x).cos() * (PI * y).cos() * (2.0 * t).cos()
}

fn wavy_mu([x, y, t]: [f64; 3]) -> f64 {
    (2.0 * PI * x).cos() * (PI * y).cos() * (1.0 + t.sin())
}

/// The exact φ and μ.
type Phase = [fn([f64; 3]) -> f64; 2];

const WAVY: Phase = [wavy_phi, wavy_mu];
/// P1 holds these exactly, so they pass no error of second order on to the flow.
const PLANE: Phase = [|[x, y, _]| 0.9 * x - 0.7 * y, |[x, y, _]| x + 2.0 * y];

fn vx([x, y, t]: [f64; 3]) -> f64 {
    (PI * x).sin().powi(2) * (2.0 * PI * y).sin() * (3.0 * t).cos()
}

fn vy([x, y, t]: [f64; 3]) -> f64 {
    -vx([y, x, t])
}

fn pressure([x, y, t]: [f64; 3]) -> f64 {
    (PI * x).cos() * (PI * y).cos() * (1.0 + t)
}

fn by(field: Field, axis: usize, at: [f64; 3]) -> f64 {
    let moved = |step: f64| field(std::array::from_fn(|i| at[i] + if i == axis { step } else { 0.0 }));
    (moved(1e-5) - moved(-1e-5)) / 2e-5
}

fn grad(field: Field, at: [f64; 3]) -> Point {
    Point::new(by(field, 0, at), by(field, 1, at))
}

/// The values and gradients of the P2 basis at barycentric coordinates `l`, whose gradients are `g`.
fn quadratic_basis(l: [f64; 4], g: [Point; 3]) -> [(f64, Point); 6] {
    std::array::from_fn(|node| {
        let (i, j, k) = (node % 3, (node + 1) % 3, (node + 2) % 3);
        if node < 3 {
            (l[i] * (2.0 * l[i] - 1.0), g[i] * (4.0 * l[i] - 1.0))
        } else {
            (4.0 * l[j] * l[k], (g[j] * l[k] + g[k] * l[j]) * 4.0)
        }
    })
}

fn linear_grads(mesh: &Mesh, triangle: usize) -> [Point; 3] {
    let grads = crate::mesh::simplex::gradients(&mesh.corners(triangle));
    [grads[0], grads[1], grads[2]]
}

/// The exact fields change at `pace` times their natural rate.
fn source([phi, mu]: Phase, model: &Model, step: &Step, time: f64, pace: f64) -> State {
    let (mut source, grid, physics) = (State::zero(model), &model.grid, PHYSICS);
    for triangle in 0..grid.mesh.cells.len() {
        let (nodes, grads) = (grid.cell_nodes(triangle).collect::<Vec<_>>(), linear_grads(&grid.mesh, triangle));
        for (shape, Point { x, y, .. }, weight) in grid.quadrature(triangle) {
            let at = [x, y, time];
            let (v, rho, eta) = (Point::new(vx(at), vy(at)), physics.density(phi(at)), physics.viscosity(phi(at)));
            let (phi_rate, rho_slope) = (pace * by(&phi, 2, at), 2.0 * liquid_fraction_slope(phi(at)));
            for i in 0..3 {
                let bulk = physics.sigma() / physics.thickness * (convex_well_slope(phi(at)) - phi(at)) - mu(at);
                let transport = phi_rate * shape[i] + (grad(&mu, at) * physics.mobility - v * phi(at)).dot(grads[i]);
                source.phase[nodes[i]] +=
                    weight * (bulk * shape[i] + physics.sigma() * physics.thickness * grad(&phi, at).dot(grads[i]));
                source.phase[grid.vertices() + nodes[i]] += weight * transport * -step.scale;
            }
            let flux = v * rho - grad(&mu, at) * (physics.mobility * rho_slope);
            for (c, (component, gravity)) in
                [(&vx as Field, physics.gravity.x), (&vy, physics.gravity.y)].into_iter().enumerate()
            {
                let inertia = rho * pace * by(component, 2, at) + rho_slope * phi_rate * component(at) / 2.0;
                let force =
                    inertia + flux.dot(grad(component, at)) / 2.0 + by(&pressure, c, at) + phi(at) * by(&mu, c, at)
                        - rho * gravity;
                let stress = (grad(component, at) + Point::new(by(&vx, c, at), by(&vy, c, at))) * eta
                    - flux * (component(at) / 2.0);
                for (node, (w, grad_w)) in nodes.iter().zip(quadratic_basis(shape, grads)) {
                    source.flow[c * grid.nodes() + node] += weight * (force * w + stress.dot(grad_w));
                }
            }
        }
    }
    source
}

fn unit_square(cells: usize) -> Model {
    Model::new(
        Grid::new(Mesh::rectangle(1.0, 1.0, [cells; 2]), crate::fem::Depth::UNIT),
        PHYSICS,
        crate::model::Enclosure { sides: vec![Side::default(); 4], plates: None, electrodes: Vec::new() },
        Default::default(),
    )
}

/// With `pace` 0 the exact solution is steady, and only the error in space is left.
fn solve([phi, mu]: Phase, model: &Model, scheme: Scheme, end: f64, steps: usize, pace: f64) -> State {
    let (grid, tau) = (&model.grid, end / steps as f64);
    let middles = grid.middles();
    let nodes: Vec<[f64; 3]> = grid.mesh.points.iter().copied().chain(middles).map(|p| [p.x, p.y, 0.0]).collect();
    let mut start = State::at_rest(model, &nodes[..grid.vertices()].iter().map(|&at| phi(at)).collect::<Vec<_>>());
    start
        .flow
        .iter_mut()
        .zip([vx, vy].iter().flat_map(|field| nodes.iter().map(move |&at| field(at))))
        .for_each(|(slot, value)| *slot = value);
    let (mut solvers, mut states) = (Solvers::new(model), [start.clone(), start.clone(), start]);
    for m in 1..=steps {
        let step = &Step::new(scheme, &PHYSICS, tau, (m > 1).then_some(tau));
        solvers.source = Some(source([phi, mu], model, step, pace * tau * m as f64, pace));
        states.rotate_left(1);
        let [older, last, next] = &mut states;
        next.assign(last);
        let context = StepContext { model, physics: &PHYSICS, step, cosines: &[], past: Past { last, older } };
        solvers.advance(context, next, Attempt::thorough(1.0)).unwrap();
    }
    states[2].clone()
}

/// L² norms of v, p, φ and μ less `exact`, which gives those at a point. The pressure's mean is taken off.
fn errors(grid: &Grid, state: &State, exact: impl Fn([f64; 3]) -> [f64; 5]) -> [f64; 4] {
    let (mut squares, mut mean_pressure) = ([0.0; 5], 0.0);
    for triangle in 0..grid.mesh.cells.len() {
        let nodes = grid.cell_nodes(triangle).collect::<Vec<_>>();
        for (shape, Point { x, y, .. }, weight) in grid.quadrature(triangle) {
            let linear = |field: &[f64]| (0..3).map(|i| shape[i] * field[nodes[i]]).sum::<f64>();
            let quadratic = |field: &[f64]| {
                quadratic_basis(shape, [Point::zero(); 3])
                    .iter()
                    .zip(&nodes)
                    .map(|(w, &node)| w.0 * field[node])
                    .sum::<f64>()
            };
            let ((x_part, y_part), exact) = ((state.velocity(0), state.velocity(1)), exact([x, y, 0.0]));
            let found = [
                quadratic(x_part),
                quadratic(y_part),
                linear(&state.flow[2 * grid.nodes()..]),
                linear(state.phi()),
                linear(state.mu()),
            ];
            (0..5).for_each(|i| squares[i] += weight * (found[i] - exact[i]).powi(2));
            mean_pressure += weight * (found[2] - exact[2]);
        }
    }
    [squares[0] + squares[1], squares[2] - mean_pressure * mean_pressure, squares[3], squares[4]].map(f64::sqrt)
}

fn orders(coarse: [f64; 4], fine: [f64; 4]) -> [f64; 4] {
    std::array::from_fn(|i| (coarse[i] / fine[i]).log2())
}

/// The orders of v, p, φ and μ between the two finest of four meshes.
fn orders_in_space(name: &str, [phi, mu]: Phase) -> [f64; 4] {
    let [.., coarse, fine] = [8, 16, 32, 64].map(|cells| {
        let model = unit_square(cells);
        let state = solve([phi, mu], &model, Scheme::Bdf2, 0.2, 10, 0.0);
        let found = errors(&model.grid, &state, |at| [vx, vy, pressure, phi, mu].map(|field| field(at)));
        println!(
            "measured: {name}, {cells} cells, errors of v, p, phi, mu: {}",
            found.map(|e| format!("{e:.2e}")).join(" ")
        );
        found
    });
    println!("measured: {name}, orders in space {:.2?}", orders(coarse, fine));
    assert!(fine.iter().all(|&error| error < 1e-3));
    orders(coarse, fine)
}

#[test]
fn the_velocity_has_order_three_where_the_phase_field_is_resolved() {
    let [velocity, pressure, ..] = orders_in_space("plane phase field", PLANE);
    assert!(velocity > 2.9 && pressure > 1.9);
}

#[test]
fn the_coupled_system_has_order_two_in_space() {
    assert!(orders_in_space("wavy phase field", WAVY).iter().all(|&order| order > 1.9));
}

#[test]
fn the_schemes_have_orders_one_and_two_towards_the_same_limit() {
    let model = unit_square(8);
    let limit = solve(WAVY, &model, Scheme::Bdf2, 0.5, 1280, 1.0);
    for (scheme, steps, expected) in [(Scheme::Paper, 320, 1.0), (Scheme::Bdf2, 80, 2.0)] {
        let [coarse, fine] = [steps, 2 * steps].map(|steps| {
            let mut state = solve(WAVY, &model, scheme, 0.5, steps, 1.0);
            state
                .phase
                .iter_mut()
                .chain(&mut state.flow)
                .zip(limit.phase.iter().chain(&limit.flow))
                .for_each(|(value, limit)| *value -= limit);
            errors(&model.grid, &state, |_| [0.0; 5])
        });
        println!("measured: {scheme:?}, orders in time of v, p, phi, mu: {:.2?}", orders(coarse, fine));
        assert!(orders(coarse, fine).iter().all(|order| (order - expected).abs() < 0.15));
    }
}
