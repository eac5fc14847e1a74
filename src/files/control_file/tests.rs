use std::sync::Arc;

use super::write::to_csv;
use crate::problem::Device;
use crate::testing::{encodings, mutations, tiny};
use crate::{Control, Options, text};

const CLEAN: &str = "0.1,-0.25,0\n0.5,0.9,-0.001\n";
const VALUES: [f64; 6] = [0.1, -0.25, 0.0, 0.5, 0.9, -0.001];
const VOLTS: &str =
    "control.volts={dielectric_thickness: 1e-9, relative_permittivity: 3, max_voltage: 30, saturation_angle_deg: 50}";

fn parse(text: &str, device: &Device) -> Result<Control, String> {
    super::read::parse(text, device).map(|schedule| schedule.control)
}

fn written(device: &Device) -> String {
    to_csv(
        &device.scenario.channels.headings("u"),
        &device.scenario.intervals,
        &device.basis.zero().with_values(&VALUES),
    )
}

fn device(overrides: &[&str]) -> Arc<Device> {
    let scenario = tiny(&[&["control.intervals=2", "control.patches=3"], overrides].concat());
    Device::new(&scenario, &Options::default(), false).unwrap()
}

#[test]
fn other_spellings_read_as_the_clean_file_does() {
    let device = device(&[]);
    let spellings = [
        "0,1;-0,25;0\n0,5;0,9;-1,0E-03",
        "0,1\t-0,25\t0\n0,5\t0,9\t-0,001\n",
        "  0.1   -0.25 0\n\n 0.5 +.9 −0.001",
        "0,1 -0,25 0\n0,5 0,9 -0,001",
        "0.1, -0.25, 0,\n,,,\n0.5, 0.9, -0.001,\n",
        "\"0,1\",\"-0,25\",\"0\"\n\"0,5\",\"0,9\",\"-0,001\"",
        "Run 3 of 12 March\n\na,b,c\n# a note\n0.1,-0.25,0\n0.5,0.9,-0.001",
        "sep=;\nt_start;t_end;u_1;u_2;u_3\n0;0,3;0,1;-0,25;0\n0,3;0,6;0,5;0,9;-0,001",
        "0,0.3,0.1,-0.25,0\n0.3,0.6,0.5,0.9,-0.001",
        "t_start,t_end,u_1,u_2,u_3,note\n0,0.3,0.1,-0.25,0,checked\n0.3,0.6,0.5,0.9,-0.001",
        "u_3,u_1,u_2\n0,0.1,-0.25\n-0.001,0.5,0.9",
        "patch 3,patch 1,patch 2\n0,0.1,-0.25\n-0.001,0.5,0.9",
        "u3,u1,u2\n0,0.1,-0.25\n-0.001,0.5,0.9",
        "# u_3 u_1 u_2\n0 0.1 -0.25\n-0.001 0.5 0.9",
        "u_3,u_1,u_2\ncos,cos,cos\n0,0.1,-0.25\n-0.001,0.5,0.9",
        "u_0,u_1,u_2\n0.1,-0.25,0\n0.5,0.9,-0.001",
        "time [ms],u_1,u_2,u_3\n0,0.1,-0.25,0\n300,0.5,0.9,-0.001",
        ",0,1,2\n0,0.1,-0.25,0\n1,0.5,0.9,-0.001",
        ",,0.1,-0.25,0\n,,0.5,0.9,-0.001",
    ];
    let written = written(&device);
    for bytes in encodings(CLEAN).into_iter().chain(spellings.map(Vec::from)).chain([written.into()]) {
        let text = text::decode(&bytes);
        assert_eq!(parse(&text, &device).map(|control| control.values().to_vec()), Ok(VALUES.into()), "{text}");
    }
}

#[test]
fn a_single_column_may_have_decimal_commas() {
    assert_eq!(parse("0,5\n-0,25\n", &device(&["control.patches=1"])).unwrap().values(), [0.5, -0.25]);
}

