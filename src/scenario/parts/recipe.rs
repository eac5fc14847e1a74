//! From the steps of a recipe to operations that each do one thing, with one drop or two.

use std::collections::BTreeSet;

use crate::chip::Chip;
use crate::chip::recipe::{Action, Amount, Cut, Name, Operation, Place};
use crate::scenario::format::spec::{RecipeStep, Spec};
use crate::text::json::{Problems, child};
use crate::text::{listed, suggestion};

/// Enough for a drop to be taken as mixed.
const MIXING_HOPS: usize = 12;

/// A problem, with the key of a step that it is about.
type Complaint = (&'static str, String);

/// The recipe as far as it has been read.
struct Reader<'a> {
    chip: &'a Chip,
    /// The drops that there are by now, and those that there have been.
    present: BTreeSet<Name>,
    gone: BTreeSet<Name>,
    actions: Vec<Action>,
}

impl Spec {
    /// It stops at the first step that is wrong, since the drops of later ones are then unknown.
    pub fn operations(&self, chip: &Chip, problems: &mut Problems) -> Vec<Operation> {
        let present = self.labels(&self.initial).of_shapes.into_iter().filter_map(|label| label.name).collect();
        let mut reader = Reader { chip, present, gone: BTreeSet::new(), actions: Vec::new() };
        let mut operations = Vec::new();
        for (index, step) in self.recipe.iter().flatten().enumerate() {
            let path = format!("recipe[{index}]");
            match reader.read(step) {
                Ok(summary) => operations.extend(
                    reader.actions.drain(..).map(|action| Operation { label: format!("{path} ({summary})"), action }),
                ),
                Err((key, message)) => {
                    problems.add(&child(&path, key), message);
                    break;
                }
            }
        }
        operations
    }
}

fn quoted(names: &[Name]) -> String {
    listed(names.iter().map(|name| format!("{name:?}")))
}

