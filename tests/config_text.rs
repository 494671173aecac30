//! A configuration as one line of text.

use proptest::prelude::*;
use quicvn::*;

const V1: Version = Version::V1;
const V2: Version = Version::V2;

fn server(text: &str) -> String {
    text.parse::<ServerConfig>().map_or_else(|error| format!("! {error}"), |ok| ok.to_string())
}

#[test]
fn letter_case_and_white_space_do_not_matter() {
    for text in [
        "v2,v1 fully_deployed=v1 prefer=client grease=false",
        "V2 , V1\tPREFER=Client Fully_Deployed=0x00000001 grease=OFF",
        "\u{feff} v2,\u{a0}v1\r\n  fully_deployed=v1\r\n prefer=client  grease=no\r\n",
        "v2,v1 fully_deployed= v1 prefer = client grease =no",
        "6b3343cf ,1 offered=v2, v1 fully_deployed=v1 prefer=client switch=deployed grease=false",
    ] {
        assert_eq!(server(text), "v2,v1 fully_deployed=v1 prefer=client grease=false");
    }
    assert_eq!(server("v1 fully_deployed= alpn=None"), "v1 fully_deployed=none");
    assert_eq!(server("v1 fully_deployed= prefer=client"), "v1 fully_deployed=none prefer=client");
    assert_eq!(server("22,35,029"), "0x00000022,0x00000035,0x00000029");
    assert_eq!(server("v1 dialect=Both grease=yes"), "v1 dialect=both");
    assert_eq!(server("v2,v1 offered=v1"), "v2,v1 offered=v1 fully_deployed=v1");
}

#[test]
fn a_mistake_names_the_word_and_the_fix() {
    for (text, words) in [
        ("", "start with its versions"),
        ("offered=v1", "start with its versions"),
        ("v2 v1", "\"v1\" stands alone"),
        ("v2,v1 prefer client", "\"prefer client\" stands alone"),
        ("v2,v1,", "comma with nothing after"),
        ("v2,v1, prefer=client", "comma with nothing after"),
        ("v2,v1 alpn=h3, grease=no", "alpn: \"h3,\" has a comma with nothing after"),
        ("v2,,v1", "comma with nothing before"),
        ("v1 alpn=h3:v1+", "+ with nothing after"),
        ("v2,v1;", "\"v1;\""),
        ("2,1", "write v2"),
        ("v1,29", "draft-29"),
        ("v1 prefer=\"\\", r#""\"\\""#),
        ("v1 original=v1", "\"original\" is not an option"),
        ("v1 prefer=me", "prefer: \"me\""),
        ("v1 grease=maybe", "grease: \"maybe\""),
        ("v1 grease=no GREASE=no", "grease is given twice"),
        ("v1 offered=v2", "offered version v2"),
        ("v1 compatibility=v1", "v1:v2"),
        ("v1 alpn=old=v1", "\"old=v1\""),
        ("v1 alpn=h%3", "%25"),
        ("v1 \x1b[2J\u{202e}=1", r#""\u{1b}[2J\u{202e}""#),
        (&format!("v1{}", ",v1".repeat(30_000)), "more than 64 versions"),
        (&format!("v1 compatibility=1:3{}", ",1:3".repeat(9000)), "more than 8192 pairs"),
        (&format!("v1 alpn=h3{}", ",h3".repeat(9000)), "more than 256 protocols"),
        (&format!("v1 alpn={}", "h".repeat(256)), "256 bytes"),
        (&"v1,".repeat(400_000), "1200000 bytes"),
    ] {
        assert!(server(text).starts_with('!') && server(text).contains(words), "{}", server(text));
    }
    let error = "v1 prefer=client".parse::<ClientConfig>().unwrap_err();
    assert!(error.to_string().contains("use one of original, switch"));
}

#[test]
fn a_version_is_not_taken_for_a_protocol() {
    for slip in ["V1", "0x00000001", "1", "6B3343CF", "v2draft", "0xff00001d", "draft-28"] {
        let text = format!("v2,v1,v2-draft,draft-29 alpn=h3:v2,{slip}");
        for error in [text.parse::<ServerConfig>().err(), text.parse::<ClientConfig>().err()] {
            assert!(error.unwrap().to_string().contains("h3:v1+v2"), "{slip}");
        }
    }
    assert!(server("v1 alpn=h3:v1,0xface parse_only=face").contains("h3:v1+v2"));
    for name_of_another in ["v1 alpn=h3:v1,a,face", "v1 alpn=h3,1", "v1 alpn=1,h3:v1,01:v1"] {
        assert_eq!(server(name_of_another), name_of_another);
    }
    assert_eq!(server("v1 alpn=h3:v1,%31"), "v1 alpn=h3:v1,%31");
}

#[test]
fn the_largest_configuration_is_read_back() {
    let versions = |start: u32| Vec::from_iter((start..start + 64).map(Version));
    let (acceptable, parse_only) = (versions(0x5100_0000), versions(0x5200_0000));
    let from = acceptable.iter().chain(&parse_only);
    let pairs = Vec::from_iter(from.flat_map(|&from| acceptable.iter().map(move |&to| (from, to))));
    let mut builder = ServerConfig::builder(&acceptable);
    builder.offered(&acceptable[1..]).parse_only(&parse_only).compatibility(&pairs);
    for number in 0..=255 {
        builder.alpn([&[number][..], &[0xff; 254]].concat(), Some(&acceptable));
    }
    let text = builder.build().unwrap().to_string();
    assert_eq!((pairs.len(), server(&text) == text), (MAX_PAIRS, true));
}

fn pairs() -> impl Strategy<Value = Vec<(Version, Version)>> {
    let version = || (1..40u32).prop_map(Version);
    prop::collection::vec((version(), version()), 0..3)
}

fn protocols() -> impl Strategy<Value = Vec<Vec<u8>>> {
    let word =
        prop::sample::select(&["None", "v2", "Draft-29", "0x51c0ffee", "abc", "1", "0x2"][..]);
    let name = prop_oneof![prop::collection::vec(any::<u8>(), 1..9), word.prop_map(Vec::from)];
    prop::collection::btree_set(name, 0..3).prop_map(Vec::from_iter)
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_configuration_is_read_back_from_its_text(
        pairs in pairs(),
        protocols in protocols(),
        deployed in 0..3usize,
        flags: [bool; 3],
    ) {
        let runs_on = flags[0].then_some(&[V1, Version(29)][..]);
        let (mut server, mut client) = (ServerConfig::builder(&[V2, V1]), ClientConfig::builder(&[V2, V1]));
        server.fully_deployed(&[V1, V2][..deployed]).compatibility(&pairs).grease(flags[1]);
        client.compatibility(&pairs).switch(flags[1]);
        if flags[2] {
            server.parse_only(&[Version(2)]).prefer(Prefer::Client).switch(Switch::Never);
            client.original(V1).dialect(Dialect::Draft).grease(false);
        }
        for name in &protocols {
            server.alpn(name, runs_on);
            client.alpn(name, runs_on);
        }
        let (server, client) = (server.build().unwrap(), client.build().unwrap());
        let again: (ServerConfig, ClientConfig) = (server.to_string().parse()?, client.to_string().parse()?);
        prop_assert_eq!(format!("{again:?}"), format!("{:?}", (server, client)));
    }
}
