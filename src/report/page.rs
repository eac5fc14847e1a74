//! Puts the page together.

use super::chip::{self, Show};
use super::html::{escape, section, table};
use super::scene::Scene;
use super::three_d::{Scene3d, View};
use super::{drops, ensemble, figure, film, plots};
use crate::control::{Control, Schedule};
use crate::diagnosis::{Numbers, Verification};
use crate::error::Result;
use crate::files::drawing::STILLS;
use crate::files::{Command, Drawing, Folder, Iterations, Stills, Summary, names};
use crate::problem::Device;
use crate::scenario::{Choice, Geometry, Scenario};
use crate::text::json::leaves;
use crate::text::significant;

/// What is shown of the device itself.
struct Pictures {
    /// What comes before all else.
    outcome: String,
    /// The film and the control.
    top: String,
    /// `figure.svg`, if the run has any pictures, and what its times are.
    figure: Option<String>,
    figure_title: &'static str,
    drops: String,
    series: String,
}

pub fn write(
    folder: &Folder,
    device: &Device,
    numbers: &Numbers,
    summary: &Summary,
    schedule: &Schedule,
) -> Result<()> {
    let scenario = &device.scenario;
    let drawing: Drawing = folder.read_json_if_any(names::DRAWING)?.unwrap_or_default();
    let verification: Option<Verification> = folder.read_json_if_any(names::VERIFICATION)?;
    let pictures = match Show::new(device, &drawing, summary, schedule) {
        Some(show) => pictures_of_chip(&show, summary),
        None => pictures(device, &drawing, summary, schedule)?,
    };
    if let Some(figure) = &pictures.figure {
        folder.write(names::FIGURE, figure)?;
    }

    let warning = |warning: &String| format!(r#"<p class="warning">{}</p>"#, escape(warning));
    let figure = pictures.figure.map(|figure| format!(r#"<div class="scroll wide">{figure}</div>"#));
    let finer_grids = verification.map(|found| {
        let tables = found
            .tables()
            .into_iter()
            .map(|one| format!("<p>{}</p>{}", escape(one.caption), table("headed", one.rows)));
        format!("<p>{}</p>{}", escape(&found.advice), tables.collect::<String>())
    });
    let optimality =
        summary.optimality.map(|optimality| format!("<p>At the end, {}.</p>", escape(&optimality.to_string())));
    let iterations = plots::of_iterations(&Iterations::read(&folder.path)?);
    let choices = (!summary.choices.is_empty()).then(|| table("", summary.choices.iter().map(Choice::row)));
    let body = [
        heading(scenario, summary, &drawing, &pictures.outcome),
        section("Warnings", &summary.warnings.iter().map(warning).collect::<String>()),
        summary.answers().into_iter().map(|answers| section(answers.title, &table("headed", answers.rows))).collect(),
        section("The data and the fit", &plots::of_fit(&drawing, scenario)),
        section("Constraints over time", &plots::of_constraints(&drawing, scenario)),
        pictures.top,
        section(pictures.figure_title, &figure.unwrap_or_default()),
        section("Each drop", &pictures.drops),
        section(
            if scenario.outlines.is_some() { "Each variant of the chip" } else { "The ensemble" },
            &ensemble::section(&summary.members, &drawing, scenario),
        ),
        section("Optimisation", &(optimality.unwrap_or_default() + &iterations)),
        section("Over time", &pictures.series),
        section("On finer grids", &finer_grids.unwrap_or_default()),
        section("Chosen for this scenario", &choices.unwrap_or_default()),
        parameters(scenario, numbers, summary),
    ];
    let title = escape(scenario.name());
    let style = include_str!("report.css");
    let script = include_str!("report.js");
    let page = format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <link rel=\"icon\" href=\"data:,\"><title>{title} · uphill</title><style>{style}</style></head>\n<body>{}<script>{script}</script></body></html>\n",
        body.concat()
    );
    folder.write(names::REPORT, page)
}

fn pictures_of_chip(show: &Show, summary: &Summary) -> Pictures {
    let control = &show.schedule.control;
    // The film shows a programme. Of any other control, most channels are never used.
    let is_shown = |&column: &usize| show.programme.is_none() && control.rows().any(|row| row[column] != 0.0);
    let columns: Vec<usize> = (0..control.shape().1).filter(is_shown).collect();
    let heat_map = section("Control", &figure::heat_map(show.device, show.schedule, &columns));
    Pictures {
        outcome: chip::banner(show, summary) + &chip::products(show, summary),
        top: format!(r#"{}<div class="narrow">{heat_map}</div>"#, chip::player(show)),
        figure: chip::stills(show),
        figure_title: "At the events",
        drops: chip::lives(show),
        series: chip::plots(show),
    }
}

/// Of a device that is seen from the side, or in 3D.
fn pictures(device: &Device, drawing: &Drawing, summary: &Summary, schedule: &Schedule) -> Result<Pictures> {
    let scenario = &device.scenario;
    let control = &schedule.control;
    let this_run = stills(drawing, summary, control);
    let others = drawing.others.iter().filter(|other| other.control.shape() == control.shape());
    let runs: Vec<&Stills> = others.chain([&this_run]).collect();
    let figure = |scenes: &[Scene]| (!this_run.pictures.is_empty()).then(|| figure::figure(device, scenes, &runs));
    let scene = |view| Scene::new(device, drawing, &schedule.intervals, view);
    let motion = |scene: &Scene, scene_3d| section("Motion", &film::film(device, drawing, scene, scene_3d, control));
    let columns: Vec<usize> = (0..device.basis.channels.len()).collect();
    let heat_map = section("Control", &figure::heat_map(device, schedule, &columns));

    let (top, figure) = if scenario.geometry == Geometry::Space {
        let scene_3d = Scene3d::new(&device.discretisation()?.model);
        let scenes = [View::Side, View::Above].map(|view| scene(Some((&scene_3d, view))));
        (format!(r#"{}<div class="narrow">{heat_map}</div>"#, motion(&scenes[1], Some(&scene_3d))), figure(&scenes))
    } else {
        let scene = scene(None);
        (format!(r#"<div class="pair">{}{heat_map}</div>"#, motion(&scene, None)), figure(&[scene]))
    };
    Ok(Pictures {
        outcome: String::new(),
        top,
        figure,
        figure_title: "At six times",
        drops: drops::section(&drawing.drops, scenario.geometry == Geometry::Plane),
        series: plots::of_series(&drawing.series, scenario),
    })
}

fn stills(drawing: &Drawing, summary: &Summary, control: &Control) -> Stills {
    let end = drawing.pictures.last().map_or(0.0, |picture| picture.time);
    let nearest = |index: usize| {
        // Nudged, so that a tie goes to the later picture, as it does for the other rows.
        let distance = |time: f64| (time - end * (index as f64 / STILLS as f64 + 1e-9)).abs();
        drawing.pictures.iter().min_by(|a, b| distance(a.time).total_cmp(&distance(b.time))).cloned()
    };
    let mut pictures: Vec<_> = (0..=STILLS).filter_map(nearest).collect();
    pictures.dedup_by_key(|picture| picture.time);
    Stills {
        label: if summary.command == Command::Optimize { "Optimised control" } else { "This run" }.into(),
        control: control.clone(),
        pictures,
    }
}

fn heading(scenario: &Scenario, summary: &Summary, drawing: &Drawing, outcome: &str) -> String {
    let centroid = drawing.series.last().and_then(|last| last.centroid(scenario.follows_gas())).map(|centroid| {
        centroid.coordinates(scenario.dimension()).map(|x| significant(x, 3)).collect::<Vec<_>>().join(", ")
    });
    let is_plain_assay = summary.assay.is_some() && summary.command == Command::Simulate;
    let facts = [
        ("objective", summary.objective.map(|value| significant(value, 5))),
        ("final misfit", summary.shown_misfit().map(|value| significant(value, 3))),
        ("final centroid", centroid.filter(|_| scenario.chip.is_none())),
        ("target", summary.verdict.as_ref().map(|verdict| if verdict.reached { "reached" } else { "missed" }.into())),
        ("iterations", summary.iterations.map(|count| count.to_string())),
        ("optimality", summary.optimality.map(|optimality| significant(optimality.projected_gradient, 2))),
        ("status", Some(summary.status.to_string().replace('_', " ")).filter(|_| !is_plain_assay)),
    ];
    let fact = |(label, value): &(&str, Option<String>)| {
        Some(format!("<div><dt>{label}</dt><dd>{}</dd></div>", escape(value.as_ref()?)))
    };
    let reason = summary.reason.iter().map(|reason| format!("Why it stopped: {reason}."));
    format!(
        "<header><h1>{}</h1><p>{}</p>{outcome}<dl>{}</dl><p class=\"note\">{}</p></header>\n",
        escape(scenario.name()),
        escape(scenario.description()),
        facts.iter().filter_map(fact).collect::<String>(),
        escape(&reason.chain(summary.notes.iter().cloned()).collect::<Vec<_>>().join(" "))
    )
}

fn parameters(scenario: &Scenario, numbers: &Numbers, summary: &Summary) -> String {
    let mut keys = leaves(&scenario.to_value(), "");
    keys.retain(|(key, _)| !["name", "description", "$schema"].contains(&key.as_str()));
    let keys = keys.into_iter().take(500).map(|(key, value)| [key, value.to_string().chars().take(200).collect()]);
    let derived = numbers
        .table()
        .into_iter()
        .filter(|(label, _)| !["time", "memory"].contains(label))
        .map(|(label, value)| [label.into(), value]);
    let seconds = summary
        .seconds
        .iter()
        .map(|(name, seconds)| [format!("{name} time"), format!("{} s", significant(*seconds, 3))]);
    let versions = summary.software.iter().map(|(name, version)| [name.clone(), version.clone()]);
    let facts = section("Derived numbers", &table("", derived))
        + &section("Times and versions", &table("", seconds.chain(versions)));
    format!(r#"<div class="pair">{}<div>{facts}</div></div>"#, section("Parameters", &table("", keys)))
}
