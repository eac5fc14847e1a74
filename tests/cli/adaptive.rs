//! Meshes that follow the interface.

use super::*;

const SLIDE: &str = "simulate climb --set target.relax=null --set time={end:2,steps:40,scheme:'coupled'} --set wall.slip_length=0.05 \
                     --set initial.drops.0.center=[0.65,0] --force --out run";

fn triangles(desk: &Desk, frame: usize) -> f64 {
    let text = desk.read(&format!("run/fields/frame_{frame:05}.vtu"));
    text.split("NumberOfCells=\"").nth(1).unwrap().split('"').next().unwrap().parse().unwrap()
}

#[test]
fn an_adaptive_box_gives_the_uniform_answer_with_fewer_cells_and_keeps_the_liquid() {
    let (desk, travel) = (Desk::new(), |summary: &Value| 0.65 - last(summary, "centroid_x"));
    let uniform = desk.json(&format!("{SLIDE} --set domain.cells=[72,36]"));
    let adaptive = desk.json(&format!("{SLIDE} --set domain.cells=[72,36] --set domain.adaptive=true"));
    assert_close(&[travel(&adaptive)], &[travel(&uniform)], 0.01);
    assert_close(&[number(&adaptive["objective"])], &[number(&uniform["objective"])], 0.005);
    assert_close(&column(&adaptive, "volume"), &column(&uniform, "volume"), 1e-4);
    assert!(triangles(&desk, 20) < 0.7 * 2.0 * 72.0 * 36.0 && triangles(&desk, 20) != triangles(&desk, 2));
    assert_eq!(adaptive["warnings"], uniform["warnings"]);
}

#[test]
fn a_coarse_gmsh_mesh_is_refined_as_far_as_the_interface_needs() {
    let desk = Desk::new();
    let line = "simulate @faults/onmesh.json --set time.scheme=coupled --set interface.thickness=0.02 --set domain.adaptive=true --out run";
    let summary = desk.json(line);
    assert!(
        summary["choices"][0]["key"] == "domain.refine" && summary["warnings"] == serde_json::json!([]),
        "{summary}"
    );
    assert_eq!(desk.json("simulate run --out again")["series"], summary["series"]);
}

#[test]
fn a_band_of_too_many_cells_is_refused() {
    let line = "check climb --set time.scheme=coupled --set domain.adaptive=true --set domain.cells=[6400,3200]";
    Desk::new().assert_fails(line, 2, "around the interface alone");
}
