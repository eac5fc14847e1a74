//! The weighted mean over an ensemble's members, which are solved side by side here or by workers elsewhere.
//!
//! A member's answer depends on its question alone, and the answers are summed in order. So nothing
//! depends on who solved what.

use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::record::{Guide, Record, Steps};
use super::{Accuracy, Control, Evaluation, Observation, Options, Problem, Request, memory};
use crate::error::{Error, ErrorKind, Result};
use crate::scenario::{Member, Portable, Scenario};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Wanted {
    Value,
    Gradient,
    Series,
}

#[derive(Clone, Serialize, Deserialize)]
struct Question {
    control: Control,
    wanted: Wanted,
    accuracy: Accuracy,
    guide: Guide<Steps>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Answer {
    pub evaluation: Evaluation,
    gradient: Option<Control>,
    pub series: Vec<Observation>,
    steps: Steps,
}

#[derive(Serialize, Deserialize)]
struct Task {
    scenario: Portable,
    /// How many problems are worth keeping.
    members: usize,
    /// The limit that the caller has set, if any.
    memory: Option<u64>,
    question: Question,
}

pub struct Ensemble {
    members: Vec<Member>,
    /// Those that have been built in this process.
    problems: Vec<Option<Problem>>,
    options: Options,
    /// The latest mean that came with a gradient.
    known: Option<((Control, Accuracy), Evaluation, Control)>,
    /// Of the latest answers.
    pub record: Option<Arc<Record>>,
}

/// Solves the tasks that an [executor](Options::executor) is given, and keeps the problems that it builds for them.
#[derive(Default)]
pub struct Worker {
    options: Options,
    /// The most recently used last.
    problems: Mutex<Vec<(Portable, Problem)>>,
}

impl Problem {
    fn answer(&mut self, &Question { ref control, wanted, accuracy, ref guide }: &Question) -> Result<Answer> {
        let guide = guide.map(|steps| Arc::new(Record::from_steps(steps)));
        let (request, mut answer) = (Request { accuracy, guide, is_for_adjoint: false }, Answer::default());
        match wanted {
            Wanted::Value => answer.evaluation = self.value_as(control, request)?,
            Wanted::Series => (answer.evaluation, answer.series) = self.series(control, request)?,
            Wanted::Gradient => {
                let (evaluation, gradient) = self.gradient_as(control, request)?;
                (answer.evaluation, answer.gradient) = (evaluation, Some(gradient));
            }
        }
        Ok(Answer { steps: self.record().map(|record| record.to_steps()).unwrap_or_default(), ..answer })
    }
}

impl Worker {
    /// With these threads and this much memory for each problem.
    pub fn new(options: &Options) -> Self {
        Self { options: options.clone(), ..Self::default() }
    }

    /// The reply to a task, also if it fails. Several threads may ask at once.
    pub fn answer(&self, task: &str) -> String {
        let task = serde_json::from_str(task)
            .map_err(|error| Error::input(format!("a worker cannot read its task; is it the same uphill? {error}")));
        serde_json::json!(task.and_then(|task| self.solve(task))).to_string()
    }

    fn solve(&self, Task { scenario, members, memory, question }: Task) -> Result<Answer> {
        let problems = || self.problems.lock().unwrap_or_else(PoisonError::into_inner);
        let options = Options { memory: memory.or(self.options.memory), ..self.options.clone() };
        let kept = problems()
            .extract_if(.., |(known, problem)| *known == scenario && problem.options.memory == options.memory)
            .next();
        let mut problem = match kept {
            Some((_, problem)) => problem,
            // A worker needs no IPOPT.
            None => Problem::new(&Scenario::from_portable(&scenario, &["ipopt=null"])?, &options)?,
        };
        let (answer, mut problems) = (problem.answer(&question), problems());
        problems.push((scenario, problem));
        let stale = problems.len().saturating_sub(members);
        problems.drain(..stale);
        answer
    }
}

impl Ensemble {
    pub fn new(scenario: &Scenario, options: &Options) -> Result<Option<Self>> {
        if options.executor.is_some() && scenario.own_objective.is_some() && !scenario.members.is_empty() {
            return Err(Error::input("an objective of one's own cannot be sent to an executor's workers"));
        }
        let (members, problems) = (scenario.members.clone(), scenario.members.iter().map(|_| None).collect());
        Ok((!members.is_empty()).then(|| Self {
            members,
            problems,
            options: options.clone(),
            known: None,
            record: None,
        }))
    }

