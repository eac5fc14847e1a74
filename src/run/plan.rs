//! Has a programme planned for a scenario's recipe or target, and makes it the scenario's own.

use std::sync::Arc;
use std::time::Instant;

use crate::chip::programme::table;
use crate::chip::recipe::{Action, Name, Operation};
use crate::control::{Schedule, Wired};
use crate::diagnosis::hops;
use crate::error::{Error, ErrorKind, Result};
use crate::forward::{Drop, Verdict};
use crate::planner::{self, Brief, Dose, Item, Plan, Refusal, Station, World, operations_for};
use crate::problem::{Device, Options, Problem, swarm_of};
use crate::scenario::{Aim, Scenario};
use crate::search::{Checkpoint, Outcome, Status};
use crate::time::Intervals;

/// A target may have this share more or less liquid than there is.
const SAME_LIQUID: f64 = 0.05;
/// In frames.
const LONGEST_WAIT: f64 = 20_000.0;

/// A scenario that has its plan as its programme.
pub struct Planned {
    pub device: Arc<Device>,
    refusal: Option<Refusal>,
    iterations: usize,
    seconds: f64,
}

impl Planned {
    /// A programme that is `given` is kept if it does the task.
    pub fn new(device: &Arc<Device>, options: &Options, given: &Schedule) -> Result<Self> {
        let clock = Instant::now();
        let scenario = &device.scenario;
        let does_task = || -> Result<bool> {
            Ok(Problem::on(device, options)?.judge(given)?.verdict.is_some_and(|verdict| verdict.reached))
        };
        let mut iterations = 0;
        let (programme, intervals, refusal) = match device.basis.programme_of(given) {
            Some(programme) if given.control.largest() > 0.0 && does_task()? => {
                (programme, given.intervals.clone(), None)
            }
            _ => {
                let plan = plan(scenario, options)?;
                iterations = plan.iterations;
                (Arc::new(programme_of(&plan, device)), intervals_of(&plan, scenario), plan.refusal)
            }
        };
        let planned = scenario.with_programme(&table::write(&programme, &scenario.channels, &intervals))?;
        Ok(Self {
            device: Device::new(&planned, options, false)?,
            refusal,
            iterations,
            seconds: clock.elapsed().as_secs_f64(),
        })
    }

    pub fn state(&self) -> Checkpoint {
        Checkpoint {
            seconds: self.seconds,
            iterations: self.iterations,
            ..Checkpoint::fresh(self.device.default_schedule())
        }
    }

    /// The `verdict` is that on a replay of its programme, and has the last word.
    pub fn outcome(&self, verdict: Option<Verdict>) -> Outcome {
        let failure = verdict.as_ref().filter(|verdict| !verdict.reached).map(|verdict| match &self.refusal {
            Some(refusal) => Error::computation(&refusal.cause),
            None => Error::computation(format!("with the best programme that was found, {verdict}")),
        });
        let status = if failure.is_some() { Status::Infeasible } else { Status::OnTarget };
        Outcome { verdict, ..self.state().outcome(status, None, failure) }
    }
}

/// Where a search with the phase field begins.
pub struct FirstPlan {
    pub schedule: Schedule,
    /// Why it does not do all that is asked.
    pub shortfall: Option<String>,
}

/// It keeps the scenario's margin, and so much more. Nothing if outlines cannot follow the scenario.
pub fn first_plan(device: &Device, options: &Options, more_margin: f64) -> Result<Option<FirstPlan>> {
    let scenario = &device.scenario;
    if !scenario.starts_from_plan() {
        return Ok(None);
    }
    let margin = format!("control.margin={}", scenario.margin() + more_margin);
    let planned = |change: &str| plan(&scenario.varied(&[change.into(), margin.clone()])?, options);
    let mut plan = match planned("control.switching=on-off") {
        Err(error) if error.kind() == ErrorKind::Input => return Ok(None),
        // While a cut is timed all other drops wait, which takes more frames.
        Ok(plan) if plan.is_late() && scenario.shortest_interval().is_some() => {
            planned("control.shortest_interval=null")?
        }
        plan => plan?,
    };
    // The times that move are those before the last change, so nothing goes off at the end.
    if scenario.shortest_interval().is_some() && (1..plan.frames.len()).contains(&plan.needed) {
        let last = plan.frames[plan.needed - 1].clone();
        plan.frames[plan.needed..].fill(last);
    }
    let mut schedule = device.schedule(device.basis.switched(&plan.frames));
    if scenario.shortest_interval().is_some() {
        schedule.intervals =
            Intervals::new(intervals_of(&plan, scenario).switches().iter().copied(), scenario.time.end);
    }
    Ok(Some(FirstPlan { schedule, shortfall: plan.refusal.map(|refusal| refusal.cause) }))
}

