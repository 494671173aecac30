//! Incompatible version negotiation: what a client does with a Version Negotiation packet.
//! Bare section numbers are RFC 9368's.

use super::Client;
use super::state::{Event, Phase};
use crate::{Error, Version, VersionList, VersionNegotiation, packet};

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

impl Reaction<'_> {
    /// The fixed word for the action, such as `restart`, for a log.
    pub fn action(&self) -> &'static str {
        match self {
            Self::Restart(_) => "restart",
            Self::Ignore(_) => "ignore",
            Self::Abort(_) => "abort",
        }
    }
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
    /// [`UsageError::ConnectionIdTooLong`](crate::UsageError::ConnectionIdTooLong), or the
    /// violation that closed this context earlier.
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
            // RFC 8999 §6: it MUST echo the client's connection IDs.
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
        // §4: a client that has acted on one such packet MUST ignore any other.
        if self.state.restart.is_some() || self.check_open().is_err() {
            return Reaction::Ignore(IgnoreReason::AlreadyReacted);
        }
        // RFC 9000 §6.2: so MUST one that has processed any other packet.
        if !matches!(self.state.phase, Phase::Waiting) {
            return Reaction::Ignore(IgnoreReason::TooLate);
        }
        // §4: it MUST ignore a packet that lists the Original Version.
        if offered.contains(self.original()) {
            return Reaction::Ignore(IgnoreReason::ListsOriginal);
        }
        // §2.1: it SHALL select a version that it supports, and abort if there is none.
        let Some(opening) = self.select(|version| offered.contains(version)) else {
            self.state.apply(Event::Abort);
            return Reaction::Abort(offered);
        };
        self.state.apply(Event::Restart(opening));
        Reaction::Restart(self.chosen())
    }

    /// The index of the client's best version among those that a server `supports`.
    /// The downgrade check repeats this very choice.
    pub(super) fn select(&self, supports: impl Fn(Version) -> bool) -> Option<usize> {
        self.config.versions().position(supports)
    }
}
