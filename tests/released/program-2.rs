//! Frozen: a Rust program written against the second release's additions. It has to pass unchanged.
#![cfg(all(feature = "capture", feature = "fleet"))]

use std::task::Poll;
use std::time::SystemTime;

use quicvn::capture::{Attempt, CaptureError, Close, Input, Inspection, KeyLog, Tally};
use quicvn::flight::{FirstFlight, FlightError, Side, VersionProfile};
use quicvn::rollout::{self, Change, Failure, Problem, Report};
use quicvn::{
    Client, ClientConfig, Dialect, MAX_REPLY_SIZE, Reason, Server, ServerConfig, UsageError,
    Verdict, Version,
};

type Outcome = Result<(), Box<dyn std::error::Error>>;
const V1: Version = Version::V1;
const V2: Version = Version::V2;
const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data");

#[test]
fn contexts() -> Outcome {
    let (clients, servers) = (ClientConfig::new(&[V2, V1])?, ServerConfig::new(&[V2, V1])?);
    let mut client = Client::resuming(&clients, V2, 0);
    let mut server = Server::new(&ServerConfig::new(&[V1])?, V1, 0)?;
    server.reset_with(Some(&servers), client.chosen(), 0)?;
    _ = server.on_client_information(None, [])?;
    assert!(client.on_server_information(None)? == V2 && client.verified() && server.verified());
    client.reset_with(Some(&clients), None, 0);
    assert!(client.chosen() == V1 && !client.verified());

    let (mut unknown, mut buffer) = ([0; 1200], [0u8; MAX_REPLY_SIZE]);
    unknown[..2].copy_from_slice(&[0xc0, 7]);
    let answer = servers.on_datagrams([(&unknown[..], &mut buffer)], 0).next();
    assert!(matches!(answer, Some((Verdict::Negotiate(_), reply)) if reply.len() == 19));
    Ok(())
}

#[test]
fn flights() -> Outcome {
    let mut flight = FirstFlight::new();
    flight.set_tolerant(true);
    flight.feed(include_bytes!("../../c-examples/aioquic-1.bin"))?;
    assert_eq!((flight.fault(), flight.has_ech()), (None, false));
    assert!(
        [0xff00_0017, 0xface_b002].iter().all(|&v| VersionProfile::known(Version(v)).is_some())
    );

    use FlightError::*;
    let (long, frame) = (LongConnectionId { len: 21 }, ForbiddenFrame { frame_type: 8 });
    assert_eq!(
        [long, ReservedBits, NoFrames, frame, MissingParameters].map(|error| error.reason()),
        [
            "long_connection_id",
            "reserved_bits",
            "no_frames",
            "forbidden_frame",
            "missing_parameters"
        ]
    );
    assert!(!matches!(long, IllegalHello { code: _, fault: _, .. }));
    assert_eq!(Reason::MissingParameters.as_str(), "missing_parameters");
    assert_ne!(UsageError::FlightFaulty, UsageError::FlightIncomplete);
    Ok(())
}

#[test]
fn captures() -> Outcome {
    let mut keys = KeyLog::default();
    keys.add_file(format!("{DATA}/loopback/aioquic-downgrade.keys"))?;
    let input = Input::path(format!("{DATA}/loopback/aioquic-downgrade.pcapng"));
    let mut inspection = Inspection::open(vec![input], keys)?;
    let Attempt { input, time, checked, .. } = inspection.by_ref().last().unwrap()?;
    assert!(input == 0 && time > SystemTime::UNIX_EPOCH && checked);
    let tally @ Tally { used, not_quic, unreadable, attempts, checked, cut_short, .. } =
        inspection.tally();
    assert_eq!([used + not_quic, unreadable, attempts, checked, cut_short], [14, 0, 2, 1, 0]);
    assert!(!tally.is_unusable() && inspection.bytes_read() > 0);
    inspection.stop();
    let _: Option<SystemTime> = inspection.settled_until();
    assert!(matches!(inspection.poll(), Poll::Ready(None)));

    let refused = &include_bytes!("../data/forms/refused-in-initial.pcap")[..];
    let inputs = vec![Input::stream("refused", refused), Input::stream("text", &b"no capture"[..])];
    let results: Vec<_> = Inspection::open(inputs, KeyLog::default())?.collect();
    let Close { by, code, reason, .. } = results[0].as_ref().unwrap().close.clone().unwrap();
    assert!(by == Side::Server && code > 0 && reason.len() < 100);
    assert!(matches!(&results[1], Err(CaptureError::Input { name, .. }) if name == "text"));
    Ok(())
}

#[test]
fn rollouts() -> Outcome {
    let file = include_bytes!("fleet-1.toml");
    assert_eq!(rollout::guessed_encoding(file), None);
    let fleet = rollout::parse_fleet(file)?;
    let Report { problems, notes, .. } =
        rollout::check(fleet.iter().map(|(name, config)| (&name[..], config)))?;
    let Problem { example, first, second, mend, .. } = &problems[0];
    let Failure { alpn, dialect, switch, changes, .. } = example;
    let Change { group, toml, .. } = &changes[0];
    let _: (&[String], &[Vec<u8>], &Dialect, &bool) = (&notes, alpn, dialect, switch);
    assert!(first.contains(&example.first) && second.contains(&example.second) && !mend.is_empty());
    assert!(fleet.iter().any(|(name, _)| name == group) && toml.contains('='));
    Ok(())
}
