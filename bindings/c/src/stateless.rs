//! A server's stateless first look at a datagram.

use core::mem::MaybeUninit;

use quicvn::{MAX_REPLY_SIZE, Verdict};

use crate::boundary::*;
use crate::*;

/// What to do with a datagram that matches no connection. Fields of other actions are zero.
#[repr(C)]
pub struct quicvn_verdict {
    /// QUICVN_ACCEPT, QUICVN_NEGOTIATE or QUICVN_DROP.
    pub action: quicvn_action,
    /// The client's Chosen Version, for quicvn_server_new.
    pub version: u32,
    /// Why to drop the datagram.
    pub reason: quicvn_reason,
    /// The size of the Version Negotiation packet.
    pub reply_len: usize,
}

impl quicvn_verdict {
    fn new(verdict: Verdict<'_>, reply_len: usize) -> Self {
        let bare = |action| Self { action, version: 0, reason: 0, reply_len };
        match verdict {
            Verdict::Accept(version) => Self { version: version.0, ..bare(QUICVN_ACCEPT) },
            Verdict::Drop(reason) => Self { reason: drop_reason(reason), ..bare(QUICVN_DROP) },
            Verdict::Negotiate(_) => bare(QUICVN_NEGOTIATE),
        }
    }
}

/// Room for the reply to one datagram of a batch.
#[repr(C)]
pub struct quicvn_reply {
    /// The Version Negotiation packet. Its verdict has its size.
    pub bytes: [u8; QUICVN_MAX_REPLY_SIZE],
}

/// Decides about a datagram that matches no connection, and keeps no state. On QUICVN_NEGOTIATE
/// the packet to send is in `reply`, for which QUICVN_MAX_REPLY_SIZE bytes always do.
///
/// Errors: QUICVN_ERR_BUFFER, with `verdict` written and the size needed in it.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_config_on_datagram(
    config: Option<&quicvn_server_config>,
    datagram: *const u8,
    datagram_len: usize,
    random: u32,
    reply: *mut u8,
    capacity: usize,
    verdict: *mut quicvn_verdict,
) -> quicvn_status {
    guard(|| {
        let config = non_null(config)?;
        let buffer = Region::array(reply, capacity)?;
        buffer.apart_from(Region::array(datagram, datagram_len)?)?;
        buffer.apart_from(Region::array(verdict, 1)?)?;
        let (datagram, reply) = (input(datagram, datagram_len)?, output(reply, capacity)?);
        let outcome = config.0.on_datagram(datagram, random);
        let len =
            if let Verdict::Negotiate(packet) = outcome { packet.write_into(reply) } else { 0 };
        verdict.write(quicvn_verdict::new(outcome, len));
        if len > capacity { Err(Failure::Status(QUICVN_ERR_BUFFER)) } else { Ok(()) }
    })
}

/// The same for `count` datagrams, such as those of one `recvmmsg`, with as many `replies` and
/// `verdicts`. Where verdict `n` is QUICVN_NEGOTIATE, send the first `reply_len` bytes of reply
/// `n`; its other bytes mean nothing. That reply is the one that the single call would write with
/// `random + n * 0x9e3779b9`.
///
/// Errors: none.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_config_on_datagrams(
    config: Option<&quicvn_server_config>,
    datagrams: *const quicvn_bytes,
    count: usize,
    random: u32,
    replies: *mut quicvn_reply,
    verdicts: *mut quicvn_verdict,
) -> quicvn_status {
    guard(|| {
        let config = non_null(config)?;
        let outputs = [Region::array(replies, count)?, Region::array(verdicts, count)?];
        outputs[0].apart_from(outputs[1])?;
        let replies = replies.cast::<[MaybeUninit<u8>; MAX_REPLY_SIZE]>();
        let (datagrams, replies, verdicts) = (
            slices(datagrams, count, outputs)?,
            in_place(replies, count)?,
            output(verdicts, count)?,
        );
        let answers = config.0.on_datagrams(datagrams.zip(replies), random);
        for ((outcome, packet), verdict) in answers.zip(verdicts) {
            verdict.write(quicvn_verdict::new(outcome, packet.len()));
        }
        Ok(())
    })
}

/// Writes the Version Negotiation packet that answers an accepted datagram, after
/// QUICVN_INCOMPATIBLE.
///
/// Errors: QUICVN_ERR_NOT_ANSWERABLE for a datagram that is to be dropped, QUICVN_ERR_BUFFER.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_config_version_negotiation(
    config: Option<&quicvn_server_config>,
    datagram: *const u8,
    datagram_len: usize,
    random: u32,
    reply: *mut u8,
    capacity: usize,
    len: *mut usize,
) -> quicvn_status {
    guard(|| {
        Region::array(datagram, datagram_len)?.apart_from(Region::array(reply, capacity)?)?;
        let datagram = input(datagram, datagram_len)?;
        let packet = non_null(config)?.0.version_negotiation(datagram, random)?;
        encode(reply, capacity, len, |out| packet.encode(out))
    })
}
