//! Two drops wait at the ends of a row of three electrodes, and the middle one draws them together.

use super::causes::Refusal;
use super::draft::Draft;
use super::floor::{FAR, Pads, Row};
use super::mutation::Repertoire;
use super::path::Wish;
use super::search::{Mark, Search};
use super::seeds;
use super::traffic::FOREVER;
use crate::chip::recipe::Name;
use crate::forward::Drop;

const EFFORT: f64 = 2e5;
/// In hops: the price of having another drop give way.
pub const EVICTION: f64 = 3.0;

impl Draft<'_> {
    /// The frame in which a drop could be on each electrode, if all that can move gave way.
    pub fn soonest(&self, name: &Name) -> Vec<usize> {
        let floor = self.lab.floor;
        let traveller = &self.drops[name];
        let fixed = self.drops.iter().filter(|(other, one)| *other != name && !one.is_mobile(floor));
        let blocked = floor.around(fixed.flat_map(|(_, one)| &one.under));
        let is_open = |pad: usize| floor.is_passable(pad, traveller.drop.volume) && !blocked.contains(&pad);
        let can_move = traveller.is_mobile(floor);
        let frame = |(pad, hops): (usize, usize)| match hops == 0 || (hops < FAR && can_move && is_open(pad)) {
            true => traveller.frame + hops * traveller.pace,
            false => FOREVER,
        };
        floor.distances(traveller.body.iter(), is_open).into_iter().enumerate().map(frame).collect()
    }

    /// The electrodes that are too near drops which would have to give way to these.
    pub fn occupied(&self, names: &[&Name]) -> Pads {
        let others = self.drops.iter().filter(|(name, _)| !names.contains(name));
        self.lab.floor.around(others.flat_map(|(_, one)| &one.under))
    }

    /// Where two drops can meet, the best first. It keeps off the electrodes that are `taken`, and heads `onwards`.
    pub fn meeting_places(&self, names: [&Name; 2], taken: &Pads, onwards: Option<usize>) -> Vec<Row> {
        let floor = self.lab.floor;
        let traffic = self.traffic(|name, one| !names.contains(&name) && (!one.is_mobile(floor) || one.goal.is_some()));
        let excused = self.too_near(&names);
        let soonest = names.map(|name| self.soonest(name));
        let occupied = self.occupied(&names);
        let onwards = onwards.map(|goal| floor.hops_from(&[goal]));
        let pace = self.drops[names[0]].pace as f64;
        let cost = |row: Row| {
            let arrivals = [0, 1].map(|end| soonest[end][row.ends[end]]);
            let free = row.pads().into_iter().map(|pad| traffic.usable_from(pad, &excused));
            let start = free.chain(arrivals).max().filter(|&start| start < FOREVER && row.pads().is_disjoint(taken))?;
            let eviction = if row.pads().is_disjoint(&occupied) { 0.0 } else { EVICTION };
            let after = onwards.as_ref().map_or(0.0, |distances| 1.1 * distances[row.middle] as f64);
            Some((start as f64 + 0.01 * (arrivals[0] + arrivals[1]) as f64 + pace * (eviction + after), row))
        };
        let mut rows: Vec<(f64, Row)> = floor.rows().into_iter().filter_map(cost).collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        rows.into_iter().map(|(_, row)| row).collect()
    }

    /// Of the drop that waits at this end of a row.
    pub fn wish_to_meet(&self, name: &Name, row: Row, end: usize) -> Wish {
        let floor = self.lab.floor;
        let shuns = if self.drops[name].is_mobile(floor) { floor.around(&[row.ends[1 - end]]) } else { Pads::new() };
        Wish { to: Some(row.ends[end]), shuns, ..Wish::default() }
    }

    /// Both have arrived at the ends of the `row`.
    pub fn merge(&mut self, names: [&Name; 2], merged: &Name, row: Row) -> Result<(), Refusal> {
        let lab = self.lab;
        let place = lab.brief.words.channels([row.middle]);
        let failure =
            Refusal::new(format!("{} and {} do not merge on {place}", self.told(names[0]), self.told(names[1])));
        let stage = self.stage(&names, &[row.middle].into()).ok_or(failure.clone())?;
        let middle = Pads::from([row.middle]);
        let mut sequences = vec![vec![middle.clone()], vec![row.pads()]];
        for end in row.ends {
            sequences.push(vec![[row.middle, end].into()]);
            sequences.push(vec![middle.clone(), [row.middle, end].into()]);
            sequences.push(vec![middle.clone(), [end].into(), middle.clone()]);
        }
        let judge = |_, drops: &[Drop]| (drops.len() == 1).then_some(Mark { error: 0.0, is_final: true });
        let repertoire =
            Repertoire { floor: lab.floor, usable: &stage.usable, anchors: &[row.middle], pace: stage.pace };
        let search =
            Search { lab, start: &stage.swarms, repertoire, judge: &judge, most_frames: usize::MAX, effort: EFFORT };
        let found = search.run(seeds::at_paces(&sequences, &[stage.pace, 2 * stage.pace])).ok_or(failure)?;

        let mut traveller = self.perform(&stage, &found.steps, &[row.middle]).swap_remove(0);
        for source in names.map(|name| self.drops.remove(name)).into_iter().flatten() {
            traveller.basin = traveller.basin.take().or(source.basin.clone());
        }
        self.drops.insert(merged.clone(), traveller);
        Ok(())
    }
}
