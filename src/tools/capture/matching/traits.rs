//! Finds what a program writes alike in each ClientHello, whatever the version.
//!
//! Left out are grease (RFC 8701, RFC 9000 §18.1), the order of extensions and parameters, which
//! browsers shuffle, and all that belongs to one connection, one ticket or one version.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::quality::FixedState;

use crate::capture::record::Traits;
use crate::wire::Reader;
use crate::{Dialect, Version, find_information};

const PRE_SHARED_KEY: u16 = 41;

pub(super) fn of(message: &[u8], parameters: &[u8]) -> Traits {
    let (tls, resumes) = tls(message).unwrap_or_default();
    let program = tls.wrapping_add(quic(parameters));
    let Ok(Some(found)) = find_information(parameters, Dialect::Both) else {
        return Traits { program, resumes, ..Traits::default() };
    };
    let listed = || found.information.available.iter();
    let usable = || listed().filter(|version| version.is_usable());
    let greases = Some(listed().any(Version::is_reserved));
    Traits { program, versions: unordered(usable()), favourite: usable().next(), greases, resumes }
}

/// It comes with whether the ClientHello resumes.
fn tls(message: &[u8]) -> Option<(u64, bool)> {
    // The message's header, the legacy version and the random come first (RFC 8446 §4.1.2).
    let mut hello = Reader::new(message.get(38..)?);
    let (_session, suites) = (hello.u8_prefixed()?, hello.u16_prefixed()?);
    let (_compression, mut list) = (hello.u8_prefixed()?, Reader::new(hello.u16_prefixed()?));
    let extensions = core::iter::from_fn(|| Some((list.u16()?, list.u16_prefixed()?)));
    let mut resumes = false;
    let extensions = extensions.inspect(|(kind, _)| resumes |= *kind == PRE_SHARED_KEY);
    let lasting = extensions.filter_map(|(kind, data)| match kind {
        // Supported groups and signature algorithms.
        10 | 13 => Some((kind, unordered(numbers(data.get(2..)?)))),
        // Padding, the four of resumption, and the transport parameters under either number.
        21 | PRE_SHARED_KEY | 42 | 44 | 45 | 0x39 | 0xffa5 => None,
        _ => (!is_grease(kind)).then_some((kind, 0)),
    });
    Some((unordered(lasting).wrapping_add(ordered(numbers(suites))), resumes))
}

fn quic(parameters: &[u8]) -> u64 {
    let mut list = Reader::new(parameters);
    let all = core::iter::from_fn(|| Some((list.varint()?, list.varint_prefixed()?)));
    // The limits of RFC 9000 §18.2 and of datagrams (RFC 9221). Another parameter may come and go.
    unordered(all.filter(|(id, _)| matches!(id, 0x01 | 0x03..=0x0c | 0x0e | 0x20)))
}

fn numbers(list: &[u8]) -> impl Iterator<Item = u16> {
    list.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).filter(|&it| !is_grease(it))
}

fn is_grease(number: u16) -> bool {
    number & 0x0f0f == 0x0a0a
}

fn ordered(items: impl Iterator<Item = impl Hash>) -> u64 {
    let mut hasher = FixedState::default().build_hasher();
    items.for_each(|item| item.hash(&mut hasher));
    hasher.finish()
}

fn unordered(items: impl Iterator<Item = impl Hash>) -> u64 {
    items.map(|item| ordered([item].into_iter())).fold(0, u64::wrapping_add)
}
