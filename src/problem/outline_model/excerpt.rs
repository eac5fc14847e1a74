//! A few frames of some drops of a run of outlines, as a scenario of the phase field.

use serde_json::json;

use super::frames::Player;
use crate::control::{Control, Schedule};
use crate::error::Result;
use crate::mesh::Outline;
use crate::outlines::Mixture;
use crate::problem::Device;
use crate::scenario::Scenario;

/// Some drops at the start of a frame.
pub struct Excerpt {
    pub frame: usize,
    /// Of that frame, and of any after it.
    pub durations: Vec<f64>,
    /// Their rims, and their holes, which run clockwise.
    pub outlines: Vec<Outline>,
    /// Of all of them together, by liquid.
    pub shares: Vec<f64>,
}

impl Excerpt {
    /// The drops start at rest, with their liquids mixed. Nothing if the device's model is not outlines.
    pub fn in_phase_field(&self, device: &Device, schedule: &Schedule) -> Option<Result<(Scenario, Schedule)>> {
        let mixture = Mixture::new(&device.scenario.outlines.as_ref()?.liquids, &self.shares);
        let scenario = device.scenario.varied(&self.keys(&device.scenario, &mixture));
        let player = Player::new(device, schedule);
        let pulls: Vec<_> = (0..self.durations.len()).map(|index| player.pulls(self.frame + index)).collect();
        let control =
            Control::from_fn((pulls.len(), pulls[0].len()), |row, column| mixture.control(pulls[row][column]));
        Some(scenario.map(|scenario| {
            let schedule = Schedule::new(control, scenario.intervals.clone());
            (scenario, schedule)
        }))
    }

    fn keys(&self, scenario: &Scenario, mixture: &Mixture) -> Vec<String> {
        let (rims, holes): (Vec<&Outline>, Vec<&Outline>) =
            self.outlines.iter().partition(|outline| outline.area() > 0.0);
        let polygon = |rim: &&Outline| rim.sides().map(|[corner, _]| [corner.x, corner.y]).collect::<Vec<_>>();
        let bubble = |hole: &&Outline| {
            let centre = hole.centroid();
            json!({"center": [centre.x, centre.y], "radius": (-hole.area() / std::f64::consts::PI).sqrt()})
        };
        let initial = json!({
            "polygons": rims.iter().map(polygon).collect::<Vec<_>>(),
            "bubbles": holes.iter().map(bubble).collect::<Vec<_>>(),
        });
        let physics = &mixture.liquid.physics;
        let surface = &mixture.liquid.plates.lower.surface;
        let window =
            [1.0, -1.0].map(|side| (surface.cos + side * surface.hysteresis).clamp(-1.0, 1.0).acos().to_degrees());

        let of_task = ["target", "recipe", "ensemble", "unknowns"];
        let dropped = of_task.into_iter().chain(["liquids", "time.steps", "wall.contact_angle_deg", "wall.friction"]);
        let mut keys: Vec<String> = dropped.map(|key| format!("{key}=null")).collect();
        keys.extend([
            "model=\"phase-field\"".into(),
            format!("initial={initial}"),
            format!("liquid={}", json!({"density": physics.liquid.density, "viscosity": physics.liquid.viscosity})),
            format!("surface_tension={:e}", physics.surface_tension),
            format!("wall.hysteresis_deg={window:?}"),
            format!("wall.relaxation={:e}", surface.relaxation),
            format!("time.end={:e}", self.durations.iter().sum::<f64>()),
        ]);
        if scenario.actuation.is_some() {
            let of_times = ["programme", "frame_time", "intervals", "shortest_interval"];
            keys.extend(of_times.map(|key| format!("control.{key}=null")));
            keys.push(format!("control.switch_times={:?}", &self.durations[..self.durations.len() - 1]));
        }
        keys
    }
}
