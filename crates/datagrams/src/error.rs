//! Why a capture or a key log cannot be read.

/// Offsets count bytes from the start of the capture, after any compression is undone.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum CaptureError {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error("this is not a pcap or pcapng capture: {hint}")]
    NotCapture { hint: &'static str },
    #[error("the capture is cut off at byte {offset}, after {packets} whole packets")]
    Truncated { offset: u64, packets: u64 },
    #[error("the capture is damaged at byte {offset}, after {packets} whole packets")]
    Damaged { offset: u64, packets: u64 },
    #[error(
        "link type {link_type} is not supported; \
         capture on an Ethernet, IP or 802.11 interface, or with `tcpdump -i any`"
    )]
    UnknownLinkType { link_type: u16 },
    #[error("this is not a key log: no line has a label, a client random and a secret")]
    NotKeyLog,
    #[error("the {format} stream cannot be decompressed: {hint}")]
    Compression { format: &'static str, hint: &'static str },
    /// An error in one of several inputs.
    #[error("{name}: {error}")]
    Input { name: String, error: Box<CaptureError> },
}