    pub fn answers(&mut self, control: &Control, wanted: Wanted, request: &Request) -> Result<Vec<Answer>> {
        let question = |(index, member): (usize, &Member)| Question {
            control: control.scaled(member.gain),
            wanted,
            accuracy: request.accuracy,
            guide: request.guide.map(|record| record.members[index].clone()),
        };
        let questions: Vec<Question> = self.members.iter().enumerate().map(question).collect();
        let answers =
            if self.options.executor.is_some() { self.ask_workers(questions)? } else { self.solve_here(&questions)? };
        let named = |(answer, member): (Result<Answer>, &Member)| {
            answer.map_err(|error| error.within(format!("the member {}", member.label)))
        };
        let answers: Vec<Answer> = answers.into_iter().zip(&self.members).map(named).collect::<Result<_>>()?;
        let members = answers.iter().map(|answer| answer.steps.clone()).collect();
        self.record = Some(Arc::new(Record { members, ..Record::at_start(None) }));
        Ok(answers)
    }

    /// One thread for each member is faster than all threads for one after the other. Their problems are
    /// kept if all fit in memory.
    fn solve_here(&mut self, questions: &[Question]) -> Result<Vec<Result<Answer>>> {
        let (count, limit) = (self.members.len(), memory::limit(&self.options));
        let plans = self
            .members
            .iter()
            .map(|member| memory::plan(&member.scenario, &self.options, questions[0].wanted == Wanted::Gradient));
        let room = (limit
            / plans.map(|plan| Ok(plan?.bytes)).collect::<Result<Vec<u64>>>()?.into_iter().fold(1, u64::max))
            as usize;
        let threads = self.options.thread_count(usize::MAX);
        let at_once = threads.min(count).min(room);
        let options = self
            .options
            .clone()
            .threads(threads / at_once)
            .memory(limit / if count <= room { count } else { at_once } as u64);
        let mut answers: Vec<Option<Result<Answer>>> = questions.iter().map(|_| None).collect();
        let queue = Mutex::new(self.members.iter().zip(&mut self.problems).zip(questions).zip(&mut answers));
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        let solve = |member: &Member, problem: &mut Option<Problem>, question: &Question| match problem {
            Some(problem) => problem.answer(question),
            None => problem.insert(Problem::new(&member.scenario, &options)?).answer(question),
        };
        std::thread::scope(|scope| {
            for _ in 0..at_once {
                scope.spawn(|| {
                    while let Some((((member, problem), question), answer)) = next() {
                        *answer = Some(solve(member, problem, question));
                        problem.take_if(|_| count > room);
                    }
                });
            }
        });
        Ok(answers.into_iter().flatten().collect())
    }

    fn ask_workers(&self, questions: Vec<Question>) -> Result<Vec<Result<Answer>>> {
        let members = self.members.len();
        let task = |(member, question): (&Member, Question)| Task {
            scenario: member.scenario.to_portable(),
            members,
            memory: self.options.memory,
            question,
        };
        let tasks =
            self.members.iter().zip(questions).map(task).map(|task| serde_json::json!(task).to_string()).collect();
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

    pub fn mean(&self, answers: &[Answer]) -> Evaluation {
        let mean = |part: fn(&Evaluation) -> f64| {
            answers.iter().zip(&self.members).map(|(answer, member)| member.weight * part(&answer.evaluation)).sum()
        };
        Evaluation {
            objective: mean(|found| found.objective),
            tracking: mean(|found| found.tracking),
            regularization: mean(|found| found.regularization),
            final_misfit: mean(|found| found.final_misfit),
        }
    }

    pub fn gradient(&mut self, control: &Control, request: &Request) -> Result<(Evaluation, Control)> {
        let key = (control.clone(), request.accuracy);
        if let Some((_, evaluation, gradient)) = self.known.as_ref().filter(|(known, ..)| *known == key) {
            return Ok((*evaluation, gradient.clone()));
        }
        let (answers, mut sum) = (self.answers(control, Wanted::Gradient, request)?, control.scaled(0.0));
        for (gradient, member) in answers.iter().filter_map(|answer| answer.gradient.as_ref()).zip(&self.members) {
            sum.values_mut()
                .iter_mut()
                .zip(gradient.values())
                .for_each(|(sum, entry)| *sum += member.weight * member.gain * entry);
        }
        let (_, evaluation, gradient) = self.known.insert((key, self.mean(&answers), sum));
        Ok((*evaluation, gradient.clone()))
    }
}
