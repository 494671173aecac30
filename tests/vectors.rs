//! Plays the decision scenarios in tests/data, and reads real clients' parameter blocks.

mod common;

use common::*;
use quicvn::*;
use serde_json::{Value, json};

fn version(text: &Value) -> Version {
    text.as_str().unwrap().parse().unwrap()
}

fn items<T>(list: &Value, each: impl Fn(&Value) -> T) -> Vec<T> {
    list.as_array().into_iter().flatten().map(each).collect()
}

fn word<T: std::str::FromStr<Err = ParseError>>(text: &Value) -> T {
    text.as_str().unwrap().parse().unwrap()
}

fn text(version: Version) -> String {
    format!("{:#010x}", version.0)
}

fn closed(error: NegotiationError) -> Value {
    json!({"close": error.code(), "reason": error.reason().as_str()})
}

/// The two builders have these options in common, but no common type.
macro_rules! shared_option {
    ($builder:ident, $key:ident, $value:ident) => {
        match $key.as_str() {
            "versions" | "acceptable" => &mut $builder,
            "dialect" => $builder.dialect(word($value)),
            "compatibility" => {
                $builder.compatibility(&items($value, |p| (version(&p[0]), version(&p[1]))))
            }
            "alpn" => items($value, Value::clone).iter().fold(&mut $builder, |b, p| {
                b.alpn(p[0].as_str().unwrap(), Some(&items(&p[1], version)))
            }),
            other => panic!("unknown option {other}"),
        }
    };
}

fn client_config(options: &Value) -> ClientConfig {
    let mut builder = ClientConfig::builder(&items(&options["versions"], version));
    for (key, value) in options.as_object().unwrap() {
        match key.as_str() {
            "original" => builder.original(version(value)),
            "switch" => builder.switch(value == true),
            _ => shared_option!(builder, key, value),
        };
    }
    builder.grease(false).build().unwrap()
}

fn server_config(options: &Value) -> ServerConfig {
    let mut builder = ServerConfig::builder(&items(&options["acceptable"], version));
    for (key, value) in options.as_object().unwrap() {
        match key.as_str() {
            "offered" => builder.offered(&items(value, version)),
            "fully_deployed" => builder.fully_deployed(&items(value, version)),
            "parse_only" => builder.parse_only(&items(value, version)),
            "prefer" => builder.prefer(word(value)),
            "switch" => builder.switch(word(value)),
            _ => shared_option!(builder, key, value),
        };
    }
    builder.grease(false).build().unwrap()
}

fn client_step(client: &mut Client, step: &Value) -> Value {
    let value = step["value"].as_str().map(bytes);
    match step["do"].as_str().unwrap() {
        "information" => json!(hex::encode(encoded(|out| client.information().encode(out)))),
        "alpn" => client.alpn().map(String::from_utf8_lossy).collect(),
        "admits" => json!(client.admits(version(&step["version"]), word(&step["type"]))),
        "version_for" => json!(text(client.version_for(word(&step["type"])))),
        "packet" => {
            let (version, crypto) = (version(&step["version"]), step["crypto"] == true);
            json!(
                client.on_packet(version, word(&step["type"]), crypto).err().map(|e| e.to_string())
            )
        }
        "version_negotiation" => match client.on_version_negotiation(&value.unwrap(), DCID, SCID) {
            Ok(it @ Reaction::Restart(version)) => json!({it.action(): text(version)}),
            Ok(it @ Reaction::Ignore(reason)) => json!({it.action(): reason.as_str()}),
            Ok(it @ Reaction::Abort(_)) => json!(it.action()),
            Err(error) => panic!("{error}"),
        },
        "server_information" => match client.on_server_information(value.as_deref()) {
            Ok(version) => json!({"negotiated": text(version)}),
            Err(Error::Negotiation(error)) => closed(error),
            Err(error) => panic!("{error}"),
        },
        other => panic!("unknown step {other}"),
    }
}

fn gate_step(config: &ServerConfig, step: &Value) -> Value {
    let mut datagram = bytes(step["value"].as_str().unwrap());
    let size = step["size"].as_u64().unwrap() as usize;
    datagram.resize(size.max(datagram.len()), 0);
    match config.on_datagram(&datagram, 0) {
        it @ Verdict::Accept(version) => json!({it.action(): text(version)}),
        it @ Verdict::Drop(reason) => json!({it.action(): reason.as_str()}),
        it @ Verdict::Negotiate(packet) => {
            json!({it.action(): hex::encode(&encoded(|out| packet.encode(out))[1..])})
        }
    }
}

fn server_step(server: &mut Server, step: &Value) -> Value {
    match step["do"].as_str().unwrap() {
        "information" => {
            let information = server.information().unwrap();
            json!(hex::encode(encoded(|out| information.encode(out))))
        }
        "admits" => json!(server.admits(version(&step["version"]), word(&step["type"]))),
        "version_for" => json!(text(server.version_for(word(&step["type"])))),
        "client_information" => {
            let value = step["value"].as_str().map(bytes);
            let alpn = items(&step["alpn"], |token| token.as_str().unwrap().to_owned());
            match server.on_client_information(value.as_deref(), alpn.iter().map(String::as_bytes))
            {
                Ok(it @ Decision::Proceed { version, alpn: None }) => {
                    json!({it.action(): text(version)})
                }
                Ok(Decision::Proceed { version, alpn }) => {
                    json!({"proceed": text(version), "alpn": alpn.map(String::from_utf8_lossy)})
                }
                Ok(it @ Decision::Incompatible) => json!(it.action()),
                Err(error) => closed(error),
            }
        }
        other => panic!("unknown step {other}"),
    }
}

fn play(scenario: &Value, mut run: impl FnMut(&Value) -> Value) {
    for step in scenario["steps"].as_array().unwrap() {
        assert_eq!(run(step), step["expect"], "{}: {step}", scenario["name"]);
    }
}

#[test]
fn client_scenarios() {
    let scenarios = json_lines(&data("client.jsonl"));
    assert_eq!(scenarios.len(), 48);
    for scenario in scenarios {
        let mut client = Client::new(&client_config(&scenario["client"]), 0);
        play(&scenario, |step| client_step(&mut client, step));
    }
}

#[test]
fn server_scenarios() {
    let scenarios = json_lines(&data("server.jsonl"));
    assert_eq!(scenarios.len(), 35);
    for scenario in scenarios {
        let config = server_config(&scenario["server"]);
        match scenario.get("chosen") {
            None => play(&scenario, |step| gate_step(&config, step)),
            Some(chosen) => {
                let mut server = Server::new(&config, version(chosen), 0).unwrap();
                play(&scenario, |step| server_step(&mut server, step));
            }
        }
    }
}

fn check_blocks(path: &std::path::Path) {
    let lines = json_lines(path);
    assert!(lines.len() > 5);
    for line in lines {
        let block = bytes(line["parameters"].as_str().unwrap());
        let found = find_information(&block, Dialect::Both).unwrap().map(|found| {
            json!({
                "dialect": found.dialect.as_str(),
                "chosen": text(found.information.chosen),
                "available": found.information.available.iter().map(text).collect::<Value>(),
            })
        });
        assert_eq!(json!(found), line["client_information"], "{}", line["file"]);
    }
}

#[test]
fn blocks_of_aioquic_and_ngtcp2() {
    check_blocks(&data("loopback/parameters.jsonl"));
}

#[test]
fn blocks_of_browsers_and_others() {
    if let Some(path) = public("parameters.jsonl") {
        check_blocks(&path);
    }
}
