//! The weighted mean over an ensemble's members, which are solved side by side here or by workers elsewhere.
//!
//! A member's answer depends on its question alone, and the answers are summed in order. So nothing
//! depends on who solved what.

use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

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
}

#[derive(Default, Serialize, Deserialize)]
pub struct Answer {
    pub evaluation: Evaluation,
    gradient: Option<Control>,
    pub series: Vec<Observation>,
}

#[derive(Serialize, Deserialize)]
struct Task {
    scenario: Portable,
    /// How many problems are worth keeping.
    members: usize,
    question: Question,
}

pub struct Ensemble {
    members: Vec<Member>,
    /// Those that have been built in this process.
    problems: Vec<Option<Problem>>,
    options: Options,
    /// The latest mean that came with a gradient.
    known: Option<(Question, Evaluation, Control)>,
}

/// Solves the tasks that an [executor](Options::executor) is given, and keeps the problems that it builds for them.
#[derive(Default)]
pub struct Worker {
    options: Options,
    /// The most recently used last.
    problems: Mutex<Vec<(Portable, Problem)>>,
}

impl Problem {
    fn answer(&mut self, &Question { ref control, wanted, accuracy }: &Question) -> Result<Answer> {
        let (request, mut answer) = (Request { accuracy, ..Request::default() }, Answer::default());
        match wanted {
            Wanted::Value => answer.evaluation = self.value_as(control, request)?,
            Wanted::Series => (answer.evaluation, answer.series) = self.series(control, request)?,
            Wanted::Gradient => {
                let (evaluation, gradient) = self.gradient_as(control, request)?;
                (answer.evaluation, answer.gradient) = (evaluation, Some(gradient));
            }
        }
        Ok(answer)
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

    fn solve(&self, Task { scenario, members, question }: Task) -> Result<Answer> {
        let problems = || self.problems.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = problems().extract_if(.., |(known, _)| *known == scenario).next();
        let mut problem = match kept {
            Some((_, problem)) => problem,
            None => Problem::new(&Scenario::from_portable(&scenario)?, &self.options)?,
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
        Ok((!members.is_empty()).then(|| Self { members, problems, options: options.clone(), known: None }))
    }

    pub fn answers(&mut self, control: &Control, wanted: Wanted, accuracy: Accuracy) -> Result<Vec<Answer>> {
        let question = |member: &Member| Question { control: control.scaled(member.gain), wanted, accuracy };
        let questions: Vec<Question> = self.members.iter().map(question).collect();
        let answers =
            if self.options.executor.is_some() { self.ask_workers(questions)? } else { self.solve_here(&questions)? };
        let named = |(answer, member): (Result<Answer>, &Member)| {
            answer.map_err(|error| error.within(format!("the member {}", member.label)))
        };
        answers.into_iter().zip(&self.members).map(named).collect()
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

    pub fn gradient(&mut self, control: &Control, accuracy: Accuracy) -> Result<(Evaluation, Control)> {
        if let Some((_, evaluation, gradient)) =
            self.known.as_ref().filter(|(known, ..)| known.control == *control && known.accuracy == accuracy)
        {
            return Ok((*evaluation, gradient.clone()));
        }
        let (answers, mut sum) = (self.answers(control, Wanted::Gradient, accuracy)?, control.scaled(0.0));
        for (gradient, member) in answers.iter().filter_map(|answer| answer.gradient.as_ref()).zip(&self.members) {
            sum.values_mut()
                .iter_mut()
                .zip(gradient.values())
                .for_each(|(sum, entry)| *sum += member.weight * member.gain * entry);
        }
        let question = Question { control: control.clone(), wanted: Wanted::Gradient, accuracy };
        let (_, evaluation, gradient) = self.known.insert((question, self.mean(&answers), sum));
        Ok((*evaluation, gradient.clone()))
    }
}
