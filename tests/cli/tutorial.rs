//! The tutorial's commands, as they are printed, but with coarser settings.

use super::*;

#[test]
fn the_tutorial_leads_to_voltages_that_move_the_drop() {
    let blocks = include_str!("../../docs/tutorial.md").split("```sh\n").skip(1);
    let script: String = blocks.map(|block| block.split("```").next().unwrap()).collect();
    let (desk, programs) = (Desk::new(), Path::new(env!("CARGO_BIN_EXE_uphill")).parent().unwrap());
    let script = script.replace(r#""time": {"#, r#""interface": {"thickness": 1.3e-4}, "time": {"tolerance": 0.05, "#);
    // Other tests run beside this one.
    let script = format!("uphill() {{ '{}/uphill' \"$@\" --threads 1; }}\n{script}", programs.display());
    let output = Command::new("sh").args(["-ec", &script]).current_dir(desk.path("")).output().unwrap();
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && !messages.contains("warning"), "{messages}");
    assert_close(&[last(&desk.summary("runs/mine"), "centroid_x")], &[2.7e-3], 0.04);
}
