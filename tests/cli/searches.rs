//! A search finishes, says how near to a minimum it is, and stays warm.

use super::*;

/// On adaptive meshes with chosen steps. The drop never comes near the last two of the eight patches.
const SEARCH: &str = "optimize water --frame-rate 0 --set interface.thickness=2e-4 --set domain.adaptive=true \
                      --set domain.width=7.2e-3 --set target.drops.0.center=[2.8e-3,0] --set target.centroid_weight=0 \
                      --set time.end=0.012 --set control={intervals:2,patches:8,cos_bounds:[-0.2,0.6]}";
const TWO_LEVELS: &str = "optimize TINY --set domain.cells=[40,20] --frame-rate 0";

fn assert_all_agree(desk: &Desk, run: &str, tolerance: f64) {
    let objective = number(&desk.summary(run)["objective"]);
    let of_log = number(&desk.json(&format!("compare {run}/ipopt.log"))["runs"][0]["objective"]);
    let of_table = *desk.column_of(&format!("{run}/iterations.csv"), "objective").last().unwrap();
    let replay = desk.json(&format!("simulate {run}/scenario.json --control {run}/control.csv --out {run}-replay"));
    assert_close(&[of_log, of_table, number(&replay["objective"])], &[objective; 3], tolerance);
}

#[test]
fn a_search_leaves_no_trace_of_the_barrier_and_its_result_stays_where_it_is() {
    let desk = Desk::new();
    let found = desk.json(&format!("{SEARCH} --seed 1 --out run"));
    let control = flat(&found["control"]);
    assert!(control.chunks(8).all(|row| row[6].abs() + row[7].abs() < 1e-3), "{control:?}");
    let count = |bound: f64, within: f64| control.iter().filter(|u| (*u - bound).abs() < within).count();
    let optimality = &found["optimality"];
    assert!(
        optimality["at_lower"] == count(-0.2, 1e-12) && optimality["at_upper"] == count(0.6, 1e-12),
        "{optimality}"
    );
    assert!(
        count(0.6, 1e-12) > 0
            && count(0.6, 1e-12) == count(0.6, 1e-3)
            && number(&optimality["projected_gradient"]) < 0.05
    );
    assert!(desk.read("run/report.html").contains("steepest descent") && found["verdict"]["reached"] == true);
    assert_all_agree(&desk, "run", 1e-7);

    let again = desk.json(&format!("{SEARCH} --control run --out again"));
    assert!(again["control"] == found["control"] && again["evaluations"]["gradients"] == 1, "{again}");
}

#[test]
fn with_an_optimality_ipopt_converges_and_a_gradient_bears_it_out() {
    let desk = Desk::new();
    let found = desk.json(&format!("{SEARCH} --set optimizer.optimality=1e-3 --out run"));
    assert!(found["status"] == "converged" && number(&found["optimality"]["projected_gradient"]) < 1e-3, "{found}");
    assert!(desk.read("run/ipopt.log").contains("Optimal Solution Found"));
    assert_all_agree(&desk, "run", 1e-4);

    let steepest = |flags: &str| {
        let summary = desk.json(&format!("gradient run/scenario.json {flags} --out gradient --force"));
        let is_held = |u: f64, slope: f64| (u < -0.2 + 1e-9 && slope > 0.0) || (u > 0.6 - 1e-9 && slope < 0.0);
        let entries = flat(&summary["control"]).into_iter().zip(flat(&summary["gradient"]));
        entries.filter(|&(u, slope)| !is_held(u, slope)).fold(0.0_f64, |largest, (_, slope)| largest.max(slope.abs()))
    };
    assert!(steepest("--control run") < 2e-3 * steepest(""));

    let cut_short = desk.json(&format!("{SEARCH} --set optimizer.optimality=1e-6 --set ipopt.max_iter=3 --out short"));
    assert!(
        cut_short["status"] == "iteration_limit" && warnings(&cut_short).contains("short of the 1e-6"),
        "{cut_short}"
    );
    desk.assert_fails("check paper --set optimizer.optimality=1e-3", 2, "tuned");
}

