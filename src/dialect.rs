//! The codepoints of RFC 9368 §10, and those of its drafts.

pub(crate) const RFC_PARAMETER: u64 = 0x11;
const RFC_ERROR: u64 = 0x11;
pub(crate) const DRAFT_PARAMETER: u64 = 0xff_73db;
const DRAFT_ERROR: u64 = 0x53f8;

words! {
    /// Which codepoints to use. RFC 9368's checks apply in each, and a parameter under a codepoint
    /// that is not in use counts as missing.
    #[derive(Default)]
    pub enum Dialect as "a set of codepoints" {
        /// Parameter 0x11 and error 0x11.
        #[default]
        Rfc = "rfc",
        /// Parameter 0xFF73DB and error 0x53F8.
        Draft = "draft",
        /// A client sends both and a server answers in the client's. The RFC's wins a tie.
        Both = "both",
    }
}

impl Dialect {
    /// The codepoints to use until the peer has shown its own.
    pub(crate) fn primary(self) -> Self {
        match self {
            Self::Rfc | Self::Both => Self::Rfc,
            Self::Draft => Self::Draft,
        }
    }

    pub(crate) fn error_code(self) -> u64 {
        match self {
            Self::Rfc | Self::Both => RFC_ERROR,
            Self::Draft => DRAFT_ERROR,
        }
    }

    pub(crate) fn parameter_ids(self) -> &'static [u64] {
        match self {
            Self::Rfc => &[RFC_PARAMETER],
            Self::Draft => &[DRAFT_PARAMETER],
            Self::Both => &[RFC_PARAMETER, DRAFT_PARAMETER],
        }
    }
}
