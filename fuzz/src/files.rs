//! Text and files that users hand over.

use std::sync::LazyLock;

use quicvn::capture::{Inspection, KeyLog};
use quicvn::{Switch, Version, rollout};

static KEYS: LazyLock<KeyLog> = LazyLock::new(|| {
    let logs = [
        include_str!("../../tests/data/loopback/aioquic-downgrade.keys"),
        include_str!("../../tests/data/loopback/ngtcp2-chacha-sll2.keys"),
        include_str!("../../tests/data/loopback/ngtcp2-rollout-false-alarm.keys"),
    ];
    KeyLog::parse(logs.concat().as_bytes()).unwrap()
});

fn assert_printable(message: impl ToString) {
    assert!(!message.to_string().contains(char::is_control));
}

/// A version's name reads back, and no message carries a control character.
pub fn words(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    match text.parse::<Version>() {
        Ok(version) => assert_eq!(version.to_string().parse(), Ok(version)),
        Err(error) => assert_printable(error),
    }
    text.parse::<Switch>().map_err(assert_printable).ok();
}

/// Attempts are numbered in order, follow earlier ones, and come before any error. Every packet
/// is counted once.
pub fn capture(data: &[u8]) {
    let Ok(mut inspection) = Inspection::new(data, KEYS.clone()) else { return };
    let attempts = inspection.by_ref().map_while(Result::ok);
    for (attempt, id) in attempts.zip(1..) {
        assert_eq!(attempt.id, id);
        assert!(attempt.follows < Some(id));
        attempt.notes.iter().for_each(assert_printable);
    }
    assert!(inspection.next().is_none());
    inspection.notes().iter().for_each(assert_printable);
    if let Some(packets) = count_packets(data) {
        let tally = inspection.tally();
        assert_eq!(tally.used + tally.not_quic + tally.unreadable, packets);
    }
}

/// The packets in whole little-endian pcap files that are joined end to end.
fn count_packets(mut data: &[u8]) -> Option<u64> {
    const MAGIC: &[u8] = b"\xd4\xc3\xb2\xa1";
    let mut packets = data.starts_with(MAGIC).then_some(0)?;
    loop {
        data = match *data {
            [] => return Some(packets),
            _ if data.starts_with(MAGIC) => data.get(24..)?,
            // The header of another format.
            [0xa1 | 0x0a, ..] | [_, _, _, 0xa1, ..] => return None,
            _ => {
                packets += 1;
                let len = u32::from_le_bytes(*data.get(8..)?.first_chunk()?);
                data.get(16..)?.get(len as usize..)?
            }
        };
    }
}

/// A key log that is taken once is taken twice over. Its last line is ended first, since one that
/// is not may be still being written.
pub fn keylog(data: &[u8]) {
    let ended = [data, b"\n"].concat();
    let (whole, growing) = (KeyLog::parse(&ended), KeyLog::parse(data));
    if whole.is_ok() {
        growing.and(KeyLog::parse(&ended.repeat(2))).unwrap();
    }
}

/// Any fleet that reads can be checked, and no message carries a control character.
pub fn fleet(data: &[u8]) {
    let checked = rollout::parse_fleet(data).and_then(|fleet| {
        let small = fleet.iter().filter(|(_, config)| config.acceptable().len() <= 4).take(4);
        rollout::check(small.map(|(name, config)| (name.as_str(), config)))
    });
    match checked {
        Ok(report) => report.failures.iter().for_each(|failure| assert_printable(&failure.mend)),
        Err(error) => assert_printable(error),
    }
}
