//! The scenarios that are compiled into the program.

macro_rules! files {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../scenarios/", $name, ".json")))),*]
    };
}

/// Names and texts.
pub const SCENARIOS: &[(&str, &str)] = files!(
    "quick",
    "water",
    "paper",
    "climb",
    "merge",
    "split",
    "hold",
    "step",
    "lens",
    "ewod",
    "unpin",
    "trap",
    "land",
    "robust",
    "fastest",
    "steepest",
    "duck",
    "route",
    "halve",
    "dispense",
    "dilute",
    "capillary-rise",
    "bubble",
    "rising-bubble",
    "climb3d",
    "corner",
    "bubble3d"
);

/// The files that they name.
const ATTACHMENTS: &[(&str, &[u8])] = &[
    ("step", include_bytes!("../../../scenarios/step.msh")),
    ("board", include_bytes!("../../../scenarios/board.json")),
    ("array", include_bytes!("../../../scenarios/array.svg")),
    ("ewod", include_bytes!("../../../scenarios/ewod.msh")),
];

pub fn scenario(name: &str) -> Option<&'static str> {
    SCENARIOS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, text)| *text)
}

/// The file of a path such as `builtin:step`.
pub fn file(path: &str) -> Option<&'static [u8]> {
    ATTACHMENTS.iter().find(|(known, _)| path.strip_prefix("builtin:") == Some(known)).map(|(_, bytes)| *bytes)
}
