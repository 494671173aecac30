//! Reads a fleet file: TOML with one table for each group of servers.

use alloc::collections::BTreeSet;
use alloc::{format, string::String, vec::Vec};
use core::str::FromStr;

use toml::{Table, Value};

use super::group::{self, entry, normal};
use super::{Failure, Report, check_each};
use crate::message::quoted;
use crate::tools::text;
use crate::{ConfigError, ServerConfig};

const MAX_SIZE: usize = 16 << 20;
const MAX_NOTES: usize = 10;
const FORMAT: i64 = 1;
const NO_BREAK_SPACE: char = '\u{a0}';

type Fleet = Vec<(String, ServerConfig)>;

/// The named groups of a fleet file of at most 16 MiB, in UTF-8, UTF-16 or a Windows code page.
///
/// # Errors
///
/// The file is too large or is not TOML, or a group has an unknown key or an invalid value.
pub fn parse_fleet(file: &[u8]) -> Result<Fleet, ConfigError> {
    FleetFile::read(file).map(|file| file.groups)
}

/// A fleet together with what its file says beyond the configurations. It serves the command.
#[derive(Debug, Default)]
pub struct FleetFile {
    groups: Fleet,
    notes: Vec<String>,
    /// The groups that have the key `config`.
    written_as_text: BTreeSet<String>,
}

impl From<Fleet> for FleetFile {
    fn from(groups: Fleet) -> Self {
        Self { groups, ..Self::default() }
    }
}

impl FleetFile {
    pub fn read(file: &[u8]) -> Result<Self, ConfigError> {
        let mut fleet = Self::default();
        for (key, value) in &table(file)? {
            match value {
                _ if is_groups(value) => fleet.add(key.clone(), value)?,
                Value::Integer(FORMAT) if normal(key) == "format" => {}
                _ if normal(key) == "format" => {
                    return refuse!("this release reads only format = {FORMAT}");
                }
                _ => return refuse!("{} is in no group; put a [name] above it", quoted(key)),
            }
        }
        fleet.notes.extend(text::guessed_encoding(file).map(|page| {
            format!("the file was read as {page}; if a name looks wrong, save it as UTF-8")
        }));
        Ok(fleet)
    }

    /// Takes `[edge]`, `[servers.edge]` and `[[servers]]` alike.
    fn add(&mut self, name: String, value: &Value) -> Result<(), ConfigError> {
        match value {
            Value::Array(all) => (all.iter().zip(1..))
                .try_for_each(|(value, n)| self.add(format!("{name} {n}"), value)),
            Value::Table(table) if !table.is_empty() && table.values().all(is_groups) => {
                table.iter().try_for_each(|(key, value)| self.add(format!("{name}.{key}"), value))
            }
            Value::Table(table) => {
                let name = entry(table, "name").and_then(Value::as_str).map_or(name, String::from);
                let place = format!("group {}", quoted(&name));
                let config = group::read(table).map_err(|error| error.within(&place))?;
                let room = MAX_NOTES.saturating_sub(self.notes.len());
                self.notes
                    .extend(group::slips(table).take(room).map(|it| format!("{place}: {it}")));
                self.written_as_text.extend(entry(table, "config").map(|_| name.clone()));
                self.groups.push((name, config));
                Ok(())
            }
            _ => refuse!("group {} is not a table", quoted(&name)),
        }
    }

    /// [`check_each`], with the file's notes, and with each change in the form that its group has.
    pub fn check_each(
        &self,
        most_problems: usize,
        mut each: impl FnMut(Failure),
    ) -> Result<(Report, usize), ConfigError> {
        let rewrite = |failure: &mut Failure| {
            for change in &mut failure.changes {
                if self.written_as_text.contains(&change.group) {
                    change.toml = format!("config = \"{}\"\n", change.config);
                }
            }
        };
        let groups = self.groups.iter().map(|(name, config)| (name.as_str(), config));
        let (mut report, others) = check_each(groups, most_problems, |mut failure| {
            rewrite(&mut failure);
            each(failure);
        })?;
        report.problems.iter_mut().for_each(|problem| rewrite(&mut problem.example));
        report.notes.extend(self.notes.iter().cloned());
        Ok((report, others))
    }
}

fn table(file: &[u8]) -> Result<Table, ConfigError> {
    if file.len() > MAX_SIZE {
        return refuse!(
            "the fleet file is over the limit of 16 MiB; write one table for each configuration"
        );
    }
    let decoded = text::read(file, text::guess_page);
    // A file copied from a page or a chat may still have its code fence.
    let lines = text::lines(&decoded).map(|line| if line.starts_with("```") { "" } else { line });
    let mut text = lines.collect::<Vec<_>>().join("\n");
    // Text copied from a web page has these, and TOML takes them only in strings and comments.
    if text.contains(NO_BREAK_SPACE) && Table::from_str(&text).is_err() {
        text = text.replace(NO_BREAK_SPACE, " ");
    }
    Table::from_str(&text).map_err(|error| {
        let before = text.get(..error.span().map_or(0, |span| span.start)).unwrap_or_default();
        let (line, why) = (before.split('\n').count(), error.message().escape_debug());
        ConfigError(format!("line {line} is not valid TOML: {why}"))
    })
}

fn is_groups(value: &Value) -> bool {
    value.is_table() || value.as_array().is_some_and(|all| all.iter().any(Value::is_table))
}