#[test]
fn a_start_begins_on_the_level_that_suits_it() {
    let desk = Desk::new();
    let found = desk.json(&format!("{TWO_LEVELS} --out run"));
    // A table by itself has no history.
    desk.write("optimum.csv", &desk.read("run/control.csv"));
    desk.run(&format!("{TWO_LEVELS} --control optimum.csv --out warm"), 0);
    desk.run(&format!("{TWO_LEVELS} --seed 3 --out cold"), 0);
    desk.run(&format!("{TWO_LEVELS} --set optimizer.setup=paper --set ipopt.obj_scaling_factor=300 --set ipopt.max_iter=8 --out paper"), 0);
    let refined = desk.json(&format!("{TWO_LEVELS} --control paper --out refined"));
    assert_close(&[number(&refined["objective"])], &[number(&found["objective"])], 1e-3);
    let first_level = |run: &str| desk.column_of(&format!("{run}/iterations.csv"), "level")[0];
    assert!(first_level("warm") == 2.0 && first_level("cold") == 1.0);
    let objectives = desk.column_of("warm/iterations.csv", "objective");
    assert!(objectives.iter().all(|objective| *objective < 1.01 * number(&found["objective"])), "{objectives:?}");
}

#[test]
fn sparsity_switches_electrodes_off_within_the_hardwares_limits() {
    let desk = Desk::new();
    let off = |keys: &str| {
        let found = desk.json(&format!("optimize TINY --set control.max_change_in_time=0.3 {keys} --force"));
        assert!(number(&found["optimality"]["constraint_violation"]) < 1e-8, "{found}");
        flat(&found["control"]).iter().filter(|&&u| u == 0.0).count()
    };
    let (plain, sparse) = (off(""), off("--set control.sparsity=0.02"));
    assert!(plain + 2 <= sparse && sparse < 10, "{plain} {sparse}");
}

#[test]
fn verify_finds_the_orders_and_what_a_further_search_gains() {
    let desk = Desk::new();
    desk.run("optimize TINY --set ipopt.max_iter=2 --out run", 0);
    let found = desk.json("verify run --levels 3");
    let order = |of: &str, quantity: &str| number(&found["convergence"][of][2]["orders"][quantity]);
    assert_close(&[order("space", "objective"), order("space", "centroid"), order("time", "centroid")], &[2.0; 3], 0.2);
    let search = &found["further_search"];
    assert!(number(&search["found"]) > 1e-3 && number(&search["gain"]) >= number(&search["found"]), "{search}");

    let page = desk.read("run/report.html");
    let errors = found["advice"].as_str().unwrap().split(" % from").map(|words| words.rsplit(' ').next().unwrap());
    assert!(errors.take(4).all(|error| page.contains(&format!("<td>{error} %</td>"))), "{found}");
    desk.assert_fails("verify run --levels 1", 2, "levels");
}

#[test]
fn compare_counts_all_levels_and_names_what_differs() {
    let desk = Desk::new();
    let long = desk.json(&format!("{TWO_LEVELS} --out long"));
    desk.run(&format!("{TWO_LEVELS} --set ipopt.max_iter=1 --out short"), 0);
    desk.run(&format!("{TWO_LEVELS} --set ipopt.max_iter=1 --set gravity.incline_deg=5 --out other"), 0);
    let same = desk.json("compare long short --strict");
    assert!(
        same["runs"][0]["iterations"] == long["iterations"] && same["runs"][0]["evaluations"] == long["evaluations"]
    );
    assert!(
        same["differences"][0]["key"] == "ipopt.max_iter"
            && number(&same["runs"][1]["control_distance"]["largest"]) > 0.1
    );
    let text = String::from_utf8(desk.run("compare long short", 0).stdout).unwrap();
    assert!(text.contains('…') && text.lines().count() < 20, "{text}");
    desk.assert_fails("compare short other --strict", 3, "gravity.incline_deg");
}

#[test]
fn an_on_off_search_needs_no_chip() {
    let desk = Desk::new();
    let found = desk.json(&format!("{SEARCH} --set control.switching=on-off"));
    let control = flat(&found["control"]);
    assert!(control.iter().all(|&u| u == 0.0 || (u - 0.6).abs() < 1e-12) && control.chunks(8).all(|row| row[7] == 0.0));
    assert!(found["verdict"]["reached"] == true && found["status"] == "no_more_improvement", "{found}");
}

#[test]
fn check_estimates_a_whole_search() {
    let numbers = &Desk::new().json("check TINY")["numbers"];
    assert!(number(&numbers["seconds_per_search"]) > 10.0 * number(&numbers["seconds_per_gradient"]));
}
