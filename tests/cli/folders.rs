use super::*;

#[test]
fn only_force_replaces_a_run_and_it_spares_foreign_files() {
    let desk = Desk::new();
    desk.run("optimize TINY --set ipopt.max_iter=1 --frame-rate 10 --out run", 0);
    let foreign = ["run/notes.txt", "run/mesh.msh", "run/fields/mine.vtu"];
    foreign.iter().for_each(|name| desk.write(name, "mine"));
    let before = desk.read("run/summary.json");
    desk.assert_fails("simulate TINY --out run", 2, "--force");
    desk.assert_fails("simulate TINY --out run --force --control run/notes.txt", 2, "no row of numbers");
    assert_eq!(desk.read("run/summary.json"), before);

    desk.run("simulate TINY --control run --frame-rate 2 --out run --force", 0);
    assert!(foreign.iter().all(|name| desk.read(name) == "mine") && !desk.path("run/ipopt.log").exists());
    assert_eq!(std::fs::read_dir(desk.path("run/fields")).unwrap().count(), 3 + 1);
    assert_eq!(desk.read("run/fields.pvd").matches("<DataSet").count(), 3);
}

#[test]
fn an_unwritable_folder_is_found_first() {
    let desk = Desk::new();
    desk.write("file", "");
    desk.assert_fails("optimize paper --out file/run", 2, "cannot write to the folder");
}

#[test]
fn a_write_that_fails_midway_is_an_error_and_leaves_a_valid_summary() {
    let desk = Desk::new();
    let mut limited = Command::new("sh");
    limited
        .args(["-c", "ulimit -f 30; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_uphill")])
        .args(desk.command("simulate TINY --out run").get_args());
    let output = limited.current_dir(&desk.0).output().unwrap();
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("cannot write run/"));
    assert_eq!(desk.summary("run")["status"], "failed");
}
