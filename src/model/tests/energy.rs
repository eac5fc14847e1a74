use crate::forward::Purpose;
use crate::model::{Integral, Sampled, State};
use crate::testing::tiny;
use crate::{ErrorKind, Observation, Options, Problem};

fn run(scheme: &str, tau: f64, relaxation: f64, seed: u64) -> crate::error::Result<(f64, f64)> {
    let changes = [
        format!("time={{end: {}, steps: 24, scheme: '{scheme}'}}", 24.0 * tau),
        format!("wall.relaxation={relaxation}"),
    ];
    let scenario = tiny(&[
        &changes[0],
        &changes[1],
        "domain.cells=[40,20]",
        "interface={thickness: 0.02, mobility: 2e-5}",
        "control.intervals=8",
    ]);
    let mut problem = Problem::new(&scenario, &Options::default())?;
    let (mut last, mut excess, mut drift) = (None::<(Observation, Vec<f64>)>, f64::MIN, 0.0_f64);
    let mut first_mass = None;
    let schedule = problem.device.schedule(problem.device.basis.random(seed));
    problem.model().run(&schedule, Purpose::Results, &mut |moment| {
        let snapshot = moment.fields().unwrap();
        let now = moment.observation();
        let phi = snapshot.state.phi();
        let wall = &snapshot.model.wall;
        drift = drift.max((now.mass - *first_mass.get_or_insert(now.mass)).abs() / snapshot.model.grid.measure());
        if let Some((before, old_phi)) = &last {
            let friction: f64 = wall
                .points
                .iter()
                .map(|p| {
                    p.at.weight * wall.surface(p).relaxation * ((p.at.sample(phi) - p.at.sample(old_phi)) / tau).powi(2)
                })
                .sum();
            let spent =
                now.kinetic_energy + now.interface_energy + now.wall_energy + tau * (now.dissipation + friction);
            let had = before.kinetic_energy
                + before.interface_energy
                + Sampled {
                    model: snapshot.model,
                    state: &State::at_rest(snapshot.model, old_phi),
                    cosines: snapshot.cosines,
                    depths: None,
                }
                .value(Integral::WallEnergy)
                + tau * now.gravity_power;
            excess = excess.max((spent - had) / before.interface_energy);
        }
        last = Some((now, phi.to_vec()));
        Ok(())
    })?;
    Ok((excess, drift))
}

#[test]
fn the_paper_scheme_keeps_the_energy_inequality_and_the_mass_for_every_step_size() {
    for tau in [1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0] {
        let runs =
            [(0.0, 1), (0.0, 2), (0.35, 3)].map(|(relaxation, seed)| run("paper", tau, relaxation, seed).unwrap());
        let (excess, drift) = runs.into_iter().reduce(|a, b| (a.0.max(b.0), a.1.max(b.1))).unwrap();
        println!("measured: paper, step {tau}: largest energy excess {excess:.1e}, mass drift {drift:.1e}");
        assert!(excess <= 0.0 && drift < 1e-8);
    }
}

#[test]
fn bdf2_keeps_the_mass_or_stops_with_advice() {
    for tau in [1e-4, 1e-2, 0.05, 1.0, 10.0] {
        match run("bdf2", tau, 0.35, 1) {
            Ok((_, drift)) => {
                println!("measured: bdf2, step {tau}: mass drift {drift:.1e}");
                assert!(drift < 1e-8);
            }
            Err(error) => {
                println!("measured: bdf2, step {tau}: {error}");
                assert!(tau > 0.06 && error.kind() == ErrorKind::Computation);
                assert!(error.to_string().contains("at t = ") && error.to_string().contains("raise time.steps"));
            }
        }
    }
}
