//! Frozen: a Rust program written against the first release. It has to pass unchanged.
#![cfg(all(feature = "capture", feature = "fleet"))]

use quicvn::capture::{Attempt, CaptureError, Finding, Information, Inspection, KeyLog};
use quicvn::flight::{
    FirstFlight, FlightError, InitialKeys, Side, VersionProfile, convert_datagram,
};
use quicvn::rollout::{self, Ending, Event, Failure, Forgery, Rehearsal, Report, Step};
use quicvn::{
    Client, ClientConfig, ClientConfigBuilder, ConfigError, Decision, Dialect, DropReason, Error,
    IgnoreReason, KNOWN_COMPATIBILITY, LongHeader, MAX_PAIRS, MAX_VERSIONS, NegotiationError,
    PacketError, PacketType, ParseError, Prefer, Reaction, Reason, Server, ServerConfig,
    ServerConfigBuilder, Switch, TransportParameter, UsageError, Verdict, Version,
    VersionInformation, VersionList, VersionNegotiation, find_information,
};

type Outcome = Result<(), Box<dyn std::error::Error>>;
const V1: Version = Version::V1;
const V2: Version = Version::V2;

fn spelled<T: ToString>(members: impl IntoIterator<Item = T>) -> String {
    members.into_iter().map(|member| member.to_string()).collect::<Vec<_>>().join(" ")
}

#[test]
fn words_and_traits() {
    fn value<T: Clone + Eq + std::fmt::Debug + Send + Sync>() {}
    fn shared<T: Clone + std::fmt::Debug + Send + Sync>() {}
    value::<(ConfigError, ParseError, Error, NegotiationError, UsageError, PacketError)>();
    value::<(FlightError, VersionProfile, InitialKeys, Attempt, Report, Step, Ending)>();
    shared::<(Client, ClientConfig, ClientConfigBuilder, FirstFlight, KeyLog)>();
    shared::<(Server, ServerConfig, ServerConfigBuilder)>();
    const { assert!(MAX_VERSIONS >= 64 && MAX_PAIRS >= 8192) };
    const { assert!(FirstFlight::DEFAULT_LIMIT >= 16384 && FirstFlight::MAX_LIMIT >= 65536) };

    assert_eq!(spelled([V1, V2, Version::V2_DRAFT, Version::DRAFT_29]), "v1 v2 v2-draft draft-29");
    assert_eq!(spelled([Dialect::Rfc, Dialect::Draft, Dialect::Both]), "rfc draft both");
    assert_eq!(spelled([Prefer::Server, Prefer::Client]), spelled([Side::Server, Side::Client]));
    assert_eq!(spelled([Switch::Deployed, Switch::Any, Switch::Never]), "deployed any never");
    use {DropReason as D, IgnoreReason as I, PacketType as P, Reason::*};
    assert_eq!(
        spelled([P::Initial, P::ZeroRtt, P::Handshake, P::Retry]),
        "initial 0rtt handshake retry"
    );
    assert_eq!(
        spelled([D::ShortHeader, D::Truncated, D::VersionNegotiation, D::TooSmall]),
        "short_header truncated version_negotiation too_small"
    );
    assert_eq!(
        spelled([I::Malformed, I::ConnectionId, I::AlreadyReacted, I::TooLate, I::ListsOriginal]),
        "malformed connection_id already_reacted too_late lists_original"
    );
    let parsing = [MalformedParameters, DuplicateParameter, MalformedInformation, ZeroVersion];
    let client = [MissingInformation, ChosenNotOffered, ChosenMismatch, EmptyAvailable, Downgrade];
    let server = [ChosenNotAvailable, NoApplicationProtocol, DecisionChanged];
    assert_eq!(
        spelled([&parsing[..], &client, &server].concat()),
        "malformed_parameters duplicate_parameter malformed_information zero_version \
         missing_information chosen_not_offered chosen_mismatch empty_available downgrade \
         chosen_not_available no_application_protocol decision_changed"
    );
    assert_eq!("ANY".parse::<Switch>().map(Switch::as_str), Ok("any"));
    assert_eq!("v2".parse::<Version>().map(u32::from), Ok(0x6b33_43cf));
    assert!(Version::reserved(Version::from(5).0).is_reserved());
}

