//! Asks every member, and takes the mean of their answers.

use std::sync::{Arc, Mutex, PoisonError};

use super::questions::{Answer, Question, Wanted};
use super::worker::Task;
use crate::control::Schedule;
use crate::error::{Error, ErrorKind, Result};
use crate::forward::{Evaluation, Value};
use crate::problem::basis::Translation;
use crate::problem::discretisation::Meshing;
use crate::problem::discretisation::memory::{self, Needs};
use crate::problem::phase_field::{Gradient, Request, Slopes};
use crate::problem::replay::Replayed;
use crate::problem::solver::Solver;
use crate::problem::stepping::{Accuracy, Record};
use crate::problem::{Basis, Device, Options};
use crate::scenario::Member;

pub struct Ensemble {
    /// The scenario as it is given.
    nominal: Arc<Device>,
    /// For each member.
    bases: Vec<Basis>,
    /// For those that have a mesh.
    needs: Vec<Needs>,
    /// Those that have been built in this process.
    models: Vec<Option<Solver>>,
    options: Options,
    latest: Option<KnownGradient>,
    /// Of the latest answers.
    pub record: Option<Arc<Record>>,
}

struct KnownGradient {
    schedule: Schedule,
    accuracy: Accuracy,
    was_guided: bool,
    gradient: Gradient,
}

fn of_member<T>(member: &Member, result: Result<T>) -> Result<T> {
    result.map_err(|error| error.within(format!("the member {}", member.label)))
}

impl Ensemble {
    /// Nothing if the scenario has no members.
    pub fn new(nominal: &Arc<Device>, options: &Options) -> Result<Option<Self>> {
        let members = &nominal.scenario.members;
        if members.is_empty() {
            return Ok(None);
        }
        if options.executor.is_some() && nominal.scenario.own_objective.is_some() {
            return Err(Error::input("an objective of one's own cannot be sent to an executor's workers"));
        }
        let needs = |member: &Member| Ok(Needs::new(&member.scenario, &Meshing::new(&member.scenario)?.mesh));
        let with_meshes = members.iter().filter(|member| member.scenario.outlines.is_none());
        Ok(Some(Self {
            bases: members
                .iter()
                .map(|member| of_member(member, Basis::new(&member.scenario)))
                .collect::<Result<_>>()?,
            needs: with_meshes.map(|member| of_member(member, needs(member))).collect::<Result<_>>()?,
            models: members.iter().map(|_| None).collect(),
            nominal: nominal.clone(),
            options: options.clone(),
            latest: None,
            record: None,
        }))
    }

    fn members(&self) -> &[Member] {
        &self.nominal.scenario.members
    }

    pub fn value(&mut self, schedule: &Schedule, request: &Request) -> Result<Value> {
        let answers = self.ask(schedule, Wanted::Value, request)?;
        Ok(self.mean(&answers))
    }

    /// The mean, and each member's run.
    pub fn replay(&mut self, schedule: &Schedule) -> Result<(Evaluation, Vec<Replayed>)> {
        let answers = self.ask(schedule, Wanted::Replay, &Request::default())?;
        Ok((self.mean(&answers).evaluation, answers.into_iter().filter_map(|answer| answer.replayed).collect()))
    }

    pub fn gradient(&mut self, schedule: &Schedule, request: &Request) -> Result<Gradient> {
        let was_guided = request.guide.record().is_some();
        let is_same = |known: &&KnownGradient| {
            known.schedule == *schedule && known.accuracy == request.accuracy && (was_guided || !known.was_guided)
        };
        if let Some(known) = self.latest.as_ref().filter(is_same) {
            return Ok(known.gradient.clone());
        }
        let answers = self.ask(schedule, Wanted::Gradient, request)?;
        let mut sum = self.nominal.basis.zero();
        let mut limits = Vec::new();
        let gradients = answers.iter().filter_map(|answer| answer.gradient.as_ref());
        for ((gradient, member), basis) in gradients.zip(self.members()).zip(&self.bases) {
            let translation = Translation::new(schedule, &self.nominal.basis, basis);
            let entries = gradient.objective.by_control.values().iter().zip(translation.slopes.values());
            sum.values_mut()
                .iter_mut()
                .zip(entries)
                .for_each(|(sum, (entry, slope))| *sum += member.weight * slope * entry);
            limits.extend(gradient.limits.iter().map(|limit| translation.pulled_back(&limit.by_control)));
        }
        let slopes = |by_control| Slopes { by_control, by_keys: Vec::new() };
        let limits = limits.into_iter().map(slopes).collect();
        let gradient = Gradient { value: self.mean(&answers), objective: slopes(sum), by_switches: None, limits };
        self.latest = Some(KnownGradient {
            schedule: schedule.clone(),
            accuracy: request.accuracy,
            was_guided,
            gradient: gradient.clone(),
        });
        Ok(gradient)
    }

