//! `drawing.json`: the outlines and curves that the report draws, so that it needs no solve.

use serde::{Deserialize, Serialize};

use super::PackedSurface;
use crate::error::Result;
use crate::mesh::{Mesh, Point, loops, positive_part, zero_lines};
use crate::problem::{Accuracy, Control, DropRow, Observation, Problem, Request, Snapshot};

/// The paper's figure shows the start and five equal steps to the end.
pub const STILLS: usize = 5;
/// Outlines may be off by this share of the domain's diagonal, which is less than a pixel.
const OUTLINE_ERROR: f64 = 3e-4;
/// What the solvers may leave in a run that is only drawn.
const PICTURE_ERROR: f64 = 1e-4;

/// Lines through points, in single precision to keep the file short.
pub type Lines = Vec<Vec<[f32; 2]>>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Frame {
    pub time: f64,
    /// The closed rim of the liquid, in the plane.
    pub liquid: Lines,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub body: Option<PackedSurface>,
}

/// A run at the times of the paper's figure.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stills {
    pub label: String,
    pub control: Control,
    pub frames: Vec<Frame>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Drawing {
    /// The time until which each target holds, and its interface in the plane.
    pub targets: Vec<(f64, Lines)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub target_bodies: Vec<PackedSurface>,
    pub frames: Vec<Frame>,
    /// Other controls to compare with.
    pub others: Vec<Stills>,
    /// A few hundred rows of the series.
    pub series: Vec<Observation>,
    /// Those of `drops.csv` at the same times, and when the drops change.
    #[serde(default)]
    pub drops: Vec<DropRow>,
    /// Fewer for each member of an ensemble.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<Vec<Observation>>,
}

impl Frame {
    pub fn new(snapshot: &Snapshot) -> Self {
        let (time, model, phi) = (snapshot.time, snapshot.model, snapshot.state.phi());
        match model.grid.dimension() {
            2 => Self { time, liquid: rim(&model.grid.mesh, phi), body: None },
            _ => Self {
                time,
                liquid: Lines::new(),
                body: Some(PackedSurface::new(model, phi, snapshot.scenario.follows_gas())),
            },
        }
    }
}

impl Stills {
    pub fn new(problem: &mut Problem, label: String, control: Control) -> Result<Self> {
        let mut frames = Vec::new();
        let request = Request { accuracy: Accuracy::Within(PICTURE_ERROR), ..Request::default() };
        problem.observe(&control, request, &mut |snapshot| {
            frames.extend(snapshot.is_sampled(STILLS as f64).then(|| Frame::new(snapshot)));
            Ok(())
        })?;
        Ok(Self { label, control, frames })
    }
}

impl Drawing {
    pub fn new(problem: &Problem) -> Self {
        let (scenario, mut drawing) = (&problem.device.scenario, Self::default());
        for target in problem.goal.iter().flat_map(|goal| &goal.targets) {
            let (model, phi, mut lines) = (&target.model, &target.phi, Lines::new());
            let mesh = &model.grid.mesh;
            match mesh.dimension() {
                2 => {
                    lines =
                        simplified(mesh, zero_lines(&mesh.points, &mesh.cells, phi).into_iter().map(|line| line.points))
                }
                _ => drawing.target_bodies.push(PackedSurface::new(model, phi, scenario.follows_gas())),
            }
            drawing.targets.push((target.until * (1.0 + 1e-9), lines));
        }
        drawing
    }

    /// Of the target that holds at `time`.
    pub fn target_index(&self, time: f64) -> usize {
        self.targets.partition_point(|(until, _)| *until < time)
    }
}

/// The closed loops around the region where `values` is positive.
pub fn rim(mesh: &Mesh, values: &[f64]) -> Lines {
    let segments = positive_part(mesh, values, &zero_lines(&mesh.points, &mesh.cells, values));
    simplified(mesh, loops::joined(segments.into_iter(), mesh.tolerance()).into_iter())
}

/// With the first `N` coordinates.
pub fn simplified<const N: usize>(mesh: &Mesh, lines: impl Iterator<Item = Vec<Point>>) -> Vec<Vec<[f32; N]>> {
    let [low, high] = mesh.bounds();
    let allowed = OUTLINE_ERROR * (high - low).length();
    let narrowed = |point: Point| std::array::from_fn(|axis| point[axis] as f32);
    lines
        .filter(|points| points.len() > 1)
        .map(|points| loops::simplified(&points, allowed).map(narrowed).collect())
        .collect()
}
