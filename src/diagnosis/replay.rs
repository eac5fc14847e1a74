//! A run reduced to what its user reads, and how far two such runs lie apart.

use serde::{Deserialize, Serialize};

use crate::control::Schedule;
use crate::error::Result;
use crate::forward::{Compliance, Counted, Observation, Purpose};
use crate::mesh::{Point, cells_name};
use crate::problem::{Options, Problem};
use crate::scenario::{SHORTEST_WAY, Scenario};
use crate::text::{short, significant};

/// A smaller change of circularity is judged as if it were this large. It is that of an ellipse of axes 1 : 1.4.
const LEAST_DEFORMATION: f64 = 0.02;
/// As a share of the objective of a miss. The error of a smaller objective is judged as if it were this large.
const SMALLEST_OBJECTIVE: f64 = 0.01;
/// As a share of the largest drop. The volume of a smaller one is judged as if it were this large.
const SMALLEST_DROP: f64 = 0.1;

#[derive(Clone, Default, Serialize, Deserialize, Debug)]
#[serde(default)]
pub struct Replay {
    /// The number of triangles, or of tetrahedra.
    pub triangles: usize,
    /// In place of those, between the vertices of outlines.
    #[serde(skip_serializing_if = "Option::is_none")]
    spacing: Option<f64>,
    pub steps: usize,
    pub objective: Option<f64>,
    pub final_misfit: Option<f64>,
    /// Of the drops or bubbles at the end, and empty if none is left.
    pub centroid: Vec<f64>,
    pub drops: usize,
    /// The length of their mean velocity, over the run.
    pub mean_speed: Option<f64>,
    /// Over the run.
    pub mean_circularity: Option<f64>,
    /// Of each drop at the end.
    pub volumes: Vec<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub constraints: Vec<Compliance>,
    #[serde(skip)]
    rows: Vec<Row>,
    #[serde(skip)]
    last_drops: Vec<Counted>,
    #[serde(skip)]
    smallest_objective: f64,
    /// Whether outlines split or merge, which makes their circularity jump.
    #[serde(skip)]
    has_jumps: bool,
}

/// One moment of a run.
#[derive(Clone, Copy, Debug)]
struct Row {
    time: f64,
    velocity: Point,
    circularity: f64,
}

/// The errors of a run, or its differences from another.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Estimate {
    pub objective: Option<f64>,
    pub final_misfit: Option<f64>,
    pub centroid: f64,
    /// Of the mean velocity over the run, or of one drop's travel, as a share of it.
    pub speed: Option<f64>,
    /// The largest of a drop's, as a share of it.
    pub volume: Option<f64>,
    /// The largest of the circularity's change since the start, as a share of that change's range.
    pub shape: Option<f64>,
    /// The first as a share of the objective, unless the two runs have objectives of different kinds.
    pub objective_share: Option<f64>,
    /// The centroid's in drop radii.
    pub place: Option<f64>,
    /// The largest of those five.
    pub relative: f64,
    /// Which of those is the largest.
    pub worst: String,
}

impl Replay {
    pub fn new(scenario: &Scenario, schedule: &Schedule, options: &Options) -> Result<Self> {
        let mut problem = Problem::new(scenario, options)?;
        let triangles = problem.device.discretisation().map_or(0, |mesh| mesh.cells());
        let name = cells_name(scenario.dimension());
        let thickness = short(scenario.physics.thickness);
        let mobility = short(scenario.physics.mobility);
        let steps = match &scenario.time.rule {
            Some(rule) => format!("the tolerance {}", short(rule.tolerance)),
            None => format!("{} steps", scenario.time.steps),
        };
        let spacing = scenario.outlines.as_ref().map(|outlines| outlines.resolution.spacing);
        match spacing.map(short) {
            Some(spacing) => log::info!("replaying with the spacing {spacing} and {steps}"),
            None => log::info!(
                "replaying on {triangles} {name} with {steps}, thickness {thickness} and mobility {mobility}"
            ),
        }
        let mut last = Observation::default();
        let mut census = scenario.census();
        let mut rows = Vec::new();
        let evaluation = problem.model().run(schedule, Purpose::Results, &mut |moment| {
            last = moment.observation();
            let velocity = last.velocity(scenario.follows_gas());
            rows.push(Row { time: last.time, velocity, circularity: last.circularity.unwrap_or(f64::NAN) });
            census.count(last.time, moment.drops());
            Ok(())
        })?;
        // The satellites of outlines come and go with any change.
        if let Some(chip) = scenario.chip.as_ref().filter(|_| spacing.is_some()) {
            census.drops.retain(|drop| !chip.is_satellite(drop));
            last.drops = census.drops.len();
        }
        let mut replay = Self {
            triangles,
            spacing,
            steps: rows.len() - 1,
            objective: last.misfit.map(|_| evaluation.objective),
            final_misfit: last.misfit,
            centroid: scenario.coordinates(last.centroid(scenario.follows_gas())),
            drops: last.drops,
            mean_speed: None,
            mean_circularity: None,
            has_jumps: spacing.is_some() && census.drops.iter().any(|drop| drop.born > 0.0),
            volumes: census.rows().iter().map(|row| row.volume).collect(),
            constraints: problem.model().compliance(),
            rows,
            last_drops: census.drops,
            smallest_objective: SMALLEST_OBJECTIVE * scenario.objective_of_miss(),
        };
        replay.mean_speed = Some(replay.integral(|row| row.velocity.length()) / last.time);
        replay.mean_circularity =
            Some(replay.integral(|row| row.circularity) / last.time).filter(|mean| mean.is_finite());
        Ok(replay)
    }

