//! Reads a fleet file: TOML with one table for each group of servers.

use alloc::{format, string::String, string::ToString, vec::Vec};
use core::str::FromStr;

use toml::{Table, Value};

use crate::message::quoted;
use crate::tools::text;
use crate::{ConfigError, ParseError, ServerConfig, ServerConfigBuilder, Version};

const MAX_SIZE: usize = 16 << 20;
const FORMAT: i64 = 1;
const NO_BREAK_SPACE: char = '\u{a0}';
const KEYS: [&str; 11] = [
    "acceptable",
    "offered",
    "fully_deployed",
    "parse_only",
    "prefer",
    "switch",
    "compatibility",
    "alpn",
    "dialect",
    "grease",
    "name",
];

type Fleet = Vec<(String, ServerConfig)>;

/// The named groups of a fleet file of at most 16 MiB, in UTF-8, UTF-16 or a Windows code page.
///
/// # Errors
///
/// The file is too large or is not TOML, or a group has an unknown key or an invalid value.
pub fn parse_fleet(file: &[u8]) -> Result<Fleet, ConfigError> {
    if file.len() > MAX_SIZE {
        return Err(ConfigError(
            "the fleet file is over the limit of 16 MiB; write one table for each configuration"
                .into(),
        ));
    }
    let decoded = text::read(file, text::guess_page);
    // A file copied from a page or a chat may still have its code fence.
    let lines = text::lines(&decoded).map(|line| if line.starts_with("```") { "" } else { line });
    let mut text = lines.collect::<Vec<_>>().join("\n");
    // Text copied from a web page has these, and TOML takes them only in strings and comments.
    if text.contains(NO_BREAK_SPACE) && Table::from_str(&text).is_err() {
        text = text.replace(NO_BREAK_SPACE, " ");
    }
    let table = Table::from_str(&text).map_err(|error| {
        let before = text.get(..error.span().map_or(0, |span| span.start)).unwrap_or_default();
        let (line, why) = (before.split('\n').count(), error.message().escape_debug());
        ConfigError(format!("line {line} is not valid TOML: {why}"))
    })?;
    let mut fleet = Vec::new();
    for (key, value) in &table {
        match value {
            _ if is_groups(value) => add_groups(&mut fleet, key.clone(), value)?,
            Value::Integer(FORMAT) if normal(key) == "format" => {}
            _ if normal(key) == "format" => {
                return Err(ConfigError(format!("this release reads only format = {FORMAT}")));
            }
            _ => {
                let key = quoted(key);
                return Err(ConfigError(format!("{key} is in no group; put a [name] above it")));
            }
        }
    }
    Ok(fleet)
}

fn normal(key: &str) -> String {
    key.to_ascii_lowercase().replace('-', "_")
}

fn is_groups(value: &Value) -> bool {
    value.is_table() || value.as_array().is_some_and(|all| all.iter().any(Value::is_table))
}

/// Takes `[edge]`, `[servers.edge]` and `[[servers]]` alike.
fn add_groups(fleet: &mut Fleet, name: String, value: &Value) -> Result<(), ConfigError> {
    match value {
        Value::Array(all) => (all.iter().zip(1..))
            .try_for_each(|(value, n)| add_groups(fleet, format!("{name} {n}"), value)),
        Value::Table(table) if !table.is_empty() && table.values().all(is_groups) => table
            .iter()
            .try_for_each(|(key, value)| add_groups(fleet, format!("{name}.{key}"), value)),
        Value::Table(table) => {
            let given = table.iter().find(|(key, _)| normal(key) == "name");
            let name = given.and_then(|(_, value)| value.as_str()).map_or(name, String::from);
            let refuse = |why| ConfigError(format!("group {}: {why}", quoted(&name)));
            let config = group(table).map_err(refuse)?;
            fleet.push((name, config));
            Ok(())
        }
        _ => Err(ConfigError(format!("group {} is not a table", quoted(&name)))),
    }
}

