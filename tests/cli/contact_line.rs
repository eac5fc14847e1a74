//! The viscous wedge. benches/contact_line.py has the long versions.

use super::*;

/// A drop of syrup on an incline.
const DROP: &str = "water --set target=null --set control=null --set liquid.viscosity=0.05 --set wall={contact_angle_deg:90} \
                    --set gravity.incline_deg=30 --set time.end=0.1 --set initial.drops.0.center=[3.5e-3,0]";

fn simulate(changes: &str) -> Value {
    Desk::new().json(&format!("simulate {DROP} --frame-rate 0 {changes}"))
}

#[test]
fn a_drop_slides_as_fast_as_check_says_whatever_the_thickness() {
    let numbers = &Desk::new().json(&format!("check {DROP}"))["numbers"];
    let [usual, thicker, tenfold] = ["", "--set interface.thickness=1.2e-4", "--set wall.slip_length=1e-8"]
        .map(|change| 3.5e-3 - last(&simulate(change), "centroid_x"));
    assert_close(&[usual / 0.1], &[number(&numbers["expected_speed"])], 0.15);
    assert_close(&[thicker], &[usual], 0.02);
    assert_close(&[tenfold / usual - 1.0], &[number(&numbers["change_with_tenfold_slip"])], 0.2);
}

#[test]
fn a_bubble_spreads_as_the_drop_with_the_fluids_swapped() {
    let (thin, thick) = ("{density:900,viscosity:0.01}", "{density:900,viscosity:0.1}");
    let run = |liquid: &str, gas: &str, angle: i32, shapes: &str| {
        let start = format!("--set initial={{{shapes}:[{{center:[2e-3,0],radius:1e-3}}]}} --set time.end=0.03");
        let summary =
            simulate(&format!("--set liquid={liquid} --set gas={gas} --set wall.contact_angle_deg={angle} {start}"));
        last(&summary, if shapes == "drops" { "centroid_y" } else { "gas_centroid_y" })
            - 4e-3 / 3.0 / std::f64::consts::PI
    };
    assert_close(&[run(thick, thin, 130, "bubbles")], &[run(thin, thick, 50, "drops")], 0.01);
}

#[test]
fn a_line_that_would_leave_a_film_is_warned_of() {
    let plug = "--set initial={boxes:[{from:[1e-3,0],to:[3e-3,1.55e-3]}]} --set wall.contact_angle_deg=40 --set gravity.magnitude=0";
    let pushed = |speed: f64| {
        let pump = format!("--set boundaries={{left:{{flow:'inlet',mean_speed:{speed}}},right:'open'}}");
        warnings(&simulate(&format!("{plug} {pump} --set time.end={}", 2e-3 / speed)))
    };
    assert!(pushed(0.04).contains("leave a film"));
    assert_eq!(pushed(1e-3), "[]");
}
