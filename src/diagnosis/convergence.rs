//! How a result converges as the cells, or the steps, are halved again and again.

use serde::{Deserialize, Serialize};

use super::replay::Replay;
use super::tables::{Table, number};
use crate::error::{Error, Result};
use crate::mesh::Point;
use crate::problem::memory::Needs;
use crate::problem::{Meshing, Options};
use crate::scenario::Scenario;
use crate::text::{place, significant};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Convergence {
    space: Vec<Level>,
    time: Vec<Level>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Level {
    #[serde(flatten)]
    replay: Replay,
    orders: Orders,
}

/// log₂ of the change between the two levels before, over the change to this one.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Orders {
    objective: Option<f64>,
    centroid: Option<f64>,
    mean_speed: Option<f64>,
}

/// Each has twice the cells of the one before. They are refused at once if the last would not fit in memory.
pub fn finer_meshes(scenario: &Scenario, count: usize, options: &Options) -> Result<Vec<Scenario>> {
    let mut meshes: Vec<Scenario> = Vec::new();
    for halvings in 1..=count {
        let place = if halvings == 1 { "on the finer mesh".into() } else { format!("on level {}", halvings + 1) };
        let there = |error: Error| error.within(&place);
        let finer = meshes.last().unwrap_or(scenario).finer().map_err(there)?;
        if finer.outlines.is_none() {
            Needs::new(&finer, &Meshing::new(&finer).map_err(there)?.mesh).budget(options, false).map_err(there)?;
        }
        meshes.push(finer);
    }
    Ok(meshes)
}

impl Orders {
    fn new([coarse, middle, fine]: &[Replay; 3]) -> Self {
        let order = |change: fn(&Replay, &Replay) -> Option<f64>| {
            Some((change(coarse, middle)? / change(middle, fine)?).abs().log2()).filter(|order| order.is_finite())
        };
        Self {
            objective: order(|a, b| Some(a.objective? - b.objective?)),
            centroid: order(|a, b| Some((Point::of(&a.centroid) - Point::of(&b.centroid)).length())),
            mean_speed: order(|a, b| Some(a.mean_speed? - b.mean_speed?)),
        }
    }
}

impl Convergence {
    /// Both begin with the run itself.
    pub fn new(in_space: &[Replay], in_time: &[Replay]) -> Self {
        let levels = |replays: &[Replay]| {
            let orders = |index: usize| replays[..=index].last_chunk().map(Orders::new).unwrap_or_default();
            replays
                .iter()
                .enumerate()
                .map(|(index, replay)| Level { replay: replay.clone(), orders: orders(index) })
                .collect()
        };
        Self { space: levels(in_space), time: levels(in_time) }
    }

    pub fn tables(&self) -> [Table; 2] {
        let resolution = self.space[0].replay.resolution_heading("cells");
        let headings = [&resolution, "objective", "order", "final centroid", "order", "mean speed", "order"];
        let row = |Level { replay, orders }: &Level| {
            vec![
                replay.resolution(),
                number(replay.objective, 7),
                number(orders.objective, 2),
                place(replay.centroid.iter().copied(), |x| significant(x, 6)),
                number(orders.centroid, 2),
                number(replay.mean_speed, 6),
                number(orders.mean_speed, 2),
            ]
        };
        let table = |caption, levels: &[Level]| {
            let rows = [headings.map(String::from).into()].into_iter().chain(levels.iter().map(row)).collect();
            Table { caption, rows }
        };
        [
            table("Convergence as the cells are halved, with the order that each three levels show:", &self.space),
            table("The same as the steps are halved:", &self.time),
        ]
    }
}
