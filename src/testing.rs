//! Helpers for the unit tests.

use std::sync::Arc;

use crate::model::Model;
use crate::problem::Device;
use crate::{Options, Scenario};

/// `quick` cut down to a few cells and steps, then changed further.
pub fn tiny(overrides: &[&str]) -> Scenario {
    let small = [
        "domain.cells=[20,10]",
        "interface={thickness: 0.04, mobility: 1e-4}",
        "time.end=0.6",
        "time.steps=12",
        "target.relax=null",
        "control.intervals=3",
        "control.patches=5",
        "optimizer={}",
    ];
    Scenario::load("quick").unwrap().with(&[&small, overrides].concat()).unwrap()
}

/// The phase field of a scenario, on the mesh of its start.
pub fn model(scenario: &Scenario) -> Arc<Model> {
    Device::new(scenario, &Options::default(), false).unwrap().discretisation().unwrap().model.clone()
}

/// Seeded damage: bytes changed, dropped and repeated, awkward words put in, and ends cut off.
pub fn mutations(original: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
    const WORDS: [&str; 18] = [
        "-",
        "0",
        "9",
        "1e999",
        "1e-320",
        "99999999999",
        "NaN",
        "null",
        "[",
        "{",
        "\"",
        ",",
        ";",
        "\n",
        "\t",
        "é",
        "[]",
        "r",
    ];
    let mut random = fastrand::Rng::with_seed(7);
    (0..count).map(move |_| {
        let mut bytes = original.to_vec();
        for _ in 0..random.usize(1..4) {
            let start = random.usize(..=bytes.len());
            let end = (start + random.usize(..6)).min(bytes.len());
            let replacement = match random.u8(..20) {
                0 => {
                    bytes.truncate(start);
                    continue;
                }
                1..5 => vec![random.u8(..)],
                5..8 => Vec::new(),
                8..10 => bytes[start..end].repeat(3),
                _ => WORDS[random.usize(..WORDS.len())].into(),
            };
            bytes.splice(start..end, replacement);
        }
        bytes
    })
}

/// The same text in the encodings and line ends that editors produce.
pub fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    vec![
        marked.clone().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
    ]
}
