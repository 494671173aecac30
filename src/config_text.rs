//! What the two configurations share of their form as one line of text.
//!
//! The versions come first, then options as `name=value`, apart by white space. Users store this
//! text, so whatever a release reads has to stay readable, with the same meaning.

use alloc::{string::String, vec::Vec};
use core::fmt::{self, Display, Write};

use crate::alpn::Protocol;
use crate::error::Quoted;
use crate::{ConfigError, Dialect, KNOWN_COMPATIBILITY, Version};

/// The most bytes in a configuration's text.
const MAX_LEN: usize = 1 << 16;
/// The word for an empty list.
const NONE: &str = "none";

pub(crate) type Result<T> = core::result::Result<T, ConfigError>;

/// Reads the versions, and hands `option` each of the others with its name as it is in `names`.
pub(crate) fn parse(
    text: &str,
    names: &[&'static str],
    option: &mut dyn FnMut(&'static str, &str) -> Result<()>,
) -> Result<Vec<Version>> {
    if text.len() > MAX_LEN {
        return refuse!("the configuration has {} bytes; the most is {MAX_LEN}", text.len());
    }
    let words = words(text);
    let Some((first, options)) = words.split_first().filter(|(first, _)| !first.contains('='))
    else {
        return refuse!("the configuration has to start with its versions, as in v2,v1");
    };
    let versions = versions(first)?;
    let mut seen = Vec::new();
    for word in options {
        let Some((name, value)) = word.split_once('=') else {
            let word = Quoted(word);
            return refuse!("{word} stands alone; join versions with commas, or write name=value");
        };
        let Some(&name) = names.iter().find(|known| name.eq_ignore_ascii_case(known)) else {
            return refuse!("{} is not an option: use one of {}", Quoted(name), Join(names, ", "));
        };
        if seen.contains(&name) {
            return refuse!("{name} is given twice; keep one");
        }
        seen.push(name);
        option(name, value).or_else(|error| refuse!("{name}: {error}"))?;
    }
    Ok(versions)
}

/// Splits at white space that is not beside a comma. An editor's byte-order mark counts as that.
fn words(text: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    for part in text.split(|c: char| c.is_whitespace() || c == '\u{feff}') {
        match words.last_mut() {
            _ if part.is_empty() => {}
            Some(word) if word.ends_with(',') || part.starts_with(',') => word.push_str(part),
            _ => words.push(part.into()),
        }
    }
    words
}

fn items(list: &str) -> impl Iterator<Item = &str> {
    let is_empty = list.is_empty() || list.eq_ignore_ascii_case(NONE);
    list.split(',').filter(move |_| !is_empty)
}

pub(crate) fn versions(list: &str) -> Result<Vec<Version>> {
    items(list).map(|item| Ok(item.parse()?)).collect()
}

pub(crate) fn boolean(word: &str) -> Result<bool> {
    let among = |words: [&str; 3]| words.iter().any(|one| word.eq_ignore_ascii_case(one));
    match (among(["true", "yes", "on"]), among(["false", "no", "off"])) {
        (false, false) => refuse!("{} is neither true nor false; use one of them", Quoted(word)),
        (is_true, _) => Ok(is_true),
    }
}

/// `v1:v2,v2:v1`
pub(crate) fn pairs(list: &str) -> Result<Vec<(Version, Version)>> {
    let pair = |item: &str| match item.split_once(':') {
        Some((from, to)) => Ok((from.parse()?, to.parse()?)),
        None => refuse!("{} is not a pair of versions; write one as in v1:v2", Quoted(item)),
    };
    items(list).map(pair).collect()
}

/// `h3,old:v1+v2-draft`. A protocol keeps its letter case, and `%2c` stands for the byte 0x2c.
pub(crate) fn protocols(list: &str) -> Result<Vec<Protocol>> {
    let protocol = |item: &str| {
        let (name, runs_on) = item.split_once(':').map_or((item, None), |(a, b)| (a, Some(b)));
        let versions = runs_on.map(|list| list.split('+').map(str::parse).collect()).transpose()?;
        Ok(Protocol { token: unescape(name)?, versions })
    };
    items(list).map(protocol).collect()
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
            let name = Quoted(name);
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
        let reads_as_none = self.token.eq_ignore_ascii_case(NONE.as_bytes());
        for &byte in &self.token {
            match is_plain(byte) && !reads_as_none {
                true => f.write_char(byte.into())?,
                false => write!(f, "%{byte:02x}")?,
            }
        }
        self.versions.iter().try_for_each(|versions| write!(f, ":{}", Join(versions, "+")))
    }
}

/// Items with a separator between them, or the word for an empty list.
pub(crate) struct Join<'a, T>(pub(crate) &'a [T], pub(crate) &'a str);

impl<T: Display> Display for Join<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((first, others)) = self.0.split_first() else { return f.write_str(NONE) };
        first.fmt(f)?;
        others.iter().try_for_each(|item| write!(f, "{}{item}", self.1))
    }
}
