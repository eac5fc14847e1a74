//! The operations that turn the drops at the start into those of a target.

use pathfinding::kuhn_munkres::kuhn_munkres_min;
use pathfinding::matrix::Matrix;

use crate::chip::recipe::{Action, Amount, Cut, Name, Operation, Place};
use crate::chip::{Chip, Words};
use crate::mesh::Point;

/// A drop can be one of the target's as it is, if their volumes differ by less than this share.
const SAME_VOLUME: f64 = 0.05;
/// Less than this share of the smaller of two drops is not worth sending from one to the other.
const NEGLIGIBLE: f64 = 0.15;
/// The price of a pair of drops that cannot be each other, beside squared distances in hundredths of an electrode.
const MISMATCH: i64 = 1 << 45;
/// That of moving a drop at all, so that one which is within so many hops of a goal stays there.
const DEPARTURE: i64 = 1 << 32;
const IN_PLACE: f64 = 0.5;

/// A drop at the start, or of a target.
#[derive(Clone)]
pub struct Item {
    pub name: Option<Name>,
    pub centre: Point,
    pub volume: f64,
}

/// A waypoint, or the final target.
pub struct Station {
    /// Its path in the scenario.
    pub key: String,
    pub drops: Vec<Item>,
    /// A waypoint's drops stay until then.
    pub until: Option<f64>,
}

/// Liquid that one drop gives to one of the next station.
#[derive(Clone, Copy)]
struct Transfer {
    source: usize,
    goal: usize,
    volume: f64,
}

/// Each drop of `start` has a name of its own.
pub fn operations_for(words: Words, start: &[Item], stations: &[Station]) -> Vec<Operation> {
    let mut operations = Vec::new();
    let mut drops = start.to_vec();
    for station in stations {
        drops = leg(words, &drops, station, &mut operations);
        let pause = |until: f64| Operation { label: station.key.clone(), action: Action::Pause { time: 0.0, until } };
        operations.extend(station.until.map(pause));
    }
    operations
}

/// Adds the operations that lead to a station, and gives the drops that are there then.
fn leg(words: Words, drops: &[Item], station: &Station, operations: &mut Vec<Operation>) -> Vec<Item> {
    let transfers = transfers(words.chip, drops, &station.drops);
    let label = |goal: usize| format!("{}.drops[{goal}]", station.key);
    let mut inflows: Vec<Vec<Name>> = vec![Vec::new(); station.drops.len()];
    let mut idle = Vec::new();
    for (source, drop) in drops.iter().enumerate() {
        let name = drop.name.clone().expect("each has a name");
        let mut outflows: Vec<&Transfer> = transfers.iter().filter(|transfer| transfer.source == source).collect();
        // The farthest leaves first, so that it is not in the way of the others.
        let distance = |transfer: &&Transfer| (station.drops[transfer.goal].centre - drop.centre).length();
        outflows.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
        let Some((rest, parts)) = outflows.split_last() else {
            idle.push(drop.clone());
            continue;
        };
        for part in parts {
            let taken: Name = format!("{name}/{}", operations.len() + 1).into();
            let cut = Cut {
                drop: name.clone(),
                kept: name.clone(),
                taken: taken.clone(),
                amount: Amount::Volume(part.volume),
            };
            operations.push(Operation { label: label(part.goal), action: Action::Cut(cut) });
            inflows[part.goal].push(taken);
        }
        inflows[rest.goal].push(name);
    }
    for (goal, (wanted, names)) in station.drops.iter().zip(inflows).enumerate() {
        let Some((name, others)) = names.split_first() else { continue };
        let mut add = |action: Action| operations.push(Operation { label: label(goal), action });
        others.iter().for_each(|other| add(Action::Merge { drops: [name.clone(), other.clone()], name: name.clone() }));
        let radius = words.chip.radius_of(wanted.volume);
        add(Action::Move { drop: name.clone(), to: Place::of_disc(wanted.centre, radius, words.chip) });
        idle.push(Item { name: Some(name.clone()), ..wanted.clone() });
    }
    idle
}

/// Whether the name of a target's drop says that it comes from this one, as in "a", "a/3" and "a+b".
fn is_named_after(goal: &Item, source: &Item) -> bool {
    let (Some(name), Some(source)) = (&goal.name, &source.name) else { return false };
    name == source || name.split('+').any(|part| part.split('/').next() == Some(source))
}

/// Names decide first. Then drops go as they are, by the shortest ways, and what is left goes to the nearest.
fn transfers(chip: &Chip, sources: &[Item], goals: &[Item]) -> Vec<Transfer> {
    let distance = |source: usize, goal: usize| (sources[source].centre - goals[goal].centre).length();
    let is_free = |source: usize| !goals.iter().any(|goal| is_named_after(goal, &sources[source]));
    let price = |(source, goal): (usize, usize)| {
        let is_alike = source < sources.len()
            && goals.get(goal).is_some_and(|wanted| {
                wanted.name.is_none() && (sources[source].volume / wanted.volume - 1.0).abs() < SAME_VOLUME
            });
        if !is_alike || !is_free(source) {
            return MISMATCH;
        }
        let hops = distance(source, goal) / chip.usual_area().sqrt();
        if hops < IN_PLACE { 0 } else { DEPARTURE + (1e4 * hops * hops) as i64 }
    };
    let count = sources.len().max(goals.len());
    let (_, matches) = kuhn_munkres_min(&Matrix::from_fn(count, count, price));

    let rank = |&(source, goal): &(usize, usize)| match () {
        () if goals[goal].name.is_some() && goals[goal].name == sources[source].name => 0,
        () if is_named_after(&goals[goal], &sources[source]) => 1,
        () if matches[source] == goal && price((source, goal)) < MISMATCH => 2,
        () => 3,
    };
    let mut pairs: Vec<(usize, usize)> =
        (0..sources.len()).flat_map(|source| (0..goals.len()).map(move |goal| (source, goal))).collect();
    pairs.sort_by(|a, b| distance(a.0, a.1).total_cmp(&distance(b.0, b.1)));
    pairs.sort_by_cached_key(rank);

    let mut spare: Vec<f64> = sources.iter().map(|source| source.volume).collect();
    let mut lacking: Vec<f64> = goals.iter().map(|goal| goal.volume).collect();
    let mut transfers = Vec::new();
    for (source, goal) in pairs {
        let volume = spare[source].min(lacking[goal]);
        if volume > NEGLIGIBLE * sources[source].volume.min(goals[goal].volume) {
            spare[source] -= volume;
            lacking[goal] -= volume;
            transfers.push(Transfer { source, goal, volume });
        }
    }
    transfers
}
