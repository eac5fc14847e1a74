//! Files written by released versions keep opening. Add a folder for each new format; change none.

use super::*;

#[test]
fn a_run_folder_of_format_1_reports_reruns_and_resumes() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("run")).unwrap();
    for entry in std::fs::read_dir(fixture("stored/format-1")).unwrap().flatten() {
        std::fs::copy(entry.path(), desk.path("run").join(entry.file_name())).unwrap();
    }
    let stored = desk.summary("run");
    desk.run("report run", 0);
    assert!(
        ["id=\"film\"", "On finer grids", "optimality"].iter().all(|part| desk.read("run/report.html").contains(part))
    );
    let rerun = desk.json("simulate run/scenario.json --control run/control.csv --out rerun");
    assert_close(&[number(&rerun["objective"])], &[number(&stored["objective"])], 1e-6);
    assert_eq!(desk.json("optimize run --resume")["iterations"], stored["iterations"]);
}
