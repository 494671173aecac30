//! Values, parameter blocks and invariant packets.

use quicvn::*;

use crate::{V1, V2};

fn encoded(encode: impl FnOnce(&mut Vec<u8>) -> Result<(), UsageError>) -> Vec<u8> {
    let mut out = Vec::new();
    encode(&mut out).unwrap();
    out
}

/// What decodes encodes to the same bytes, a reply is smaller than its datagram, and neither end
/// settles on a version that it lacks.
pub fn codecs(data: &[u8]) {
    if let Ok(value) = VersionInformation::decode(data) {
        assert_eq!(encoded(|out| value.encode(out)), data);
    }
    for dialect in [Dialect::Rfc, Dialect::Draft, Dialect::Both] {
        if let Ok(Some(found)) = find_information(data, dialect) {
            let block = encoded(|out| found.encode(out));
            assert_eq!(find_information(&block, dialect), Ok(Some(found)));
        }
    }
    if let Ok(packet) = VersionNegotiation::decode(data) {
        assert_eq!(encoded(|out| packet.encode(out))[1..], data[1..]);
    }

    let servers = ServerConfig::builder(&[V2, V1]).dialect(Dialect::Both).build().unwrap();
    let mut padded = data.to_vec();
    padded.resize(data.len().max(1200), 0);
    if let Verdict::Negotiate(reply) = servers.on_datagram(&padded, 0) {
        assert!(encoded(|out| reply.encode(out)).len() < padded.len());
    }
    let mut server = Server::new(&servers, V1, 0).unwrap();
    if let Ok(Decision::Proceed { version, .. }) = server.on_transport_parameters(data, []) {
        assert!([V1, V2].contains(&version));
    }

    let mut client =
        Client::new(&ClientConfig::builder(&[V2, V1]).original(V2).build().unwrap(), 0);
    if let Ok(header) = LongHeader::decode(data) {
        assert!(data.starts_with(&encoded(|out| header.encode(out))));
        let reaction = client.on_version_negotiation(data, header.scid, header.dcid).unwrap();
        assert!(!matches!(reaction, Reaction::Restart(version) if version != V1));
    }
    if let Ok(version) = client.on_transport_parameters(data) {
        assert_eq!(version, client.chosen());
    }
}
