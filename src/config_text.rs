//! The one reader of configuration values, behind the text, the fleet file and the command's flags.
//!
//! A line has the versions first, then options as `name=value`, apart by white space. Users store
//! this text, so whatever a release reads has to stay readable, with the same meaning.

use alloc::{borrow::Cow, vec::Vec};
use core::fmt::{self, Display, Write};

use crate::alpn::{self, Name, Protocol};
use crate::compatibility::Pairs;
use crate::list::Versions;
use crate::message::{Join, NONE, Quoted};
use crate::words::{find_word, is_space, is_word, trim};
use crate::{ConfigError, Dialect, KNOWN_COMPATIBILITY, MAX_PAIRS, Version, heap};

/// The most bytes in a line. The largest configuration prints about half as many.
const MAX_LEN: usize = 1 << 20;

pub(crate) type Result<T> = core::result::Result<T, ConfigError>;

/// Gives the text of the versions, and puts that of each option at its name's place in `values`.
pub(crate) fn split_line<'a>(
    line: &'a str,
    names: &[&str],
    values: &mut [Option<&'a str>],
) -> Result<&'a str> {
    if line.len() > MAX_LEN {
        return refuse!("the configuration has {} bytes; the most is {MAX_LEN}", line.len());
    }
    let (versions, mut next) = before_option(line);
    if versions.is_empty() || split(versions, b'=').1.is_some() {
        return refuse!("the configuration has to start with its versions, as in v2,v1 grease=no");
    }
    while let Some((name, rest)) = next {
        let value;
        (value, next) = before_option(rest);
        let (name, slot) = find_word(name, "an option", names, names.iter().zip(&mut *values))?;
        if slot.replace(value).is_some() {
            return refuse!("{name} is given twice; keep one");
        }
    }
    Ok(versions)
}

/// What comes before the next option, then that option's name and all after its `=`. A name is a
/// word with white space before it and `=` after it, so a value may be empty.
fn before_option(text: &str) -> (&str, Option<(&str, &str)>) {
    let part = |start, end| text.get(start..end).unwrap_or_default();
    let (mut word, mut after_space) = (None, false);
    for (at, c) in text.char_indices() {
        match word {
            Some(start) if c == '=' => {
                let option = (trim(part(start, at)), part(at + 1, text.len()));
                return (trim(part(0, start)), Some(option));
            }
            _ if after_space && !is_space(c) && c != '=' => word = Some(at),
            _ => {}
        }
        after_space = is_space(c);
    }
    (trim(text), None)
}

/// Hands `read` the name and the value of each option that is given, in the order of `names`.
pub(crate) fn read_options(
    names: &[&str],
    values: &[Option<&str>],
    read: &mut dyn FnMut(&str, &str) -> Result<()>,
) -> Result<()> {
    names.iter().zip(values).try_for_each(|(name, value)| {
        value.map_or(Ok(()), |value| read(name, trim(value)).map_err(|error| error.within(name)))
    })
}

/// What comes before the first `separator`, and what comes after it if there is one. The standard
/// library's splitting would add kilobytes to each program for each way that it is used.
fn split(text: &str, separator: u8) -> (&str, Option<&str>) {
    let at = text.bytes().position(|byte| byte == separator).unwrap_or(text.len());
    (trim(text.get(..at).unwrap_or(text)), text.get(at + 1..))
}

/// Hands `read` each item of a list.
fn list(text: &str, separator: u8, read: &mut dyn FnMut(&str) -> Result<()>) -> Result<()> {
    let mut rest = Some(trim(text)).filter(|text| !text.is_empty() && !is_word(text, NONE));
    while let Some(items) = rest {
        let item;
        (item, rest) = split(items, separator);
        if item.is_empty() {
            let (text, mark) =
                (Quoted(text.as_bytes()), if separator == b',' { "comma" } else { "+" });
            let side = if rest.is_some() { "before" } else { "after" };
            return refuse!("{text} has a {mark} with nothing {side} it; remove that");
        }
        if let Some((at, _)) = item.char_indices().find(|&(_, c)| is_space(c)) {
            let word = Quoted(trim(item.get(at..).unwrap_or(item)).as_bytes());
            return refuse!("{word} stands alone; join versions with commas, or write name=value");
        }
        read(item)?;
    }
    Ok(())
}