fn group(table: &Table) -> Result<ServerConfig, String> {
    let mut values = [None; KEYS.len()];
    for (key, value) in table {
        let key = normal(key);
        let Some(at) = KEYS.iter().position(|known| *known == key) else {
            let start: String = key.chars().take(40).collect();
            let likeness = |known: &&str| (1000.0 * strsim::jaro_winkler(known, &start)) as u32;
            let nearest = KEYS.into_iter().max_by_key(likeness).unwrap_or_default();
            return Err(format!("unknown key {}; did you mean {nearest}?", quoted(&key)));
        };
        if values[at].replace(value).is_some() {
            return Err(format!("{key} is given twice"));
        }
    }
    let acceptable = values[0].ok_or("acceptable is missing; list the group's versions")?;
    let acceptable = versions(acceptable).map_err(|why| format!("acceptable: {why}"))?;
    let mut builder = ServerConfig::builder(&acceptable);
    for (key, value) in KEYS.into_iter().zip(values) {
        value
            .map_or(Ok(()), |value| set(&mut builder, key, value))
            .map_err(|why| format!("{key}: {why}"))?;
    }
    builder.build().map_err(|error| error.0)
}

fn set(builder: &mut ServerConfigBuilder, key: &str, value: &Value) -> Result<(), String> {
    match key {
        "offered" => builder.offered(&versions(value)?),
        "fully_deployed" => builder.fully_deployed(&versions(value)?),
        "parse_only" => builder.parse_only(&versions(value)?),
        "prefer" => builder.prefer(word(value)?),
        "switch" => builder.switch(word(value)?),
        "dialect" => builder.dialect(word(value)?),
        "grease" => {
            builder.grease(value.as_bool().ok_or_else(|| expected("true or false", value))?)
        }
        "compatibility" => {
            let pair = |value| match versions(value)?[..] {
                [from, to] => Ok((from, to)),
                _ => Err("each pair takes two versions, as in [[\"v1\", \"v2\"]]".to_string()),
            };
            let pairs = value.as_array().ok_or_else(|| expected("a list of pairs", value))?;
            builder.compatibility(&pairs.iter().map(pair).collect::<Result<Vec<_>, _>>()?)
        }
        "alpn" => return protocols(builder, value),
        _ => builder,
    };
    Ok(())
}

/// A table from protocols to versions, or a list of protocols and of such pairs.
fn protocols(builder: &mut ServerConfigBuilder, value: &Value) -> Result<(), String> {
    let mut add = |name: &str, on: Option<&Value>| {
        let on = on.filter(|on| !on.as_str().is_some_and(|word| word.eq_ignore_ascii_case("any")));
        builder.alpn(name, on.map(versions).transpose()?.as_deref());
        Ok(())
    };
    match value {
        Value::Table(table) => table.iter().try_for_each(|(name, on)| add(name, Some(on))),
        Value::Array(items) => {
            items.iter().try_for_each(|item| match (item, item.as_array().map(Vec::as_slice)) {
                (Value::String(name), _) => add(name, None),
                (_, Some([Value::String(name), on])) => add(name, Some(on)),
                _ => Err(expected("an ALPN protocol", item)),
            })
        }
        _ => Err(expected("a table such as { h3 = [\"v1\"] }", value)),
    }
}

fn versions(value: &Value) -> Result<Vec<Version>, String> {
    let version = |value: &Value| match *value {
        // Read as text, a bare 2 gets the warning that it is not v2.
        Value::Integer(2) => word(&"2".into()),
        Value::Integer(number) => {
            u32::try_from(number).map(Version).map_err(|_| format!("{number} is not a version"))
        }
        // Stored files have to open, so a draft's bare number is left to a note of the check.
        _ => value.as_str().and_then(Version::from_draft_number).map_or_else(|| word(value), Ok),
    };
    match value {
        Value::Array(items) => items.iter().map(version).collect(),
        Value::String(list) => list.split(',').map(|one| version(&one.into())).collect(),
        _ => Err(expected("a list of versions", value)),
    }
}

fn word<T: FromStr<Err = ParseError>>(value: &Value) -> Result<T, String> {
    let text = value.as_str().ok_or_else(|| expected("text in quotes", value))?;
    text.trim().parse().map_err(|error: ParseError| error.to_string())
}

fn expected(wanted: &str, value: &Value) -> String {
    format!("expected {wanted}, not this {}", value.type_str())
}
