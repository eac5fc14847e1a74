//! The files of a run folder.

pub const SCENARIO: &str = "scenario.json";
pub const SUMMARY: &str = "summary.json";
pub const SERIES: &str = "series.csv";
pub const DROPS: &str = "drops.csv";
pub const ARRIVALS: &str = "arrivals.csv";
pub const CAPACITANCE: &str = "capacitance.csv";
pub const CONTROL: &str = "control.csv";
pub const VOLTAGES: &str = "voltages.csv";
pub const PROGRAMME: &str = "programme.csv";
pub const OPENDROP: &str = "opendrop.json";
pub const MICRODROP: &str = "microdrop.json";
pub const LOG: &str = "ipopt.log";
pub const ITERATIONS: &str = "iterations.csv";
pub const CHECKPOINT: &str = "checkpoint.json";
pub const INTERFACE: &str = "interface.csv";
pub const FIELDS: &str = "fields.pvd";
pub const SURFACE: &str = "surface.pvd";
pub const FRAMES: &str = "fields";
pub const DRAWING: &str = "drawing.json";
pub const VERIFICATION: &str = "verification.json";
pub const FIGURE: &str = "figure.svg";
pub const REPORT: &str = "report.html";
pub const PROGRESS: &str = "progress.cbor";
pub const STATE: &str = crate::scenario::STATE;

/// Files that describe a replay of the control, and go stale when the control changes.
const RESULTS: [&str; 13] = [
    STATE,
    SERIES,
    DROPS,
    ARRIVALS,
    CAPACITANCE,
    INTERFACE,
    FIELDS,
    SURFACE,
    DRAWING,
    VERIFICATION,
    FIGURE,
    REPORT,
    PROGRESS,
];
/// Files that describe the run itself.
pub const RECORDS: [&str; 10] =
    [SCENARIO, SUMMARY, CONTROL, VOLTAGES, PROGRAMME, OPENDROP, MICRODROP, LOG, ITERATIONS, CHECKPOINT];

/// A file for ParaView. Its `kind` is "frame" or "surface".
pub fn vtk_file(kind: &str, index: usize) -> String {
    format!("{FRAMES}/{kind}_{index:05}.vtu")
}

pub fn is_result(name: &str) -> bool {
    let is_vtk = |kind: &&str| is_numbered(name, &format!("{FRAMES}/{kind}_"), ".vtu");
    RESULTS.contains(&name) || ["frame", "surface"].iter().any(is_vtk)
}

/// Whether any run may write a file of this name. The copies of a scenario's own files come on top.
pub fn is_reserved(name: &str) -> bool {
    let is_log = is_numbered(name, "ipopt.level", ".log") || is_numbered(name, "ipopt.earlier", ".log");
    is_log || is_result(name) || RECORDS.contains(&name)
}

/// Whether `name` is `prefix`, a number and `suffix`.
fn is_numbered(name: &str, prefix: &str, suffix: &str) -> bool {
    name.strip_prefix(prefix)
        .and_then(|rest| rest.strip_suffix(suffix))
        .is_some_and(|number| !number.is_empty() && number.bytes().all(|digit| digit.is_ascii_digit()))
}