/// For a scenario that has a recipe or a target. It is made with outlines, whichever model is to play it.
fn plan(played: &Scenario, options: &Options) -> Result<Plan> {
    let scenario = &played.as_outlines()?;
    let words = scenario.chip_words().expect("outlines are those of a chip");
    let device = Device::new(scenario, options, false)?;
    let mut worlds = vec![device.world()?];
    for member in &scenario.members {
        worlds.push(Device::new(&member.scenario.as_outlines()?, options, false)?.world()?);
    }
    if played.outlines.is_none() {
        let with_necks = |world: &World| {
            let settings = world.setting.with_necks_of(played.physics.thickness);
            settings.map(|setting| world.with_setting(setting))
        };
        worlds = worlds.iter().flat_map(with_necks).collect();
    }
    if worlds.iter().any(|world| world.start.count() != worlds[0].start.count()) {
        return Err(Error::input("ensemble: one plan serves all members, so each must start with the same drops"));
    }
    let start = items_at_start(scenario, &worlds[0]);
    let names: Vec<Name> = start.iter().filter_map(|item| item.name.clone()).collect();
    require_plannable(scenario, &names)?;
    let stations = stations(scenario, &worlds[0]);
    let operations: Vec<Operation> = [scenario.recipe.clone(), operations_for(words, &start, &stations)].concat();
    let frame_time = scenario.frame_time();
    let brief = Brief {
        hop_time: hops(&device).iter().filter_map(|hop| hop.hop_time).reduce(f64::min).unwrap_or(frame_time),
        deadline: (!scenario.has_open_end()).then(|| scenario.intervals.count()),
        voltage: device.basis.volts.map(|volts| volts.highest),
        shortest_frame: scenario.shortest_interval(),
        varies_voltage: scenario.varies_voltage(),
        is_recipe: !scenario.recipe.is_empty(),
        is_stopped: &|| options.is_stopped(),
        words,
        worlds,
        frame_time,
    };

    let total = |items: &[Item]| items.iter().map(|item| item.volume).sum::<f64>();
    let mismatch = stations.iter().find(|station| (total(&station.drops) / total(&start) - 1.0).abs() > SAME_LIQUID);
    let mismatch = mismatch.map(|station| {
        let [wanted, given] = [&station.drops, &start].map(|items| words.volume(total(items)));
        let lack = if total(&station.drops) > total(&start) { "too little liquid" } else { "liquid without a place" };
        Refusal::new(format!(
            "{}: there is {lack}, since its drops hold {wanted} and those at the start {given}",
            station.key
        ))
    });
    let mut plan = options.team(usize::MAX)?.run(|| planner::plan(&brief, &names, &operations));
    if options.is_stopped() {
        return Err(Error::interrupted());
    }
    let lateness = plan.is_late().then(|| {
        let (needed, allowed) = (plan.needed, plan.frames.len());
        Refusal::new(format!(
            "the plan takes {needed} frames, and time.end allows {allowed}; raise that, or leave it out"
        ))
    });
    plan.refusal = mismatch.or(plan.refusal).or(lateness);
    Ok(plan)
}

/// `names` are those of the drops at the start.
fn require_plannable(scenario: &Scenario, names: &[Name]) -> Result<()> {
    for name in scenario.labels.of_shapes.iter().filter_map(|label| label.name.as_ref()) {
        if names.iter().filter(|other| *other == name).count() != 1 {
            let message = "is no drop of its own; it overlaps another, or shares its name";
            return Err(Error::input(format!("initial: {name:?} {message}")));
        }
    }
    for Operation { label, action } in &scenario.recipe {
        if let Action::Wait { time, .. } | Action::Pause { time, .. } = action
            && time / scenario.frame_time() > LONGEST_WAIT
        {
            let message = format!("its wait is longer than the limit of {LONGEST_WAIT} frames");
            return Err(Error::input(format!("{label}: {message}; raise control.frame_time")));
        }
    }
    Ok(())
}

fn item(drop: &Drop) -> Item {
    Item { name: drop.name.clone(), centre: drop.centroid, volume: drop.volume }
}

/// In the order of the world's. Those without a name are called by their numbers.
fn items_at_start(scenario: &Scenario, world: &World) -> Vec<Item> {
    let mut census = scenario.census();
    census.count(0.0, world.start.drops());
    let name = |number: usize| Some(format!("drop {number}").into());
    census
        .drops
        .iter()
        .map(|drop| Item { name: drop.now.name.clone().or(name(drop.number)), ..item(&drop.now) })
        .collect()
}

fn stations(scenario: &Scenario, world: &World) -> Vec<Station> {
    let aims: &[Aim] = scenario.tracking.as_ref().map_or(&[], |tracking| &tracking.targets);
    let station = |(index, aim): (usize, &Aim)| {
        let is_final = index + 1 == aims.len();
        let mut drops = swarm_of(&aim.shapes, &[], &world.setting).drops().list;
        drops.sort_by_key(|drop| drop.shape);
        if is_final {
            drops.iter_mut().for_each(|drop| scenario.target_labels().give(drop, 0, &[]));
        }
        Station {
            key: if is_final { "target".into() } else { format!("target.waypoints[{index}]") },
            drops: drops.iter().map(item).collect(),
            until: (!is_final).then_some(aim.until),
        }
    };
    aims.iter().enumerate().map(station).collect()
}

fn programme_of(plan: &Plan, device: &Device) -> Wired {
    let volts = device.basis.volts.filter(|_| plan.doses.iter().any(|dose| dose.gain != 1.0));
    let voltages = volts.map(|volts| plan.doses.iter().map(|dose| volts.highest * dose.gain.sqrt()).collect());
    Wired { frames: plan.frames.clone(), voltages, ..Wired::default() }
}

fn intervals_of(plan: &Plan, scenario: &Scenario) -> Intervals {
    let frame_time = scenario.frame_time();
    // Counting what was saved keeps equal frames free of rounding.
    let mut saved = 0.0;
    let end_of = |(dose, count): (&Dose, u32)| {
        saved += frame_time - dose.frame_time;
        frame_time * f64::from(count) - saved
    };
    let ends: Vec<f64> = plan.doses.iter().zip(1..).map(end_of).collect();
    match ends.split_last().filter(|_| saved > 0.0 || scenario.has_open_end()) {
        Some((&end, switches)) => Intervals::new(switches.iter().copied(), end),
        None => scenario.intervals.clone(),
    }
}
