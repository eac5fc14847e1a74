//! `drawing.json`: the outlines and curves that the report draws, so that it needs no solve.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::mesh::{Mesh, Point, distance_to_segment, positive_part, zero_lines};
use crate::problem::{Control, Observation, Problem, Snapshot};

/// The paper's figure shows the start and five equal steps to the end.
pub const STILLS: usize = 5;
/// Outlines may be off by this share of the domain's diagonal, which is less than a pixel.
const OUTLINE_ERROR: f64 = 3e-4;

/// Lines through points, in single precision to keep the file short.
pub type Lines = Vec<Vec<[f32; 2]>>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Frame {
    pub time: f64,
    /// The closed rim of the liquid.
    pub liquid: Lines,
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
    /// The time until which each target holds, and its interface.
    pub targets: Vec<(f64, Lines)>,
    pub frames: Vec<Frame>,
    /// Other controls to compare with.
    pub others: Vec<Stills>,
    /// A few hundred rows of the series.
    pub series: Vec<Observation>,
    /// Fewer for each member of an ensemble.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<Vec<Observation>>,
}

/// Whether `step` is the nearest to one of `count` equal divisions of the run, or to its start.
pub fn is_sampled(step: usize, steps: usize, count: f64) -> bool {
    let nearest = (step as f64 * count / steps as f64).round();
    count >= steps as f64 || step == steps || (nearest * steps as f64 / count).round() as usize == step
}

impl Frame {
    pub fn new(snapshot: &Snapshot) -> Self {
        Self { time: snapshot.time, liquid: rim(&snapshot.model.grid.mesh, snapshot.state.phi()) }
    }
}

impl Stills {
    pub fn new(problem: &mut Problem, label: String, control: Control) -> Result<Self> {
        let (steps, mut frames) = (problem.device.scenario.time.steps, Vec::new());
        problem.observe(&control, &mut |snapshot| {
            frames.extend(is_sampled(snapshot.step, steps, STILLS as f64).then(|| Frame::new(snapshot)));
            Ok(())
        })?;
        Ok(Self { label, control, frames })
    }
}

impl Drawing {
    pub fn new(problem: &Problem) -> Self {
        let tau = problem.device.scenario.time.step();
        let outline = |mesh: &Mesh, phi: &[f64]| {
            simplified(mesh, zero_lines(&mesh.points, &mesh.cells, phi).into_iter().map(|line| line.points))
        };
        let targets = problem.goal.iter().flat_map(|goal| &goal.targets).map(|target| {
            ((target.last_step as f64 + 0.5) * tau, outline(&target.figure.model.grid.mesh, &target.figure.phi))
        });
        Self { targets: targets.collect(), ..Self::default() }
    }
}

/// The closed loops around the region where `values` is positive.
pub fn rim(mesh: &Mesh, values: &[f64]) -> Lines {
    let segments = positive_part(mesh, values, &zero_lines(&mesh.points, &mesh.cells, values));
    // Adding zero turns −0 into +0, whose bits differ.
    let key = |point: Point| ((point.x + 0.0).to_bits(), (point.y + 0.0).to_bits());
    let mut leaving: HashMap<_, Vec<Point>> = HashMap::new();
    segments
        .iter()
        .filter(|[from, to]| from != to)
        .for_each(|&[from, to]| leaving.entry(key(from)).or_default().push(to));
    let follow = |&[start, _]: &[Point; 2]| {
        std::iter::successors(Some(start), |&point| leaving.get_mut(&key(point))?.pop()).collect::<Vec<_>>()
    };
    simplified(mesh, segments.iter().map(follow))
}

fn simplified(mesh: &Mesh, lines: impl Iterator<Item = Vec<Point>>) -> Lines {
    let [low, high] = mesh.bounds();
    let allowed = OUTLINE_ERROR * (high - low).length();
    let simplify = |points: Vec<Point>| {
        let mut kept = vec![0];
        for end in 2..points.len() {
            let start = kept[kept.len() - 1];
            if points[start + 1..end]
                .iter()
                .any(|&point| distance_to_segment(point, [points[start], points[end]]) > allowed)
            {
                kept.push(end - 1);
            }
        }
        kept.into_iter()
            .chain([points.len() - 1])
            .map(|index| [points[index].x as f32, points[index].y as f32])
            .collect()
    };
    lines.filter(|points| points.len() > 1).map(simplify).collect()
}
