//! From UDP datagrams to QUIC packets, and the keys and key logs that open those.

pub(super) mod cipher;
pub(super) mod familiar;
pub(super) mod keylog;
pub(super) mod split;
