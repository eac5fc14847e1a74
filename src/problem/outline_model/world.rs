//! A device of outlines, as the planner takes it.

use super::frames::Player;
use crate::control::Wired;
use crate::error::{Error, Result};
use crate::planner::World;
use crate::problem::outline_setting::first_swarm;
use crate::problem::{Device, Numerics};

impl Device {
    pub fn world(&self) -> Result<World> {
        let Numerics::Outlines(setting) = &self.numerics else {
            return Err(Error::input("model: a plan is made with outlines"));
        };
        let (frames, channels) = self.basis.shape();
        let all_on = Wired { frames: vec![vec![true; channels]; frames], ..Wired::default() };
        let schedule = self.basis.play(all_on.into(), self.scenario.intervals.clone());
        let pulls = Player::with_voltages(self, &schedule).pulls(0);
        Ok(World { setting: setting.clone(), pulls, start: first_swarm(&self.scenario, setting) })
    }
}
