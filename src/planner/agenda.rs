//! Which operations are planned next, until all are done or one cannot be.

use super::causes::Refusal;
use super::cuts::Sequel;
use super::draft::Draft;
use super::floor::{Floor, Pads, Row};
use super::lab::{Brief, Dose, Lab};
use super::path::Wish;
use super::right_of_way::Wishes;
use super::traveller::Traveller;
use crate::chip::recipe::{Action, Name, Operation, Place, ready};
use crate::control::Frames;

/// So many places are tried for two drops to meet.
const MEETING_PLACES: usize = 5;

pub struct Plan {
    /// As many as the brief's deadline allows, if it has one. After a refusal they do what could be done.
    pub frames: Frames,
    /// How many of them, or more than those, the operations take.
    pub needed: usize,
    /// For each frame, and the iterations that IPOPT has spent on them.
    pub doses: Vec<Dose>,
    pub iterations: usize,
    pub refusal: Option<Refusal>,
}

impl Plan {
    pub fn is_late(&self) -> bool {
        self.needed > self.frames.len()
    }
}

struct Agenda<'a> {
    operations: &'a [Operation],
    is_done: Vec<bool>,
    draft: Draft<'a>,
    /// A cut that is far off its volume, and may be the cause of a later refusal.
    first_miss: Option<String>,
}

/// `names` are those of the drops at the start, in the order of each world's.
pub fn plan(brief: &Brief, names: &[Name], operations: &[Operation]) -> Plan {
    let is_live = |channel: usize| brief.worlds.iter().all(|world| world.pulls[channel].force != 0.0);
    let floor = Floor::new(brief.words.chip, is_live);
    let lab = Lab::new(brief, &floor);
    let traveller =
        |index: usize| Traveller::new(&floor, lab.worlds.iter().map(|world| world.start.only(index)).collect(), 0, 1);
    let drops = names.iter().cloned().zip((0..names.len()).map(traveller)).collect();
    let draft = Draft { lab: &lab, drops, claims: Vec::new(), doses: [].into(), iterations: 0, precedents: Vec::new() };
    let mut agenda = Agenda { operations, is_done: vec![false; operations.len()], draft, first_miss: None };
    let refusal = agenda.work_off().err();
    let draft = agenda.draft;
    let count = brief.deadline.unwrap_or(draft.end().max(1));
    Plan {
        frames: draft.frames(count),
        needed: draft.end(),
        doses: (0..count).map(|frame| draft.doses.get(&frame).copied().unwrap_or(brief.usual_dose())).collect(),
        iterations: draft.iterations,
        refusal,
    }
}

impl<'a> Agenda<'a> {
    fn work_off(&mut self) -> Result<(), Refusal> {
        let operations = self.operations;
        while !(self.draft.lab.brief.is_stopped)() {
            let mut ready = ready(operations, &self.is_done);
            // Waits come first, so that no drop is moved out of one. Journeys then clear the way for all else.
            ready.sort_by_key(|&index| match operations[index].action {
                Action::Wait { .. } => 0,
                Action::Move { .. } | Action::Merge { .. } => 1,
                _ => 2,
            });
            let Some(&first) = ready.first() else { break };
            log::info!("planning {}", operations[first].label);
            let done = self.plan(first, &ready).map_err(|refusal| {
                let concerns =
                    |&&index: &&usize| refusal.drop.iter().any(|drop| operations[index].action.names().contains(&drop));
                let is_journey = operations[first].action.is_journey();
                let index = *ready.iter().find(concerns).filter(|_| is_journey).unwrap_or(&first);
                let earlier = self.first_miss.as_ref().map_or_else(String::new, |miss| format!("{miss}. After that, "));
                Refusal { cause: format!("{earlier}{}: {}", operations[index].label, refusal.cause), ..refusal }
            })?;
            done.into_iter().for_each(|index| self.is_done[index] = true);
        }
        self.bring_back()
    }

