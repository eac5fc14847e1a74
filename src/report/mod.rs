//! `report.html` and `figure.svg`, made from the files of a run folder.

pub mod chip;
pub mod comparison;
mod drops;
mod ensemble;
mod figure;
mod film;
mod plot;
mod plots;
mod scene;
mod scenery;
mod three_d;

use std::path::Path;

use scene::Scene;
use three_d::{Scene3d, View};

use crate::diagnosis::{Numbers, Verification};
use crate::error::{Error, Result};
use crate::files::drawing::STILLS;
use crate::files::{Command, Drawing, Folder, Iterations, Stills, Summary, names};
use crate::problem::{Basis, Control, Device};
use crate::scenario::{Choice, Scenario};
use crate::text::json::leaves;
use crate::text::{printable, significant};

fn escape(text: &str) -> String {
    html_escape::encode_quoted_attribute(&printable(text)).into_owned()
}

fn section(title: &str, body: &str) -> String {
    if body.is_empty() { String::new() } else { format!("<section><h2>{title}</h2>{body}</section>\n") }
}

fn table<Row: IntoIterator<Item = String>>(class: &str, rows: impl IntoIterator<Item = Row>) -> String {
    let row = |cells: Row| {
        format!("<tr>{}</tr>", cells.into_iter().map(|cell| format!("<td>{}</td>", escape(&cell))).collect::<String>())
    };
    format!(
        r#"<div class="scroll"><table class="{class}">{}</table></div>"#,
        rows.into_iter().map(row).collect::<String>()
    )
}

/// For `--plot`.
pub fn write_svg(path: &Path, svg: &str) -> Result<()> {
    let shown = path.display();
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        return Err(Error::input(format!("--plot writes SVG, so its file must end in .svg; found {shown}")));
    }
    std::fs::write(path, svg).map_err(|error| Error::input(format!("cannot write {shown}: {error}")))
}

/// The control that a summary holds, if it suits the scenario.
pub fn control_of<'a>(summary: &'a Summary, basis: &Basis) -> Result<&'a Control> {
    let control = summary.control.as_ref().filter(|control| control.shape() == basis.shape());
    control.ok_or_else(|| {
        Error::input(format!(
            "the control in {} does not suit {}; one of them was changed",
            names::SUMMARY,
            names::SCENARIO
        ))
    })
}

