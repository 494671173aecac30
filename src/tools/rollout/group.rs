//! One group of a fleet file. Each of its values is spelled as in a configuration's text, whose
//! reader then says what it means.

use alloc::{format, string::String, string::ToString, vec::Vec};

use toml::{Table, Value};

use crate::message::{Join, quoted};
use crate::server::OPTIONS;
use crate::{ConfigError, ServerConfig, ServerConfigBuilder, Version, config_text};

type Result<T> = core::result::Result<T, ConfigError>;

/// Keys take any letter case, and a hyphen for an underscore.
pub(super) fn normal(key: &str) -> String {
    key.to_ascii_lowercase().replace('-', "_")
}

pub(super) fn entry<'a>(table: &'a Table, key: &str) -> Option<&'a Value> {
    table.iter().find(|(other, _)| normal(other) == key).map(|(_, value)| value)
}

pub(super) fn read(table: &Table) -> Result<ServerConfig> {
    let keys = known_keys(table)?;
    let own = own_versions(table);
    let text = |key| {
        let spelled = entry(table, key).map(|value| spell(key, value, &own));
        spelled.transpose().map_err(|error| error.within(key))
    };
    if let Some(config) = text("config")? {
        return match keys.iter().find(|&key| key != "config" && key != "name") {
            Some(other) => refuse!("{other} stands beside config; write it inside config's text"),
            None => config.parse().map_err(|error: ConfigError| error.within("config")),
        };
    }
    let Some(acceptable) = text("acceptable")? else {
        return refuse!("acceptable is missing; list the group's versions, or give config");
    };
    let values = OPTIONS.into_iter().map(text).collect::<Result<Vec<_>>>()?;
    ServerConfigBuilder::read(&acceptable, &Vec::from_iter(values.iter().map(Option::as_deref)))?
        .build()
}

/// What format 1 reads, although it is unlikely to be what was meant.
pub(super) fn slips(table: &Table) -> impl Iterator<Item = String> {
    let name = entry(table, "name").filter(|name| !name.is_str());
    let name = name.map(|it| {
        format!("its name is no text, so this {} is ignored; put it in quotes", it.type_str())
    });
    let listed = entry(table, "alpn").and_then(Value::as_array).into_iter().flatten();
    let own = own_versions(table);
    let odd = listed
        .filter_map(Value::as_str)
        .filter(move |it| it.contains(':') && !has_versions(it, &own));
    name.into_iter().chain(odd.map(|name| {
        format!(
            "{} is taken for one ALPN protocol's name, since no version follows its colon",
            quoted(name)
        )
    }))
}

fn known_keys(table: &Table) -> Result<Vec<String>> {
    let known = || ["acceptable", "config", "name"].into_iter().chain(OPTIONS);
    let mut keys = Vec::new();
    for key in table.keys().map(|key| normal(key)) {
        if !known().any(|known| known == key) {
            let start: String = key.chars().take(40).collect();
            let likeness = |known: &&str| (1000.0 * strsim::jaro_winkler(known, &start)) as u32;
            let nearest = known().max_by_key(likeness).unwrap_or_default();
            return refuse!("unknown key {}; did you mean {nearest}?", quoted(&key));
        }
        if keys.contains(&key) {
            return refuse!("{key} is given twice");
        }
        keys.push(key);
    }
    Ok(keys)
}

fn spell(key: &str, value: &Value, own: &[Version]) -> Result<String> {
    match (key, value) {
        ("acceptable" | "offered" | "fully_deployed" | "parse_only", _) => versions(value, ","),
        (_, Value::String(text)) => Ok(text.clone()),
        ("grease", Value::Boolean(grease)) => Ok(grease.to_string()),
        ("grease", _) => expected("true or false", value),
        ("compatibility", Value::Array(pairs)) => join(pairs.iter().map(pair), ","),
        ("compatibility", _) => expected("a list of pairs", value),
        ("alpn", Value::Table(table)) => {
            join(table.iter().map(|(name, on)| protocol(name, Some(on))), ",")
        }
        ("alpn", Value::Array(items)) => protocols(items, own),
        ("alpn", _) => expected("a table such as { h3 = [\"v1\"] }", value),
        _ => expected("text in quotes", value),
    }
}

