//! What a member is asked, and what it answers. Both can go to another process.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::control::Schedule;
use crate::error::Result;
use crate::forward::{Purpose, Value};
use crate::problem::phase_field::{Gradient, PhaseField, Request};
use crate::problem::replay::{Replayed, replay};
use crate::problem::solver::Solver;
use crate::problem::stepping::{Accuracy, Guide, Record, Steps};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Wanted {
    Value,
    Gradient,
    Replay,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Question {
    pub schedule: Schedule,
    pub wanted: Wanted,
    pub accuracy: Accuracy,
    pub guide: Guide<Steps>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Answer {
    pub value: Value,
    pub gradient: Option<Gradient>,
    pub replayed: Option<Replayed>,
    pub steps: Steps,
}

impl Question {
    pub fn put_to(&self, member: &mut Solver) -> Result<Answer> {
        let guide = self.guide.map(|steps| Arc::new(Record::from_steps(steps)));
        let request = Request { accuracy: self.accuracy, guide, is_for_adjoint: false };
        let answer = match self.wanted {
            Wanted::Value => {
                Answer { value: member.phase_field("objective")?.value(&self.schedule, request)?, ..Answer::default() }
            }
            Wanted::Gradient => {
                let gradient = member.phase_field("adjoint")?.gradient(&self.schedule, request, &[])?;
                Answer { value: gradient.value.clone(), gradient: Some(gradient), ..Answer::default() }
            }
            Wanted::Replay => {
                let replayed = replay(member, &self.schedule, Purpose::Results)?;
                Answer { value: replayed.evaluation.into(), replayed: Some(replayed), ..Answer::default() }
            }
        };
        let record = member.as_phase_field().and_then(PhaseField::record);
        Ok(Answer { steps: record.map(|record| record.to_steps()).unwrap_or_default(), ..answer })
    }
}
