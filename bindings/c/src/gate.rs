//! A server's stateless first look at a datagram.

use std::mem::MaybeUninit;

use quicvn::Verdict;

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

/// Decides about a datagram that matches no connection, and keeps no state. On QUICVN_NEGOTIATE
/// the packet to send is in `reply`, for which QUICVN_MAX_REPLY_SIZE bytes always do.
///
/// Errors: QUICVN_ERR_BUFFER, with `verdict` written and the size needed in it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_config_on_datagram(
    config: Option<&quicvn_server_config>,
    datagram: *const u8,
    datagram_len: usize,
    random: u32,
    reply: *mut u8,
    capacity: usize,
    verdict: Option<&mut MaybeUninit<quicvn_verdict>>,
) -> quicvn_status {
    guard(|| {
        let (config, verdict) = (given(config)?, given(verdict)?);
        let (datagram, reply) = unsafe { apart((datagram, datagram_len), (reply, capacity)) }?;
        let bare = |action| quicvn_verdict { action, version: 0, reason: 0, reply_len: 0 };
        match config.0.on_datagram(datagram, random) {
            Verdict::Accept(version) => verdict.write(bare(QUICVN_ACCEPT)).version = version.0,
            Verdict::Drop(reason) => verdict.write(bare(QUICVN_DROP)).reason = drop_reason(reason),
            Verdict::Negotiate(packet) => {
                verdict.write(bare(QUICVN_NEGOTIATE)).reply_len = packet.encoded_len();
                packet.encode(&mut sink::Sink(reply))?;
            }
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
    len: Option<&mut MaybeUninit<usize>>,
) -> quicvn_status {
    guard(|| {
        let (datagram, reply) = unsafe { apart((datagram, datagram_len), (reply, capacity)) }?;
        let packet = given(config)?.0.version_negotiation(datagram, random)?;
        encode(reply, len, |out| packet.encode(out))
    })
}
