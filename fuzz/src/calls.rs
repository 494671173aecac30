//! Arbitrary sequences of calls through the C interface.

use std::ffi::CString;
use std::mem::MaybeUninit;
use std::ptr::null_mut;

use arbitrary::{Result, Unstructured};
use quicvn_c::*;

use crate::handles::{Handles, bytes, output, version, versions};

/// No call panics, and a caller's mistake changes no context.
pub fn c_calls(data: &[u8]) {
    let (mut input, mut handles) = (Unstructured::new(data), Handles::default());
    while !input.is_empty() {
        let before = handles.state();
        // SAFETY: each pointer is NULL, or has the length that goes with it.
        let Ok(status) = (unsafe { call(&mut handles, &mut input) }) else { return };
        assert_ne!(status, QUICVN_ERR_INTERNAL);
        assert!(!(1..100).contains(&status) || handles.state() == before);
    }
}

#[rustfmt::skip]
unsafe fn call(h: &mut Handles, input: &mut Unstructured<'_>) -> Result<quicvn_status> {
    let (function, flags): (u8, u8) = input.arbitrary()?;
    let (v, list) = (version(input)?, versions(input)?);
    let mut data = bytes(input, &list)?;
    let (yes, small, null) = (flags & 1 == 1, u32::from(flags >> 1) % 8, flags >> 4 == 15);
    let mut buffer = vec![0u8; usize::from(flags).pow(2) % 131].into_boxed_slice();
    let mut tokens = Box::<[quicvn_bytes]>::new_uninit_slice(small as usize);
    let text = CString::new(data.split(|&byte| byte == 0).next().unwrap_or_default()).unwrap();
    let pairs: Vec<_> = list.windows(2).map(|two| quicvn_pair { from: two[0], to: two[1] }).collect();

    let (p, n) = (if null { null_mut() } else { data.as_mut_ptr() }, data.len());
    let (l, count, t) = (list.as_ptr(), list.len(), text.as_ptr());
    let (out, room, slots) = (buffer.as_mut_ptr(), buffer.len(), tokens.as_mut_ptr().cast::<quicvn_bytes>());
    let alpn = &quicvn_bytes { data: c"h3".as_ptr().cast(), len: 2 };
    let id = || quicvn_bytes { data: p, len: n };
    let header = quicvn_header { first_byte: flags, version: v, dcid: id(), scid: id() };
    macro_rules! o { () => { (flags != 7).then_some(&mut MaybeUninit::uninit()).map_or(null_mut(), MaybeUninit::as_mut_ptr) } }
    macro_rules! r { ($handle:ident) => { h.$handle.as_deref() } }
    macro_rules! m { ($handle:ident) => { h.$handle.as_deref_mut() } }
    macro_rules! free { ($free:ident, $handle:ident) => {{ $free(h.$handle.take()); QUICVN_OK }} }

    Ok(unsafe { match function % 96 {
        0 => output(&mut h.client_builder, |made| quicvn_client_builder_new(l, count, made)),
        1 => quicvn_client_builder_original(m!(client_builder), v),
        2 => quicvn_client_builder_switch(m!(client_builder), yes),
        3 => quicvn_client_builder_compatibility(m!(client_builder), pairs.as_ptr(), pairs.len()),
        4 => quicvn_client_builder_alpn(m!(client_builder), p, n, l, count),
        5 => quicvn_client_builder_dialect(m!(client_builder), small),
        6 => quicvn_client_builder_grease(m!(client_builder), yes),
        7 => output(&mut h.client_config, |made| quicvn_client_config_new(r!(client_builder), made, o!())),
        8 => output(&mut h.client, |made| quicvn_client_new(r!(client_config), v, made)),
        9 => quicvn_client_reset(m!(client), v),
        10 => quicvn_client_original(r!(client), o!()),
        11 => quicvn_client_information(r!(client), out, room, o!()),
        12 => quicvn_client_transport_parameter(r!(client), out, room, o!()),
        13 => quicvn_client_alpn(r!(client), slots, small as usize, o!()),
        14 => quicvn_client_on_version_negotiation(m!(client), p, n, p, n * usize::from(yes), p, 0, o!()),
        15 => quicvn_client_on_packet(m!(client), v, small, yes),
        16 => quicvn_client_on_server_information(m!(client), yes, p, n, o!()),
        17 => quicvn_client_on_transport_parameters(m!(client), p, n, o!()),
        18 => quicvn_client_admits(r!(client), v, small, o!()),
        19 => quicvn_client_version_for(r!(client), small, o!()),
        20 => quicvn_client_may_resume(r!(client), v, o!()),
        21 => quicvn_client_error(r!(client), o!()),
        22 => output(&mut h.server_builder, |made| quicvn_server_builder_new(l, count, made)),
        23 => quicvn_server_builder_offered(m!(server_builder), l, count),
        24 => quicvn_server_builder_fully_deployed(m!(server_builder), l, count),
        25 => quicvn_server_builder_parse_only(m!(server_builder), l, count),
        26 => quicvn_server_builder_prefer(m!(server_builder), small),
        27 => quicvn_server_builder_switch(m!(server_builder), small),
        28 => quicvn_server_builder_compatibility(m!(server_builder), pairs.as_ptr(), pairs.len()),
        29 => quicvn_server_builder_alpn(m!(server_builder), p, n, l, count),
        30 => quicvn_server_builder_dialect(m!(server_builder), small),
        31 => quicvn_server_builder_grease(m!(server_builder), yes),
        32 => output(&mut h.server_config, |made| quicvn_server_config_new(r!(server_builder), made, o!())),
        33 => quicvn_server_config_on_datagram(r!(server_config), p, n, v, out, room, o!()),
        34 => quicvn_server_config_version_negotiation(r!(server_config), p, n, v, out, room, o!()),
        35 => output(&mut h.server, |made| quicvn_server_new(r!(server_config), v, v, made)),
        36 => quicvn_server_reset(m!(server), v, v),
        37 => quicvn_server_on_client_information(m!(server), yes, p, n, alpn, small as usize % 2, o!()),
        38 => quicvn_server_on_transport_parameters(m!(server), p, n, alpn, usize::from(yes), o!()),
        39 => quicvn_server_on_first_flight(m!(server), r!(flight), o!()),
        40 => quicvn_server_information(r!(server), out, room, o!()),
        41 => quicvn_server_transport_parameter(r!(server), out, room, o!()),
        42 => quicvn_server_admits(r!(server), v, small, o!()),
        43 => quicvn_server_version_for(r!(server), small, o!()),
        44 => quicvn_server_may_resume(r!(server), v, o!()),
        45 => quicvn_server_error(r!(server), o!()),
        46 => output(&mut h.flight, |made| quicvn_flight_new(made)),
        47 => quicvn_flight_reset(m!(flight)),
        48 => quicvn_flight_set_limit(m!(flight), usize::from(flags) * 300),
        49 => quicvn_flight_add_profile(m!(flight), r!(profile)),
        50 => quicvn_flight_feed(m!(flight), p, n, o!()),
        51 => quicvn_flight_version(r!(flight), o!()),
        52 => quicvn_flight_get(r!(flight), small, o!()),
        53 => quicvn_flight_alpn(r!(flight), slots, small as usize, o!()),
        54 => quicvn_flight_error(r!(flight), o!()),
        55 => quicvn_flight_convert(r!(flight), p, n, v, pairs.as_ptr(), pairs.len()),
        56 => quicvn_convert_datagram(p, n, v),
        57 => output(&mut h.profile, |made| quicvn_profile_new_known(v, made)),
        58 => output(&mut h.profile, |made| quicvn_profile_new(v, p, n, made, o!())),
        59 => quicvn_profile_set_labels(m!(profile), t, t, t, o!()),
        60 => quicvn_profile_set_type_bits(m!(profile), flags >> 6, flags >> 4 & 3, flags >> 2 & 3, flags & 7, o!()),
        61 => quicvn_profile_set_retry_key(m!(profile), p, n, p, n.min(12)),
        62 => quicvn_profile_type_bits(r!(profile), small, o!()),
        63 => quicvn_profile_packet_type(r!(profile), flags, o!()),
        64 => quicvn_profile_initial_keys(r!(profile), p, n, small, o!()),
        65 => quicvn_profile_retry_tag(r!(profile), p, n, p, n, o!()),
        66 => quicvn_version_parse(t, o!(), o!()),
        67 => quicvn_information_decode(p, n, o!(), o!()),
        68 => quicvn_information_find(p, n, small, o!(), o!(), o!()),
        69 => quicvn_information_encode(v, l, count, out, room, o!()),
        70 => quicvn_transport_parameter_encode(small, v, l, count, out, room, o!()),
        71 => quicvn_header_decode(p, n, o!()),
        72 => quicvn_header_encode(&header, out, room, o!()),
        73 => quicvn_version_negotiation_decode(p, n, o!()),
        74 => quicvn_version_negotiation_encode(&header, l, count, out, room, o!()),
        75 if yes => free!(quicvn_client_builder_free, client_builder),
        75 => free!(quicvn_server_builder_free, server_builder),
        76 => free!(quicvn_client_config_free, client_config),
        77 => free!(quicvn_server_config_free, server_config),
        78 if yes => free!(quicvn_client_free, client),
        78 => free!(quicvn_server_free, server),
        80 => output(&mut h.client, |made| quicvn_client_new_resuming(r!(client_config), v, v, made)),
        81 => quicvn_client_reset_with(m!(client), r!(client_config).filter(|_| yes), v, v),
        82 => quicvn_server_reset_with(m!(server), r!(server_config).filter(|_| yes), v, v),
        83 => {
            let (mut replies, mut verdicts) = (Box::new_uninit_slice(2), Box::new_uninit_slice(2));
            let outputs: (*mut MaybeUninit<quicvn_reply>, *mut MaybeUninit<quicvn_verdict>) = (replies.as_mut_ptr(), verdicts.as_mut_ptr());
            quicvn_server_config_on_datagrams(r!(server_config), [id(), id()].as_ptr(), 2, v, outputs.0.cast(), outputs.1.cast())
        }
        // Over the buffer that holds its IDs.
        84 => quicvn_version_negotiation_encode(&header, l, count, p, n, o!()),
        85 => quicvn_header_encode(&header, p, n, o!()),
        86 => output(&mut h.client_config, |made| quicvn_client_config_parse(t, made, o!())),
        87 => output(&mut h.server_config, |made| quicvn_server_config_parse(t, made, o!())),
        88 if yes => quicvn_client_on_offered_list(m!(client), quicvn_version_list { data: p, count: n / 4 }, o!()),
        88 => quicvn_client_on_offered_versions(m!(client), l, count, o!()),
        89 => quicvn_client_config_versions(r!(client_config), slots.cast(), small as usize, o!()),
        90 => quicvn_server_config_acceptable(r!(server_config), slots.cast(), small as usize, o!()),
        91 if yes => quicvn_server_config_fully_deployed(r!(server_config), slots.cast(), small as usize, o!()),
        91 => quicvn_server_config_parse_only(r!(server_config), slots.cast(), small as usize, o!()),
        92 => {
            let mut placed = None;
            let status = output(&mut placed, |made| quicvn_server_init(out.cast(), room, r!(server_config), v, v, made));
            placed.into_iter().for_each(|server| quicvn_server_deinit(server));
            status
        }
        93 => {
            let mut placed = None;
            let status = output(&mut placed, |made| quicvn_client_init(out.cast(), room, r!(client_config), v, v, made));
            placed.into_iter().for_each(|client| quicvn_client_deinit(client));
            status
        }
        94 => {
            assert!(quicvn_version_constants(v).is_some() || quicvn_packet_type_of(v, flags) == 0);
            QUICVN_OK
        }
        _ if yes => free!(quicvn_flight_free, flight),
        _ => free!(quicvn_profile_free, profile),
    }})
}
