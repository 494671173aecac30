//! Replays the committed corpus, which holds every input that ever made a target fail.

macro_rules! replay {
    ($($target:ident),+) => {$(
        #[test]
        fn $target() {
            let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/", stringify!($target));
            let files: Vec<_> = std::fs::read_dir(folder).unwrap().map(Result::unwrap).collect();
            assert!(!files.is_empty());
            for file in files {
                println!("{}", file.path().display());
                quicvn_fuzz::$target(&std::fs::read(file.path()).unwrap());
            }
        }
    )+};
}

replay!(words, codecs, datagrams, frames, capture, keylog, fleet, config, c_calls);