#[test]
fn codecs() -> Outcome {
    let (information, mut out) = (VersionInformation::new(V1, &[V2, V1]), Vec::new());
    information.encode(&mut out)?;
    let VersionInformation { chosen, available } = VersionInformation::decode(&out)?;
    assert!(chosen == V1 && available.contains(V2) && available.iter().eq([V2, V1]));
    assert_eq!((available.len(), available.is_empty()), (2, false));
    assert_eq!((available.as_bytes(), information.encoded_len()), (Some(&out[4..]), 12));

    let (parameter, mut out) =
        (TransportParameter { dialect: Dialect::Rfc, information }, Vec::new());
    parameter.encode(&mut out)?;
    assert_eq!(
        (find_information(&out, Dialect::Both)?, parameter.encoded_len()),
        (Some(parameter), 14)
    );

    let versions = VersionList::from(&[V1]);
    let (packet, mut out) =
        (VersionNegotiation { first_byte: 0xc0, dcid: b"a", scid: b"", versions }, Vec::new());
    packet.encode(&mut out)?;
    assert_eq!((VersionNegotiation::decode(&out)?, packet.encoded_len()), (packet, 12));
    assert_eq!(LongHeader::decode(&out)?.encoded_len(), 8);
    assert_eq!(LongHeader::decode(b"\x40"), Err(PacketError::ShortHeader));
    assert_eq!(packet.encode(&mut &mut [0; 4][..]), Err(UsageError::BufferTooSmall { needed: 12 }));
    Ok(())
}

#[test]
fn a_restart() -> Outcome {
    let mut builder = ClientConfig::builder(&[V2, V1]);
    builder.original(V2).switch(true).compatibility(KNOWN_COMPATIBILITY).alpn("h3", None);
    let clients = builder.dialect(Dialect::Both).grease(false).build()?;
    assert!(clients.versions().eq([V2, V1]) && clients.original() == V2);
    let mut builder = ServerConfig::builder(&[V1]);
    builder.offered(&[V1]).fully_deployed(&[V1]).parse_only(&[Version::DRAFT_29]);
    builder.prefer(Prefer::Client).switch(Switch::Any).compatibility(&[]).alpn(b"h3", Some(&[V1]));
    let servers = builder.dialect(Dialect::Draft).grease(true).build()?;
    assert_eq!([servers.acceptable(), servers.offered(), servers.fully_deployed()], [[V1]; 3]);

    let (mut client, mut datagram, mut out) = (Client::new(&clients, 0), [0; 1200], Vec::new());
    client.reset(1);
    let header = LongHeader { first_byte: 0, version: client.original(), dcid: b"d", scid: b"s" };
    header.encode(&mut &mut datagram[..])?;
    match servers.on_datagram(&datagram, 0) {
        Verdict::Negotiate(packet) => packet.encode(&mut out)?,
        Verdict::Accept(_) | Verdict::Drop(_) => panic!(),
    }
    assert!(servers.version_negotiation(&datagram, 0)?.versions.contains(V1));
    match client.on_version_negotiation(&out, b"d", b"s")? {
        Reaction::Restart(version) => assert_eq!(version, client.information().chosen),
        Reaction::Ignore(_) | Reaction::Abort(_) => panic!(),
    }

    let mut server = Server::new(&servers, servers.parse_only()[0], 0)?;
    assert_eq!(server.on_client_information(None, [])?, Decision::Incompatible);
    server.reset(client.chosen(), 0)?;
    out.clear();
    client.transport_parameter().encode(&mut out)?;
    let decision = server.on_transport_parameters(&out, client.alpn())?;
    assert_eq!(decision, Decision::Proceed { version: V1, alpn: Some(b"h3") });
    assert_eq!((server.chosen(), server.negotiated(), server.error()), (V1, Some(V1), None));
    assert!(server.information().is_some() && server.may_resume(V1) && client.may_resume(V1));
    assert!(server.admits(client.version_for(PacketType::Initial), PacketType::Initial));
    assert!(client.admits(server.version_for(PacketType::Initial), PacketType::Initial));

    client.on_packet(V1, PacketType::Initial, true)?;
    out.clear();
    server.transport_parameter()?.encode(&mut out)?;
    assert_eq!(Some(client.on_transport_parameters(&out)?), client.negotiated());
    match client.on_server_information(Some(b"")) {
        Err(Error::Negotiation(error)) => {
            assert_eq!((error.code(), error.reason()), (8, Reason::MalformedInformation))
        }
        Err(Error::Usage(_)) | Ok(_) => panic!(),
    }
    assert!(client.error().is_some());
    Ok(())
}