pub fn write(folder: &Folder, device: &Device, numbers: &Numbers, summary: &Summary) -> Result<()> {
    let control = control_of(summary, &device.basis)?;
    let drawing: Drawing =
        if folder.has(names::DRAWING) { folder.read_json(names::DRAWING)? } else { Drawing::default() };
    let verification: Option<Verification> =
        folder.has(names::VERIFICATION).then(|| folder.read_json(names::VERIFICATION)).transpose()?;
    let scene_3d = (device.scenario.dimension() == 3).then(|| Scene3d::new(&device.model));
    let views = scene_3d
        .as_ref()
        .map_or(vec![None], |scene_3d| vec![Some((scene_3d, View::Side)), Some((scene_3d, View::Above))]);
    let scenes: Vec<Scene> = views.into_iter().map(|view| Scene::new(device, &drawing, view)).collect();

    let own = stills(&drawing, summary, control);
    let runs: Vec<&Stills> =
        drawing.others.iter().filter(|other| other.control.shape() == control.shape()).chain([&own]).collect();
    let is_chip = scenes[0].is_chip();
    let close_up = Vec::from_iter(is_chip.then(|| Scene::close_up(device, &drawing)));
    let figure = (!own.frames.is_empty()).then(|| {
        figure::figure(device.scenario.name(), if is_chip { &close_up } else { &scenes }, &device.basis, &runs)
    });
    figure.iter().try_for_each(|figure| folder.write(names::FIGURE, figure))?;

    let warnings: String =
        summary.warnings.iter().map(|warning| format!(r#"<p class="warning">{}</p>"#, escape(warning))).collect();
    let motion =
        section("Motion", &film::film(device, &drawing, &scenes[scenes.len() - 1], scene_3d.as_ref(), control));
    let heat_map =
        section("Control", &if is_chip { figure::heat_map_of_used } else { figure::heat_map }(&device.basis, control));
    let events: String = summary.events.iter().map(|event| format!("<p>{}</p>", escape(event))).collect();
    let body = [
        heading(&device.scenario, summary, &drawing),
        section("Warnings", &warnings),
        match scene_3d {
            Some(_) => format!(r#"{motion}<div class="narrow">{heat_map}</div>"#),
            None if is_chip => {
                format!(r#"{motion}<div class="pair">{}{heat_map}</div>"#, section("What happened", &events))
            }
            None => format!(r#"<div class="pair">{motion}{heat_map}</div>"#),
        },
        section(
            "At six times",
            &figure.map_or_else(String::new, |figure| format!(r#"<div class="scroll wide">{figure}</div>"#)),
        ),
        section(
            "Each drop",
            &drops::section(&drawing.drops, !device.model.has_volume() && device.model.enclosure.plates.is_none()),
        ),
        section("The ensemble", &ensemble::section(&summary.members, &drawing, device.scenario.follows_gas())),
        section("Optimisation", &plots::of_iterations(&Iterations::read(&folder.path)?)),
        section("Over time", &plots::of_series(&drawing.series, &device.scenario)),
        section(
            "On finer grids",
            &verification.map_or_else(String::new, |found| {
                format!("<p>{}</p>{}", escape(&found.advice), table("headed", found.table()))
            }),
        ),
        section(
            "Chosen for this scenario",
            &if summary.choices.is_empty() {
                String::new()
            } else {
                table("", summary.choices.iter().map(Choice::row))
            },
        ),
        parameters(&device.scenario, numbers, summary),
    ];
    let (title, style, script) =
        (escape(device.scenario.name()), include_str!("report.css"), include_str!("report.js"));
    let page = format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <link rel=\"icon\" href=\"data:,\"><title>{title} · uphill</title><style>{style}</style></head>\n<body>{}<script>{script}</script></body></html>\n",
        body.concat()
    );
    folder.write(names::REPORT, page)
}

fn stills(drawing: &Drawing, summary: &Summary, control: &Control) -> Stills {
    let end = drawing.frames.last().map_or(0.0, |frame| frame.time);
    let nearest = |index: usize| {
        // Nudged, so that a tie goes to the later frame, as it does for the other rows.
        let distance = |time: f64| (time - end * (index as f64 / STILLS as f64 + 1e-9)).abs();
        drawing.frames.iter().min_by(|a, b| distance(a.time).total_cmp(&distance(b.time))).cloned()
    };
    let mut frames: Vec<_> = (0..=STILLS).filter_map(nearest).collect();
    frames.dedup_by_key(|frame| frame.time);
    Stills {
        label: if summary.command == Command::Optimize { "Optimised control" } else { "This run" }.into(),
        control: control.clone(),
        frames,
    }
}

fn heading(scenario: &Scenario, summary: &Summary, drawing: &Drawing) -> String {
    let centroid = drawing
        .series
        .last()
        .map(|last| last.centroid(scenario).into_iter().map(|x| significant(x, 3)).collect::<Vec<_>>().join(", "));
    let facts = [
        ("objective", summary.objective.map(|value| significant(value, 5))),
        ("final misfit", summary.final_misfit.map(|value| significant(value, 3))),
        ("final centroid", centroid),
        ("iterations", summary.iterations.map(|count| count.to_string())),
        ("status", Some(summary.status.to_string().replace('_', " "))),
    ];
    let fact = |(label, value): &(&str, Option<String>)| {
        Some(format!("<div><dt>{label}</dt><dd>{}</dd></div>", escape(value.as_ref()?)))
    };
    let reason = summary.reason.iter().map(|reason| format!("Why it stopped: {reason}."));
    format!(
        "<header><h1>{}</h1><p>{}</p><dl>{}</dl><p class=\"note\">{}</p></header>\n",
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