fn versions(value: &Value, separator: &str) -> Result<String> {
    // Stored files have to open, so a draft's bare number is left to a note of the check.
    let word = |word: &str| Version::from_draft_number(word).map_or(word.into(), |v| v.to_string());
    let item = |item: &Value| match *item {
        // Read as text, a bare 2 gets the warning that it is not v2.
        Value::Integer(2) => Ok("2".into()),
        Value::Integer(number) => match u32::try_from(number) {
            Ok(number) => Ok(Version(number).to_string()),
            Err(_) => refuse!("{number} is not a version"),
        },
        Value::String(ref text) => Ok(word(text).parse::<Version>()?.to_string()),
        _ => expected("text in quotes", item),
    };
    match value {
        Value::Array(items) => join(items.iter().map(item), separator),
        Value::String(list) => join(list.split(',').map(|text| Ok(word(text.trim()))), separator),
        _ => expected("a list of versions", value),
    }
}

fn pair(value: &Value) -> Result<String> {
    match versions(value, ":")? {
        pair if pair.matches(':').count() == 1 => Ok(pair),
        _ => refuse!("each pair takes two versions, as in [[\"v1\", \"v2\"]]"),
    }
}

/// The versions that the group lists, as far as they can be read.
fn own_versions(table: &Table) -> Vec<Version> {
    let read = |key| config_text::versions(&versions(entry(table, key)?, ",").ok()?).ok();
    ["acceptable", "parse_only"].into_iter().filter_map(read).flat_map(|it| it.to_vec()).collect()
}

fn protocols(items: &[Value], own: &[Version]) -> Result<String> {
    let mut after_versions = false;
    let spell = |item: &Value| {
        let text = item.as_str().unwrap_or_default();
        // The reader refuses the slip in ["h3:v1", "v2"].
        let may_be_slip = after_versions && Version::read(text).is_some();
        after_versions = has_versions(text, own);
        match (item, item.as_array().map(Vec::as_slice)) {
            _ if after_versions || may_be_slip => Ok(text.into()),
            (Value::String(name), _) => protocol(name, None),
            (_, Some([Value::String(name), on])) => protocol(name, Some(on)),
            _ => expected("an ALPN protocol", item),
        }
    };
    join(items.iter().map(spell), ",")
}

/// Whether this is written as `h3:v1` is in text, and so is no name. A few bare digits, as in
/// `urn:a` or `relay:443`, count only if they are one of the group's versions.
fn has_versions(text: &str, own: &[Version]) -> bool {
    let first = text.split_once(':').and_then(|(_, list)| list.split(['+', ',']).next());
    first.map(str::trim).is_some_and(|word| {
        let is_short = word.len() < 8 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
        Version::read(word).is_some_and(|version| !is_short || own.contains(&version))
    })
}

/// The name is literal, so each of its bytes is escaped.
fn protocol(name: &str, on: Option<&Value>) -> Result<String> {
    if !(1..=255).contains(&name.len()) {
        return refuse!("ALPN protocol {} has {} bytes; use 1 to 255", quoted(name), name.len());
    }
    let name: String = name.bytes().map(|byte| format!("%{byte:02x}")).collect();
    match on.filter(|on| !on.as_str().is_some_and(|word| word.eq_ignore_ascii_case("any"))) {
        Some(on) => Ok(format!("{name}:{}", versions(on, "+")?)),
        None => Ok(name),
    }
}

fn join(items: impl Iterator<Item = Result<String>>, separator: &str) -> Result<String> {
    Ok(Join(&items.collect::<Result<Vec<_>>>()?, separator).to_string())
}

fn expected(wanted: &str, value: &Value) -> Result<String> {
    refuse!("expected {wanted}, not this {}", value.type_str())
}