fn version_list(text: &str, separator: u8) -> Result<Versions> {
    let mut versions = Versions::EMPTY;
    list(text, separator, &mut |word| Ok(word.parse().map(|version| versions.push(version))?))?;
    Ok(versions)
}

pub(crate) fn versions(text: &str) -> Result<Versions> {
    version_list(text, b',')
}

pub(crate) fn boolean(word: &str) -> Result<bool> {
    let words = ["true", "false", "yes", "no", "on", "off"];
    Ok(find_word(word, "a truth value", &words, 0..)? % 2 == 0)
}

/// `v1:v2,v2:v1`. Past the limit, one more is kept for the check to refuse.
pub(crate) fn pairs(text: &str) -> Result<Pairs> {
    let mut pairs = Vec::new();
    list(text, b',', &mut |item| match split(item, b':') {
        _ if pairs.len() > MAX_PAIRS => Ok(()),
        (from, Some(to)) => Ok(heap::push(&mut pairs, (from.parse()?, to.parse()?))?),
        _ => {
            refuse!("{} is not a pair of versions; write one as in v1:v2", Quoted(item.as_bytes()))
        }
    })?;
    Ok(Cow::Owned(pairs))
}

/// The lists of versions that a configuration has beside its ALPN protocols.
pub(crate) type Own<'a> = [&'a [Version]; 2];

/// `h3,old:v1+v2-draft`. A protocol keeps its letter case, and `%2c` stands for the byte 0x2c.
pub(crate) fn protocols(text: &str, own: Own<'_>) -> Result<Vec<Protocol>> {
    let mut protocols = Vec::new();
    list(text, b',', &mut |item| {
        let (name, runs_on) = split(item, b':');
        if reads_as_version(name, runs_on.is_some(), protocols.last(), own) {
            let name = Quoted(name.as_bytes());
            return refuse!("{name} is a version; join a protocol's versions as in h3:v1+v2");
        }
        let versions = runs_on.map(|text| version_list(text, b'+')).transpose()?;
        Ok(alpn::add(&mut protocols, Protocol { name: unescape(name)?, versions })?)
    })?;
    Ok(protocols)
}

/// Whether a protocol of this name would be a slip, as the `v2` in `h3:v1,v2` is. A version's own
/// name always is. Any other spelling, which `a` and `face` are too, has to be of one of the
/// configuration's versions, and to stand where it would continue the list before it.
fn reads_as_version(name: &str, has_list: bool, previous: Option<&Protocol>, own: Own<'_>) -> bool {
    let continues = !has_list && previous.is_some_and(|previous| previous.versions.is_some());
    Version::read(name).is_some_and(|version| {
        version.prints_as(name) || continues && own.iter().any(|list| list.contains(&version))
    })
}

fn unescape(name: &str) -> Result<Name> {
    let (mut bytes, mut plain) = (name.bytes(), Name::EMPTY);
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
    own: Own<'_>,
    (compatibility, protocols): (&[(Version, Version)], &[Protocol]),
    (dialect, grease): (Dialect, bool),
) -> fmt::Result {
    if compatibility != KNOWN_COMPATIBILITY {
        let pairs: Vec<_> = compatibility.iter().map(|&(from, to)| Pair(from, to)).collect();
        write!(f, " compatibility={}", Join(&pairs, ","))?;
    }
    let mut previous = None;
    for protocol in protocols {
        f.write_str(if previous.is_none() { " alpn=" } else { "," })?;
        let is_other_word = str::from_utf8(&protocol.name).is_ok_and(|name| {
            is_word(name, NONE)
                || reads_as_version(name, protocol.versions.is_some(), previous, own)
        });
        for &byte in &*protocol.name {
            match is_plain(byte) && !is_other_word {
                true => f.write_char(byte.into())?,
                false => write!(f, "%{byte:02x}")?,
            }
        }
        protocol.versions.iter().try_for_each(|versions| write!(f, ":{}", Join(versions, "+")))?;
        previous = Some(protocol);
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
