//! Finds the long-header packets in a UDP payload.
//!
//! With segmentation offload (GSO and GRO), one captured payload is a train of several datagrams,
//! and nothing says where each ends. Packets that have a length field end by themselves. After
//! any other, the next header has to be searched for.

use quicvn_datagrams::Skip;

use super::cipher::Opener;
use crate::flight::{Side, VersionProfile, packet::Packet};
use crate::packet::MIN_FIRST_DATAGRAM;
use crate::{LongHeader, PacketType, Version};

/// A SCONE packet is a bare long header with advice on rates. One bit of that is in the version.
const SCONE: [Version; 2] = [Version(0x6f7d_c0fd), Version(0xef7d_c0fd)];
/// A longer payload is unlikely to be one datagram.
const ETHERNET_MTU: usize = 1500;
const MAX_ID_LEN: usize = 20;
/// How far in a buried packet is looked for, and how many likely ones are decrypted.
const MAX_WRAPPING: usize = 1024;
const MOST_TRIES: usize = 4;

/// One long-header packet.
#[derive(Clone, Copy)]
pub(crate) struct Piece<'a> {
    pub(crate) header: LongHeader<'a>,
    pub(crate) bytes: &'a [u8],
    pub(crate) form: Form<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Form<'a> {
    Whole(Packet<'a>),
    /// It ends before its length field says.
    Cut(PacketType),
    Negotiation,
    /// Its version is unknown, so it may not be QUIC at all.
    Foreign,
}

impl<'a> Piece<'a> {
    /// The packet that starts `bytes`. One without a length field takes them all.
    pub(crate) fn decode(bytes: &'a [u8]) -> Option<Self> {
        let header = LongHeader::decode(bytes).ok()?;
        let (bytes, form) = match VersionProfile::known(header.version) {
            None if header.version == Version::ZERO => (bytes, Form::Negotiation),
            None => (bytes, Form::Foreign),
            Some(profile) => match Packet::decode(bytes, header, &profile) {
                Ok(packet) => (packet.bytes, Form::Whole(packet)),
                Err(_) => (bytes, Form::Cut(profile.packet_type(header.first_byte))),
            },
        };
        Some(Self { header, bytes, form })
    }

    /// Ends a Version Negotiation or Retry packet where another for the same client begins.
    fn without_followers(self) -> Option<Self> {
        let LongHeader { dcid, scid, .. } = self.header;
        // A server may give each Retry another ID of its own.
        let (same, unit) = match self.form {
            Form::Negotiation => (7 + dcid.len() + scid.len(), 4),
            Form::Whole(Packet { packet_type: PacketType::Retry, .. }) => (7 + dcid.len(), 1),
            _ => return Some(self),
        };
        let (head, body) = self.bytes.split_at(self.header.encoded_len());
        let follows = |window: &[u8]| window[0] >= 0x80 && window[1..] == head[1..same];
        let Some(next) = body.windows(same).position(follows) else { return Some(self) };
        let filled = body[..next].iter().rposition(|&byte| byte != 0).map_or(0, |at| at + 1);
        let len = if unit == 1 { next } else { filled.next_multiple_of(unit).min(next) };
        Self::decode(&self.bytes[..head.len() + len])
    }
}

/// Whether a payload may have any [`pieces`]. Most have a short header, and go no further than the
/// reading thread.
pub(crate) fn wanted(payload: &[u8]) -> Result<(), Skip> {
    let is_scone = || LongHeader::decode(payload).is_ok_and(|it| SCONE.contains(&it.version));
    if starts_packet(payload) || is_scone() {
        return Ok(());
    }
    if let Some(offset) = buried_initial(payload) {
        return Err(Skip::Buried { offset: offset as u16, in_frame: false });
    }
    let is_train = || payload.len() > ETHERNET_MTU && second_datagram(payload).is_some();
    if matches!(payload, [..0x80, ..]) && !is_train() { Err(Skip::Unwanted) } else { Ok(()) }
}

/// Where a client's first datagram starts behind some other header. That it decrypts is the proof.
fn buried_initial(bytes: &[u8]) -> Option<usize> {
    let offsets = 1..=bytes.len().saturating_sub(MIN_FIRST_DATAGRAM).min(MAX_WRAPPING);
    let mut likely = offsets.filter(|&at| starts_packet(&bytes[at..])).take(MOST_TRIES);
    likely.find(|&at| first_flight(&bytes[at..]).is_some())
}

/// The packet that starts `bytes`, if that is an Initial packet which its own header's keys open.
pub(crate) fn first_flight(bytes: &[u8]) -> Option<Packet<'_>> {
    let Form::Whole(packet) = Piece::decode(bytes)?.form else { return None };
    (packet.packet_type == PacketType::Initial).then_some(())?;
    Opener::default().initial(&packet, (packet.header.dcid, Side::Client), 0, |_| packet)
}

/// The packets in `payload`. `snapped` says that the capture lacks its end.
pub(crate) fn pieces(payload: &[u8], snapped: bool) -> impl Iterator<Item = Piece<'_>> {
    let mut rest = match payload {
        [0x80..=0xff, ..] => payload,
        _ => second_datagram(payload).unwrap_or_default(),
    };
    let mut first = true;
    core::iter::from_fn(move || {
        while !rest.is_empty() {
            let found = Piece::decode(rest).and_then(Piece::without_followers);
            match found {
                Some(Piece { header, .. }) if SCONE.contains(&header.version) => {
                    rest = &rest[header.encoded_len()..];
                }
                // Behind another packet, what does not parse is padding or a short header.
                Some(Piece { form: Form::Foreign, .. }) | None if !first => rest = search(rest),
                Some(Piece { form: Form::Cut(_), .. }) if !first && !snapped => rest = search(rest),
                _ => {
                    let piece = found?;
                    (first, rest) = (false, &rest[piece.bytes.len()..]);
                    rest = after_zeros::<1>(after_zeros::<32>(rest));
                    return Some(piece);
                }
            }
        }
        None
    })
}

fn after_zeros<const N: usize>(bytes: &[u8]) -> &[u8] {
    &bytes[N * bytes.as_chunks().0.iter().take_while(|&&chunk| chunk == [0; N]).count()..]
}

/// In a train that starts with a short header, a handshake's datagram of a usual size.
fn second_datagram(payload: &[u8]) -> Option<&[u8]> {
    let mut starts = (MIN_FIRST_DATAGRAM..=ETHERNET_MTU).map_while(|at| payload.get(at..));
    starts.find(|rest| starts_packet(rest))
}

fn search(bytes: &[u8]) -> &[u8] {
    (1..bytes.len()).map(|at| &bytes[at..]).find(|rest| starts_packet(rest)).unwrap_or_default()
}

/// Ciphertext passes this at about one offset in a trillion.
fn starts_packet(bytes: &[u8]) -> bool {
    // Every known version starts so. The test has no branch that ciphertext would mispredict.
    const STARTS: [u16; 5] = [0x0000, 0x6b33, 0x709a, 0xface, 0xff00];
    let &[first, a, b, ..] = bytes else { return false };
    let start = u16::from_be_bytes([a, b]);
    STARTS.iter().fold(false, |any, &known| any | (known == start)) & (first >= 0x80)
        && matches!(Piece::decode(bytes), Some(Piece { header, form: Form::Whole(_), .. })
            if header.dcid.len().max(header.scid.len()) <= MAX_ID_LEN)
}
