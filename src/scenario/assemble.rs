//! From the text of a scenario to a [`Scenario`], or to a list of all that is wrong with it.

use std::path::Path;
use std::sync::Arc;

use super::defaults::{self, Choices};
use super::format::attachments::{self, Attachments, Reader, read_file};
use super::format::spec::Variant;
use super::format::{Spec, chip_files, option_file, schema, state_file};
use super::margin::{Corner, corners};
use super::parts::{Scales, Wiring};
use super::validated::Outlines;
use super::{Domain, Member, Scenario, rules, unknowns};
use crate::chip::Chip;
use crate::error::{Error, Result};
use crate::outlines;
use crate::text::json::{self, Problems};
use crate::text::{self, Remarks, short};

const MOST_PROBLEMS_SHOWN: usize = 40;

/// `overrides` are as for `--set`.
pub fn parse(text: &str, overrides: &[&str], reader: Reader) -> Result<Scenario> {
    let mut problems = Problems::default();
    let mut value = json::parse(text, &mut problems).map_err(Error::input)?;
    for assignment in overrides {
        json::set(&mut value, assignment)
            .unwrap_or_else(|message| problems.add(&format!("--set {assignment}"), message));
    }
    schema::conform(&mut value, &schema::SCHEMA, "", &mut problems);
    let scenario = match serde_json::from_value(value) {
        Ok(spec) => Assembly::new(spec, &mut problems).finish(reader),
        Err(error) if problems.0.is_empty() => return Err(Error::input(error)),
        Err(_) => None,
    };
    match (scenario, &problems.0[..]) {
        (Some(scenario), []) => Ok(scenario),
        (_, [only]) => Err(Error::input(only)),
        (_, all) => {
            let shown = &all[..all.len().min(MOST_PROBLEMS_SHOWN)];
            let more = if shown.len() < all.len() { "\n  …" } else { "" };
            Err(Error::input(format!("{} problems\n  {}{more}", all.len(), shown.join("\n  "))))
        }
    }
}

/// `scenario` with keys changed, and with all that it has chosen kept as if it were given.
pub fn with_keys(scenario: &Scenario, overrides: &[&str]) -> Result<Scenario> {
    let reader =
        |path: &str| scenario.attachments.get(path).cloned().map_or_else(|| read_file(Path::new(""), path), Ok);
    let changed = parse(&scenario.to_json(), overrides, &reader)?;
    Ok(changed.amended(&|changed| changed.own_objective.clone_from(&scenario.own_objective)))
}

/// A scenario under way. It goes as far as the problems found allow, so that as many as possible come at once.
struct Assembly<'a> {
    spec: Spec,
    problems: &'a mut Problems,
    remarks: Remarks,
    choices: Choices,
}

impl<'a> Assembly<'a> {
    fn new(spec: Spec, problems: &'a mut Problems) -> Self {
        Self { spec, problems, remarks: Remarks::default(), choices: Choices::default() }
    }

    fn has_problem_in(&self, section: &str) -> bool {
        self.problems.0.iter().any(|problem| problem.starts_with(section))
    }

