//! The handles and arguments of an arbitrary C caller.

use std::mem::MaybeUninit;

use arbitrary::{Result, Unstructured};
use quicvn_c::*;

use crate::sender::{SENDER, crypto, hello};
use crate::{V1, V2};

/// An empty slot is a NULL handle.
#[derive(Default)]
pub(crate) struct Handles {
    pub(crate) client_builder: Option<Box<quicvn_client_builder>>,
    pub(crate) client_config: Option<Box<quicvn_client_config>>,
    pub(crate) client: Option<Box<quicvn_client>>,
    pub(crate) server_builder: Option<Box<quicvn_server_builder>>,
    pub(crate) server_config: Option<Box<quicvn_server_config>>,
    pub(crate) server: Option<Box<quicvn_server>>,
    pub(crate) flight: Option<Box<quicvn_flight>>,
    pub(crate) profile: Option<Box<quicvn_profile>>,
}

impl Handles {
    /// What a caller's mistake must not change.
    pub(crate) fn state(&self) -> ([Option<u32>; 4], [bool; 2]) {
        let (client, server) = (self.client.as_deref(), self.server.as_deref());
        let mut state = [None; 4];
        // SAFETY: `output` lends the room.
        unsafe {
            output(&mut state[0], |out| quicvn_client_chosen(client, out));
            output(&mut state[1], |out| quicvn_client_negotiated(client, out));
            output(&mut state[2], |out| quicvn_server_chosen(server, out));
            output(&mut state[3], |out| quicvn_server_negotiated(server, out));
        }
        (state, [quicvn_client_verified(client), quicvn_server_verified(server)])
    }
}

/// Makes a call, and keeps its output if it succeeds.
pub(crate) fn output<T>(
    slot: &mut Option<T>,
    call: impl FnOnce(*mut T) -> quicvn_status,
) -> quicvn_status {
    let mut out = MaybeUninit::uninit();
    let status = call(out.as_mut_ptr());
    if status == QUICVN_OK {
        // SAFETY: quicvn.h says that outputs are written on success.
        *slot = Some(unsafe { out.assume_init() });
    }
    status
}

/// Mostly a version that means something.
pub(crate) fn version(input: &mut Unstructured<'_>) -> Result<u32> {
    let any = input.arbitrary::<u8>()?;
    Ok(*[V1.0, V2.0, 0x709a_50c4, 0xff00_001d, 0x1a2a_3a4a]
        .get(usize::from(any % 8))
        .unwrap_or(&u32::from(any / 8)))
}

pub(crate) fn versions(input: &mut Unstructured<'_>) -> Result<Vec<u32>> {
    (0..input.int_in_range(0..=4)?).map(|_| version(input)).collect()
}

/// Any bytes, or a value, block, packet or first flight made of `list`. They are on the heap with
/// no room to spare, where a sanitizer sees a read past their end.
pub(crate) fn bytes(input: &mut Unstructured<'_>, list: &[u32]) -> Result<Box<[u8]>> {
    let value: Vec<_> = list.iter().flat_map(|version| version.to_be_bytes()).collect();
    let block = [&[0x11, value.len() as u8], &value[..]].concat();
    let bytes = match input.int_in_range(0..=6)? {
        0 => value,
        1 => block,
        2 => [b"\xc0\0\0\0\0\0\0", &value[..]].concat(),
        3 => [&[0xc0], &value[..], &[0; 1200]].concat(),
        4 => SENDER.initial(&crypto(0, &hello(&block, 1200))),
        5 if list.is_empty() => b"v2,v1 alpn=h3".into(),
        5 => b"h3".into(),
        _ => input.arbitrary::<&[u8]>()?.into(),
    };
    Ok(bytes.into())
}
