"""Test vectors from appendix A of RFC 9001 (v1) and RFC 9369 (v2)."""

V1, V2 = 1, 0x6B3343CF

# The version, the sender, and its key, IV and header protection key.
INITIAL_KEYS = [
    (
        V1,
        "client",
        (
            "1f369613dd76d5467730efcbe3b1a22d",
            "fa044b2f42a3fd3b46fb255c",
            "9f50449e04a0e810283a1e9933adedd2",
        ),
    ),
    (
        V1,
        "server",
        (
            "cf3a5331653c364c88f0f379b6067e37",
            "0ac1493ca1905853b0bba03e",
            "c206b8d9b9f0f37644430b490eeaa314",
        ),
    ),
    (
        V2,
        "client",
        (
            "8b1a0bc121284290a29e0971b5cd045d",
            "91f73e2351d8fa91660e909f",
            "45b95e15235d6f45a6b19cbcb0294ba9",
        ),
    ),
    (
        V2,
        "server",
        (
            "82db637861d55e1d011f19ea71d5d2a7",
            "dd13c276499c0249d3310652",
            "edf6d05c83121201b436e16877593c3a",
        ),
    ),
]

# The version, a Retry packet up to its tag, and the tag.
RETRIES = [
    (V1, "ff000000010008f067a5502a4262b5746f6b656e", "04a265ba2eff4d829058fb3f0f2496ba"),
    (V2, "cf6b3343cf0008f067a5502a4262b5746f6b656e", "c8646ce8bfe33952d955543665dcc7b6"),
]

# The version, a 1-RTT secret, and the next one (A.5).
SECRET = "9ac312a7f877468ebe69422748ad00a15443f18203a07d6060f688f30f21632b"
KEY_UPDATES = [
    (V1, SECRET, "1223504755036d556342ee9361d253421a826c9ecdf3c7148684b36b714881f9"),
    (V2, SECRET, "c69374c49e3d2a9466fa689e49d476db5d0dfbc87d32ceeaa6343fd0ae4c7d88"),
]

V2_SALT = bytes.fromhex("0dede3def700a6db819381be6e269dcbf9bd2ed9")
V2_RETRY_KEY = bytes.fromhex("8fb4b01b56ac48e260fbcbcead7ccc92")
V2_RETRY_NONCE = bytes.fromhex("d86969bc2d7c6d9990efb04a")
