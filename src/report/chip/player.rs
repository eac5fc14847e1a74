//! The film of a chip, with its events beside it.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::board::{View, legend};
use super::colours;
use super::show::Show;
use crate::chip::events::{Event, Weight};
use crate::files::film::Life;
use crate::report::html::{escape, section};

const PIXELS: [f64; 2] = [1040.0, 520.0];
/// Of more, the weightiest are listed.
const MOST_EVENTS: usize = 3_000;

pub fn player(show: &Show) -> String {
    if show.film.drops.is_empty() {
        return "<p>This run ended before its control was replayed. <code>uphill report</code> adds the pictures.</p>"
            .into();
    }
    let view = View::whole(show, PIXELS);
    let [x, y, width, height] = view.frame_with_axes();
    let swatch = |(colour, name): (String, String)| {
        format!(r#"<span><i style="background:{colour}"></i>{}</span>"#, escape(&name))
    };
    let target = if show.drawing.targets.is_empty() { "" } else { "<span>dashed: the target</span>" };
    // A name must not end the script that holds it.
    let data = data(show, &view).to_string().replace('<', "\\u003c");
    let film = format!(
        r#"<svg id="film" viewBox="{x} {y} {width} {height}" role="img" aria-label="The drops on the chip">{}</svg>
<p class="legend">{}{target}</p>
<div class="player"><button id="play" type="button">Play</button><input id="time" type="range" min="0" value="0" aria-label="Time"><output id="clock"></output></div>
<script id="assay" type="application/json">{data}</script><script>{}</script>"#,
        view.picture(0.0),
        legend(show).into_iter().map(swatch).collect::<String>(),
        include_str!("player.js")
    );
    section("On the chip", &film) + &section("What happened", &events(show))
}

fn data(show: &Show, view: &View) -> Value {
    let drop = |(&number, life): (&usize, &Life)| {
        json!({
            "name": view.caption(number, life),
            "colour": colours::of_drop(&life.shares),
            "until": life.until.map(rounded),
            "times": life.poses.iter().map(|pose| rounded(pose.time)).collect::<Vec<_>>(),
            "centres": life.poses.iter().map(|pose| pose.centre).collect::<Vec<_>>(),
            "paths": life.poses.iter().map(|pose| &pose.path).collect::<Vec<_>>(),
        })
    };
    let lit = |frame: usize| {
        let mut by_colour: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        show.lit(frame).for_each(|(column, colour)| by_colour.entry(colour).or_default().push(column));
        by_colour
    };
    let targets = &show.drawing.targets;
    json!({
        "drops": show.film.drops.iter().map(drop).collect::<Vec<_>>(),
        "frameEnds": show.intervals.times()[1..].iter().copied().map(rounded).collect::<Vec<_>>(),
        "end": rounded(show.film.end),
        "lit": (0..show.intervals.count()).map(lit).collect::<Vec<_>>(),
        "voltages": show.programme.as_ref().and_then(|programme| programme.voltages.as_ref()),
        "dark": show.device.basis.channels.iter().map(|channel| if channel.is_dead { colours::DEAD } else { colours::OFF }).collect::<Vec<_>>(),
        "targetEnds": targets.iter().map(|(until, _)| rounded(*until)).collect::<Vec<_>>(),
        "targets": (0..targets.len()).map(|index| view.target_path(index)).collect::<Vec<_>>(),
        "unit": if show.words.is_in_si { " s" } else { "" },
    })
}

/// To ten digits, which keeps the page short and the moments in order.
fn rounded(time: f64) -> f64 {
    format!("{time:.9e}").parse().unwrap_or(time)
}

fn events(show: &Show) -> String {
    let mut listed: Vec<(usize, &Event)> = show.events.iter().enumerate().collect();
    listed.sort_by_key(|(index, event)| (std::cmp::Reverse(event.weight), *index));
    listed.truncate(MOST_EVENTS);
    listed.sort_by_key(|(index, _)| *index);
    let item = |(_, event): (usize, &Event)| {
        let class = match event.weight {
            Weight::Plain => "event",
            Weight::Unmixed | Weight::TossUp => "event doubt",
            Weight::Failure => "event failure",
        };
        format!(
            r#"<li><button type="button" class="{class}" data-time="{}">{}</button></li>"#,
            rounded(event.time),
            escape(&event.text)
        )
    };
    let more =
        show.events.len().checked_sub(MOST_EVENTS + 1).map(|more| format!(" summary.json has {} more.", more + 1));
    match listed.is_empty() {
        true => String::new(),
        false => format!(
            r#"<p class="note">A click on an event moves the film there.{}</p><ol id="events">{}</ol>"#,
            more.unwrap_or_default(),
            listed.into_iter().map(item).collect::<String>()
        ),
    }
}
