//! The reading thread: several inputs, and live ones.

use std::io::{self, Cursor, Write};
use std::{fs, process};

use flate2::{Compression, write::GzEncoder};

use super::*;
use crate::Input;

fn timed(seconds: impl IntoIterator<Item = u32>) -> Vec<u8> {
    pcap(RAW_IP, seconds.into_iter().map(|time| record(time, &datagram(&time.to_be_bytes()), 0)))
}

/// Reads files with these contents, which it names in the reverse order.
fn read_files(test: &str, contents: impl IntoIterator<Item = Vec<u8>>) -> Seen {
    let folder = std::env::temp_dir().join(format!("quicvn-{test}-{}", process::id()));
    fs::create_dir_all(&folder).unwrap();
    let write = |(number, bytes)| {
        let path = folder.join(format!("ring{number}"));
        fs::write(&path, bytes).unwrap();
        Input::path(path)
    };
    let mut inputs: Vec<_> = contents.into_iter().enumerate().map(write).collect();
    inputs.reverse();
    let seen = drain(Source::spawn(inputs, |_| Ok(())).unwrap());
    fs::remove_dir_all(folder).unwrap();
    seen
}

fn seconds(seen: &Seen) -> Vec<u64> {
    seen.times.iter().map(|time| time / SECOND).collect()
}

#[test]
fn a_ring_with_more_files_than_descriptors_is_merged_by_time() {
    // The ring has wrapped, and each file overlaps the next two.
    let files = (0..1500).map(|n| (n + 700) % 1500 * 3).map(|at| timed([at, at + 4, at + 8]));
    let seen = read_files("ring", files);
    assert!(seen.errors.is_empty() && seen.times.len() == 4500 && seen.times.is_sorted());
}

#[test]
fn too_many_overlapping_files_come_late_but_whole() {
    let seen = read_files("overlap", (0..1100).map(|n| timed([n, 5000 + n])));
    assert!(seen.errors.is_empty() && seen.times.len() == 2200);
}

#[test]
fn equal_times_go_by_name() {
    let files = (0..12).map(|number| pcap(RAW_IP, [record(5, &datagram(&[number]), 0)]));
    assert_eq!(read_files("ties", files).payloads.concat(), Vec::from_iter(0..12));
}

#[test]
fn bad_files_are_named_and_lose_nothing_else() {
    let mut cut = timed([2, 4, 6]);
    cut.pop();
    let seen = read_files("bad", [timed([1, 3, 5, 7]), cut, b"notes".into(), timed([])]);
    assert_eq!(seconds(&seen), [1, 2, 3, 4, 5, 7]);
    let [notes, cut] = &seen.errors[..] else { panic!("{:?}", seen.errors) };
    assert!(
        notes.contains("ring2: this is not a pcap") && cut.contains("ring1: the capture is cut")
    );
}

#[test]
fn streams_are_merged_too_and_unwanted_payloads_are_counted() {
    let stream = |first| Input::stream("-", Cursor::new(timed((first..9000).step_by(2))));
    let keep = |payload: &[u8]| if payload[2] < 0x12 { Ok(()) } else { Err(Skip::Unwanted) };
    let seen = drain(Source::spawn(vec![stream(1), stream(0)], keep).unwrap());
    assert_eq!(seconds(&seen), Vec::from_iter(0..0x1200));
    assert_eq!(seen.skipped, [super::Skip::Unwanted; 9000 - 0x1200]);
}

/// Half a record follows each whole one, as when a writer's buffer ends anywhere.
fn trickle(reader: io::PipeReader, mut writer: impl Write) {
    let mut source = Source::spawn(vec![Input::stream("-", reader)], |_| Ok(())).unwrap();
    assert!(source.is_live() && matches!(source.next_event(), Some(Event::Idle)));
    let (capture, record_len) = (timed(0..4), 48);
    let (start, rest) = capture.split_at(24 + record_len / 2);
    writer.write_all(start).unwrap();
    for (piece, number) in rest.chunks(record_len).zip(1..) {
        writer.write_all(piece).and_then(|()| writer.flush()).unwrap();
        let came = (0..300).find_map(|_| match source.next_event() {
            Some(Event::Datagram(datagram)) => Some(datagram.frame),
            _ => None,
        });
        assert_eq!(came, Some(number));
    }
    drop(writer);
    assert!(drain(source).errors.is_empty());
}

#[test]
fn a_live_pipe_yields_each_packet_without_waiting_for_the_next() {
    let (reader, writer) = io::pipe().unwrap();
    trickle(reader, writer);
    let (reader, writer) = io::pipe().unwrap();
    trickle(reader, GzEncoder::new(writer, Compression::fast()));
}

#[test]
#[should_panic = "the reader's own"]
fn a_panic_on_the_thread_does_not_pass_for_the_end() {
    let input = Input::stream("-", Cursor::new(timed([1])));
    drain(Source::spawn(vec![input], |_| panic!("the reader's own")).unwrap());
}
