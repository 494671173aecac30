//! What the two configurations share of their form as one line of text.
//!
//! The versions come first, then options as `name=value`, apart by white space. Users store this
//! text, so whatever a release reads has to stay readable, with the same meaning.

use alloc::{string::String, vec::Vec};
use core::fmt::{self, Display, Write};

use crate::alpn::Protocol;
use crate::message::{Join, NONE, Quoted, message};
use crate::words::{find_word, is_word};
use crate::{ConfigError, Dialect, KNOWN_COMPATIBILITY, Version};

/// The most bytes in a configuration's text.
const MAX_LEN: usize = 1 << 16;

pub(crate) type Result<T> = core::result::Result<T, ConfigError>;
/// Takes in the name and the value of one option.
type Reader<'a> = dyn FnMut(&str, &str) -> Result<()> + 'a;

/// Reads the versions, and hands `option` each of the others with its name as it is in `names`.
pub(crate) fn parse(text: &str, names: &[&str], option: &mut Reader<'_>) -> Result<Vec<Version>> {
    if text.len() > MAX_LEN {
        return refuse!("the configuration has {} bytes; the most is {MAX_LEN}", text.len());
    }
    let line = normalized(text);
    let (first, mut rest) = split(&line, b' ');
    if first.is_empty() || split(first, b'=').1.is_some() {
        return refuse!("the configuration has to start with its versions, as in v2,v1");
    }
    let (versions, mut seen) = (versions(first)?, 0u32);
    while let Some(words) = rest.filter(|words| !words.is_empty()) {
        let word;
        (word, rest) = split(words, b' ');
        let (name, Some(value)) = split(word, b'=') else {
            let word = Quoted(word.as_bytes());
            return refuse!("{word} stands alone; join versions with commas, or write name=value");
        };
        let at = find_word(name, "an option", names)?;
        let name = names[at];
        if seen & 1 << at != 0 {
            return refuse!("{name} is given twice; keep one");
        }
        seen |= 1 << at;
        if let Err(error) = option(name, value) {
            return refuse!("{name}: {error}");
        }
    }
    Ok(versions)
}

/// One space between words, and none beside a comma. An editor's byte-order mark is white space.
fn normalized(text: &str) -> String {
    let (mut line, mut previous) = (String::new(), ' ');
    for c in text.chars().map(|c| if c.is_whitespace() || c == '\u{feff}' { ' ' } else { c }) {
        if c == ',' && previous == ' ' {
            line.pop();
        }
        if c != ' ' || !matches!(previous, ' ' | ',') {
            line.push(c);
            previous = c;
        }
    }
    line
}

/// What comes before the first `separator`, and what comes after it if there is one. The standard
/// library's splitting would add kilobytes to each program for each way that it is used.
fn split(text: &str, separator: u8) -> (&str, Option<&str>) {
    let at = text.bytes().position(|byte| byte == separator).unwrap_or(text.len());
    (text.get(..at).unwrap_or(text), text.get(at + 1..))
}

fn list<T>(text: &str, separator: u8, read: fn(&str) -> Result<T>) -> Result<Vec<T>> {
    let mut rest = Some(text).filter(|text| !text.is_empty() && !is_word(text, NONE));
    let mut items = Vec::new();
    while let Some(text) = rest {
        let item;
        (item, rest) = split(text, separator);
        items.push(read(item)?);
    }
    Ok(items)
}

pub(crate) fn version(word: &str) -> Result<Version> {
    Ok(word.parse()?)
}

pub(crate) fn versions(text: &str) -> Result<Vec<Version>> {
    list(text, b',', version)
}

pub(crate) fn boolean(word: &str) -> Result<bool> {
    Ok(find_word(word, "a truth value", &["true", "false", "yes", "no", "on", "off"])? % 2 == 0)
}

/// `v1:v2,v2:v1`
pub(crate) fn pairs(text: &str) -> Result<Vec<(Version, Version)>> {
    list(text, b',', |item| match split(item, b':') {
        (from, Some(to)) => Ok((version(from)?, version(to)?)),
        _ => {
            refuse!("{} is not a pair of versions; write one as in v1:v2", Quoted(item.as_bytes()))
        }
    })
}

/// `h3,old:v1+v2-draft`. A protocol keeps its letter case, and `%2c` stands for the byte 0x2c.
pub(crate) fn protocols(text: &str) -> Result<Vec<Protocol>> {
    list(text, b',', |item| {
        let (name, runs_on) = split(item, b':');
        if is_version_name(name) {
            let name = Quoted(name.as_bytes());
            return refuse!("{name} is a version; join a protocol's versions as in h3:v1+v2");
        }
        let versions = runs_on.map(|text| list(text, b'+', version)).transpose()?;
        Ok(Protocol { name: unescape(name)?, versions })
    })
}

fn is_version_name(word: &str) -> bool {
    word.parse::<Version>().is_ok_and(|it| is_word(word, &message(format_args!("{it}"))))
}

fn unescape(name: &str) -> Result<Vec<u8>> {
    let mut bytes = name.bytes();
    let mut plain = Vec::new();
    while let Some(byte) = bytes.next() {
        let mut digit = || char::from(bytes.next()?).to_digit(16);
        let decoded = match byte {
            b'%' => digit().zip(digit()).map(|(high, low)| (high * 16 + low) as u8),
            // More likely a slip, as in `old=v1` or `h3;`, than a part of the protocol's name.
            _ => Some(byte).filter(|&byte| is_plain(byte)),
        };
        let Some(byte) = decoded else {
            let name = Quoted(name.as_bytes());
            return refuse!("{name} is not as in h3 or old:v1; write that byte as %{byte:02x}");
        };
        plain.push(byte);
    }
    Ok(plain)
}

fn is_plain(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b'/' | b'_')
}

/// Writes the options that both configurations have, where they are not the default.
pub(crate) fn write_shared(
    f: &mut fmt::Formatter<'_>,
    (compatibility, protocols): (&[(Version, Version)], &[Protocol]),
    (dialect, grease): (Dialect, bool),
) -> fmt::Result {
    if compatibility != KNOWN_COMPATIBILITY {
        let pairs: Vec<_> = compatibility.iter().map(|&(from, to)| Pair(from, to)).collect();
        write!(f, " compatibility={}", Join(&pairs, ","))?;
    }
    if !protocols.is_empty() {
        write!(f, " alpn={}", Join(protocols, ","))?;
    }
    if dialect != Dialect::default() {
        write!(f, " dialect={dialect}")?;
    }
    if grease { Ok(()) } else { f.write_str(" grease=false") }
}

struct Pair(Version, Version);

impl Display for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.0, self.1)
    }
}

impl Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_other_word =
            str::from_utf8(&self.name).is_ok_and(|it| is_word(it, NONE) || is_version_name(it));
        for &byte in &self.name {
            match is_plain(byte) && !is_other_word {
                true => f.write_char(byte.into())?,
                false => write!(f, "%{byte:02x}")?,
            }
        }
        self.versions.iter().try_for_each(|versions| write!(f, ":{}", Join(versions, "+")))
    }
}
