//! Why a capture or a key log cannot be read.

/// Offsets count bytes from the start of the capture, after any compression is undone.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields mean")]
pub enum CaptureError {
    /// The system refused a read.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The input starts as neither format does.
    #[error("this is not a pcap or pcapng capture: {hint}")]
    NotCapture { hint: &'static str },
    /// The input ends inside a record.
    #[error("the capture is cut off at byte {offset}, after {packets} whole packets")]
    Truncated { offset: u64, packets: u64 },
    /// A record cannot be read, and so neither can what follows it.
    #[error("the capture is damaged at byte {offset}, after {packets} whole packets")]
    Damaged { offset: u64, packets: u64 },
    /// No packet of the input has a link type that is read.
    #[error(
        "link type {link_type} is not supported; \
         capture on an Ethernet, IP or 802.11 interface, or with `tcpdump -i any`"
    )]
    UnknownLinkType { link_type: u16 },
    /// A file that was given as a key log has no entry.
    #[error("this is not a key log: no line has a label, a client random and a secret")]
    NotKeyLog,
    /// The compression cannot be undone.
    #[error("the {format} stream cannot be decompressed: {hint}")]
    Compression { format: &'static str, hint: &'static str },
    /// An error in one of several inputs.
    #[error("{name}: {error}")]
    Input { name: String, error: Box<CaptureError> },
}