    fn finish(mut self, reader: Reader) -> Option<Scenario> {
        let has_option_file = self.read_options(reader);
        defaults::apply_version(&mut self.spec, self.problems);
        let attachments = attachments::read(&mut self.spec, reader, self.problems)?;
        chip_files::include(&mut self.spec, &attachments, &mut self.remarks, self.problems)?;
        state_file::include(&mut self.spec, &attachments, &mut self.remarks, self.problems)?;
        defaults::fill_from_chip_files(&mut self.spec, &mut self.choices);
        defaults::fill_for_task(&mut self.spec, &mut self.choices);
        self.check_keys();

        let domain = self.domain(&attachments)?;
        rules::boundaries::respell(&mut self.spec, &domain, self.problems);
        let wiring = self.spec.wiring(&domain);
        let chip = self.spec.chip(&domain, &wiring);
        rules::drops::place_all(&mut self.spec, chip.as_ref(), &mut self.remarks, self.problems);
        rules::control::check_dead(&self.spec, &wiring.channels, self.problems);
        let recipe = chip.as_ref().map_or_else(Vec::new, |chip| self.spec.operations(chip, self.problems));
        let scales = Scales::new(&self.spec, domain.bounds);
        self.choose_model(&domain);
        match chip.as_ref().filter(|_| self.spec.has_outlines()) {
            Some(chip) => self.choose_for_outlines(&domain, &scales, chip),
            None => self.choose_numerics(&domain, &scales)?,
        }
        defaults::fill_boundaries(&mut self.spec, &domain);
        self.check_on(&domain, chip.as_ref());
        if !self.problems.0.is_empty() {
            return None;
        }

        let Self { spec, problems, mut remarks, choices } = self;
        let Wiring { electrodes, channels } = wiring;
        let thickness = spec.interface.thickness?;
        let weakest_drive = spec.weakest_drive(&scales, domain.bounds);
        rules::drops::check_spacing(&spec, &domain, thickness, weakest_drive, &mut remarks);
        let enclosure = spec.enclosure(&domain, &scales, thickness, electrodes);
        let intervals = spec.intervals();
        let programme = spec.programme.as_ref().map(|programme| programme.wired(&channels, intervals.count()));
        let programme = programme.transpose().map_err(|message| problems.add("control.programme", message)).ok()?;
        let outlines = match spec.has_outlines() {
            true => Some(Outlines {
                resolution: outlines::Resolution { spacing: spec.interface.spacing?, tolerance: spec.time.tolerance? },
                liquids: spec.liquids(&domain, &scales, thickness)?,
            }),
            false => None,
        };
        let nominal = Scenario {
            outlines,
            recipe,
            labels: spec.labels(&spec.initial),
            geometry: spec.geometry(),
            weakest_drive: weakest_drive.map(|drive| drive.value),
            domain: Arc::new(domain),
            resolution: spec.resolution(),
            physics: spec.physics_with(&scales, thickness, spec.interface.mobility.unwrap_or(0.0)),
            time: spec.timing(&scales, &enclosure)?,
            initial: spec.shapes(&spec.initial),
            tracking: spec.tracking(),
            constraints: spec.constraints(&scales),
            actuation: spec.actuation(enclosure.electrodes.len(), &channels),
            tuning: spec.tuning(),
            chip: chip.map(Arc::new),
            choices: choices.0,
            members: Vec::new(),
            unknowns: Vec::new(),
            own_objective: None,
            attachments,
            enclosure,
            channels,
            intervals,
            programme: programme.map(Arc::new),
            scales,
            has_option_file,
            remarks,
            spec,
        };
        let unknowns = unknowns::resolve(&nominal, problems);
        let members = if problems.0.is_empty() { members_of(&nominal, problems) } else { Vec::new() };
        Some(Scenario { unknowns, members, ..nominal })
    }

    /// Whether the scenario names a file of IPOPT's options.
    fn read_options(&mut self, reader: Reader) -> bool {
        let options = std::mem::take(&mut self.spec.ipopt).into_iter();
        self.spec.ipopt = options.map(|(name, value)| (name.trim().to_lowercase(), value)).collect();
        let has_file = self.spec.ipopt.contains_key(option_file::KEY);
        // The file lies beside the scenario, or else where IPOPT itself would look.
        let read =
            |path: &str| reader(path).or_else(|_| read_file(Path::new(""), path)).map(|bytes| text::decode(&bytes));
        self.remarks.warnings.extend(option_file::include(&mut self.spec, read, self.problems));
        has_file
    }

    fn check_keys(&mut self) {
        rules::keys::check(&self.spec, self.problems);
        rules::shapes::check(&self.spec, self.problems);
        rules::control::check(&self.spec, &mut self.remarks, self.problems);
        rules::names::check(&self.spec, &mut self.remarks, self.problems);
        rules::plates::check(&self.spec, &mut self.remarks, self.problems);
        rules::boundaries::check(&self.spec, &mut self.remarks, self.problems);
    }

    fn domain(&mut self, attachments: &Attachments) -> Option<Domain> {
        if self.has_problem_in("domain") {
            return None;
        }
        let domain = match &self.spec.domain.mesh {
            Some(path) => {
                let read = Domain::read(&attachments[path], self.spec.domain.scale.unwrap_or(1.0), &mut self.remarks);
                read.map_err(|message| self.problems.add("domain.mesh", message)).ok()?
            }
            None => Domain::of_box(&self.spec)?,
        };
        rules::dimensions::settle(&mut self.spec, domain.dimension() == 3, self.problems);
        (!self.has_problem_in("domain.cells")).then_some(domain)
    }

    fn choose_model(&mut self, domain: &Domain) {
        if self.problems.0.is_empty() {
            // The choice looks at the sides, but those of the other choices must not find them filled in.
            let mut with_sides = self.spec.clone();
            defaults::fill_boundaries(&mut with_sides, domain);
            defaults::choose_model(&mut with_sides, domain, &mut self.choices);
            rules::model::check(&with_sides, domain, self.problems);
            self.spec.model = with_sides.model;
        }
    }

    fn choose_for_outlines(&mut self, domain: &Domain, scales: &Scales, chip: &Chip) {
        if self.problems.0.is_empty() {
            defaults::choose_spacing(&mut self.spec, scales, chip, &mut self.choices);
            defaults::choose_margin(&mut self.spec, &mut self.choices);
            defaults::choose_for_outlines(&mut self.spec, scales, &mut self.choices);
            rules::model::check_spacing(&self.spec, domain, scales, &mut self.remarks, self.problems);
        }
    }

