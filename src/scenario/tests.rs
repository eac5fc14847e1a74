use super::Scenario;
use super::format::builtin;
use crate::testing::{encodings, mutations, tiny};
use crate::text;

fn paper() -> &'static str {
    builtin::scenario("paper").unwrap()
}

fn refusal(overrides: &[&str]) -> String {
    let error = tiny(&[]).with(overrides).unwrap_err();
    assert_eq!(error.kind(), crate::ErrorKind::Input);
    error.to_string()
}

#[test]
fn every_built_in_scenario_is_valid_and_survives_being_written_out() {
    for (name, _) in builtin::SCENARIOS {
        let scenario = Scenario::load(name).unwrap();
        assert_eq!(scenario.name(), *name);
        assert_eq!(Scenario::from_json(&scenario.to_json()).unwrap().to_json(), scenario.to_json());
    }
}

#[test]
fn other_spellings_read_as_the_clean_file_does() {
    let clean = paper().replace("sliding drop", "drop at 135° à la");
    let expected = Scenario::from_json(&clean).unwrap().to_json();
    let respelled = [
        clean.replace("500", "5e2"),
        clean.replace("500", "500.0"),
        clean.replace("no-slip", "No-Slip").replace("\"liquid\"", "\"Liquid\"").replace("\"top\"", "\"TOP\""),
        clean.replace("24.5,", "24.5, // N/m\n /* water */").replace("0.35}", "0.35,}"),
    ];
    for bytes in encodings(&clean).into_iter().chain(respelled.map(String::into_bytes)) {
        assert_eq!(Scenario::from_json(&text::decode(&bytes)).unwrap().to_json(), expected);
    }
}

#[test]
fn all_problems_come_at_once_with_their_paths() {
    let message = refusal(&[
        "liquid.density=-1",
        "time.shceme=bdf2",
        "time.steps=2.5",
        "control.cos_bounds=[0.5,-0.5]",
        "initial.drops[0].center=[7,0]",
        "boundaries.left=noslip",
        "ipopt.max_itr=3",
    ]);
    let expected = [
        "liquid.density: must be greater than 0",
        "time.shceme: unknown key; did you mean \"scheme\"?",
        "time.steps: expected a whole number",
        "control.cos_bounds: the lower bound comes first",
        "initial.drops[0]: it lies outside the domain",
        "boundaries.left: unknown value \"noslip\"; did you mean \"no-slip\"?",
        "ipopt.max_itr: IPOPT does not accept max_itr",
    ];
    expected.iter().for_each(|line| assert!(message.contains(line), "{line} is not in {message}"));
}

#[test]
fn impossible_scenarios_name_their_cause() {
    let electrodes = |list| ["control.patches=null", list];
    let cases: [(&[&str], &str); 12] = [
        (&["version=5"], "needs a newer uphill"),
        (&["gas=null"], "gas: this key is required"),
        (&["target.radious=1"], "target.radious: unknown key"),
        (&["domain.cells=[100000,100000]"], "more than the limit"),
        (&["time.steps=1e12"], "time.steps: must be at most"),
        (&["control.intervals=100000"], "coefficients are more than the limit"),
        (&["domain.axisymmetric=true"], "gravity off the axis"),
        (&["domain.axisymmetric=true"], "boundaries.left: this is the axis"),
        (&["boundaries.botom=no-slip"], "did you mean \"bottom\"?"),
        (&electrodes("control.electrodes=[{from: 0, to: 0.5}, {from: 0.4, to: 1}]"), "overlaps control.electrodes[0]"),
        (&electrodes("control.electrodes=[{from: 2, to: 3}]"), "misses its boundary"),
        (&electrodes("control.electrodes=[{boundary: 'top', from: 0, to: 1}]"), "not wetted"),
    ];
    for (overrides, cause) in cases {
        assert!(refusal(overrides).contains(cause), "{cause} is not in {}", refusal(overrides));
    }
}

#[test]
fn a_repeated_key_and_endless_nesting_are_refused() {
    let repeated = Scenario::from_json(&paper().replace("\"end\": 5,", "\"end\": 5,\n\"End\": 6,")).unwrap_err();
    assert!(repeated.to_string().contains("time.End: the key is repeated, on lines 13 and 14"), "{repeated}");
    assert!(Scenario::from_json(&"[".repeat(100_000)).unwrap_err().to_string().to_lowercase().contains("nest"));
}

#[test]
fn a_damaged_scenario_is_refused_or_reads_back_the_same() {
    for name in ["split", "lens"] {
        let small = Scenario::load(name).unwrap().with(&["domain.cells=[4,4]"]).unwrap().to_value().to_string();
        for bytes in mutations(small.as_bytes(), 3000) {
            match Scenario::from_json(&text::decode(&bytes)) {
                Ok(scenario) => assert_eq!(scenario.with(&[]).unwrap().to_json(), scenario.to_json()),
                Err(error) => assert_eq!(error.kind(), crate::ErrorKind::Input),
            }
        }
    }
}
