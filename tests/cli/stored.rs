//! Files written by released versions keep opening. Add a folder for each new format; change none.

use super::*;

fn desk_with_run(folder: &str) -> Desk {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("run")).unwrap();
    for entry in std::fs::read_dir(fixture(folder)).unwrap().flatten() {
        std::fs::copy(entry.path(), desk.path("run").join(entry.file_name())).unwrap();
    }
    desk
}

fn reports_reruns_and_resumes(folder: &str, tolerance: f64, parts_of_report: &[&str]) {
    let desk = desk_with_run(folder);
    let stored = desk.summary("run");
    desk.run("report run", 0);
    let parts = ["id=\"film\"", "On finer grids", "optimality"].iter().chain(parts_of_report);
    parts.for_each(|part| assert!(desk.read("run/report.html").contains(part), "{part}"));
    let rerun = desk.json("simulate run/scenario.json --control run/control.csv --out rerun");
    assert_close(&[number(&rerun["objective"])], &[number(&stored["objective"])], tolerance);
    assert_eq!(desk.json("optimize run --resume")["iterations"], stored["iterations"]);
}

#[test]
fn a_run_folder_of_format_1_reports_reruns_and_resumes() {
    reports_reruns_and_resumes("stored/format-1", 1e-6, &[]);
}

#[test]
fn a_run_folder_of_format_2_reports_reruns_and_resumes() {
    reports_reruns_and_resumes(
        "stored/format-2",
        1e-6,
        &["Chosen for this scenario", "The ensemble", "half the thickness"],
    );
}

#[test]
fn a_run_folder_of_format_3_reports_reruns_and_resumes() {
    // Its steps are chosen, so another release may take others.
    reports_reruns_and_resumes(
        "stored/format-3",
        1e-2,
        &["time.tolerance", "last volume", "What happened", "error from the mobility"],
    );
}

#[test]
fn a_run_folder_of_format_4_reports_reruns_and_resumes() {
    reports_reruns_and_resumes("stored/format-4", 1e-6, &["time.end"]);
}

#[test]
fn a_plan_of_format_4_reports_replays_and_is_kept() {
    let desk = desk_with_run("stored/format-4-plan");
    let stored = desk.summary("run");
    desk.run("report run", 0);
    assert!(desk.read("run/report.html").contains("id=\"film\""));
    let volume = |summary: &Value| [number(&summary["assay"]["drops"][0]["volume"])];
    assert_close(&volume(&desk.json("simulate run --out rerun --strict")), &volume(&stored), 1e-2);
    assert_eq!(desk.json("optimize run --resume")["control"], stored["control"]);
}
