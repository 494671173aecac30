//! Version Information (RFC 9368 §3), and the transport parameters that carry it.

use quicvn::{Dialect, Reason, Version};

#[derive(Clone, Debug, PartialEq)]
pub struct Information {
    pub chosen: Version,
    pub available: Vec<Version>,
}

impl Information {
    /// The parsing failures of §4 that hold for both ends.
    fn parse(value: &[u8]) -> Result<Self, Reason> {
        let (words @ [_, ..], []) = value.as_chunks() else {
            return Err(Reason::MalformedInformation);
        };
        let versions: Vec<_> = words.iter().map(|&w| Version(u32::from_be_bytes(w))).collect();
        if versions.contains(&Version(0)) {
            return Err(Reason::ZeroVersion);
        }
        Ok(Self { chosen: versions[0], available: versions[1..].to_vec() })
    }
}

/// A peer's transport parameters, well formed or not.
#[derive(Clone, Debug, Default)]
pub struct Parameters {
    /// Each `version_information`, under the RFC's codepoint or the drafts'.
    pub values: Vec<(Dialect, Vec<u8>)>,
    /// Whether they end inside a further parameter.
    pub truncated: bool,
}

impl Parameters {
    pub fn of(values: &[(Dialect, &[u8])]) -> Self {
        let values = values.iter().map(|&(codepoint, value)| (codepoint, value.to_vec()));
        Self { values: values.collect(), truncated: false }
    }

    /// RFC 9000 §18.
    pub fn bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (codepoint, value) in &self.values {
            let id: &[u8] = if *codepoint == Dialect::Rfc { b"\x11" } else { b"\x80\xff\x73\xdb" };
            bytes.extend([id, &[value.len() as u8], value].concat());
        }
        if self.truncated {
            bytes.extend(b"\x01\x02\x40");
        }
        bytes
    }

    /// What an endpoint that is configured with `dialect` finds, and under which codepoint.
    pub fn read(&self, dialect: Dialect) -> Result<Option<(Dialect, Information)>, Reason> {
        if self.truncated {
            return Err(Reason::MalformedParameters);
        }
        let under = |codepoint| -> Vec<_> {
            let known = dialect == codepoint || dialect == Dialect::Both;
            self.values.iter().filter(|value| known && value.0 == codepoint).collect()
        };
        match (&under(Dialect::Rfc)[..], &under(Dialect::Draft)[..]) {
            ([], []) => Ok(None),
            ([(codepoint, value)], [] | [_]) | ([], [(codepoint, value)]) => {
                Ok(Some((*codepoint, Information::parse(value)?)))
            }
            _ => Err(Reason::DuplicateParameter),
        }
    }
}
