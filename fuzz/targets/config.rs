#![no_main]
libfuzzer_sys::fuzz_target!(|data: &[u8]| quicvn_fuzz::config(data));
