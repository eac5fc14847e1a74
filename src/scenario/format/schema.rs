//! The JSON Schema of the format, and the check of a file against it.
//!
//! The check also mends what has only one meaning, such as letter case and `5e2` for a count,
//! which a general validator would refuse.

use std::sync::LazyLock;

use schemars::generate::SchemaSettings;
use serde_json::{Map, Value};

use super::Spec;
use crate::text::json::{Problems, child};
use crate::text::suggestion;

/// Beyond these magnitudes, products of parameters leave the range of floating-point numbers.
const MAGNITUDES: std::ops::RangeInclusive<f64> = 1e-40..=1e40;

pub static SCHEMA: LazyLock<Value> = LazyLock::new(|| {
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    settings.into_generator().into_root_schema_for::<Spec>().into()
});

pub fn conform(value: &mut Value, schema: &Value, path: &str, problems: &mut Problems) {
    let forms = alternatives(schema);
    let Some(form) = forms.iter().find(|form| types(form).any(|name| has_type(value, name))) else {
        let expected: Vec<&str> = forms.iter().flat_map(|form| types(form)).filter_map(describe_type).collect();
        return problems.add(path, format!("expected {}, found {}", expected.join(" or "), excerpt(value)));
    };
    match value {
        Value::Object(map) => conform_object(map, form, path, problems),
        Value::Array(items) => conform_list(items, form, path, problems),
        Value::Number(_) => conform_number(value, form, path, problems),
        Value::String(word) => conform_keyword(word, form, path, problems),
        Value::Null | Value::Bool(_) => {}
    }
}

fn alternatives(schema: &Value) -> Vec<&Value> {
    schema["anyOf"].as_array().map_or_else(|| vec![schema], |forms| forms.iter().flat_map(alternatives).collect())
}

fn strings(value: &Value) -> impl Iterator<Item = &str> {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice).iter().filter_map(Value::as_str)
}

fn types(schema: &Value) -> impl Iterator<Item = &str> {
    strings(&schema["type"])
}

fn has_type(value: &Value, name: &str) -> bool {
    match value {
        Value::Null => name == "null",
        Value::Bool(_) => name == "boolean",
        Value::Number(_) => name == "number" || name == "integer",
        Value::String(_) => name == "string",
        Value::Array(_) => name == "array",
        Value::Object(_) => name == "object",
    }
}

fn describe_type(name: &str) -> Option<&'static str> {
    Some(match name {
        "boolean" => "true or false",
        "number" => "a number",
        "integer" => "a whole number",
        "string" => "text in quotes",
        "array" => "a list [...]",
        "object" => "an object {...}",
        _ => return None,
    })
}

fn excerpt(value: &Value) -> String {
    let text = value.to_string();
    text.char_indices().nth(40).map_or_else(|| text.clone(), |(end, _)| format!("{}…", &text[..end]))
}

fn conform_object(map: &mut Map<String, Value>, schema: &Value, path: &str, problems: &mut Problems) {
    if schema["additionalProperties"] == true {
        return;
    }
    let Some(properties) = schema["properties"].as_object() else {
        map.retain(|_, value| !value.is_null());
        return map
            .iter_mut()
            .for_each(|(key, value)| conform(value, &schema["additionalProperties"], &child(path, key), problems));
    };
    for (key, mut value) in std::mem::take(map) {
        match properties.iter().find(|(known, _)| known.eq_ignore_ascii_case(key.trim())) {
            Some(_) if value.is_null() => {}
            Some((known, schema)) => {
                conform(&mut value, schema, &child(path, known), problems);
                map.insert(known.clone(), value);
            }
            None => problems.add(
                &child(path, &key),
                format!("unknown key{}", suggestion(&key, properties.keys().map(String::as_str))),
            ),
        }
    }
    for key in strings(&schema["required"]).filter(|key| !map.contains_key(*key)) {
        problems.add(&child(path, key), "this key is required");
    }
}

fn conform_list(items: &mut [Value], schema: &Value, path: &str, problems: &mut Problems) {
    let least = schema["minItems"].as_u64().unwrap_or(0);
    let most = schema["maxItems"].as_u64().unwrap_or(u64::MAX);
    if !(least..=most).contains(&(items.len() as u64)) {
        let expected = match () {
            () if least == most => least.to_string(),
            () if (items.len() as u64) < least => format!("at least {least}"),
            () => format!("at most {most}"),
        };
        return problems.add(path, format!("expected {expected} items, found {}", items.len()));
    }
    for (index, item) in items.iter_mut().enumerate() {
        conform(item, &schema["items"], &format!("{path}[{index}]"), problems);
    }
}

fn conform_number(value: &mut Value, schema: &Value, path: &str, problems: &mut Problems) {
    let number = value.as_f64().unwrap_or_default();
    type Holds = fn(&f64, &f64) -> bool;
    let limits: [(&str, &str, Holds); 4] = [
        ("minimum", "at least", f64::ge),
        ("maximum", "at most", f64::le),
        ("exclusiveMinimum", "greater than", f64::gt),
        ("exclusiveMaximum", "less than", f64::lt),
    ];
    let is_count = types(schema).any(|name| name == "integer");
    if let Some((key, words, _)) =
        limits.iter().find(|(key, _, holds)| schema[key].as_f64().is_some_and(|limit| !holds(&number, &limit)))
    {
        let hint = if path == "version" && number > 2.0 { "; this file needs a newer uphill" } else { "" };
        problems.add(path, format!("must be {words} {}, found {value}{hint}", schema[key]));
    } else if is_count && number.fract() != 0.0 {
        problems.add(path, format!("expected a whole number, found {value}"));
    } else if !path.starts_with("ipopt")
        && (number.abs() > *MAGNITUDES.end()
            || (schema["exclusiveMinimum"].is_number() && number < *MAGNITUDES.start()))
    {
        problems.add(
            path,
            format!(
                "{value} is outside the limits {:e} to {:e}; choose other units",
                MAGNITUDES.start(),
                MAGNITUDES.end()
            ),
        );
    }
    if is_count {
        *value = (number as u32).into();
    }
}

fn conform_keyword(word: &mut String, schema: &Value, path: &str, problems: &mut Problems) {
    let keywords = || strings(&schema["enum"]);
    let Some(first) = keywords().next() else { return };
    let known = keywords().find(|known| known.eq_ignore_ascii_case(word.trim()));
    if known.is_none() {
        problems.add(path, format!("unknown value {}{}", excerpt(&word.as_str().into()), suggestion(word, keywords())));
    }
    // Any keyword lets the later checks go ahead, so that all problems come at once.
    known.unwrap_or(first).clone_into(word);
}