    /// With the limits of each member in turn, since each has to meet the constraints.
    fn mean(&self, answers: &[Answer]) -> Value {
        let mean = |part: fn(&Evaluation) -> f64| {
            answers
                .iter()
                .zip(self.members())
                .map(|(answer, member)| member.weight * part(&answer.value.evaluation))
                .sum()
        };
        let evaluation = Evaluation {
            objective: mean(|found| found.objective),
            tracking: mean(|found| found.tracking),
            regularization: mean(|found| found.regularization),
            final_misfit: mean(|found| found.final_misfit),
        };
        Value { evaluation, limits: answers.iter().flat_map(|answer| answer.value.limits.clone()).collect() }
    }

    fn ask(&mut self, schedule: &Schedule, wanted: Wanted, request: &Request) -> Result<Vec<Answer>> {
        self.nominal.basis.admit(&schedule.control)?;
        let question = |(index, member): (usize, &Member)| {
            let control = Translation::new(schedule, &self.nominal.basis, &self.bases[index]).control;
            Question {
                schedule: Schedule {
                    programme: schedule.programme.clone(),
                    ..Schedule::new(control, member.scenario.intervals.clone())
                },
                wanted,
                accuracy: request.accuracy,
                guide: request.guide.map(|record| record.members[index].clone()),
            }
        };
        let questions: Vec<Question> = self.members().iter().enumerate().map(question).collect();
        let answers = match self.options.executor {
            Some(_) => self.ask_workers(questions)?,
            None => self.solve_here(&questions, wanted)?,
        };
        let answers: Vec<Answer> = self
            .members()
            .iter()
            .zip(answers)
            .map(|(member, answer)| of_member(member, answer))
            .collect::<Result<_>>()?;
        let members = answers.iter().map(|answer| answer.steps.clone()).collect();
        self.record = Some(Arc::new(Record { members, ..Record::default() }));
        Ok(answers)
    }

    /// One thread for each member is faster than all threads for one after the other. Their models are kept if all fit
    /// in memory.
    fn solve_here(&mut self, questions: &[Question], wanted: Wanted) -> Result<Vec<Result<Answer>>> {
        let count = questions.len();
        let limit = memory::limit(&self.options);
        let mut largest = 1;
        for needs in &self.needs {
            largest = needs.budget(&self.options, wanted == Wanted::Gradient)?.bytes.max(largest);
        }
        let room = (limit / largest) as usize;
        let threads = self.options.thread_count(usize::MAX);
        let at_once = threads.min(count).min(room);
        let in_memory = if count <= room { count } else { at_once };
        let options = self.options.clone().threads(threads / at_once).memory(limit / in_memory as u64);

        let members = &self.nominal.scenario.members;
        let solve = |index: usize, model: &mut Option<Solver>| {
            let model = match model {
                Some(model) => model,
                None => model.insert(Solver::new(&Device::new(&members[index].scenario, &options, false)?, &options)?),
            };
            questions[index].put_to(model)
        };
        let mut answers: Vec<Option<Result<Answer>>> = questions.iter().map(|_| None).collect();
        let queue = Mutex::new(self.models.iter_mut().zip(&mut answers).enumerate());
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        std::thread::scope(|scope| {
            for _ in 0..at_once {
                scope.spawn(|| {
                    while let Some((index, (model, answer))) = next() {
                        *answer = Some(solve(index, model));
                        model.take_if(|_| count > room);
                    }
                });
            }
        });
        Ok(answers.into_iter().flatten().collect())
    }

    fn ask_workers(&self, questions: Vec<Question>) -> Result<Vec<Result<Answer>>> {
        let members = self.members().len();
        let task = |(member, question): (&Member, Question)| Task {
            scenario: member.scenario.to_portable(),
            members,
            memory: self.options.memory,
            question,
        };
        let tasks =
            self.members().iter().zip(questions).map(task).map(|task| serde_json::json!(task).to_string()).collect();
        let failed = |cause: String| {
            if self.options.is_stopped() {
                Error::interrupted()
            } else {
                Error::new(ErrorKind::Callback, format!("the executor failed: {cause}"))
            }
        };
        let replies =
            self.options.executor.as_ref().map_or(Ok(Vec::new()), |executor| executor(tasks)).map_err(failed)?;
        if replies.len() != members {
            return Err(failed(format!("it gave {} replies to {members} tasks", replies.len())));
        }
        replies.iter().map(|reply| serde_json::from_str(reply).map_err(|error| failed(error.to_string()))).collect()
    }
}
