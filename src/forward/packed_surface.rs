//! The drops or bubbles of a 3D run, with few enough triangles for a page to hold a hundred frames of them.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};

use crate::mesh::{Few, Isosurface, Point, loops};
use crate::model::Model;

const MOST_TRIANGLES: usize = 2600;
const FULL: f64 = u16::MAX as f64;

/// Its numbers are packed as base64 of 16 bits each, the low byte first.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PackedSurface {
    /// Three for each: its place between the least and the greatest coordinates of the domain.
    points: String,
    /// Three points for each. Those of the interface come first, and there are none on [mirrors](Model::unfolding).
    triangles: String,
    free: usize,
    pub contact_lines: Vec<Vec<[f32; 3]>>,
}

fn packed(numbers: impl Iterator<Item = u16>) -> String {
    BASE64_STANDARD.encode(numbers.flat_map(u16::to_le_bytes).collect::<Vec<u8>>())
}

fn triples(packed: &str) -> Vec<[u16; 3]> {
    let bytes = BASE64_STANDARD.decode(packed).unwrap_or_default();
    bytes
        .as_chunks::<6>()
        .0
        .iter()
        .map(|bytes| [0, 2, 4].map(|low| u16::from_le_bytes([bytes[low], bytes[low + 1]])))
        .collect()
}

impl PackedSurface {
    pub fn new(model: &Model, phi: &[f64], of_gas: bool) -> Self {
        let mesh = &model.grid.mesh;
        let mut isosurface =
            Isosurface::new(mesh, &phi.iter().map(|phi| if of_gas { -phi } else { *phi }).collect::<Vec<_>>());
        let mut walls = vec![0; isosurface.points.len()];
        for triangles in &isosurface.covering {
            let on_this: std::collections::BTreeSet<usize> = triangles.iter().flatten().copied().collect();
            on_this.into_iter().for_each(|point| walls[point] += 1);
        }
        model.unfolding().iter().for_each(|mirror| isosurface.covering[mirror.boundary].clear());

        let [low, high] = mesh.bounds();
        let area = isosurface.area(&isosurface.triangles().copied().collect::<Vec<_>>());
        let first_cell = (2.0 * area / MOST_TRIANGLES as f64).sqrt();
        let mut tries = std::iter::successors(Some(first_cell), |cell| Some(1.1 * cell))
            .map(|cell| clustered(&isosurface, &walls, cell));
        let isosurface = tries.find(|isosurface| isosurface.triangles().count() <= MOST_TRIANGLES).unwrap_or_default();
        let share = |point: &Point| {
            [0, 1, 2].map(|axis| (FULL * (point[axis] - low[axis]) / (high[axis] - low[axis])).round() as u16)
        };
        Self {
            points: packed(isosurface.points.iter().flat_map(share)),
            triangles: packed(isosurface.triangles().flatten().map(|&point| point as u16)),
            free: isosurface.free.len(),
            contact_lines: loops::thinned(
                mesh.bounds(),
                model.contact_lines(phi).flat_map(|(_, lines)| lines).map(|line| line.points),
            ),
        }
    }

    /// In a domain with these bounds.
    pub fn triangles(&self, [low, high]: [Point; 2]) -> Vec<[Point; 3]> {
        let points = triples(&self.points);
        let place = |point: u16| {
            let shares = points.get(usize::from(point)).copied().unwrap_or_default();
            Point::from_fn(|axis| low[axis] + (high[axis] - low[axis]) * f64::from(shares[axis]) / FULL)
        };
        triples(&self.triangles).into_iter().map(|corners| corners.map(place)).collect()
    }
}

/// With the points in each cube of side `cell` merged. Those that lie on the most `walls` count, so that it stays on them.
fn clustered(isosurface: &Isosurface, walls: &[usize], cell: f64) -> Isosurface {
    let key = |point: usize| [0, 1, 2].map(|axis| (isosurface.points[point][axis] / cell).floor() as i64);
    let mut numbers = BTreeMap::new();
    let mut merged = |triangles: &Vec<Few<usize>>| {
        let spread = triangles.iter().filter(|corners| (0..3).all(|k| key(corners[k]) != key(corners[(k + 1) % 3])));
        let mut number = |&point: &usize| {
            let fresh = numbers.len();
            *numbers.entry(key(point)).or_insert(fresh)
        };
        spread.map(|corners| corners.iter().map(&mut number).collect()).collect()
    };
    let free = merged(&isosurface.free);
    let covering = isosurface.covering.iter().map(&mut merged).collect();
    let mut members = vec![Vec::new(); numbers.len()];
    (0..isosurface.points.len())
        .for_each(|point| numbers.get(&key(point)).into_iter().for_each(|&cluster| members[cluster].push(point)));
    let mean = |members: Vec<usize>| {
        let most = members.iter().map(|&point| walls[point]).max();
        let counted: Vec<Point> = members
            .iter()
            .filter(|&&point| Some(walls[point]) == most)
            .map(|&point| isosurface.points[point])
            .collect();
        crate::mesh::simplex::centre(&counted)
    };
    Isosurface { points: members.into_iter().map(mean).collect(), free, covering }
}