    /// Gives the operations that it has done, among those that are `ready`.
    fn plan(&mut self, index: usize, ready: &[usize]) -> Result<Vec<usize>, Refusal> {
        let lab = self.draft.lab;
        match &self.operations[index].action {
            Action::Move { .. } | Action::Merge { .. } => return self.some_journeys(ready),
            Action::Wait { drop, time, .. } => {
                self.draft.wait(drop, self.draft.drops[drop].frame + lab.frames_for(*time))
            }
            Action::Pause { time, until } => {
                self.bring_back()?;
                let end = (self.draft.end() + lab.frames_for(*time)).max(lab.frames_for(*until));
                self.draft.wait_all(end);
                self.draft.drops.values_mut().for_each(|traveller| traveller.goal = None);
            }
            Action::Stir { drop, hops } => self.draft.stir(drop, *hops)?,
            Action::Cut(cut) => {
                let is_cut = |(operation, is_done): &(&Operation, &bool)| {
                    !**is_done && matches!(operation.action, Action::Cut(_))
                };
                let sequel = Sequel {
                    goals: [&cut.kept, &cut.taken].map(|name| self.next_goal(index, name)),
                    cuts_left: self.operations.iter().zip(&self.is_done).filter(is_cut).count(),
                    is_mixed: lab.brief.is_recipe
                        && self.later(index, &cut.taken).any(|action| matches!(action, Action::Merge { .. })),
                };
                if let Some(miss) = self.draft.cut(cut, &sequel)? {
                    self.first_miss.get_or_insert(format!("{}: {miss}", self.operations[index].label));
                }
            }
        }
        Ok(vec![index])
    }

    /// What is done with a drop after the operation with this index, up to the next pause.
    fn later(&self, index: usize, name: &'a Name) -> impl Iterator<Item = &'a Action> + use<'a> {
        let actions = self.operations[index + 1..].iter().map(|operation| &operation.action);
        actions.take_while(|action| !action.is_pause()).filter(move |action| action.names().contains(&name))
    }

    /// Whether a drop only waits after the operation with this index.
    fn is_last(&self, index: usize, name: &'a Name) -> bool {
        self.later(index, name).all(|action| matches!(action, Action::Wait { .. }))
    }

    fn next_goal(&self, index: usize, name: &'a Name) -> Option<usize> {
        match self.later(index, name).find(|action| !matches!(action, Action::Stir { .. } | Action::Wait { .. }))? {
            Action::Move { to, .. } => Some(to.pad(self.draft.lab.floor.chip)),
            _ => None,
        }
    }

    /// All that are ready at once, or else one, to which the other drops give way.
    fn some_journeys(&mut self, ready: &[usize]) -> Result<Vec<usize>, Refusal> {
        let mut all = ready.to_vec();
        all.retain(|&index| self.operations[index].action.is_journey());
        self.journeys(&all).or_else(|refusal| {
            let may_take_turns = self.draft.lab.brief.is_recipe && all.len() > 1;
            let first = all.iter().filter(|_| may_take_turns).find_map(|&index| self.journeys(&[index]).ok());
            first.ok_or(refusal)
        })
    }

    /// Leads all drops that are ready to move or to meet, as far as their goals lie apart.
    fn journeys(&mut self, ready: &[usize]) -> Result<Vec<usize>, Refusal> {
        let mut first_refusal = None;
        for choice in 0..MEETING_PLACES {
            let mut draft = self.draft.clone();
            match self.try_journeys(&mut draft, ready, choice) {
                Ok(done) => {
                    self.draft = draft;
                    return Ok(done);
                }
                Err(refusal) => {
                    log::debug!("{}", refusal.cause);
                    first_refusal.get_or_insert(refusal);
                }
            }
            if !ready.iter().any(|&index| matches!(self.operations[index].action, Action::Merge { .. })) {
                break;
            }
        }
        Err(first_refusal.expect("each try has failed"))
    }

    /// Drops meet at the place of this rank.
    fn try_journeys(&self, draft: &mut Draft<'a>, ready: &[usize], choice: usize) -> Result<Vec<usize>, Refusal> {
        let floor = draft.lab.floor;
        let moves = self.moves(draft, ready)?;
        let goals: Pads = moves.iter().map(|one| one.to.pad(floor.chip)).collect();
        self.gather_reservoirs(draft, &moves);
        let mut wishes: Wishes = moves.iter().map(|one| (one.drop.clone(), wish_to_move(draft, one, &goals))).collect();
        let mut needed = Pads::new();
        let mut meetings: Vec<(usize, Row)> = Vec::new();
        for &index in ready {
            let Action::Merge { drops: [first, second], name } = &self.operations[index].action else { continue };
            let taken = floor.around(goals.iter().chain(&needed));
            let rows = draft.meeting_places([first, second], &taken, self.next_goal(index, name));
            let Some(&row) = rows.get(choice * choice).or(rows.last()) else { continue };
            for (end, drop) in [first, second].into_iter().enumerate() {
                wishes.insert(drop.clone(), draft.wish_to_meet(drop, row, end));
            }
            needed.extend(row.pads());
            meetings.push((index, row));
        }
        if wishes.is_empty() {
            let names = self.operations[ready[0]].action.names();
            let to = draft.drops[names[1]].body.first().copied();
            return Err(draft.lack_of_path(names[0], &Wish { to, ..Wish::default() }));
        }

        draft.route(&wishes, &(&needed | &goals))?;
        for &(index, row) in &meetings {
            if let Action::Merge { drops: [first, second], name } = &self.operations[index].action {
                draft.merge([first, second], name, row).map_err(|refusal| refusal.about(first))?;
            }
        }
        for Move { index, drop, to } in &moves {
            let is_last = self.is_last(*index, drop);
            draft.drops.entry((*drop).clone()).and_modify(|traveller| traveller.goal = is_last.then(|| (*to).clone()));
            draft.centre(drop, to);
        }
        Ok(moves.iter().map(|one| one.index).chain(meetings.iter().map(|(index, _)| *index)).collect())
    }

