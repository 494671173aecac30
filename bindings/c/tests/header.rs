//! include/quicvn.h has to be what cbindgen writes. `make header` updates it.

use std::{env, fs, path::Path};

use quicvn::Version;

/// GCC's attribute works in every dialect of C and C++, and `_Check_return_` under MSVC's /analyze.
const NODISCARD: &str = "
/** Marks a call whose result must be looked at. */
#if defined(QUICVN_NO_NODISCARD)
#  define QUICVN_NODISCARD
#elif defined(__GNUC__) || defined(__clang__)
#  define QUICVN_NODISCARD __attribute__((__warn_unused_result__))
#elif defined(__cplusplus) && defined(_MSVC_LANG) && _MSVC_LANG >= 201703L
#  define QUICVN_NODISCARD [[nodiscard]]
#elif defined(_Check_return_)
#  define QUICVN_NODISCARD _Check_return_
#else
#  define QUICVN_NODISCARD
#endif";

#[test]
fn the_committed_header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let part = |text: &str| text.parse::<u32>().unwrap();
    config.after_includes = Some(format!(
        "\n/** The version of this header, as text. */\n\
         #define QUICVN_LIBRARY_VERSION \"{}\"\n\
         /** The version of this header, as 0xMMmmpp. */\n\
         #define QUICVN_LIBRARY_VERSION_NUMBER 0x{:02x}{:02x}{:02x}\n\n\
         /** QUIC version 1, RFC 9000. */\n\
         #define QUICVN_V1 {:#010x}u\n\
         /** QUIC version 2, RFC 9369. */\n\
         #define QUICVN_V2 {:#010x}u\n\
         /** The provisional number of version 2. */\n\
         #define QUICVN_V2_DRAFT {:#010x}u\n\
         /** Draft 29 of version 1. */\n\
         #define QUICVN_DRAFT_29 {:#010x}u\n{NODISCARD}",
        env!("CARGO_PKG_VERSION"),
        part(env!("CARGO_PKG_VERSION_MAJOR")),
        part(env!("CARGO_PKG_VERSION_MINOR")),
        part(env!("CARGO_PKG_VERSION_PATCH")),
        // cbindgen would write these in decimal.
        Version::V1.0,
        Version::V2.0,
        Version::V2_DRAFT.0,
        Version::DRAFT_29.0,
    ));
    let builder = cbindgen::Builder::new().with_config(config).with_src(root.join("src/lib.rs"));
    let mut written = Vec::new();
    builder.generate().unwrap().write(&mut written);

    // A comment of one line needs no frame of three.
    let mut header = String::new();
    let written = String::from_utf8(written).unwrap();
    let lines: Vec<_> = written.lines().collect();
    let mut rest = &lines[..];
    while let [line, others @ ..] = rest {
        rest = others;
        header += line;
        if let ("/**", [text, end, others @ ..]) = (line.trim(), rest)
            && end.trim() == "*/"
        {
            header += &format!("{} */", &text.trim()[1..]);
            rest = others;
        }
        header += "\n";
    }

    let path = root.join("../../include/quicvn.h");
    if env::var_os("QUICVN_WRITE_HEADER").is_some() {
        fs::write(&path, &header).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == header, "quicvn.h is stale; run `make header`");
}
