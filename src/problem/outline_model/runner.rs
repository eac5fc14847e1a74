//! Takes outlines through the frames of a schedule.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::frames::Player;
use super::moment::{OutlineMoment, RunState};
use crate::control::Schedule;
use crate::error::{Error, Result};
use crate::forward::{Compliance, Evaluation, ForwardModel, Observer, Picture, Purpose, TargetView};
use crate::outlines::Setting;
use crate::problem::outline_setting::swarm_of;
use crate::problem::{Device, Options, Stage};
use crate::scenario::Aim;
use crate::team::Team;

/// As a share of its time: how long a frame lasts whose coverage is met from its start.
const SHORTEST_FRAME: f64 = 1e-3;

pub struct OutlineModel {
    pub device: Arc<Device>,
    pub options: Options,
    setting: Arc<Setting>,
    team: Team,
    /// Of the latest run: its moments after the first, and its wall time without its observer's.
    pub steps: usize,
    pub duration: Duration,
}

impl OutlineModel {
    pub fn new(device: &Arc<Device>, setting: &Arc<Setting>, options: &Options) -> Result<Self> {
        Ok(Self {
            device: device.clone(),
            options: options.clone(),
            setting: setting.clone(),
            team: options.team_for_drops(device.scenario.initial.drops())?,
            steps: 0,
            duration: Duration::ZERO,
        })
    }

    /// Shows `observer` the state, and every moment after it. Gives the time that it has taken itself.
    fn play(&self, schedule: &Schedule, state: &mut RunState, observer: Observer) -> Result<Duration> {
        let player = Player::new(&self.device, schedule);
        let other_walls = OnceLock::new();
        let mut duration = Duration::ZERO;
        loop {
            let scenario = &self.device.scenario;
            observer(&OutlineMoment {
                scenario,
                setting: &self.setting,
                state,
                player: Some(&player),
                other_walls: &other_walls,
            })?;
            if state.frame == state.intervals.count() {
                return Ok(duration);
            }
            self.options.step(Stage::Replay, state.frame, state.intervals.count())?;
            let clock = Instant::now();
            advance(state, &player, &self.setting)?;
            duration += clock.elapsed();
        }
    }
}

/// To the next moment.
fn advance(state: &mut RunState, player: &Player, setting: &Setting) -> Result<()> {
    let RunState { swarm, intervals, frame, at_switch, .. } = state;
    let span = intervals.span(*frame);
    if swarm.time == span.start {
        at_switch.clone_from(swarm);
        swarm.switch(player.pulls(*frame), setting);
    }
    let last_time = swarm.time;
    let excess_before = player.excess_coverage(*frame, swarm);
    if excess_before.is_some_and(|excess| excess >= 0.0) && last_time == span.start {
        *intervals = intervals.cut_short(*frame, span.start + SHORTEST_FRAME * (span.end - span.start));
    }
    swarm.advance(setting, intervals.span(*frame).end, intervals.end())?;
    if let Some((before, now)) = excess_before.zip(player.excess_coverage(*frame, swarm))
        && before < 0.0
        && now >= 0.0
    {
        let share = (before / (before - now)).max(SHORTEST_FRAME);
        swarm.go_back_to(last_time + share * (swarm.time - last_time), setting);
        *intervals = intervals.cut_short(*frame, swarm.time);
    }
    *frame += usize::from(swarm.time == intervals.span(*frame).end);
    state.step += 1;
    state.last_time = last_time;
    Ok(())
}

impl ForwardModel for OutlineModel {
    fn run(&mut self, schedule: &Schedule, purpose: Purpose, observer: Observer) -> Result<Evaluation> {
        self.device.basis.admit(&schedule.control)?;
        let mut state = match purpose {
            Purpose::Resumption(bookmark) => ciborium::from_reader(bookmark).map_err(|error| {
                Error::input(format!("the saved state cannot be used ({error}); start anew with --force"))
            })?,
            _ => RunState::new(&self.device.scenario, &self.setting, &schedule.intervals),
        };
        let outcome = self.team.run(|| self.play(schedule, &mut state, observer));
        self.steps = state.step;
        log::debug!("the drops have taken {} steps", state.swarm.steps);
        self.duration = outcome?;
        Ok(Evaluation::default())
    }

    fn targets(&self) -> Vec<TargetView> {
        let view = |aim: &Aim| {
            let swarm = swarm_of(&aim.shapes, &[], &self.setting);
            let mut drops = swarm.drops().list;
            drops.sort_by_key(|drop| drop.shape);
            TargetView { picture: Picture { time: aim.until, ..swarm.picture(&self.setting) }, drops }
        };
        self.device.scenario.tracking.iter().flat_map(|tracking| &tracking.targets).map(view).collect()
    }

    fn compliance(&self) -> Vec<Compliance> {
        Vec::new()
    }
}
