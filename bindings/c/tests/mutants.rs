//! For `make mutants`: runs the C tests, built beforehand, on the library that cargo has just built.

use std::{env, fs, process::Command};

#[test]
fn the_c_programs_pass() {
    let library = env::current_exe().unwrap().with_file_name("libquicvn.so");
    assert!(library.exists(), "{library:?} was not built");
    let folder = env::var_os("QUICVN_PROGRAMS").expect("make mutants sets QUICVN_PROGRAMS");
    let programs: Vec<_> = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
    assert!(!programs.is_empty());
    for program in programs {
        let done = Command::new(&program).env("LD_PRELOAD", &library).output().unwrap();
        // The loader only complains if it cannot preload the library.
        let passed = done.status.success() && done.stderr.is_empty();
        assert!(passed && done.stdout.ends_with(b"passed\n"), "{program:?}: {done:?}");
    }
}