#[test]
fn flights() -> Outcome {
    let text = include_str!("../data/rfc9001-a2.hex");
    let mut datagram = hex::decode(text.split_whitespace().collect::<String>())?;
    let mut profile = VersionProfile::new(Version(7), b"salt")?;
    profile.set_labels(b"k", b"i", b"h")?;
    profile.set_type_bits([3, 2, 1, 0])?;
    profile.set_retry_key([0; 16], [0; 12]);
    assert_eq!(profile.packet_type(profile.type_bits(PacketType::Retry) << 4), PacketType::Retry);
    assert_eq!((profile.version(), profile.retry_tag(b"", b"")?.len()), (Version(7), 16));

    let mut flight = FirstFlight::new();
    flight.set_limit(4096)?;
    flight.add_profile(profile);
    let error = flight.feed(&datagram[..99]).unwrap_err();
    assert_eq!((error, error.reason(), error.code()), (FlightError::Truncated, "truncated", None));
    flight.reset();
    convert_datagram(&mut datagram, V2)?;
    flight.convert(&mut datagram, Version(7), &[(V2, Version(7))])?;
    assert!(flight.feed(&datagram)? && flight.is_complete() && flight.alpn().eq([b"alpn"]));
    assert_eq!(
        (flight.version(), flight.server_name()),
        (Some(Version(7)), Some(&b"example.com"[..]))
    );
    assert_eq!([flight.scid(), flight.token()], [Some(&[][..]); 2]);
    assert!(flight.client_hello().is_some() && flight.transport_parameters().is_some());
    let keys =
        VersionProfile::known(V1).unwrap().initial_keys(flight.dcid().unwrap(), Side::Client);
    assert_eq!([keys.secret[0], keys.key[0], keys.iv[0], keys.hp[0]], [0xc0, 0x1f, 0xfa, 0x9f]);
    let mut server = Server::new(&ServerConfig::new(&[V1])?, V1, 0)?;
    assert_eq!(server.on_first_flight(&flight)?, Decision::Proceed { version: V1, alpn: None });
    Ok(())
}

#[test]
fn captures() -> Outcome {
    let keys = KeyLog::parse(include_bytes!("../data/loopback/aioquic-downgrade.keys"))?;
    let file = &include_bytes!("../data/loopback/aioquic-downgrade.pcapng")[..];
    let mut inspection = Inspection::new(file, keys)?;
    let Attempt { id, packet, chosen, version_negotiation, notes, .. } =
        inspection.next().unwrap()?;
    assert_eq!(
        (id, packet, chosen, version_negotiation, notes),
        (1, 1, Some(V2), vec![vec![V1]], vec![])
    );
    let last = inspection.next().unwrap()?;
    assert_eq!(
        (last.follows, last.negotiated, last.hello, last.retry),
        (Some(1), Some(V1), true, false)
    );
    assert!(
        last.client.ip() == last.server.ip() && last.alpn == [b"h3"] && last.server_name.is_some()
    );
    let Information { dialect, chosen, available, .. } = last.client_information.unwrap();
    assert_eq!((dialect, chosen, available), (Dialect::Rfc, V1, vec![V2, V1]));
    assert!(
        last.server_information.is_some() && matches!(last.errors[..], [Finding::Violation(_)])
    );
    assert!(
        inspection.notes().is_empty() && Finding::NoCommonVersion.reason() == "no_common_version"
    );
    assert!(matches!(
        Inspection::new(&b""[..], KeyLog::default()),
        Err(CaptureError::NotCapture { .. })
    ));
    Ok(())
}

#[test]
fn rollouts() -> Outcome {
    let Step { action, acceptable, offered, fully_deployed, wait, .. } =
        rollout::plan(&[V1], &[V2])?.remove(0);
    assert_eq!((acceptable, offered, fully_deployed), (vec![V2, V1], vec![V1], vec![V1]));
    assert!(wait && !action.is_empty());

    let fleet = rollout::parse_fleet(include_bytes!("fleet-1.toml"))?;
    assert_eq!(spelled(fleet.iter().map(|group| &group.0)), "old edge.canary a spare");
    let Report { failures, exposed, .. } =
        rollout::check(fleet.iter().map(|(name, config)| (&name[..], config)))?;
    let Failure { versions, original, first, second, reason, message, mend, .. } = &failures[0];
    assert_eq!(
        (&first[..], &second[..], *reason, exposed),
        ("old", "edge.canary", "downgrade", vec![V2])
    );
    assert!(versions.contains(original) && !message.is_empty() && !mend.is_empty());

    let (client, server, mut seen) = (ClientConfig::new(&[V2, V1])?, &fleet[0].1, String::new());
    let rehearsal = Rehearsal::new(&client, server).restart_at(server);
    let ending = rehearsal.forge(Forgery::VersionNegotiation(&[V1])).play(|event| match event {
        Event::FirstFlight { version: V1, information: _ } => seen.push('f'),
        Event::VersionNegotiation { versions: _, forged: true, ignored: Some(_) } => seen.push('v'),
        Event::Reply { version: V1, information: _, alpn: None } => seen.push('r'),
        _ => {}
    });
    assert_eq!((ending, &seen[..]), (Ending::Negotiated(V1), "fvr"));
    let forged = |forgery| rehearsal.forge(forgery).play(|_| {});
    assert!(matches!(forged(Forgery::ServerHeader(V2)), Ending::ClientClosed(_)));
    assert_eq!(forged(Forgery::ClientHeader(V2)), Ending::Stalled);
    assert!(!matches!(ending, Ending::NoCommonVersion | Ending::ServerClosed(_)));
    Ok(())
}