impl Reader<'_> {
    /// Says what the step does, in a few words.
    fn read(&mut self, step: &RecipeStep) -> Result<String, Complaint> {
        check_keys(step)?;
        let names: Vec<Name> = step.names.iter().flat_map(|names| names.list()).collect();
        let (summary, products) = match step {
            RecipeStep { dispense: Some(from), .. } => {
                (format!("dispense {} from {from:?}", quoted(&names)), self.dispense(from, names, step.volume)?)
            }
            RecipeStep { mix: Some(drops), .. } => {
                (format!("mix {}", quoted(&drops.list())), self.mix(drops.list(), names, step.hops)?)
            }
            RecipeStep { split: Some(drop), .. } => (format!("split {drop:?}"), self.split(drop, names, &step.shares)?),
            RecipeStep { drop: Some(drop), .. } => (format!("move {drop:?}"), vec![self.known("move", drop)?]),
            _ => ("wait".into(), Vec::new()),
        };
        let seat = step.to.as_ref().map(|to| self.chip.seat_on(&to.names())).transpose();
        let place = seat.map_err(|message| ("to", message))?.map(|seat| Place { centre: seat.centre, pads: seat.pads });
        for drop in &products {
            self.actions.extend(place.clone().map(|to| Action::Move { drop: drop.clone(), to }));
            self.actions.extend(step.wait.map(|time| Action::Wait { drop: drop.clone(), at: place.clone(), time }));
        }
        self.actions.extend(step.wait.filter(|_| products.is_empty()).map(|time| Action::Pause { time, until: 0.0 }));
        Ok(summary)
    }

    fn known(&self, key: &'static str, name: &str) -> Result<Name, Complaint> {
        let message = match self.present.get(name) {
            Some(name) => return Ok(name.clone()),
            None if self.gone.contains(name) => format!("{name:?} has been mixed or split by then"),
            None if self.present.is_empty() => {
                format!("no drop is called {name:?}; give one in initial.drops that name")
            }
            None => format!(
                "no drop is called {name:?} by then{}",
                suggestion(name, self.present.iter().map(|name| &**name))
            ),
        };
        Err((key, message))
    }

    fn take(&mut self, key: &'static str, name: &str) -> Result<Name, Complaint> {
        let name = self.known(key, name)?;
        self.present.remove(&name);
        self.gone.insert(name.clone());
        Ok(name)
    }

    fn add(&mut self, names: &[Name]) -> Result<(), Complaint> {
        match names.iter().find(|&name| name.is_empty() || !self.present.insert(name.clone())) {
            Some(name) if name.is_empty() => Err(("as", "a name cannot be empty".into())),
            Some(name) => Err(("as", format!("another drop is called {name:?} by then"))),
            None => Ok(()),
        }
    }

    fn dispense(&mut self, from: &str, names: Vec<Name>, volume: Option<f64>) -> Result<Vec<Name>, Complaint> {
        let from = self.known("dispense", from)?;
        let [taken] = &names[..] else { return Err(("as", "give one name, for the new drop".into())) };
        self.add(&names)?;
        let amount = volume.map_or(Amount::Usual, Amount::Volume);
        self.actions.push(Action::Cut(Cut { drop: from.clone(), kept: from, taken: taken.clone(), amount }));
        Ok(names)
    }

    /// Without a new name, the mixture has that of its first drop.
    fn mix(&mut self, drops: Vec<Name>, names: Vec<Name>, hops: Option<usize>) -> Result<Vec<Name>, Complaint> {
        let drops: Vec<Name> = drops.iter().map(|drop| self.take("mix", drop)).collect::<Result<_, _>>()?;
        let name = match (&drops[..], &names[..]) {
            ([], _) => return Err(("mix", "give the names of the drops".into())),
            ([first, ..], []) => first.clone(),
            ([_, _, ..], [name]) => name.clone(),
            ([_], _) => return Err(("as", "one drop is only stirred, and keeps its name".into())),
            _ => return Err(("as", "give one name, for the mixture".into())),
        };
        self.add(std::slice::from_ref(&name))?;
        let mut so_far = drops[0].clone();
        for (count, drop) in drops.iter().enumerate().skip(1) {
            let merged = if count + 1 == drops.len() { name.clone() } else { format!("{so_far}+{drop}").into() };
            self.actions.push(Action::Merge { drops: [so_far, drop.clone()], name: merged.clone() });
            so_far = merged;
        }
        let hops = hops.unwrap_or(MIXING_HOPS);
        self.actions.extend((hops > 0).then(|| Action::Stir { drop: name.clone(), hops }));
        Ok(vec![name])
    }

    /// More than two parts are cut off one by one, from the last.
    fn split(&mut self, drop: &str, names: Vec<Name>, shares: &Option<Vec<f64>>) -> Result<Vec<Name>, Complaint> {
        let mut rest = self.take("split", drop)?;
        let shares = shares.clone().unwrap_or_else(|| vec![1.0; names.len()]);
        if names.len() < 2 {
            return Err(("as", "give a name for each part, such as [\"half\", \"rest\"]".into()));
        }
        if shares.len() != names.len() {
            return Err((
                "shares",
                format!("expected one for each of the {} parts, found {}", names.len(), shares.len()),
            ));
        }
        self.add(&names)?;
        for last in (1..names.len()).rev() {
            let kept: Name = names[..last].join("+").into();
            let amount = Amount::Share(shares[last] / shares[..=last].iter().sum::<f64>());
            self.actions.push(Action::Cut(Cut { drop: rest, kept: kept.clone(), taken: names[last].clone(), amount }));
            rest = kept;
        }
        Ok(names)
    }
}

fn check_keys(step: &RecipeStep) -> Result<(), Complaint> {
    let verbs = [
        ("dispense", step.dispense.is_some()),
        ("mix", step.mix.is_some()),
        ("split", step.split.is_some()),
        ("move", step.drop.is_some()),
    ];
    let verb = match verbs.iter().filter(|(_, is_given)| *is_given).collect::<Vec<_>>()[..] {
        [] if step.wait.is_some() => "wait",
        [] => return Err(("move", "give one of dispense, move, wait, mix and split".into())),
        [(verb, _)] => verb,
        [(first, _), (second, _), ..] => return Err((second, format!("give this and {first} as two operations"))),
    };
    let others: [(&str, bool, &[&str]); 5] = [
        ("as", step.names.is_some(), &["dispense", "mix", "split"]),
        ("to", step.to.is_some(), &["dispense", "mix", "move"]),
        ("volume", step.volume.is_some(), &["dispense"]),
        ("hops", step.hops.is_some(), &["mix"]),
        ("shares", step.shares.is_some(), &["split"]),
    ];
    if let Some((key, _, verbs)) = others.iter().find(|(_, is_given, verbs)| *is_given && !verbs.contains(&verb)) {
        return Err((key, format!("this goes with {}, and not with {verb}", verbs.join(" or "))));
    }
    if verb == "move" && step.to.is_none() && step.wait.is_none() {
        return Err(("to", "this key is required, unless the drop is only to wait".into()));
    }
    Ok(())
}