#[test]
fn what_is_ambiguous_is_named_with_its_place() {
    let cases = [
        ("0.1,0.5\n-0.25,0.9\n0,0", "transposed"),
        ("0.1,-0.25,0\n0.5,0.95,0", "line 2 (row 2), column 2: 0.95 is outside the bounds -0.9 to 0.9"),
        ("0.1,-0.25,0\n0.5,O.9,0", "line 2, column 2: \"O.9\""),
        ("0.1,x,0\n0.5,0.9,0", "line 1, column 2: \"x\""),
        ("#N/A,0,0\n0.5,0.9,0", "line 1, column 1"),
        ("0.1,x,y\n0.5,0.9,0", "Line 1 is not all numbers"),
        ("0.1,NaN,0\n0.5,0.9,0", "line 1, column 2"),
        ("0.1,,0\n0.5,0.9,0", "line 1, column 2"),
        ("0.1,0,0\n0.5,0.9", "line 2 has 2 numbers"),
        ("t_start,t_end,u_1\n0,0.3,0.1\n0.3,0.6,0.1", "found 2 rows of 1"),
        ("t_start,u_1,u_2,u_3\n0.3,0,0,0\n0,0,0,0", "order of time"),
        ("V_1,V_2,V_3\n0,0,0\n0,0,0", "no control.volts"),
        ("u_3,u_2,u_l\n0,0,0\n0,0,0", "\"u_l\" names no channel"),
        ("u_3,u_2,other\n0,0,0\n0,0,0", "\"other\" names no channel"),
        ("u_1,u_2,U_2\n0,0,0\n0,0,0", "name the same channel"),
        ("V_1,V_2,u_3\n0,0,0\n0,0,0", "\"u_3\" does not begin with V_"),
        ("u_3,u_2\n0,0,0\n0,0,0", "2 headings"),
        ("t,u_1,u_2,u_3\n0,0,0,0\n0.1,0,0,0", "are 0, 0.1, but the scenario's intervals start at 0, 0.3"),
        ("t_start,t_end,u_1,u_2,u_3\n0,0.3,0,0,0\n0.3,0.9,0,0,0", "intervals end at 0.3, 0.6"),
        ("", "no row of numbers"),
    ];
    for (text, cause) in cases {
        let message = parse(text, &device(&[])).unwrap_err();
        assert!(message.contains(cause), "{cause} is not in {message}");
    }
}

#[test]
fn voltages_follow_young_lippmann_and_stop_at_the_highest() {
    let device = device(&[VOLTS]);
    let control = parse("V_1,V_2,V_3\n0,10,30\n0,0,0", &device).unwrap();
    assert!((control.at(0, 1) / (8.854_187_8e-12 * 3.0 * 100.0 / (2e-9 * 24.5)) - 1.0).abs() < 1e-8);
    assert_eq!(device.basis.channels[0].bounds, [0.0, control.at(0, 2)]);
    assert!(parse("V_1,V_2,V_3\n0,10,31\n0,0,0", &device).unwrap_err().contains("0 V to 30 V"));
}

#[test]
fn a_damaged_control_is_refused_or_lies_within_its_bounds() {
    let device = device(&[]);
    let written = written(&device);
    for bytes in mutations(CLEAN.as_bytes(), 5000).chain(mutations(written.as_bytes(), 5000)) {
        if let Ok(control) = parse(&text::decode(&bytes), &device) {
            assert!(control.shape() == (2, 3) && control.largest() <= 0.9 + 1e-6);
        }
    }
}

#[test]
fn a_voltage_beyond_saturation_saturates_up_to_the_highest() {
    let device = device(&[VOLTS, "control.volts.max_voltage=60"]);
    let control = parse("V_1,V_2,V_3\n0,45,-60\n0,0,0", &device).unwrap();
    assert_eq!(control.values()[1..3], [crate::scenario::cos_deg(50.0); 2]);
    assert!(parse("V_1,V_2,V_3\n0,45,61\n0,0,0", &device).unwrap_err().contains("0 V to 60 V"));
}
