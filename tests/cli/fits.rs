//! Fits to a film.

use super::*;

const DROP: &str =
    "water COARSE --set target=null --set control=null --set time.end=0.015 --set wall.contact_angle_deg=60";

/// With 0.3 % of noise, in other units, and with a column that is none of ours.
fn film(desk: &Desk) {
    desk.run(&format!("simulate {DROP} --out truth"), 0);
    let mut random = fastrand::Rng::with_seed(1);
    let [times, areas] = ["time", "wetted_area"].map(|name| desk.series("truth", name));
    let row = |(time, area): (&f64, &f64)| {
        format!("{};{};a.png\n", 1e3 * time, 1e3 * area * (1.0 + 0.01 * (random.f64() - 0.5)))
    };
    let rows: String = times.iter().zip(&areas).map(row).collect();
    desk.write("film.csv", &format!("Time (ms);Wetted area (mm);file\n{}", rows.replace('.', ",")));
}

#[test]
fn a_friction_and_an_angle_are_recovered_and_the_folder_has_them() {
    let desk = Desk::new();
    film(&desk);
    let found = desk.json(&format!(
        "fit {DROP} --set wall={{friction:0.25,contact_angle_deg:72}} --data film.csv --vary wall.friction \
         --vary wall.contact_angle_deg --out fit --strict"
    ));
    let stored: Value = serde_json::from_str(&desk.read("fit/scenario.json")).unwrap();
    for (key, truth) in [("friction", 0.1), ("contact_angle_deg", 60.0)] {
        let fitted = &found["fitted"][format!("wall.{key}")];
        let error = number(&fitted["error"]);
        assert!((number(&fitted["value"]) - truth).abs() < 3.0 * error && error < 0.03 * truth, "{fitted}");
        assert_eq!(stored["wall"][key], fitted["value"]);
    }
    desk.run("report fit", 0);
    assert!(found["status"] == "converged" && desk.read("fit/report.html").contains("The data and the fit"));
}

#[test]
fn a_fit_warns_of_what_the_data_cannot_say() {
    let desk = Desk::new();
    film(&desk);
    let fit = |flags: &str| warnings(&desk.json(&format!("fit {DROP} --data film.csv --force {flags}")));
    assert!(
        fit("--vary wall.friction --vary wall.slip_length")
            .contains("cannot tell wall.friction and wall.slip_length apart")
    );
    assert!(fit("--set gravity.magnitude=0 --vary gravity.incline_deg").contains("hardly determine"));
    assert!(fit("--set wall.contact_angle_deg=110 --vary gas.density").contains("not at random"));
    desk.assert_fails(&format!("fit {DROP} --data film.csv --vary domain.width"), 2, "shapes the mesh");
    desk.assert_fails(&format!("fit {DROP} --data none.csv --vary wall.friction --out truth --force"), 2, "none.csv");
    assert_eq!(desk.summary("truth")["status"], "done");
}
