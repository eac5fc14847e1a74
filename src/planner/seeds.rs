//! Cuts as a person would write them, which a search starts from.

use std::ops::RangeInclusive;

use super::floor::{Floor, Pads, Row};
use super::mutation::Step;
use super::traveller::Traveller;

/// In the volumes of an electrode.
const SHARE_OF_NECK: f64 = 0.3;

/// Each of `sequences`, with steps of several lengths. The last step of a seed has no frames.
pub fn at_paces(sequences: &[Vec<Pads>], paces: &[usize]) -> Vec<Vec<Step>> {
    let seed = |sequence: &Vec<Pads>, pace: usize| {
        let mut steps: Vec<Step> = sequence.iter().map(|on| Step { on: on.clone(), frames: pace }).collect();
        steps.dedup();
        steps.last_mut().into_iter().for_each(|last| last.frames = 0);
        steps
    };
    paces.iter().flat_map(|&pace| sequences.iter().map(move |sequence| seed(sequence, pace))).collect()
}

/// So many electrodes from `first` on, which lead away from `from`. There are fewer if the room ends.
fn arm(floor: &Floor, usable: &Pads, first: usize, from: usize, count: usize) -> Pads {
    let distance = |pad: &usize| (floor.centre(*pad) - floor.centre(from)).length();
    let mut arm = Pads::from([first]);
    while arm.len() < count {
        let beside = arm.iter().flat_map(|&pad| floor.neighbours(pad));
        let free = beside.filter(|pad| usable.contains(pad) && !arm.contains(pad) && *pad != from);
        let Some(next) = free.max_by(|a, b| distance(a).total_cmp(&distance(b))) else { break };
        arm.insert(next);
    }
    arm
}

/// The counts of electrodes that may hold a part of this volume.
fn counts(floor: &Floor, volume: f64) -> [usize; 2] {
    let snug = ((floor.size(volume) - SHARE_OF_NECK).ceil() as usize).max(1);
    [snug, snug + 1]
}

/// The same for the tip of a tongue, which also gets a share of the neck.
fn counts_of_tip(floor: &Floor, volume: f64) -> RangeInclusive<usize> {
    let count = floor.size(volume) - SHARE_OF_NECK;
    let fewest = ((count - 0.8).ceil() as usize).max(1);
    fewest..=((count + 0.8) as usize).max(fewest)
}

/// A drop is stretched along a row, and the middle goes off. `volumes` are those of the parts at the row's ends.
pub fn splits(floor: &Floor, usable: &Pads, row: Row, volumes: [f64; 2]) -> Vec<Vec<Pads>> {
    let middle = Pads::from([row.middle]);
    let sides = floor.neighbours(row.middle).filter(|pad| usable.contains(pad) && !row.ends.contains(pad));
    let across: Pads = sides.chain([row.middle]).collect();
    let mut sequences = Vec::new();
    for counts in counts(floor, volumes[0]).into_iter().flat_map(|one| counts(floor, volumes[1]).map(|two| [one, two]))
    {
        let [first, second] = [0, 1].map(|end| arm(floor, usable, row.ends[end], row.middle, counts[end]));
        let cut = &first | &second;
        let stretched = &cut | &middle;
        sequences.push(vec![stretched.clone(), cut.clone()]);
        sequences.push(vec![cut.clone()]);
        for before in [across.clone(), &first | &middle, &second | &middle] {
            sequences.push(vec![before.clone(), stretched.clone(), cut.clone()]);
            sequences.push(vec![before, cut.clone()]);
        }
    }
    sequences
}

/// A tongue is drawn along `path`, which begins under the reservoir, and the reservoir then pulls back.
pub fn draws(floor: &Floor, usable: &Pads, reservoir: &Traveller, path: &[usize], volume: f64) -> Vec<Vec<Pads>> {
    let [.., neck, exit] = *path else { return Vec::new() };
    let beside_exit: Pads = floor.neighbours(exit).chain([exit]).collect();
    let beside_neck: Pads = floor.neighbours(neck).collect();
    let basin = &(&reservoir.under & usable) - &beside_exit;
    let rim: Pads = basin.iter().flat_map(|&pad| floor.neighbours(pad)).filter(|pad| usable.contains(pad)).collect();
    // The more room a reservoir is given, the harder it sucks.
    let wide = &(&(&rim - &beside_exit) - &beside_neck) | &basin;
    let holds = [basin, wide, [path[0]].into(), path[..path.len() - 2].iter().copied().collect()];
    // A reservoir that does not reach the next electrode may do so once it has spread over its own.
    let spreading = (reservoir.drop.area_on(path[1]) == 0.0).then(|| Pads::from([path[0]]));
    let mut sequences = Vec::new();
    for count in counts_of_tip(floor, volume) {
        let tip = arm(floor, usable, exit, neck, count);
        for length in [2, path.len(), 1] {
            let tongue =
                |front: usize| path[(front + 1).saturating_sub(length).max(1)..=front].iter().copied().collect();
            let mut slow: Vec<Pads> = (1..path.len()).map(tongue).collect();
            slow.push(&slow[slow.len() - 1] | &tip);
            slow.dedup();
            for (skipped, hold) in
                (0..slow.len().min(3)).flat_map(|skipped| holds.iter().map(move |hold| (skipped, hold)))
            {
                sequences.push(spreading.iter().chain(&slow[skipped..]).cloned().chain([hold | &tip]).collect());
            }
        }
    }
    sequences
}
