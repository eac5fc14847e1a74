//! Where a drop can be cut: on a row of electrodes, or along a path out of a reservoir.

use super::draft::Draft;
use super::floor::{FAR, Floor, Pads, Row};
use super::mergers::EVICTION;
use super::traffic::FOREVER;
use super::traveller::is_mobile;
use crate::chip::recipe::{Cut, comes_after};

/// In the volumes of an electrode: a drop that keeps more is a reservoir.
const RESERVOIR: f64 = 2.3;
/// In hops: the price of an electrode that is missing around a site, and of a part that ends away from a goal to which
/// it cannot move.
const CRAMPED: f64 = 0.8;
const STRANDED: f64 = 1e3;
/// The electrodes around a row of three, in an array.
const ROOMY: usize = 15;
/// In hops: the price of a dead electrode beside the middle of a row.
const NARROW: f64 = 4.0;
/// In hops: the price of an electrode on a path that is large enough to be another reservoir.
const OBSTACLE: f64 = 20.0;
/// A drawn drop that can reach so many electrodes is not shut in by its reservoir.
const WAY_OUT: usize = 12;

#[derive(Clone)]
pub enum Site {
    /// The kept part ends on its first electrode.
    Row(Row),
    /// From under a reservoir to where the drop is cut off.
    Path(Vec<usize>),
}

impl Site {
    /// Of the kept and of the taken part.
    pub fn anchors(&self) -> [usize; 2] {
        match self {
            Self::Row(row) => row.ends,
            Self::Path(path) => [path[0], path[path.len() - 1]],
        }
    }

    pub fn pads(&self) -> Pads {
        match self {
            Self::Row(row) => row.pads(),
            Self::Path(path) => path.iter().copied().collect(),
        }
    }
}

/// How many electrodes a drop on `exit` can reach past a reservoir on `under`, up to enough.
pub fn way_out(floor: &Floor, exit: usize, under: &Pads) -> usize {
    let blocked = floor.around(under);
    let is_open = |pad: usize| floor.is_live[pad] && !blocked.contains(&pad);
    let distances = floor.distances(&[exit], is_open);
    (0..floor.count()).filter(|&pad| distances[pad] < FAR && is_open(pad)).take(WAY_OUT).count()
}

