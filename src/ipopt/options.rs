//! IPOPT's options. No text reaches it that it could take for a format, or that is longer than its buffers.

use std::ffi::CString;

use super::binding::Application;
use super::refusal::{LONGEST_TEXT, Refusal};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Text(String),
    Integer(i32),
    Number(f64),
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
    let refusal = refusal_of(application, name);
    if accepted { Ok(()) } else { Err(refusal) }
}

/// The refusal of an option, with the cause that IPOPT has printed.
pub(super) fn refusal_of(application: &mut Application, option: &str) -> Refusal {
    let messages = application.take_messages();
    let lines = || messages.lines().map(str::trim);
    // A wrong type only says that the other type was worth trying, so any other message is better.
    let phrases = ["not a valid", "not available", "not found", "cannot open"];
    let cause = lines().find(|line| phrases.iter().any(|phrase| line.contains(phrase)));
    Refusal::new(option, cause.or_else(|| lines().find(|line| line.contains("Option"))))
}
