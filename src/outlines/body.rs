//! One drop on its way. It has a clock of its own, and takes the steps that its own motion needs.

use std::f64::consts::PI;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::curve::Curve;
use super::liquids::{Mixture, Pull};
use super::narrows::{Narrow, most_urgent};
use super::pace::{Pace, Size};
use super::pressures::SIDE_RANGE;
use super::setting::Setting;
use super::sides::{Segment, confine};
use super::step::{Conditions, Step, step};
use super::view::{Substance, View};
use crate::mesh::Point;

/// In spacings: a drop that would not go farther in all the rest of the run is at rest.
const AT_REST: f64 = 2e-3;
/// A drop is tangled after so many steps of the least length in a row.
const MOST_CRAWLS: usize = 2_000;

#[derive(Clone, Serialize, Deserialize)]
pub struct Body {
    /// Its rim, and then those of the air that it encloses.
    pub curves: Vec<Curve>,
    /// Of its liquid.
    pub area: f64,
    /// By liquid.
    pub shares: Arc<[f64]>,
    /// The time of its curves, which may be ahead of the other drops'.
    pub time: f64,
    /// Then its curves hold until something wakes it.
    pub is_asleep: bool,
    /// The velocity that the gas would have at its place without it.
    pub ambient: Point,
    pub narrow: Option<Narrow>,
    /// Whether it has shot out a jet that is thinner than its spacing, which no step can follow.
    pub is_tangled: bool,
    pub latest: LatestStep,
    /// What it looks like at the time that all drops have reached.
    pub view: View,
    pace: Pace,
    crawls: usize,
    #[serde(skip)]
    mixture: OnceLock<Arc<Mixture>>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct LatestStep {
    /// As they were at its start, with the vertices that they have at its end.
    pub curves: Vec<Curve>,
    pub duration: f64,
    pub fastest: f64,
    pub pinned_share: f64,
    /// Whether the drop lies in an opening.
    pub is_open: bool,
    /// Whether it lies against two walls that face each other.
    pub is_wedged: bool,
}

/// Why a drop cannot be followed.
pub struct Trouble {
    pub place: Point,
    pub time: f64,
    pub cause: &'static str,
}

/// What lies ahead of a drop.
#[derive(Clone, Copy)]
pub struct Outlook<'a> {
    pub setting: &'a Setting,
    pub pulls: &'a [Pull],
    /// The pulls hold until then.
    pub next_switch: f64,
    pub end: f64,
}

impl Body {
    pub fn new(curves: Vec<Curve>, area: f64, shares: Arc<[f64]>, time: f64, setting: &Setting) -> Self {
        let mut body = Self {
            curves,
            area,
            shares,
            time,
            is_asleep: area < setting.speck_area(),
            ambient: Point::zero(),
            narrow: None,
            is_tangled: false,
            latest: LatestStep::default(),
            view: View::default(),
            pace: Pace::default(),
            crawls: 0,
            mixture: OnceLock::new(),
        };
        body.view = body.view_of(&body.curves, setting);
        body
    }

    pub fn mixture(&self, setting: &Setting) -> &Arc<Mixture> {
        self.mixture.get_or_init(|| Arc::new(Mixture::new(&setting.liquids, &self.shares)))
    }

    /// For a run in another setting.
    pub fn forget_mixture(&mut self) {
        self.mixture.take();
    }

    /// That of a round drop of its area.
    pub fn radius(&self) -> f64 {
        (self.area / PI).sqrt()
    }

    /// It has met a change at `time`, which its clock has not passed. A speck sleeps on.
    pub fn wake(&mut self, time: f64, setting: &Setting) {
        self.time = time;
        self.is_asleep = self.area < setting.speck_area();
        self.pace = Pace::default();
    }

    /// On a clock that begins now. It is woken, unless it has never moved because it is a speck.
    pub fn restarted(&self) -> Self {
        Self {
            time: 0.0,
            is_asleep: self.is_asleep && self.latest.curves.is_empty(),
            pace: Pace::default(),
            ..self.clone()
        }
    }

    /// Whether it has to be cut, closed or untangled before it can go on.
    pub fn needs_surgery(&self) -> bool {
        self.is_tangled || self.narrow.is_some_and(|narrow| narrow.is_due())
    }

    pub fn can_step(&self) -> bool {
        !self.is_asleep && !self.needs_surgery()
    }