    /// For a table.
    pub fn resolution(&self) -> String {
        match self.spacing {
            Some(spacing) => format!("{}, {}", significant(spacing, 3), self.steps),
            None => format!("{} × {}", self.triangles, self.steps),
        }
    }

    pub fn resolution_heading(&self, cells: &str) -> String {
        if self.spacing.is_some() { "spacing, steps".into() } else { format!("{cells} × steps") }
    }

    /// Over the run.
    fn integral(&self, function: impl Fn(Row) -> f64) -> f64 {
        self.rows.windows(2).map(|pair| (pair[1].time - pair[0].time) * function(pair[1])).sum()
    }

    fn at(&self, time: f64) -> Row {
        let next = self.rows.partition_point(|row| row.time < time).clamp(1, self.steps);
        let [before, after] = [self.rows[next - 1], self.rows[next]];
        let share = (time - before.time) / (after.time - before.time);
        let circularity = before.circularity + share * (after.circularity - before.circularity);
        Row { time, velocity: before.velocity.towards(after.velocity, share), circularity }
    }

    /// How differently the drops change their shapes. A mesh shifts the circularity itself, so that does not count.
    fn shape_difference(&self, other: &Self) -> f64 {
        let offset = self.rows[0].circularity - other.rows[0].circularity;
        let difference = |row: Row| (row.circularity - other.at(row.time).circularity - offset).abs();
        // At a jump, the least delay would count as its whole height.
        let largest = match self.has_jumps {
            true => self.integral(difference) / self.integral(|_| 1.0),
            false => self.rows.iter().copied().map(difference).fold(0.0, f64::max),
        };
        let circularities = || self.rows.iter().map(|row| row.circularity);
        let range = circularities().fold(0.0, f64::max) - circularities().fold(f64::INFINITY, f64::min);
        largest / range.max(LEAST_DEFORMATION)
    }

    /// Each of its last drops with the nearest of `other`.
    fn pairs<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (&'a Counted, &'a Counted)> {
        self.last_drops.iter().filter_map(|this| {
            let distance = |drop: &&Counted| (drop.now.centroid - this.now.centroid).length();
            Some((this, other.last_drops.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?))
        })
    }

    /// `factor` times its differences from `other`, which has at least as many steps.
    pub fn difference(&self, other: &Self, factor: f64, radius: f64) -> Estimate {
        let error = |this: Option<f64>, other: Option<f64>| Some(factor * (this? - other?).abs());
        let centroid = match self.centroid.len() == other.centroid.len() {
            true => factor * (Point::of(&self.centroid) - Point::of(&other.centroid)).length(),
            false => 0.0,
        };
        let objective = error(self.objective, other.objective);
        let share = |(error, value): (f64, f64)| error / value.abs().max(self.smallest_objective);

        let of_way = |error: f64, way: f64| error / way.max(SHORTEST_WAY * radius);
        let astray = self.integral(|row| (row.velocity - other.at(row.time).velocity).length());
        let travel = |drop: &Counted| drop.now.centroid - drop.first_centroid;
        let is_original = |(this, other): &(&Counted, &Counted)| this.born == 0.0 && other.born == 0.0;
        let travels = self
            .pairs(other)
            .filter(is_original)
            .map(|(this, other)| of_way((travel(this) - travel(other)).length(), travel(this).length()));
        let speed = factor * travels.fold(of_way(astray, self.integral(|row| row.velocity.length())), f64::max);

        let smallest = SMALLEST_DROP * self.volumes.iter().copied().fold(0.0, f64::max);
        let of_volume = |(this, other): (&Counted, &Counted)| {
            (this.now.volume - other.now.volume).abs() / this.now.volume.max(smallest)
        };
        let volume = factor * self.pairs(other).map(of_volume).fold(0.0, f64::max);

        let shape = factor * self.shape_difference(other);

        let mut estimate = Estimate {
            objective,
            final_misfit: error(self.final_misfit, other.final_misfit),
            centroid,
            speed: Some(speed),
            volume: Some(volume),
            shape: Some(shape),
            objective_share: objective.zip(self.objective).map(share),
            place: Some(centroid / radius),
            ..Estimate::default()
        };
        estimate.find_worst();
        estimate
    }
}

impl Estimate {
    /// The errors that are judged, each with what it is called.
    pub fn shares(&self) -> [(&'static str, Option<f64>); 5] {
        [
            ("the objective", self.objective_share),
            ("the final centroid", self.place),
            ("the speeds", self.speed),
            ("a drop's volume", self.volume),
            ("the shapes", self.shape),
        ]
    }

    pub fn without_objective(mut self) -> Self {
        self.objective_share = None;
        self.find_worst();
        self
    }

    fn find_worst(&mut self) {
        let known = self.shares().into_iter().filter_map(|(name, share)| Some((name, share?)));
        if let Some((name, share)) = known.max_by(|a, b| a.1.total_cmp(&b.1)) {
            self.worst = name.into();
            self.relative = share;
        }
    }
}
