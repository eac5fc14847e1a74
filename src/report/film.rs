//! The part of the page that plays a run.

use serde_json::json;

use super::scene::{self, Scene};
use super::three_d::Scene3d;
use crate::control::Control;
use crate::files::Drawing;
use crate::forward::Picture;
use crate::problem::Device;
use crate::text::significant;

/// In 3D, `scene` is the view from above, and `scene_3d` is shown beside it.
pub fn film(
    device: &Device,
    drawing: &Drawing,
    scene: &Scene,
    scene_3d: Option<&Scene3d>,
    control: &Control,
) -> String {
    let Some(first) = drawing.pictures.first() else {
        return "<p>This run ended before its control was replayed. <code>uphill report</code> adds the pictures.</p>"
            .into();
    };
    let mut intervals: Vec<usize> =
        drawing.pictures.iter().map(|picture| scene.intervals.just_before(picture.time)).collect();
    intervals.dedup();
    let still = |picture: &Picture| {
        let interval = scene.intervals.just_before(picture.time);
        json!({
            "time": significant(picture.time, 4),
            "liquid": scene.liquid(picture),
            "contact": scene.contact(picture),
            "body": picture.body,
            "colours": intervals.binary_search(&interval).ok(),
            "target": drawing.target_index(picture.time),
        })
    };
    let colours = |&interval: &usize| {
        let in_space = scene_3d
            .iter()
            .flat_map(|scene_3d| scene_3d.patches())
            .map(|patch| scene::wall_colour(patch, control, interval));
        json!({"flat": scene.wall_colours(control, interval), "in3d": in_space.collect::<Vec<_>>()})
    };
    let data = json!({
        "frames": drawing.pictures.iter().map(still).collect::<Vec<_>>(),
        "colours": intervals.iter().map(colours).collect::<Vec<_>>(),
        "targets": (0..drawing.targets.len()).map(|index| scene.target(index)).collect::<Vec<_>>(),
        "scene3d": scene_3d.map(|scene_3d| scene_3d.data(device.scenario.incline_deg(), drawing.target_bodies.iter())),
    });
    let flat = format!(
        r#"<svg id="film" viewBox="0 0 {} {}" role="img" aria-label="The liquid and its dashed target">{}</svg>"#,
        scene::WIDTH,
        scene.height,
        scene.draw(first, control, 4.0)
    );
    let pictures = match scene_3d {
        None => flat,
        Some(_) => format!(
            r#"<div class="pair views"><figure><canvas id="solid" tabindex="0" role="img" aria-label="The surface in 3D"></canvas><figcaption class="note">Drag to turn it.</figcaption></figure><figure>{flat}<figcaption class="note">From above, with x to the right and the depth upwards. Dark: the contact line. Dashed: the target.</figcaption></figure></div><script>{}</script>"#,
            include_str!("three_d.js")
        ),
    };
    format!(
        r#"{pictures}
<div class="player"><button id="play" type="button">Play</button><input id="time" type="range" min="0" max="{}" value="0" aria-label="Time"><output id="clock">t = 0</output></div>
<script id="frames" type="application/json">{data}</script>"#,
        drawing.pictures.len() - 1
    )
}
