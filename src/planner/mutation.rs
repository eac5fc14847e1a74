//! The steps of a manoeuvre, and small changes of them.

use super::floor::{Floor, Pads};

const MOST_STEPS: usize = 7;
/// Each as often as it is to be drawn.
const CHANGES: [Change; 14] = {
    use Change::*;
    [
        Toggle,
        Toggle,
        Toggle,
        Toggle,
        Toggle,
        Toggle,
        ToggleInTwo,
        ToggleInTwo,
        Insert,
        Insert,
        Overlap,
        Remove,
        Lengthen,
        Shorten,
    ]
};

#[derive(Clone, Copy)]
enum Change {
    /// One electrode of a step, or also of the step before.
    Toggle,
    ToggleInTwo,
    /// A new step that is like one beside it, or has the electrodes of both.
    Insert,
    Overlap,
    Remove,
    Lengthen,
    Shorten,
}

/// Some frames in which the same electrodes are on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Step {
    pub on: Pads,
    /// Until a trial has shown how many the last step needs, it has none.
    pub frames: usize,
}

/// The steps that a manoeuvre may have.
pub struct Repertoire<'a> {
    pub floor: &'a Floor<'a>,
    pub usable: &'a Pads,
    /// The last step has a group of electrodes around each of these. All other steps have one group.
    pub anchors: &'a [usize],
    /// The frames of a new step.
    pub pace: usize,
}

impl Repertoire<'_> {
    pub fn allows(&self, steps: &[Step]) -> bool {
        let groups = |step: &Step| self.floor.chip.groups(step.on.iter().copied());
        let has_one_anchor = |group: &Pads| self.anchors.iter().filter(|anchor| group.contains(anchor)).count() == 1;
        let Some((last, others)) = steps.split_last() else { return false };
        steps.len() <= MOST_STEPS
            && steps.iter().all(|step| step.on.is_subset(self.usable))
            && others.iter().all(|step| step.frames > 0 && groups(step).len() == 1)
            && steps.windows(2).all(|pair| pair[0].on != pair[1].on)
            && groups(last).len() == self.anchors.len()
            && groups(last).iter().all(has_one_anchor)
    }

    /// With one change or a few, which it may not allow. Each step's changes stay within its `reach`.
    pub fn mutated(&self, steps: &[Step], reach: &[Pads], random: &mut fastrand::Rng) -> Vec<Step> {
        let mut steps = steps.to_vec();
        let mut reach: Vec<&Pads> = reach.iter().collect();
        loop {
            let last = steps.len() - 1;
            // The later a step is, the more it matters.
            let index = random.usize(..=last).max(random.usize(..=last)).max(random.usize(..=last));
            let earlier = index.saturating_sub(1);
            match CHANGES[random.usize(..CHANGES.len())] {
                Change::Toggle => steps[index].on = self.toggled(&steps[index].on, reach[index], random),
                Change::ToggleInTwo => {
                    let on = self.toggled(&steps[index].on, reach[index], random);
                    steps[earlier].on = &steps[earlier].on ^ &(&on ^ &steps[index].on);
                    steps[index].on = on;
                }
                Change::Insert => {
                    let model = if random.bool() { index } else { earlier };
                    let on = self.toggled(&steps[model].on, reach[index], random);
                    steps.insert(index, Step { on, frames: self.pace });
                    reach.insert(index, reach[index]);
                }
                Change::Overlap => {
                    let on = &steps[earlier].on | &steps[index].on;
                    steps.insert(index, Step { on, frames: self.pace });
                    reach.insert(index, reach[index]);
                }
                _ if last == 0 => {}
                Change::Remove => {
                    let index = random.usize(..last);
                    steps.remove(index);
                    reach.remove(index);
                }
                Change::Lengthen => steps[random.usize(..last)].frames += self.pace,
                Change::Shorten => {
                    let frames = &mut steps[random.usize(..last)].frames;
                    *frames -= *frames / 2;
                }
            }
            if random.bool() {
                return steps;
            }
        }
    }

    /// With one electrode switched off, or with one more beside the others.
    fn toggled(&self, on: &Pads, reach: &Pads, random: &mut fastrand::Rng) -> Pads {
        let beside: Pads = on.iter().flat_map(|&pad| self.floor.neighbours(pad)).collect();
        let chosen = match random.u8(..5) {
            0 | 1 => random.choice(on.clone()),
            _ => random.choice(&(&(&beside & self.usable) & reach) - on),
        };
        on ^ &chosen.into_iter().collect()
    }
}

/// Each has a step, a frame or an electrode less.
pub fn simplified(steps: &[Step]) -> Vec<Vec<Step>> {
    let changed = |change: &dyn Fn(&mut Vec<Step>)| {
        let mut steps = steps.to_vec();
        change(&mut steps);
        steps
    };
    let mut all = Vec::new();
    for index in 0..steps.len() - 1 {
        all.push(changed(&|steps| drop(steps.remove(index))));
        all.push(changed(&|steps| steps[index].frames -= 1));
    }
    for (index, step) in steps.iter().enumerate() {
        all.extend(step.on.iter().map(|pad| changed(&|steps| _ = steps[index].on.remove(pad))));
    }
    all
}
