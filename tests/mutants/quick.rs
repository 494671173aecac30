//! The library's quick tests as one program, so that `make mutants` links once for each mutant.
#![allow(clippy::duplicate_mod, reason = "each of these is a program of its own too")]

#[path = "../batch.rs"]
mod batch;
#[path = "../client.rs"]
mod client;
#[path = "../codecs.rs"]
mod codecs;
#[path = "../config.rs"]
mod config;
#[path = "../config_text.rs"]
mod config_text;
#[path = "../conversion.rs"]
mod conversion;
#[path = "../flight.rs"]
mod flight;
#[path = "../flight_faults.rs"]
mod flight_faults;
#[path = "../reuse.rs"]
mod reuse;
#[path = "../server.rs"]
mod server;
#[path = "../vectors.rs"]
mod vectors;