    /// Those that have spread to where another drop is to go.
    fn gather_reservoirs(&self, draft: &mut Draft, moves: &[Move]) {
        let floor = draft.lab.floor;
        for (name, reservoir) in self.draft.drops.iter().filter(|(_, one)| one.basin.is_some()) {
            let goals: Pads = moves.iter().filter(|one| one.drop != name).map(|one| one.to.pad(floor.chip)).collect();
            let needed = floor.around(&goals);
            if !reservoir.under.is_disjoint(&needed) {
                draft.gather(name, &needed);
            }
        }
    }

    /// Of two that have the same place, or neighbouring ones, the second has to wait.
    fn moves(&self, draft: &Draft, ready: &[usize]) -> Result<Vec<Move<'a>>, Refusal> {
        let chip = draft.lab.floor.chip;
        let touches = |first: &Place, second: &Place| {
            first.pad(chip) == second.pad(chip) || chip.neighbours(first.pad(chip)).contains(&second.pad(chip))
        };
        let mut moves: Vec<Move> = Vec::new();
        for &index in ready {
            let Action::Move { drop, to } = &self.operations[index].action else { continue };
            let is_last = self.is_last(index, drop);
            let mut settled = draft.drops.iter().filter(|(_, other)| other.goal.iter().any(|goal| touches(goal, to)));
            if let Some((other, _)) = settled.find(|(other, _)| is_last && *other != drop) {
                let cause =
                    format!("{} would touch {}, which ends there or next to it", draft.told(drop), draft.told(other));
                return Err(Refusal::new(cause).about(drop));
            }
            if !moves.iter().any(|other| touches(other.to, to)) {
                moves.push(Move { index, drop, to });
            }
        }
        Ok(moves)
    }

    /// Drops that have given way return to their goals.
    fn bring_back(&mut self) -> Result<(), Refusal> {
        let chip = self.draft.lab.floor.chip;
        let drops = self.draft.drops.clone();
        let with_goals = drops.iter().filter_map(|(drop, one)| Some(Move { index: 0, drop, to: one.goal.as_ref()? }));
        let astray: Vec<Move> = with_goals.filter(|one| !drops[one.drop].under.contains(&one.to.pad(chip))).collect();
        let goals = astray.iter().map(|one| one.to.pad(chip)).collect();
        let wishes: Wishes =
            astray.iter().map(|one| (one.drop.clone(), wish_to_move(&self.draft, one, &goals))).collect();
        if !wishes.is_empty() {
            self.draft.route(&wishes, &Pads::new())?;
        }
        astray.iter().for_each(|one| self.draft.centre(one.drop, one.to));
        Ok(())
    }
}

struct Move<'a> {
    /// Of its operation.
    index: usize,
    drop: &'a Name,
    to: &'a Place,
}

/// It may end corner to corner with another drop that has its goal there, or at one of `goals`.
fn wish_to_move(draft: &Draft, Move { drop, to, .. }: &Move, goals: &Pads) -> Wish {
    let floor = draft.lab.floor;
    let pad = to.pad(floor.chip);
    let settled = draft.drops.values().filter_map(|other| Some(other.goal.as_ref()?.pad(floor.chip)));
    let is_at_corner =
        |other: &usize| *other != pad && floor.near[pad].contains(other) && !floor.chip.neighbours(pad).contains(other);
    let excused = settled.chain(goals.iter().copied()).filter(is_at_corner).collect();
    let traveller = &draft.drops[*drop];
    let is_there = !traveller.is_mobile(floor) && traveller.drop.area_on(pad) > 0.0;
    Wish { to: (!is_there).then_some(pad), excused, ..Wish::default() }
}
