//! Agreement with the independent FEniCS implementation.

use super::*;

fn agrees(case: &str, unit: &str) {
    let line = format!("gradient @reference/cases/{case}.json --control @reference/cases/{case}.control.csv --json");
    let found: Value =
        serde_json::from_slice(&Desk::new().command(&line).env("UPHILL_SIMD", unit).output().unwrap().stdout).unwrap();
    let expected: Value =
        serde_json::from_slice(&std::fs::read(fixture(&format!("reference/cases/{case}.expected.json"))).unwrap())
            .unwrap();
    for key in ["objective", "tracking", "regularization"] {
        assert_close(&[number(&found[key])], &[number(&expected[key])], 1e-6);
    }
    assert!(!found["warnings"].to_string().contains("gains energy"), "{case}");
    assert_close(&flat(&found["gradient"]), &flat(&expected["gradient"]), 1e-5);
    for name in expected["series"][0].as_object().unwrap().keys() {
        assert_close(&column(&found, name), &column(&expected, name), 1e-6);
    }
}

#[test]
fn the_small_cases_agree_on_every_vector_unit() {
    for unit in ["best", "avx2", "portable"] {
        agrees("small-paper", unit);
        agrees("small-bdf2", unit);
    }
}

#[test]
fn two_drops_in_air_agree() {
    agrees("two-drops-in-air", "best");
}

#[test]
fn the_full_cases_agree() {
    agrees("full-bdf2", "best");
    agrees("full-paper", "best");
}

#[test]
fn ipopt_at_its_defaults_takes_the_same_first_iterates_whatever_ipopt_opt_says() {
    let desk = Desk::new();
    desk.write("ipopt.opt", "max_iter 1\nobj_scaling_factor 50\n");
    let summary = desk.json("optimize @reference/cases/optimize-defaults.json --set ipopt.max_iter=6 --out run");
    assert!(summary["status"] == "iteration_limit" && summary["iterations"] == 6);
    assert!(summary["warnings"].to_string().contains("ipopt.opt"));
    let comparison =
        desk.json("compare run/ipopt.log run @reference/cases/optimize-defaults.ipopt.log --tolerance 1e-5");
    assert!(comparison["parts_at"].is_null() && comparison["runs"][0]["rows"].as_array().unwrap().len() == 7);
}
