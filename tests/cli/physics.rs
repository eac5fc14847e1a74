//! Cheap versions of the validation suite, and the symmetries of the equations.

use super::*;

const CONTROL: [[f64; 5]; 2] = [[-0.8, -0.3, 0.2, 0.7, 0.1], [0.4, -0.6, -0.1, 0.9, -0.5]];

fn with_control(rows: [[f64; 5]; 2], line: &str) -> Value {
    let desk = Desk::new();
    desk.write("u.csv", &rows.map(|row| row.map(|u| u.to_string()).join(",")).join("\n"));
    desk.json(&format!("gradient TINY --control u.csv {line}"))
}

fn mapped(values: Vec<f64>, map: impl Fn(f64) -> f64) -> Vec<f64> {
    values.into_iter().map(map).collect()
}

#[test]
fn mirroring_the_drop_the_incline_and_the_control_mirrors_the_motion() {
    for scheme in SCHEMES {
        let mirror = "--set gravity.incline_deg=-15 --set initial.drops.0.center=[0.625,0] --set target.drops.0.center=[0.375,0]";
        let (run, image) = (
            with_control(CONTROL, scheme),
            with_control(CONTROL.map(|row| std::array::from_fn(|i| row[4 - i])), &format!("{scheme} {mirror}")),
        );
        assert_close(&mapped(column(&image, "centroid_x"), |x| 1.0 - x), &column(&run, "centroid_x"), 1e-7);
        assert_close(&column(&image, "kinetic_energy"), &column(&run, "kinetic_energy"), 1e-6);
        assert_close(&column(&image, "angle_left_deg"), &column(&run, "angle_right_deg"), 1e-6);
    }
}

#[test]
fn swapping_the_fluids_and_the_angle_gives_the_same_flow() {
    let swap = "--set liquid={density:100,viscosity:1} --set gas={density:1000,viscosity:10} --set wall.contact_angle_deg=91 \
                --set initial={bubbles:[{center:[0.375,0],radius:0.25}]} --set target={bubbles:[{center:[0.625,0],radius:0.25}]}";
    for scheme in SCHEMES {
        let line = format!("{scheme} --set control.cos_bounds=[-1,1]");
        let run = with_control(CONTROL, &format!("{line} --set wall.contact_angle_deg=89"));
        let swapped = with_control(CONTROL.map(|row| row.map(|u| -u)), &format!("{line} {swap}"));
        for (own, other) in [
            ("centroid_x", "gas_centroid_x"),
            ("velocity_y", "gas_velocity_y"),
            ("kinetic_energy", "kinetic_energy"),
            ("circularity", "circularity"),
        ] {
            assert_close(&column(&swapped, other), &column(&run, own), 1e-6);
        }
    }
}

#[test]
fn other_units_give_the_same_trajectory_and_gradient() {
    for (scheme, (length, time, mass)) in SCHEMES
        .into_iter()
        .flat_map(|scheme| [(scheme, (1e-3, 2e-2, 1e-9)), (scheme, (1e-9, 1e-10, 1e-27)), (scheme, (1e4, 1e3, 1e2))])
    {
        let (density, viscosity): (f64, f64) = (mass / (length * length * length), mass / (length * time));
        let keys = [
            ("domain.width", length),
            ("domain.height", 0.5 * length),
            ("liquid.density", 1000.0 * density),
            ("gas.density", 100.0 * density),
            ("liquid.viscosity", 10.0 * viscosity),
            ("gas.viscosity", viscosity),
            ("surface_tension", 24.5 * mass / (time * time)),
            ("gravity.magnitude", 0.98 * length / (time * time)),
            ("interface.thickness", 0.04 * length),
            ("interface.mobility", 1e-4 * time / density),
            ("wall.relaxation", 0.35 * mass / time),
            ("time.end", time),
            ("initial.drops.0.center.0", 0.375 * length),
            ("initial.drops.0.radius", 0.25 * length),
            ("target.drops.0.center.0", 0.625 * length),
            ("target.drops.0.radius", 0.25 * length),
            ("control.regularization", 1e-3 * length),
        ];
        let (run, scaled) = (
            with_control(CONTROL, scheme),
            with_control(
                CONTROL,
                &format!("{scheme} {}", keys.map(|(key, value)| format!("--set {key}={value:e}")).join(" ")),
            ),
        );
        assert_close(&mapped(column(&scaled, "centroid_x"), |x| x / length), &column(&run, "centroid_x"), 1e-6);
        assert_close(&mapped(column(&scaled, "velocity_x"), |v| v * time / length), &column(&run, "velocity_x"), 1e-6);
        assert_close(
            &mapped(flat(&scaled["gradient"]), |g| g / (length * length * time)),
            &flat(&run["gradient"]),
            1e-5,
        );
    }
}

#[test]
fn a_drop_settles_at_its_angle_with_laplaces_pressure_in_the_plane_and_around_an_axis() {
    for (curvatures, axisymmetric, volume, angle) in [(1.0, false, 0.12, 60.0), (2.0, true, 0.05, 120.0_f64)] {
        let line = format!(
            "simulate lens --set domain={{width:0.6,height:0.48,cells:[45,36],axisymmetric:{axisymmetric}}} --set target=null --set control=null \
             --set interface.mobility=2e-5 --set time={{end:10,steps:400,scheme:'bdf2'}} --set wall.contact_angle_deg={angle} \
             --set initial.caps=[{{foot:[0,0],volume:{volume},contact_angle_deg:90}}] --set gravity.magnitude=0 --set gas.viscosity=5 --set liquid.viscosity=5"
        );
        let summary = Desk::new().json(&line);
        let radius = last(&summary, "height") / (1.0 - angle.to_radians().cos());
        let of_cap = 2.0 * last(&summary, "height").atan2(last(&summary, "contact_right")).to_degrees();
        assert!((of_cap - angle).abs() < 2.0, "{of_cap}");
        assert!((last(&summary, "angle_right_deg") - of_cap).abs() < 2.0, "{}", last(&summary, "angle_right_deg"));
        assert_close(&[last(&summary, "pressure_jump")], &[curvatures * 24.5 / radius], 0.03);
    }
}

#[test]
fn a_bubble_on_a_coarse_grid_rises_as_published() {
    let summary = Desk::new().json("simulate rising-bubble --set domain.cells=[50,100] --set interface={thickness:0.02,mobility:2e-5} --set time.steps=100");
    assert_close(&[column(&summary, "gas_velocity_y").into_iter().fold(0.0, f64::max)], &[0.2417], 0.01);
    assert_close(&[last(&summary, "gas_centroid_y")], &[1.0817], 0.01);
}

#[test]
fn coupled_is_of_second_order_in_time() {
    let energies = [80, 160, 320].map(|steps| {
        last(&with_control(CONTROL, &format!("--set time.scheme=coupled --set time.steps={steps}")), "kinetic_energy")
    });
    let order = ((energies[0] - energies[1]) / (energies[1] - energies[2])).log2();
    assert!((1.9..2.1).contains(&order), "{order} from {energies:?}");
}
