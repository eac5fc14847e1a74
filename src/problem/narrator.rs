//! Counts the drops of a run of any forward model, and on a chip tells their story.

use std::sync::Arc;

use super::Device;
use crate::chip::{Setting, Story};
use crate::control::{Schedule, Wired};
use crate::forward::{Census, Moment};
use crate::time::Intervals;

pub struct Narrator {
    device: Arc<Device>,
    /// Which channels are meant to be on in each interval.
    programme: Arc<Wired>,
    /// Otherwise those are only a control that was rounded.
    is_programme: bool,
    intervals: Intervals,
    seeks_toss_ups: bool,
}

impl Narrator {
    pub fn new(device: &Arc<Device>, schedule: &Schedule) -> Self {
        let programme = device.basis.programme_of(schedule);
        let rounded = || Arc::new(Wired { frames: device.basis.rounded(&schedule.control), ..Wired::default() });
        Self {
            device: device.clone(),
            is_programme: programme.is_some(),
            programme: programme.unwrap_or_else(rounded),
            intervals: schedule.intervals.clone(),
            seeks_toss_ups: false,
        }
    }

    /// One that has the frames with splits and mergers run again, with slightly different walls.
    pub fn with_toss_ups(self) -> Self {
        Self { seeks_toss_ups: true, ..self }
    }

    /// To be called at the start and after every step. It says whether a drop has come or gone.
    pub fn follow(&self, moment: &dyn Moment, census: &mut Census, story: &mut Story) -> bool {
        let tick = moment.tick();
        let have_drops_changed = census.count(tick.time, moment.drops());
        let scenario = &self.device.scenario;
        let Some(words) = scenario.chip_words() else { return have_drops_changed };
        let setting = Setting {
            words,
            frames: &self.programme.frames,
            intervals: moment.intervals().unwrap_or(&self.intervals),
            longest: &self.intervals,
            is_programme: self.is_programme,
            has_outlines: scenario.outlines.is_some(),
            is_planned: scenario.is_planned(),
        };
        let ends_frame = tick.ends_frame(setting.intervals);
        if !scenario.recipe.is_empty() && (have_drops_changed || ends_frame) {
            story.checklist.follow(&scenario.recipe, words, census, have_drops_changed);
        }
        story.follow(&setting, tick, census, have_drops_changed);
        if let Some(toss_up) = self.seeks_toss_ups.then(|| moment.toss_up()).flatten() {
            story.tell_toss_up(&setting, census, &toss_up);
        }
        if tick.is_last() {
            story.tell_end(words, census);
        }
        have_drops_changed
    }
}