impl Draft<'_> {
    /// The best first. The kept and the taken part go on to any `goals`.
    pub fn sites(&self, cut: &Cut, goals: [Option<usize>; 2]) -> Vec<Site> {
        let floor = self.lab.floor;
        let traveller = &self.drops[&cut.drop];
        let whole = traveller.drop.volume;
        let taken = cut.wanted(whole, floor.chip);
        let is_drawn = !traveller.is_mobile(floor) || (floor.size(whole - taken) > RESERVOIR && whole > 2.5 * taken);
        let traffic = self.traffic(|name, one| *name != cut.drop && (!one.is_mobile(floor) || one.goal.is_some()));
        let excused = self.too_near(&[&cut.drop]);
        let soonest = self.soonest(&cut.drop);
        let occupied = self.occupied(&[&cut.drop]);
        let onwards = goals.map(|goal| goal.map(|goal| floor.hops_from(&[goal])));

        let cost = |site: Site| {
            let pads = site.pads();
            let arrival = if let Site::Row(row) = &site { soonest[row.middle] } else { traveller.frame };
            let free =
                pads.iter().map(|&pad| if floor.is_live[pad] { traffic.usable_from(pad, &excused) } else { FOREVER });
            let start = free.chain([arrival]).max().filter(|&start| start < FOREVER)?;
            let room = floor.around(&pads).into_iter().filter(|pad| floor.is_live[*pad] && !occupied.contains(pad));
            let cramping = CRAMPED * ROOMY.saturating_sub(room.count()) as f64;
            let mut hops = match &site {
                Site::Row(row) => {
                    // A drop is centred by stretching it across the row.
                    let across = floor.neighbours(row.middle).filter(|pad| floor.is_live[*pad] && !pads.contains(pad));
                    let eviction = if pads.is_disjoint(&occupied) { 0.0 } else { EVICTION };
                    cramping + eviction + NARROW * 2_usize.saturating_sub(across.count()) as f64
                }
                Site::Path(path) => {
                    let way_out = way_out(floor, path[path.len() - 1], &traveller.under);
                    let is_obstacle = |pad: &&usize| !traveller.under.contains(pad) && !floor.is_passable(**pad, taken);
                    let obstacles = path.iter().filter(is_obstacle).count();
                    2.0 * path.len() as f64 + CRAMPED * (WAY_OUT - way_out) as f64 + OBSTACLE * obstacles as f64
                }
            };
            for ((anchor, volume), distances) in site.anchors().into_iter().zip([whole - taken, taken]).zip(&onwards) {
                let way = distances.as_ref().map_or(0, |distances| distances[anchor]) as f64;
                // Where a part has a goal, the hops to that outweigh the room.
                hops += way * if floor.size(volume) < 1.0 && !is_mobile(floor, volume) { STRANDED } else { 2.0 };
            }
            Some((start as f64 + traveller.pace as f64 * hops, site))
        };
        let is_named_right = |site: &Site| {
            let [kept, taken] = site.anchors().map(|pad| floor.centre(pad));
            !self.lab.brief.is_recipe || !cut.is_even(whole, floor.chip) || comes_after(taken, kept)
        };
        let fits = |row: &Row| row.pads().into_iter().all(|pad| floor.is_passable(pad, whole / 2.0));
        let rows = floor.rows().into_iter().filter(fits).map(Site::Row);
        let all: Vec<Site> = if is_drawn && floor.size(whole) > RESERVOIR { self.exits(cut) } else { rows.collect() };
        let mut sites: Vec<(f64, Site)> = all.into_iter().filter(is_named_right).filter_map(cost).collect();
        sites.sort_by(|a, b| a.0.total_cmp(&b.0));
        sites.into_iter().map(|(_, site)| site).collect()
    }

    /// The paths from a reservoir to the electrodes that are just clear of it.
    fn exits(&self, cut: &Cut) -> Vec<Site> {
        let floor = self.lab.floor;
        let traveller = &self.drops[&cut.drop];
        let live = traveller.under.iter().copied().filter(|&pad| floor.is_live[pad]);
        let remoteness = |pad: &usize| (floor.centre(*pad) - traveller.drop.centroid).length();
        let rank = |pad: &usize| {
            traveller.drop.area_on(*pad) / floor.chip.usual_area()
                - 0.1 * remoteness(pad) / floor.chip.usual_area().sqrt()
        };
        let Some(home) = live.max_by(|a, b| rank(a).total_cmp(&rank(b))) else { return Vec::new() };
        // What an earlier cut has left outside the basin is already a tongue.
        let rims = [&traveller.under, traveller.basin.as_ref().unwrap_or(&traveller.under)];
        let from_rims = rims.map(|rim| floor.hops_from(rim));
        let is_exit = |pad: &usize| {
            !traveller.under.contains(pad) && from_rims.iter().any(|from_rim| (2..=3).contains(&from_rim[*pad]))
        };
        let from_home = floor.hops_from(&[home]);
        let path = |exit: usize| {
            let before = |&pad: &usize| {
                let back =
                    floor.neighbours(pad).filter(|&back| floor.is_live[back] && from_home[back] < from_home[pad]);
                let detour = |back: &usize| remoteness(back) + (floor.centre(*back) - floor.centre(pad)).length();
                back.min_by(|a, b| detour(a).total_cmp(&detour(b)))
            };
            let mut path: Vec<usize> = std::iter::successors(Some(exit), before).collect();
            path.reverse();
            Site::Path(path)
        };
        (0..floor.count()).filter(is_exit).filter(|&pad| from_home[pad] < FAR).map(path).collect()
    }
}
