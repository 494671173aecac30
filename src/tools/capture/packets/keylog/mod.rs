//! TLS secrets in the SSLKEYLOGFILE format, from files that may still grow and from captures.

mod lines;
mod store;

use std::fs::File;
use std::hash::BuildHasher;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::{fmt, format, string::String, vec::Vec};

use foldhash::quality::RandomState;
use quicvn_datagrams::CaptureError;

use crate::capture::tally::counted;
use crate::flight::Side;
use lines::{Entry, Lines};
pub(crate) use store::Owner;
use store::Store;

/// Secrets from earlier blocks of a capture are kept until this many have followed them.
const GENERATION: usize = 100_000;
/// A file with no entry in this many bytes is not a key log.
const MOST_WITHOUT_ENTRY: u64 = 16 << 20;
/// How many secrets may be tried in vain in one capture, where the client random should have been
/// shown and where it is hidden. Each search may spend a quarter of what is left. A thousand tries
/// take about 4 ms.
const VAIN_TRIES: [usize; 2] = [40_000, 200_000];
/// How many are tried for a hidden random even when that is spent.
const LEAST_TRIES: usize = 16;

/// The secrets that open Handshake packets, and so the servers' Version Information.
#[derive(Clone, Default)]
pub struct KeyLog {
    /// Those that were given, then the newer and the older generation of embedded ones.
    stores: [Store; 3],
    hasher: RandomState,
    files: Vec<LogFile>,
    edition: u64,
    vain_tries: [usize; 2],
}

#[derive(Clone)]
struct LogFile {
    path: Option<PathBuf>,
    /// Whether more may be written to it.
    grows: bool,
    lines: Lines,
}

impl KeyLog {
    /// Reads a key log in UTF-8 or UTF-16. Lines that cannot be read are skipped and noted.
    ///
    /// # Errors
    ///
    /// [`CaptureError::NotKeyLog`] if there are no other lines.
    pub fn parse(file: &[u8]) -> Result<Self, CaptureError> {
        let mut log = Self::default();
        log.add(LogFile { path: None, grows: false, lines: Lines::default() }, file)?;
        Ok(log)
    }

    /// Adds the secrets in a file, as [`parse`](Self::parse) reads them. An inspection also reads
    /// what is appended to the file later. Less than the file's size is kept in memory.
    ///
    /// # Errors
    ///
    /// Those of `parse`, and [`CaptureError::Io`].
    pub fn add_file(&mut self, path: impl Into<PathBuf>) -> Result<(), CaptureError> {
        let path = path.into();
        let file = File::open(&path)?;
        let grows = file.metadata()?.is_file();
        self.add(LogFile { path: Some(path), grows, lines: Lines::default() }, file)
    }

    fn add(&mut self, mut log: LogFile, reader: impl Read) -> Result<(), CaptureError> {
        self.read(&mut log.lines, reader)?;
        if log.lines.is_other_text() {
            return Err(CaptureError::NotKeyLog);
        }
        self.files.push(log);
        Ok(())
    }

    fn read(&mut self, lines: &mut Lines, mut reader: impl Read) -> Result<(), CaptureError> {
        let mut buffer = [0; 16 * 1024];
        self.edition += 1;
        let mut insert = |entry: Entry<'_>| self.stores[0].insert(&self.hasher, entry);
        loop {
            match reader.read(&mut buffer) {
                Ok(0) => break,
                Ok(count) => lines.feed(&buffer[..count], &mut insert),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
            if lines.entries == 0 && lines.offset > MOST_WITHOUT_ENTRY {
                return Err(CaptureError::NotKeyLog);
            }
        }
        lines.pause(&mut insert);
        Ok(())
    }

    /// Reads what has been appended to the files. One that has shrunk has been started anew.
    pub(crate) fn refresh(&mut self) {
        let mut files = core::mem::take(&mut self.files);
        for LogFile { path, lines, .. } in files.iter_mut().filter(|log| log.grows) {
            // A file that is being replaced may be absent for a moment, and is tried again.
            let Some(mut file) = path.as_ref().and_then(|path| File::open(path).ok()) else {
                continue;
            };
            let len = file.metadata().map_or(lines.offset, |metadata| metadata.len());
            if len < lines.offset {
                *lines = Lines::default();
            }
            if len > lines.offset && file.seek(SeekFrom::Start(lines.offset)).is_ok() {
                _ = self.read(lines, file);
            }
        }
        self.files = files;
    }

    pub(crate) fn embed(&mut self, block: &[u8], starts_anew: bool) {
        if starts_anew && self.stores[1].len() >= GENERATION {
            self.stores[2] = core::mem::take(&mut self.stores[1]);
        }
        self.edition += 1;
        let mut insert = |entry: Entry<'_>| self.stores[1].insert(&self.hasher, entry);
        let mut lines = Lines::default();
        lines.feed(block, &mut insert);
        lines.pause(&mut insert);
    }

    /// A number that changes whenever secrets may have been added.
    pub(crate) fn edition(&self) -> u64 {
        self.edition
    }

    /// Whether the user has handed over secrets, or a file that is to get some.
    pub(crate) fn is_in_use(&self) -> bool {
        self.files.iter().any(|log| log.grows) || self.stores.iter().any(|it| it.len() > 0)
    }

    pub(crate) fn owner(&self, client_random: &[u8; 32]) -> Owner {
        self.hasher.hash_one(client_random)
    }

    /// Whether one of a connection's secrets `opens` a packet. `None` if it has none.
    pub(crate) fn try_own(
        &mut self,
        owner: Owner,
        sender: Side,
        mut opens: impl FnMut(&[u8]) -> bool,
    ) -> Option<bool> {
        let mut results =
            self.stores.iter_mut().filter_map(|it| it.try_own(owner, sender, &mut opens));
        results.next().map(|first| first || results.any(|opened| opened))
    }

    /// Searches the servers' secrets that have opened nothing yet. The random that they are filed
    /// under is `hidden` by Encrypted Client Hello, and in a capture that lacks the ClientHello.
    pub(crate) fn try_unclaimed(
        &mut self,
        outer: Option<Owner>,
        hidden: bool,
        mut opens: impl FnMut(&[u8]) -> bool,
    ) -> Option<Owner> {
        let spent = &mut self.vain_tries[usize::from(hidden)];
        let share = VAIN_TRIES[usize::from(hidden)].saturating_sub(*spent) / 4;
        let (most, mut tries) = (share.max(if hidden { LEAST_TRIES } else { 0 }), 0);
        let found = self.stores.iter_mut().find_map(|store| {
            store.search(outer, most, |secret| {
                tries += 1;
                opens(secret)
            })
        });
        *spent += if found.is_some() { 0 } else { tries };
        found
    }

    pub(crate) fn notes(&self) -> impl Iterator<Item = String> {
        self.files.iter().filter_map(|LogFile { path, lines, .. }| {
            let (first, count) = lines.skipped()?;
            let name = path.as_ref().map(|path| format!(" {path:?}")).unwrap_or_default();
            let count = counted(count, "line");
            Some(format!(
                "{count} of the key log{name} could not be read, the first is line {first}"
            ))
        })
    }
}

impl fmt::Debug for KeyLog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KeyLog").finish_non_exhaustive()
    }
}
