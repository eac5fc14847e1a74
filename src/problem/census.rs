//! Follows each drop from step to step. A drop keeps its number until it splits or merges.

use serde::{Deserialize, Serialize};

use super::Snapshot;
use crate::mesh::Point;
use crate::model::{Drop, Drops, Model};

/// A row of `drops.csv`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct DropRow {
    pub time: f64,
    /// Counted from 1.
    pub drop: usize,
    pub volume: f64,
    pub centroid_x: f64,
    pub centroid_y: f64,
    pub centroid_z: f64,
}

impl DropRow {
    pub fn centroid(&self) -> Point {
        Point::of(&[self.centroid_x, self.centroid_y, self.centroid_z])
    }
}

/// A drop that exists.
#[derive(Clone, Copy, Debug)]
pub struct Counted {
    pub now: DropRow,
    /// When it got its number.
    pub first: DropRow,
    /// Whether it has reached an opening or an inlet since.
    pub was_open: bool,
    core: Point,
}

#[derive(Default)]
pub struct Census {
    pub drops: Vec<Counted>,
    /// The vertices of the latest step, and the drop that each lies in.
    points: Vec<Point>,
    labels: Vec<Option<usize>>,
    /// The drops of the step before, and which of those became which of the present ones.
    pub earlier: Vec<Counted>,
    pub links: Vec<(usize, usize)>,
    numbers_given: usize,
}

fn label_at(points: &[Point], labels: &[Option<usize>], place: Point) -> Option<usize> {
    let distance = |&vertex: &usize| (points[vertex] - place).dot(points[vertex] - place);
    labels[(0..points.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?]
}

impl Census {
    /// Takes in the next step, and says whether a drop has come or gone.
    pub fn count(&mut self, snapshot: &Snapshot) -> bool {
        let (sign, points) =
            (if snapshot.scenario.follows_gas() { -1.0 } else { 1.0 }, &snapshot.model.grid.mesh.points);
        let Drops { drops, labels } =
            snapshot.model.drops(&snapshot.state.phi().iter().map(|phi| sign * phi).collect::<Vec<_>>());
        // An old and a new drop are linked if the core of either lies in the other.
        let forwards =
            self.drops.iter().enumerate().filter_map(|(old, drop)| Some((old, label_at(points, &labels, drop.core)?)));
        let backwards = drops
            .iter()
            .enumerate()
            .filter_map(|(new, drop)| Some((label_at(&self.points, &self.labels, drop.core)?, new)));
        let mut links: Vec<(usize, usize)> = forwards.chain(backwards).collect();
        links.sort_unstable();
        links.dedup();
        let predecessor = |new: usize| match (&self.drops[..], &drops[..]) {
            ([only], [_]) => Some(*only),
            _ => {
                let &(old, _) = links.iter().find(|link| link.1 == new)?;
                links.iter().all(|link| (link.0 == old) == (link.1 == new)).then(|| self.drops[old])
            }
        };
        let mut counted: Vec<Counted> =
            drops.iter().enumerate().map(|(new, drop)| follow(drop, predecessor(new), snapshot.time)).collect();

        let mut newcomers: Vec<&mut Counted> = counted.iter_mut().filter(|drop| drop.now.drop == 0).collect();
        let has_changed = !newcomers.is_empty() || drops.len() != self.drops.len();
        // From left to right, and where that is only rounding, upwards.
        let place = |drop: &Counted| {
            drop.now
                .centroid()
                .coordinates(3)
                .map(|x| (x / snapshot.model.physics.thickness).round() as i64)
                .collect::<Vec<_>>()
        };
        newcomers.sort_by_key(|drop| place(drop));
        for drop in newcomers {
            self.numbers_given += 1;
            (drop.now.drop, drop.first.drop) = (self.numbers_given, self.numbers_given);
        }
        self.points.clone_from(points);
        (self.earlier, self.labels, self.links) = (std::mem::replace(&mut self.drops, counted), labels, links);
        has_changed
    }

    /// For each drop, the area of each channel that it covers on the lower plate of the latest step's `model`.
    pub fn cover(&self, model: &Model, channels: usize) -> Vec<Vec<f64>> {
        let mut areas = vec![vec![0.0; channels]; self.drops.len()];
        for share in &model.wall.plates.shares {
            self.labels[share.vertex].into_iter().for_each(|drop| areas[drop][share.channel] += share.area);
        }
        areas
    }

    /// By their numbers.
    pub fn rows(&self) -> Vec<DropRow> {
        let mut rows: Vec<DropRow> = self.drops.iter().map(|drop| drop.now).collect();
        rows.sort_by_key(|row| row.drop);
        rows
    }
}

/// Without a predecessor it has the number 0 for now.
fn follow(drop: &Drop, predecessor: Option<Counted>, time: f64) -> Counted {
    let Point { x: centroid_x, y: centroid_y, z: centroid_z } = drop.moments.centroid;
    let number = predecessor.map_or(0, |earlier| earlier.now.drop);
    let now = DropRow { time, drop: number, volume: drop.moments.volume, centroid_x, centroid_y, centroid_z };
    Counted {
        now,
        first: predecessor.map_or(now, |earlier| earlier.first),
        was_open: drop.is_open || predecessor.is_some_and(|earlier| earlier.was_open),
        core: drop.core,
    }
}
