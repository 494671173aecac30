//! What only the `quicvn` command uses. The library does not import any of it.
//!
//! `capture` and `rollout` are public at the crate's root. The rest is what two tools share, and no
//! stable interface.

#[cfg(feature = "capture")]
pub mod capture;
#[cfg(feature = "capture")]
#[doc(hidden)]
pub mod ladder;
#[cfg(feature = "capture")]
#[doc(hidden)]
pub mod names;
#[cfg(feature = "capture")]
#[doc(hidden)]
pub mod peer_text;
pub mod rollout;
#[cfg(feature = "fleet")]
#[doc(hidden)]
pub mod text;
