//! Drops that are hardly driven: they move as they should, or the run says that the mesh holds them.

use super::*;

const SLIDE: &str = "simulate @faults/slow/slide.json --frame-rate 0";
/// Of that drop in Stokes flow, from a finite element solution on the exact half disc: 36.65 η U balances its weight.
const EXACT_TRAVEL: f64 = 0.0955 * 1000.0 * std::f64::consts::FRAC_PI_2 * 1e-6 / (36.65 * 0.05) * 3.6;

fn travel(desk: &Desk, run: &str) -> f64 {
    let places = desk.series(run, "centroid_x");
    places[places.len() - 1] - places[0]
}

#[test]
fn a_drop_slides_steadily_and_in_proportion_to_a_weak_force() {
    let desk = Desk::new();
    let weaker = "--set version=4 --set gravity.magnitude=0.00955 --set time.end=36";
    for (run, keys) in [("as-given", ""), ("weaker", weaker)] {
        assert_eq!(warnings(&desk.json(&format!("{SLIDE} {keys} --out {run}"))), "[]");
        assert_close(&[travel(&desk, run)], &[EXACT_TRAVEL], 0.02);
        let speeds = desk.series(run, "velocity_x");
        let later = &speeds[speeds.len() - 15..];
        assert_close(later, &[later.iter().sum::<f64>() / 15.0; 15], 0.03);
    }
}

#[test]
fn a_mesh_that_holds_a_drop_is_warned_of_with_its_remedy() {
    let desk = Desk::new();
    let weaker = "--set gravity.magnitude=0.02 --set time.end=17";
    for (keys, remedy) in [("domain.adaptive=false", "domain.lattice"), ("domain.margin=0", "domain.margin to 1.5")] {
        let told = warnings(&desk.json(&format!("{SLIDE} {weaker} --set {keys} --out run --force")));
        assert!(travel(&desk, "run") < 0.5 * EXACT_TRAVEL, "{keys}");
        assert!(told.contains("the mesh holds drop 1") && told.contains(remedy), "{told}");
    }
}

#[test]
fn a_flow_carries_a_free_drop_between_plates_at_its_own_speed() {
    let desk = Desk::new();
    let summary = desk.json("simulate @faults/slow/pancake.json --set time.end=0.06 --frame-rate 0 --out run");
    assert_close(&[travel(&desk, "run")], &[6e-5], 0.05);
    assert_eq!(warnings(&summary), "[]");
}

#[test]
fn uniform_meshes_are_staggered_only_from_version_4() {
    let desk = Desk::new();
    let triangles = |keys: &str| {
        number(&desk.json(&format!("check TINY --set time.scheme=coupled {keys}"))["numbers"]["triangles"])
    };
    assert_eq!(triangles("--set version=3"), 400.0);
    assert_eq!(triangles("--set version=4"), 410.0);
    assert_eq!(triangles("--set version=4 --set time.scheme=paper"), 400.0);
    assert_eq!(triangles("--set version=4 --set domain.lattice=checkerboard"), 400.0);
    assert_eq!(triangles("--set domain.lattice=staggered"), 410.0);
}

#[test]
fn verify_sees_a_shape_that_is_wrong_while_the_centroid_is_right() {
    let desk = Desk::new();
    desk.run("simulate @faults/slow/ellipse.json --set time.steps=4 --out run", 0);
    let verification = desk.json("verify run");
    assert!(number(&verification["time_error"]["shape"]) > 0.05 && number(&verification["time_error"]["speed"]) < 0.02);
    assert!(verification["advice"].as_str().unwrap().contains("the shapes"), "{verification}");
}

#[test]
fn a_drop_that_air_blows_along_is_warned_of_and_feels_a_narrow_change_of_viscosity() {
    let desk = Desk::new();
    let blown = "simulate @faults/slow/blown.json --frame-rate 0";
    assert!(warnings(&desk.json(&format!("{blown} --out narrow"))).contains("the gas that flows past drop 1"));
    desk.run(&format!("{blown} --set interface.viscosity_width=1 --out wide"), 0);
    assert!(travel(&desk, "narrow") < 0.8 * travel(&desk, "wide"));
}

#[test]
fn drops_that_attract_each_other_more_than_a_weak_drive_allows_are_warned_of() {
    let pair = "check @faults/slow/slide.json --set version=4 --set domain.width=8e-3 --set time.steps=1 \
                --set initial={drops:[{center:[2e-3,0],radius:1e-3},{center:[4.9e-3,0],radius:1e-3}]}";
    let desk = Desk::new();
    assert!(!warnings(&desk.json(pair)).contains("tails"));
    assert!(
        warnings(&desk.json(&format!("{pair} --set gravity.magnitude=0.00955 --set time.end=36"))).contains("tails")
    );
}