    /// Takes one step, and gives the area that it has lost at openings.
    pub fn step(&mut self, outlook: Outlook) -> Result<f64, Trouble> {
        let setting = outlook.setting;
        if self.latest.is_wedged && setting.has_ambient_flow {
            return Err(
                self.trouble("it reaches from wall to wall, and outlines need a way for the gas to flow around it")
            );
        }
        let mixture = self.mixture(setting).clone();
        let conditions = Conditions { setting, mixture: &mixture, pulls: outlook.pulls, ambient: self.ambient };
        self.curves.iter_mut().for_each(|curve| curve.tidy(setting.spacing()));
        let rim = &self.curves[0].vertices;
        let size = Size { radius: self.radius(), spacing: (rim[1].place - rim[0].place).length() };
        let left = outlook.next_switch - self.time;
        loop {
            let [proposed, shortest] = self.pace.propose(conditions, size.radius);
            // Equal steps up to the switch leave no sliver before it.
            let duration = left / (left / proposed.max(shortest) - 0.1).ceil().max(1.0);
            let step = step(&self.curves, conditions, duration);
            let is_good = self.pace.judge(&step, duration, conditions, size);
            let is_crawl = proposed <= shortest;
            if !is_good && !is_crawl {
                continue;
            }
            self.crawls = if is_crawl { self.crawls + 1 } else { 0 };
            if self.crawls > MOST_CRAWLS || !step.change.is_finite() || duration * step.fastest > 2.0 * size.spacing {
                self.is_tangled = true;
                return Ok(0.0);
            }
            self.time = if duration == left { outlook.next_switch } else { self.time + duration };
            return Ok(self.take(step, duration, outlook));
        }
    }

    pub fn trouble(&self, cause: &'static str) -> Trouble {
        Trouble { place: self.view.drop.centroid, time: self.time, cause }
    }

    fn take(&mut self, step: Step, duration: f64, outlook: Outlook) -> f64 {
        let setting = outlook.setting;
        let way_left = |speed: f64| speed * (outlook.end - self.time).max(duration) / setting.spacing();
        // A drop that sets off from rest is slow at first.
        let is_speeding_up = step.fastest > self.latest.fastest && way_left(step.fastest) > 1e-6 * AT_REST;
        self.is_asleep = way_left(step.fastest.max(self.latest.fastest)) < AT_REST && !is_speeding_up;
        self.latest = LatestStep {
            curves: std::mem::replace(&mut self.curves, step.curves),
            duration,
            fastest: step.fastest,
            pinned_share: step.pinned_share,
            ..LatestStep::default()
        };
        let range = (SIDE_RANGE + 1.0) * setting.spacing();
        let segments: Vec<&Segment> = setting.segments.within(self.view.outlines[0].bounds, range).collect();
        let contacts = confine(&mut self.curves[0], &segments, setting.spacing());
        let lost = contacts.lost.min(self.area);
        self.area -= lost;
        self.latest.is_open = contacts.is_open;
        self.latest.is_wedged = contacts.is_wedged;
        self.is_asleep |= self.area < setting.speck_area();

        self.narrow = most_urgent(&self.curves, setting);
        if let Some(narrow) = self.narrow {
            self.pace.shorten_to(narrow.time_left);
        }
        lost
    }

    /// Its curves at a time within its latest step.
    fn curves_at(&self, time: f64) -> Vec<Curve> {
        let back = ((self.time - time) / self.latest.duration).min(1.0);
        let mut curves = self.curves.clone();
        for (curve, earlier) in curves.iter_mut().zip(&self.latest.curves) {
            for (vertex, earlier) in curve.vertices.iter_mut().zip(&earlier.vertices) {
                *vertex = vertex.towards(earlier, back);
            }
        }
        curves
    }

    /// `curves` are its own at some time.
    fn view_of(&self, curves: &[Curve], setting: &Setting) -> View {
        let substance = Substance {
            area: self.area,
            shares: &self.shares,
            mixture: self.mixture(setting),
            is_asleep: self.is_asleep,
            is_open: self.latest.is_open,
        };
        View::new(substance, curves, setting)
    }

    pub fn show_at(&mut self, time: f64, setting: &Setting) {
        self.view = match self.time > time {
            true => self.view_of(&self.curves_at(time), setting),
            false => self.view_of(&self.curves, setting),
        };
    }

    /// Undoes what it has done beyond `time`.
    pub fn rewind(&mut self, time: f64) {
        if self.time > time {
            self.curves = self.curves_at(time);
            self.time = time;
            self.narrow = None;
            self.is_tangled = false;
        }
    }
}