    /// Nothing if there would be too many cells.
    fn choose_numerics(&mut self, domain: &Domain, scales: &Scales) -> Option<()> {
        let spec = &mut self.spec;
        rules::keys::cells_fit(spec, domain, self.problems).then_some(())?;
        // Nothing can be chosen from wrong data, but the other problems can still be found.
        if !self.problems.0.is_empty() {
            return Some(());
        }
        let given_cell = domain.given_cell(&spec.shapes(&spec.initial), spec.domain.cells.as_deref());
        let given_cell = given_cell.map(|cell| cell / spec.domain.refinements().exp2());
        defaults::choose(spec, scales, domain.bounds, given_cell, &mut self.choices, self.problems);
        if !rules::keys::cells_fit(spec, domain, self.problems) {
            let message = format!(
                "its cells follow from the thickness {}, which is {} of {}; set domain.adaptive, or give a smaller domain \
                 or a larger thickness",
                short(spec.interface.thickness?),
                short(spec.interface.thickness? / scales.length),
                scales.length_name
            );
            self.problems.add("domain", message);
            // A wrong unit is the likeliest cause, and these may name it.
            self.remarks.warnings.iter().for_each(|warning| self.problems.0.push(warning.clone()));
            return None;
        }
        Some(())
    }

    fn check_on(&mut self, domain: &Domain, chip: Option<&Chip>) {
        rules::boundaries::check_on(&self.spec, domain, self.problems);
        rules::areas::check(&self.spec, domain, self.problems);
        rules::shapes::check_places(&self.spec, domain, self.problems);
        rules::constraints::check(&self.spec, self.problems);
        if let Some(chip) = chip {
            rules::drops::check_on_chip(&self.spec, domain, chip, &mut self.remarks, self.problems);
        }
    }
}

/// Members have the numerical settings of the nominal scenario, given or chosen, unless they set their own.
fn members_of(nominal: &Scenario, problems: &mut Problems) -> Vec<Member> {
    let variants = nominal.spec.ensemble.as_deref().unwrap_or_default();
    let total_weight: f64 = variants.iter().map(|variant| variant.weight).sum();
    if total_weight == 0.0 && !variants.is_empty() {
        problems.add("ensemble", "all its weights are 0");
    }
    let mut members = Vec::new();
    for (index, variant) in variants.iter().enumerate() {
        match member(nominal, variant, total_weight) {
            Ok(member) => members.push(member),
            Err(error) => problems.add(&format!("ensemble[{index}].set"), error),
        }
    }
    let margin = nominal.spec.control.as_ref().and_then(|control| control.margin);
    let margin = margin.filter(|&margin| margin > 0.0 && nominal.outlines.is_some());
    for Corner { label, changes } in margin.into_iter().flat_map(|margin| corners(&nominal.to_value(), margin)) {
        match alone(nominal, &changes) {
            Ok(scenario) => members.push(Member { label, weight: 0.0, scenario }),
            Err(error) => problems.add("control.margin", error),
        }
    }
    members
}

/// With these `changes`, and with no members of its own.
pub fn alone(nominal: &Scenario, changes: &[String]) -> Result<Scenario> {
    let has_margin = nominal.spec.control.as_ref().is_some_and(|control| control.margin.is_some());
    let without = ["ensemble=null"].into_iter().chain(has_margin.then_some("control.margin=0"));
    with_keys(nominal, &without.chain(changes.iter().map(String::as_str)).collect::<Vec<_>>())
}

fn member(nominal: &Scenario, variant: &Variant, total_weight: f64) -> Result<Member> {
    let is_forbidden = |key: &&String| key.trim().to_lowercase().starts_with("ensemble") || key.contains('=');
    if let Some(key) = variant.set.keys().find(is_forbidden) {
        return Err(Error::input(format!("a member cannot set {key:?}")));
    }
    let changes: Vec<String> = variant.set.iter().map(|(key, value)| format!("{key}={value}")).collect();
    let scenario = alone(nominal, &changes)?;
    let keeps_layout = scenario.intervals.count() == nominal.intervals.count()
        && scenario.channels.count() == nominal.channels.count()
        && scenario.tracking.is_some() == nominal.tracking.is_some()
        && scenario.constraints.len() == nominal.constraints.len();
    if !keeps_layout {
        return Err(Error::input(
            "one control serves all members, so it must keep the intervals, the channels, a target and the number of constraints",
        ));
    }
    let label = if changes.is_empty() { "as given".into() } else { changes.join(", ") };
    Ok(Member { label, weight: variant.weight / total_weight, scenario })
}
