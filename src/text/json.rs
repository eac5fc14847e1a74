//! JSON with comments and trailing commas, overrides of its keys, and differences between files.

use jsonc_parser::{CollectOptions, ParseOptions, ast, parse_to_ast};
use serde_json::{Map, Number, Value};

const DEEPEST_NESTING: usize = 32;

/// Mistakes found in a file, each with its place.
#[derive(Default)]
pub struct Problems(pub Vec<String>);

impl Problems {
    pub fn add(&mut self, path: &str, message: impl std::fmt::Display) {
        self.0.push(format!("{}: {message}", if path.is_empty() { "the file" } else { path }));
    }
}

pub fn child(path: &str, key: &str) -> String {
    let key: String = key.chars().take(80).flat_map(char::escape_debug).collect();
    if path.is_empty() { key } else { format!("{path}.{key}") }
}

/// Bad syntax is an error; repeated keys join `problems`.
pub fn parse(text: &str, problems: &mut Problems) -> Result<Value, String> {
    let options = ParseOptions {
        allow_missing_commas: false,
        allow_hexadecimal_numbers: false,
        allow_non_finite_numbers: false,
        ..ParseOptions::default()
    };
    let parsed = parse_to_ast(text, &CollectOptions::default(), &options).map_err(|error| {
        let typographic =
            text.lines().nth(error.line_display() - 1).is_some_and(|line| line.contains(['“', '”', '−', '\u{a0}']));
        format!(
            "not valid JSON: {error}{}",
            if typographic { " (that line has a word processor's quotes, minus sign or space)" } else { "" }
        )
    })?;
    Converter { text, problems }.convert(parsed.value.ok_or("it is empty")?, "", 0)
}

/// The items of a file that is a list.
pub fn list(text: &str, items: &str) -> Result<Vec<Value>, String> {
    let mut problems = Problems::default();
    match (parse(text, &mut problems)?, problems.0.into_iter().next()) {
        (_, Some(problem)) => Err(problem),
        (Value::Array(list), None) => Ok(list),
        _ => Err(format!("expected a list of {items}")),
    }
}

struct Converter<'a> {
    text: &'a str,
    problems: &'a mut Problems,
}

impl Converter<'_> {
    fn convert(&mut self, value: ast::Value, path: &str, depth: usize) -> Result<Value, String> {
        if depth > DEEPEST_NESTING {
            return Err(format!("nested more deeply than the limit of {DEEPEST_NESTING} levels"));
        }
        Ok(match value {
            ast::Value::NullKeyword(_) => Value::Null,
            ast::Value::BooleanLit(literal) => literal.value.into(),
            ast::Value::StringLit(literal) => literal.value.into(),
            ast::Value::NumberLit(literal) => {
                let number = literal
                    .value
                    .parse::<i64>()
                    .ok()
                    .map(Number::from)
                    .or_else(|| Number::from_f64(literal.value.parse().ok()?));
                number.ok_or_else(|| format!("{path}: the number is too large"))?.into()
            }
            ast::Value::Array(array) => {
                let items = array.elements.into_iter().enumerate();
                items
                    .map(|(index, item)| self.convert(item, &format!("{path}[{index}]"), depth + 1))
                    .collect::<Result<_, _>>()?
            }
            ast::Value::Object(object) => {
                let mut map = Map::new();
                let mut seen = std::collections::HashMap::new();
                for property in object.properties {
                    let key = property.name.into_string();
                    let path = child(path, &key);
                    if let Some(first) = seen.insert(key.trim().to_lowercase(), property.range.start) {
                        let line = |offset: usize| self.text[..offset].matches('\n').count() + 1;
                        let lines = if self.problems.0.len() < 100 {
                            format!(", on lines {} and {}", line(first), line(property.range.start))
                        } else {
                            String::new()
                        };
                        self.problems.add(&path, format!("the key is repeated{lines}; keep one"));
                    }
                    map.insert(key, self.convert(property.value, &path, depth + 1)?);
                }
                Value::Object(map)
            }
        })
    }
}

/// The keys and indices of a path such as `initial.drops[0].radius`.
pub fn steps(path: &str) -> Vec<&str> {
    path.split(['.', '[', ']']).map(str::trim).filter(|key| !key.is_empty()).collect()
}

/// Applies an override such as `time.steps=200` or `initial.drops[0].radius=0.2`.
pub fn set(root: &mut Value, assignment: &str) -> Result<(), String> {
    let (path, text) = assignment.split_once('=').ok_or("expected KEY=VALUE, such as time.steps=200")?;
    let keys = steps(path);
    if keys.is_empty() || keys.len() > DEEPEST_NESTING {
        return Err("expected a key such as time.steps before the =".into());
    }
    let mut place = root;
    for key in keys {
        if place.is_null() {
            *place = Map::new().into();
        }
        place = match place {
            Value::Object(map) => {
                let spelling =
                    map.keys().find(|known| known.eq_ignore_ascii_case(key)).map_or(key, String::as_str).to_owned();
                map.entry(spelling).or_insert(Value::Null)
            }
            Value::Array(items) => {
                let count = items.len();
                key.parse()
                    .ok()
                    .and_then(|index: usize| items.get_mut(index))
                    .ok_or(format!("there is no item {key} in a list of {count}, counted from 0"))?
            }
            other => return Err(format!("there is no \"{key}\" inside the value {other}; set that value as a whole")),
        };
    }
    let mut problems = Problems::default();
    *place = parse(text, &mut problems).unwrap_or_else(|_| text.into());
    problems.0.pop().map_or(Ok(()), Err)
}

/// Removes the keys whose value is null.
pub fn prune(value: &mut Value) {
    match value {
        Value::Object(map) => {
            map.retain(|_, value| !value.is_null());
            // There, null takes a key away from a member of an ensemble.
            map.iter_mut().filter(|(key, _)| *key != "set").for_each(|(_, value)| prune(value));
        }
        Value::Array(items) => items.iter_mut().for_each(prune),
        _ => {}
    }
}

/// Every value that is not an object or a list of objects, with its path.
pub fn leaves(value: &Value, path: &str) -> Vec<(String, Value)> {
    match value {
        Value::Object(map) => map.iter().flat_map(|(key, value)| leaves(value, &child(path, key))).collect(),
        Value::Array(items) if items.iter().any(Value::is_object) => {
            items.iter().enumerate().flat_map(|(index, item)| leaves(item, &format!("{path}[{index}]"))).collect()
        }
        _ => vec![(path.to_owned(), value.clone())],
    }
}

pub fn differences(old: &Value, new: &Value) -> Vec<String> {
    let [old, new] = [old, new].map(|value| leaves(value, "").into_iter().collect::<Map<_, _>>());
    let show = |value: Option<&Value>| value.map_or_else(|| "not set".into(), Value::to_string);
    let paths = old.keys().chain(new.keys().filter(|path| !old.contains_key(*path)));
    paths
        .filter(|path| old.get(*path) != new.get(*path))
        .map(|path| format!("{path} was {} and is {}", show(old.get(path)), show(new.get(path))))
        .collect()
}

/// Whether a file is meant as JSON, rather than as a table or a drawing.
pub fn is_json(text: &str) -> bool {
    let is_comment = |line: &&str| line.is_empty() || line.starts_with("//");
    text.lines()
        .map(str::trim)
        .find(|line| !is_comment(line))
        .is_some_and(|line| line.starts_with(['[', '{']) || line.starts_with("/*"))
}
