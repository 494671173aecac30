//! For `make mutants`: runs the C tests, built beforehand, on the binding as it is now.

use std::{env, fs, process::Command};

#[test]
fn the_c_programs_pass() {
    // Cargo builds no shared library for a test.
    let build = Command::new(env!("CARGO")).args(["rustc", "--crate-type=cdylib"]).status();
    assert!(build.unwrap().success());
    let library = env::current_exe().unwrap().with_file_name("libquicvn.so");
    let folder = env::var_os("QUICVN_PROGRAMS").expect("make mutants sets QUICVN_PROGRAMS");
    let programs: Vec<_> = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
    assert!(!programs.is_empty());
    for program in programs {
        let mut command = Command::new(&program);
        // They read files from the root of the repository.
        let done = command.current_dir("../..").env("LD_PRELOAD", &library).output().unwrap();
        // The loader only complains if it cannot preload the library.
        let passed = done.status.success() && done.stderr.is_empty();
        assert!(passed && done.stdout.ends_with(b"passed\n"), "{program:?}: {done:?}");
    }
}
