//! Adds to the derivatives of the objective and of each limit what the states themselves count for.

use std::collections::BTreeMap;

use super::neighbours::{Neighbour, on_first_mesh};
use crate::error::Result;
use crate::problem::objective::{Account, Assessor, Cost, Limit, Reading, Seen};
use crate::problem::stepping::{Backward, Drive, Track, Variant, add_by_cosine};

pub struct Collector<'a> {
    pub assessor: &'a mut Assessor,
    pub neighbours: Vec<Neighbour>,
    /// Its first track is the objective's, and the others are the limits'.
    pub backward: Backward<'a>,
    limits: Vec<Weighted>,
    cosines: Vec<f64>,
}

struct Weighted {
    constraint: usize,
    /// The limit's derivative by the reading after each step that it depends on.
    weights: BTreeMap<usize, f64>,
}

impl<'a> Collector<'a> {
    /// It begins with what depends on no state: the cost of the control, and the times of the readings.
    pub fn new(
        assessor: &'a mut Assessor,
        neighbours: Vec<Neighbour>,
        mut backward: Backward<'a>,
        account: &Account,
    ) -> Self {
        let Backward { schedule, tracks, variants, .. } = &mut backward;
        let device = &assessor.device;
        let limits = Limit::all(&device.scenario.constraints);
        tracks[0].by_control = Cost::gradient(device, schedule);
        tracks[0].by_stretch.copy_from_slice(&account.in_proportion);
        for (index, (neighbour, variant)) in neighbours.iter().zip(variants.iter().skip(1)).enumerate() {
            tracks[0].changes[index] +=
                Cost::total(&neighbour.assessor.device, &variant.schedule) - Cost::total(device, schedule);
            for (limit, track) in limits.iter().zip(&mut tracks[1..]) {
                let readings = &account.readings[limit.constraint];
                let stretched =
                    |reading: &Reading| Reading { time: neighbour.record.entries[reading.step].time, ..*reading };
                track.changes[index] +=
                    limit.value(&Vec::from_iter(readings.iter().map(stretched))).smooth - limit.value(readings).smooth;
            }
        }
        let weighted = |limit: &Limit| Weighted {
            constraint: limit.constraint,
            weights: limit.weights(&account.readings[limit.constraint]).into_iter().collect(),
        };
        Self { limits: limits.iter().map(weighted).collect(), cosines: Vec::new(), assessor, neighbours, backward }
    }

    /// Before the step that has led to it is undone. Its cosines are filled in here.
    pub fn add_state(&mut self, seen: Seen) -> Result<()> {
        let span = seen.step.span();
        let Backward { schedule, tracks, variants, .. } = &mut self.backward;
        Drive::Control(schedule).impose(seen.model, span, &mut self.cosines);
        let seen = Seen { cosines: &self.cosines, ..seen };
        if self.assessor.judges_states() {
            self.assessor.add_derivative(seen, tracks[0].load(seen.model))?;
        }
        for (limit, track) in self.limits.iter().zip(&mut tracks[1..]) {
            let Some(&weight) = limit.weights.get(&seen.step.number) else { continue };
            let load = track.load(seen.model);
            if let Some(by_cosine) = self.assessor.add_derivative_of_reading(limit.constraint, seen, weight, load) {
                add_by_cosine(&mut track.by_control, &by_cosine, seen.model, schedule, span);
            }
        }
        variants.iter_mut().for_each(|variant| variant.enter(seen.model, span));
        for (index, (neighbour, variant)) in self.neighbours.iter_mut().zip(variants.iter().skip(1)).enumerate() {
            let Variant { model, cosines, .. } = variant;
            let theirs = Seen { step: neighbour.record.step(seen.step.number), model, cosines, ..seen };
            let pair = [(&mut *self.assessor, seen), (&mut neighbour.assessor, theirs)];
            add_differences(tracks, index, &self.limits, pair, !neighbour.judges_alike)?;
        }
        Ok(())
    }

    /// Once the first step is undone. No control changes the start, but a key may.
    pub fn add_start(&mut self, seen: Seen) -> Result<()> {
        let Backward { schedule, tracks, variants, .. } = &mut self.backward;
        let record = seen.step.record;
        let span = record.step(1).span();
        Drive::Control(schedule).impose(seen.model, span, &mut self.cosines);
        let seen = Seen { cosines: &self.cosines, ..seen };
        let own_start = on_first_mesh(record, seen.state);
        for (index, (neighbour, variant)) in self.neighbours.iter_mut().zip(variants.iter_mut().skip(1)).enumerate() {
            variant.enter(seen.model, span);
            let Variant { model, cosines, .. } = variant;
            let theirs = Seen { step: neighbour.record.step(0), model, state: &neighbour.start, cosines };
            let pair = [(&mut *self.assessor, seen), (&mut neighbour.assessor, theirs)];
            add_differences(tracks, index, &self.limits, pair, true)?;
            let start = on_first_mesh(record, &neighbour.start);
            for track in tracks.iter_mut() {
                track.changes[index] += track.by_start().map_or(0.0, |load| load.times_change(&own_start, &start));
            }
        }
        Ok(())
    }
}

/// Adds to the changes by the `key` how much more its neighbour makes of a state than the run's own assessor does.
fn add_differences(
    tracks: &mut [Track],
    key: usize,
    limits: &[Weighted],
    [(own, seen), (other, theirs)]: [(&mut Assessor, Seen); 2],
    objective_differs: bool,
) -> Result<()> {
    if objective_differs {
        tracks[0].changes[key] += other.share(theirs)? - own.share(seen)?;
    }
    for (limit, track) in limits.iter().zip(&mut tracks[1..]) {
        if let Some(weight) = limit.weights.get(&seen.step.number) {
            track.changes[key] +=
                weight * (other.reading(limit.constraint, theirs) - own.reading(limit.constraint, seen));
        }
    }
    Ok(())
}
