//! Data frames of IEEE 802.11, and the radiotap header in front of them.

use super::ethernet::LLC;
use super::header::{ENCRYPTED, Layer, MALFORMED, Peeled, UNSUPPORTED, after, field};
use crate::event::Skip;

const SNAP: &[u8] = b"\xaa\xaa\x03\0\0";
/// Two addresses and a length.
const SUBFRAME_HEADER_LEN: usize = 14;

pub(super) fn radiotap(bytes: &[u8]) -> Peeled<'_> {
    const PADDED: u8 = 0x20;
    const BAD_CHECKSUM: u8 = 0x40;
    let len = usize::from(u16::from_le_bytes(field(bytes, 2)?));
    let (header, rest) = bytes.split_at_checked(len).ok_or(MALFORMED)?;
    let present = |at| field(header, at).map(u32::from_le_bytes);
    // Bitmaps of the fields present go on while their top bit is set. Only a timer, which is
    // aligned to its eight bytes, can come before the flags.
    let mut at = 8;
    while present(at - 4)? >> 31 == 1 {
        at += 4;
    }
    let [flags] = match present(4)? & 3 {
        3 => field(header, at.next_multiple_of(8) + 8)?,
        2 => field(header, at)?,
        _ => [0],
    };
    if flags & BAD_CHECKSUM != 0 { Err(MALFORMED) } else { frame(rest, flags & PADDED != 0) }
}

/// `padded` says that the header is filled up to a multiple of four bytes. A check sequence at the
/// end needs no care, because IP states its own length.
pub(super) fn frame(bytes: &[u8], padded: bool) -> Peeled<'_> {
    let [kind, flags] = field(bytes, 0)?;
    // Only the data type carries packets, and not its subtypes without a body.
    if kind & 0x4f != 0x08 {
        return Err(Skip::NotUdp);
    }
    let (four_addresses, has_qos) = (flags & 3 == 3, kind & 0x80 != 0);
    let mut len = if four_addresses { 30 } else { 24 };
    let mut aggregate = false;
    if has_qos {
        aggregate = field::<1>(bytes, len)?[0] & 0x80 != 0;
        // The order flag announces an HT Control field.
        len += if flags & 0x80 != 0 { 6 } else { 2 };
    }
    let mut body = after(bytes, if padded { len.next_multiple_of(4) } else { len })?;
    let llc_at = if aggregate { SUBFRAME_HEADER_LEN } else { 0 };
    if flags & 0x40 != 0 {
        // Some drivers decrypt a frame, and leave its flag and perhaps its cipher's header.
        let is_clear = |body: &&[u8]| body.get(llc_at..).is_some_and(|llc| llc.starts_with(SNAP));
        body = [0, 4, 8].iter().filter_map(|&at| body.get(at..)).find(is_clear).ok_or(ENCRYPTED)?;
    }
    let is_fragment = flags & 0x04 != 0 || bytes[22] & 0x0f != 0;
    match (is_fragment, aggregate) {
        (true, _) => Err(UNSUPPORTED),
        (_, true) => Ok(Layer::Aggregate(body)),
        _ => Ok(llc(body)),
    }
}

/// A mesh puts a control field, with up to two more addresses, in front of the LLC header.
fn llc(body: &[u8]) -> Layer<'_> {
    let in_mesh = body.first().and_then(|&addresses| body.get(6 + 6 * usize::from(addresses)..));
    let in_mesh = in_mesh.filter(|rest| body[0] <= 2 && rest.starts_with(SNAP));
    Layer::Typed(LLC, in_mesh.unwrap_or(body))
}

/// The packets of an A-MSDU, each of which is padded to a multiple of four bytes.
pub(super) fn subframes(bytes: &[u8]) -> impl Iterator<Item = Peeled<'_>> {
    let mut next = Some(bytes);
    std::iter::from_fn(move || {
        let rest = next.take()?;
        Some(field(rest, 12).map(|len| {
            let end = SUBFRAME_HEADER_LEN + usize::from(u16::from_be_bytes(len));
            next = rest.get(end.next_multiple_of(4)..).filter(|r| r.len() > SUBFRAME_HEADER_LEN);
            llc(&rest[SUBFRAME_HEADER_LEN..end.min(rest.len())])
        }))
    })
}
