//! IPOPT's options. No text reaches it that it could take for a format, or that is longer than its buffers.

use std::ffi::CString;

use super::{Application, Code, FeasibleSet, Iterate, Row, Tnlp, Turn, rehearsal};

/// Of a name or a value, in bytes.
const LONGEST_TEXT: usize = 200;
/// Options that only say when to stop, and need no rehearsal.
const HARMLESS: [&str; 5] = ["max_iter", "tol", "max_cpu_time", "max_wall_time", "acceptable_tol"];

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Text(String),
    Integer(i32),
    Number(f64),
}

#[derive(Debug, thiserror::Error)]
#[error("IPOPT does not accept {option}{explanation}")]
pub struct Refusal {
    pub option: String,
    explanation: String,
}

impl Refusal {
    pub(super) fn new(option: &str, cause: Option<&str>) -> Self {
        let option = crate::text::printable(&option.chars().take(LONGEST_TEXT).collect::<String>());
        Self { option, explanation: cause.map_or_else(String::new, |cause| format!(": {cause}")) }
    }

    /// With the cause that IPOPT has printed.
    pub(super) fn of(application: &mut Application, option: &str) -> Self {
        let messages = application.take_messages();
        let lines = || messages.lines().map(str::trim);
        // A wrong type only says that the other type was worth trying, so any other message is better.
        let phrases = ["not a valid", "not available", "not found", "cannot open"];
        let cause = lines().find(|line| phrases.iter().any(|phrase| line.contains(phrase)));
        Self::new(option, cause.or_else(|| lines().find(|line| line.contains("Option"))))
    }
}

/// The options that IPOPT refuses, or cannot run with.
pub fn refusals(options: &[(String, Value)]) -> Vec<Refusal> {
    if options.is_empty() {
        return Vec::new();
    }
    let turn = match Turn::take() {
        Ok(turn) => turn,
        Err(refusal) => return vec![refusal],
    };
    let mut application = Application::new();
    let refusals: Vec<Refusal> =
        options.iter().filter_map(|(name, value)| set(&mut application, name, value).err()).collect();
    if !refusals.is_empty() || options.iter().all(|(name, _)| HARMLESS.contains(&name.as_str())) {
        return refusals;
    }
    // The first option that fails beside those before it is blamed.
    let culprit = || (1..=options.len()).find_map(|count| rehearse(&turn, &options[..count]).err());
    rehearse(&turn, options).err().and_then(|_| culprit()).into_iter().collect()
}

fn rehearse(turn: &Turn, options: &[(String, Value)]) -> Result<(), Refusal> {
    let last = &options[options.len() - 1].0;
    if !rehearsal::returns(|| drop(solve_bowl(turn, options))) {
        return Err(Refusal::new(
            last,
            Some("with this value it ends the program, as it does when it lacks a routine of HSL"),
        ));
    }
    solve_bowl(turn, options).map(drop).map_err(|refusal| Refusal { option: last.clone(), ..refusal })
}

/// |x|², for two iterations.
struct Bowl;

impl Tnlp for Bowl {
    fn objective(&mut self, x: &[f64]) -> Option<f64> {
        Some(x.iter().map(|x| x * x).sum())
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> bool {
        gradient.iter_mut().zip(x).for_each(|(slope, x)| *slope = 2.0 * x);
        true
    }

    fn iteration(&mut self, row: &Row) -> bool {
        row.iteration < 2
    }
}

fn solve_bowl(turn: &Turn, options: &[(String, Value)]) -> Result<Code, Refusal> {
    let mut feasible = FeasibleSet::new([[-1.0, 2.0]; 2].into_iter());
    feasible.constrain(&[(0, 1.0), (1, -1.0)], [-1.0, 1.0]);
    turn.solve(&mut Bowl, &feasible, &mut Iterate::cold(&[1.0, 0.5], &feasible), options, None)
}

pub(super) fn set(application: &mut Application, name: &str, value: &Value) -> Result<(), Refusal> {
    // Up to 3.13, IPOPT prints a bad name or value as a printf format.
    let c_string = |text: &str| {
        if text.len() > LONGEST_TEXT {
            return Err(Refusal::new(
                name,
                Some(&format!("{} bytes are more than the limit of {LONGEST_TEXT}", text.len())),
            ));
        }
        let unfit = || Refusal::new(name, Some(&format!("{text:?} has a % or a control character")));
        CString::new(text).ok().filter(|_| !text.contains(|c: char| c == '%' || c.is_control())).ok_or_else(unfit)
    };
    let key = c_string(name)?;
    // JSON does not tell 100 from 100.0, so a whole number may be meant for either kind of option.
    let accepted = match *value {
        Value::Text(ref text) => application.set_text(&key, &c_string(text)?),
        Value::Integer(whole) => application.set_integer(&key, whole) || application.set_number(&key, whole.into()),
        Value::Number(number) => {
            application.set_number(&key, number)
                || (f64::from(number as i32) == number && application.set_integer(&key, number as i32))
        }
    };
    let refusal = Refusal::of(application, name);
    if accepted { Ok(()) } else { Err(refusal) }
}
