//! A run that starts from the end of another.

use super::*;

const SLIDE: &str = "simulate water COARSE --set target=null --set control=null --set gravity.incline_deg=-60";

#[test]
fn two_halves_make_the_whole_run_on_any_mesh() {
    let desk = Desk::new();
    let adaptive = "--set domain.adaptive=true";
    for (first, second, tolerance) in
        [("", "", 0.005), (adaptive, adaptive, 0.01), ("", "--set interface.thickness=1.6e-4", 0.1)]
    {
        let whole = desk.json(&format!("{SLIDE} {first} --set time.end=0.02 --out whole --force"));
        desk.run(&format!("{SLIDE} {first} --set time.end=0.01 --out first --force"), 0);
        let rest =
            desk.json(&format!("{SLIDE} {second} --set time.end=0.01 --set initial.run=first --out rest --force"));
        let ends = |run: &Value| [(last(run, "centroid_x") - 2e-3) / 0.02, last(run, "velocity_x")];
        assert_close(&ends(&rest), &ends(&whole), tolerance);
    }
    std::fs::remove_dir_all(desk.path("first")).unwrap();
    assert_eq!(desk.json("simulate rest --out again")["series"], desk.summary("rest")["series"]);
}

#[test]
fn a_gradient_from_a_moving_start_is_exact_in_every_scheme() {
    let desk = Desk::new();
    desk.run("simulate TINY --seed 1 --out first", 0);
    for scheme in SCHEMES {
        let found =
            desk.json(&format!("gradient TINY {scheme} --set initial={{run:'first'}} --seed 2 --taylor --force"));
        assert!(number(&found["taylor"]["order"]) > 1.9 && column(&found, "kinetic_energy")[0] > 0.0, "{found}");
    }
}

#[test]
fn a_start_that_does_not_suit_is_refused() {
    let desk = Desk::new();
    desk.run("simulate TINY --out first", 0);
    desk.assert_fails("check TINY --set initial.run=first --set domain.width=2", 2, "another domain");
    desk.assert_fails("check TINY --set target.run=first", 2, "only the start");
    desk.assert_fails("check TINY --set initial.run=none", 2, "none/state.cbor");
    desk.write("first/state.cbor", "half a file");
    desk.assert_fails("check TINY --set initial.run=first", 2, "damaged");
}
