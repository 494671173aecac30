//! Incompatible version negotiation: what a client does with a Version Negotiation packet.

use super::Client;
use crate::{Error, UsageError, Version, VersionList, VersionNegotiation, packet};

/// What to do about a Version Negotiation packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Reaction<'a> {
    /// Send a new first flight in this version, with new connection IDs, and with the client's
    /// new transport parameter and ALPN protocols. Keep the same [`Client`], which has to check
    /// this packet later (RFC 9368 §4), and ask [`may_resume`](Client::may_resume) again.
    Restart(Version),
    /// Carry on as if the packet had not come.
    Ignore(IgnoreReason),
    /// Give up: the client supports none of these, the Offered Versions.
    Abort(VersionList<'a>),
}

words! {
    /// Why a Version Negotiation packet is ignored. The first that holds is reported.
    #[non_exhaustive]
    pub enum IgnoreReason as "a reason to ignore" {
        /// It is not a well-formed Version Negotiation packet (RFC 8999 §6).
        Malformed = "malformed",
        /// It does not echo the client's connection IDs (RFC 8999 §6).
        ConnectionId = "connection_id",
        /// The client has acted on one before (RFC 9368 §4).
        AlreadyReacted = "already_reacted",
        /// Another packet of the server's came first (RFC 9000 §6.2).
        TooLate = "too_late",
        /// It lists the Original Version (RFC 9368 §4).
        ListsOriginal = "lists_original",
    }
}

impl Client {
    /// Handles a datagram whose Version field is zero. `dcid` and `scid` are the connection IDs
    /// that the client sent. An ignored packet leaves no trace.
    ///
    /// # Errors
    ///
    /// [`UsageError::ConnectionIdTooLong`], or the violation that closed this context earlier.
    pub fn on_version_negotiation<'a>(
        &mut self,
        datagram: &'a [u8],
        dcid: &[u8],
        scid: &[u8],
    ) -> Result<Reaction<'a>, Error> {
        if let Some(error) = self.error() {
            return Err(error.into());
        }
        packet::id_len(dcid)?;
        packet::id_len(scid)?;
        Ok(match VersionNegotiation::decode(datagram) {
            Err(_) => Reaction::Ignore(IgnoreReason::Malformed),
            Ok(packet) if (packet.dcid, packet.scid) != (scid, dcid) => {
                Reaction::Ignore(IgnoreReason::ConnectionId)
            }
            Ok(packet) => self.on_offered(packet.versions),
        })
    }

    /// The same for a stack that has parsed the packet, and has checked that it echoes the
    /// client's connection IDs. `offered` is its list of Supported Versions.
    ///
    /// # Errors
    ///
    /// Only the violation that closed this context earlier.
    pub fn on_offered_versions<'a>(
        &mut self,
        offered: impl Into<VersionList<'a>>,
    ) -> Result<Reaction<'a>, Error> {
        match (self.error(), offered.into()) {
            (Some(error), _) => Err(error.into()),
            (None, offered) if offered.is_empty() => Ok(Reaction::Ignore(IgnoreReason::Malformed)),
            (None, offered) => Ok(self.on_offered(offered)),
        }
    }

    /// Reacts to the list in a well-formed packet of this connection.
    pub(crate) fn on_offered<'a>(&mut self, offered: VersionList<'a>) -> Reaction<'a> {
        if self.state.restart.is_some() || self.state.ended.is_some() {
            return Reaction::Ignore(IgnoreReason::AlreadyReacted);
        }
        if self.state.heard_from_server {
            return Reaction::Ignore(IgnoreReason::TooLate);
        }
        if offered.contains(self.original()) {
            return Reaction::Ignore(IgnoreReason::ListsOriginal);
        }
        self.state.restart = self.select(|version| offered.contains(version));
        if self.state.restart.is_none() {
            self.state.ended = Some(UsageError::Aborted.into());
            return Reaction::Abort(offered);
        }
        Reaction::Restart(self.chosen())
    }

    /// The index of the client's best version among those that a server `supports`.
    /// The downgrade check repeats this very choice.
    pub(super) fn select(&self, supports: impl Fn(Version) -> bool) -> Option<usize> {
        self.config.versions().position(supports)
    }
}
