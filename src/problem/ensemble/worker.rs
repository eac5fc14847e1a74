//! Solves members for an ensemble that lives in another process.

use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::questions::{Answer, Question};
use crate::error::{Error, Result};
use crate::problem::solver::Solver;
use crate::problem::{Device, Options};
use crate::scenario::{Portable, Scenario};

#[derive(Serialize, Deserialize)]
pub struct Task {
    pub scenario: Portable,
    /// How many problems are worth keeping.
    pub members: usize,
    /// The limit that the caller has set, if any.
    pub memory: Option<u64>,
    pub question: Question,
}

/// Solves the tasks that an [executor](Options::executor) is given, and keeps the problems that it builds for them.
#[derive(Default)]
pub struct Worker {
    options: Options,
    /// The most recently used last.
    kept: Mutex<Vec<(Portable, Solver)>>,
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

    fn solve(&self, task: Task) -> Result<Answer> {
        let kept = || self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        let options = Options { memory: task.memory.or(self.options.memory), ..self.options.clone() };
        let suits = |(scenario, model): &mut (Portable, Solver)| {
            *scenario == task.scenario && model.options().memory == options.memory
        };
        let found = kept().extract_if(.., suits).next();
        let mut model = match found {
            Some((_, model)) => model,
            None => {
                // A worker needs no IPOPT.
                let scenario = Scenario::from_portable(&task.scenario, &["ipopt=null"])?;
                Solver::new(&Device::new(&scenario, &options, false)?, &options)?
            }
        };
        let answer = task.question.put_to(&mut model);
        let mut kept = kept();
        kept.push((task.scenario, model));
        let stale = kept.len().saturating_sub(task.members);
        kept.drain(..stale);
        answer
    }
}
