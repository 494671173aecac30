//! What a verified result rests on.

words! {
    /// What a verified result rests on, for a stack to count and log.
    #[non_exhaustive]
    pub enum Basis as "a basis" {
        /// At a client: the server's Version Information passed every check.
        Checked = "checked",
        /// The peer sent no Version Information. At a client, there was no restart either.
        NoInformation = "no_information",
        /// At a client: a restart in v1 was believed under RFC 9368 §8, so nothing has confirmed it.
        AssumedV1 = "assumed_v1",
        /// At a server: it is the best version that both ends list, in the order that
        /// [`Prefer`](crate::Prefer) names.
        BestCommon = "best_common",
        /// At a server: both ends list a better version, but `switch`, `fully_deployed`,
        /// `compatibility` or ALPN ruled it out.
        HeldBack = "held_back",
    }
}
