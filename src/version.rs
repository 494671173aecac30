//! Version numbers, their names and the reserved pattern.

use core::fmt::{self, Write};
use core::{ops::RangeInclusive, str::FromStr};

use crate::inline::{Blank, Inline};
use crate::{ParseError, words::is_word, words::trim};

/// A QUIC version number.
///
/// It prints as its name (`v1`, `v2`, `v2-draft`, `draft-29`) or else as `0x` and eight digits,
/// and parses from either.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Version(pub u32);

const DRAFT_PREFIX: u32 = 0xff00_0000;
const LAST_DRAFT: u32 = 34;
/// The drafts that were deployed, and that people call by their bare numbers.
const DEPLOYED_DRAFTS: RangeInclusive<u32> = 23..=LAST_DRAFT;
const NAMES: [(Version, &str); 3] =
    [(Version::V1, "v1"), (Version::V2, "v2"), (Version::V2_DRAFT, "v2-draft")];

impl Version {
    /// QUIC version 1, RFC 9000.
    pub const V1: Self = Self(1);
    /// QUIC version 2, RFC 9369.
    pub const V2: Self = Self(0x6b33_43cf);
    /// The provisional number of version 2.
    pub const V2_DRAFT: Self = Self(0x709a_50c4);
    /// Draft 29 of version 1.
    pub const DRAFT_29: Self = Self::of_draft(29);

    /// The number that mvfst gives to draft 27.
    pub(crate) const MVFST: Self = Self(0xface_b002);
    /// What a Version Negotiation packet has in place of a version (RFC 8999 §6).
    pub(crate) const ZERO: Self = Self(0);

    /// Whether this has the pattern `0x?a?a?a?a`, which no endpoint speaks (RFC 9000 §15).
    pub const fn is_reserved(self) -> bool {
        self.0 & 0x0f0f_0f0f == 0x0a0a_0a0a
    }

    /// The reserved version that `random` selects.
    pub const fn reserved(random: u32) -> Self {
        Self((random & 0xf0f0_f0f0) + 0x0a0a_0a0a)
    }

    /// A reserved version other than `avoid`. A client would ignore a Version Negotiation packet
    /// whose grease happened to be its Original Version.
    pub(crate) fn grease(random: u32, avoid: Self) -> Self {
        match Self::reserved(random) {
            same if same == avoid => Self::reserved(!random),
            other => other,
        }
    }

    /// Whether an endpoint could speak this version.
    pub(crate) fn is_usable(self) -> bool {
        self != Self::ZERO && !self.is_reserved()
    }

    pub(crate) const fn of_draft(number: u32) -> Self {
        Self(DRAFT_PREFIX + number)
    }

    /// The number of the version 1 draft that this is.
    pub(crate) fn draft(self) -> Option<u32> {
        self.0.checked_sub(DRAFT_PREFIX).filter(|&number| number <= LAST_DRAFT)
    }

    /// The draft that someone may have meant, if this version is that draft's bare number read
    /// as decimal or as hexadecimal.
    pub(crate) fn mistaken_draft(self) -> Option<Self> {
        let readings = |draft: u32| [draft, draft / 10 * 16 + draft % 10];
        let draft = DEPLOYED_DRAFTS.rev().find(|&draft| readings(draft).contains(&self.0));
        draft.map(Self::of_draft)
    }

    /// The hexadecimal reading of `text`, if that is the bare number of a deployed draft.
    pub(crate) fn from_draft_number(text: &str) -> Option<Self> {
        let digits = trim(text);
        number(digits, 10).filter(|draft| digits.len() == 2 && DEPLOYED_DRAFTS.contains(draft))?;
        number(digits, 16).map(Self)
    }

    /// What [`FromStr`] reads, without the cost of a message.
    pub(crate) fn read(word: &str) -> Option<Self> {
        if word == "2" || Self::from_draft_number(word).is_some() {
            return None;
        }
        if after(word, "v2").is_some_and(|rest| is_word(undashed(rest), "draft")) {
            return Some(Self::V2_DRAFT);
        }
        if let Some(&(version, _)) = NAMES.iter().find(|(_, name)| is_word(word, name)) {
            return Some(version);
        }
        match after(word, "draft") {
            Some(rest) => {
                number(undashed(rest), 10).filter(|&n| n <= LAST_DRAFT).map(Self::of_draft)
            }
            None => number(after(word, "0x").unwrap_or(word), 16).map(Self),
        }
    }

    /// Whether `word` is how this version prints, in any letter case.
    pub(crate) fn prints_as(self, word: &str) -> bool {
        let mut name = Inline::<u8, 16>::EMPTY;
        write!(name, "{self}").is_ok() && name.eq_ignore_ascii_case(word.as_bytes())
    }

    pub(crate) fn name(self) -> Option<&'static str> {
        let entry = NAMES.iter().find(|(version, _)| *version == self);
        entry.map(|&(_, name)| name)
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.name(), self.draft()) {
            (Some(name), _) => f.write_str(name),
            (_, Some(number)) => write!(f, "draft-{number:02}"),
            _ => write!(f, "{:#010x}", self.0),
        }
    }
}

impl fmt::Debug for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Version {
    type Err = ParseError;

    /// Reads a name or a hexadecimal number, in any letter case, with or without `0x`.
    ///
    /// It refuses a bare `2`, and the bare numbers from `23` to `34`, as people who write these
    /// mean v2 and the drafts.
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let word = trim(text);
        Self::read(word).ok_or_else(|| {
            let refuse = |fix: fmt::Arguments<'_>| ParseError::new(text, "a QUIC version", fix);
            if word == "2" {
                refuse(format_args!("v2 is 0x6b3343cf; write v2, or 0x2 for the number"))
            } else if Self::from_draft_number(word).is_some() {
                refuse(format_args!("write draft-{word} for the draft, or 0x{word} for the number"))
            } else if after(word, "draft").is_some() {
                refuse(format_args!("drafts run from 0 to {LAST_DRAFT}"))
            } else {
                refuse(format_args!("use v1, v2, v2-draft, draft-29 or up to 8 hexadecimal digits"))
            }
        })
    }
}

impl Blank for Version {
    const BLANK: Self = Self::ZERO;
}

/// What follows `prefix`, which may be in any letter case.
fn after<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    text.split_at_checked(prefix.len()).filter(|(start, _)| is_word(start, prefix)).map(|x| x.1)
}

fn undashed(text: &str) -> &str {
    after(text, "-").or(after(text, "_")).unwrap_or(text)
}

/// Unlike `from_str_radix`, this refuses a sign.
fn number(digits: &str, radix: u32) -> Option<u32> {
    let add = |number: u32, digit: u8| {
        number.checked_mul(radix)?.checked_add(char::from(digit).to_digit(radix)?)
    };
    digits.bytes().try_fold(0, add).filter(|_| !digits.is_empty())
}

impl From<u32> for Version {
    fn from(number: u32) -> Self {
        Self(number)
    }
}

impl From<Version> for u32 {
    fn from(version: Version) -> Self {
        version.0
    }
}
