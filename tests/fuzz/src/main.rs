//! Feeds libFuzzer's input to the parser that `FUZZ_PARSER` names. The daemons do not export
//! their parsers, so those are compiled in from their own files.
#![cfg(not(test))]
#![no_main]
#![expect(
    dead_code,
    unused_imports,
    reason = "only the parsing in each file is used"
)]

#[path = "../../../eppbridge/src/command.rs"]
mod command;
#[path = "../../../eppbridge/src/failure.rs"]
mod failure;
#[path = "../../../eppbridge/src/parse/mod.rs"]
mod parse;
#[path = "../../../whoisd/src/query.rs"]
mod query;
#[path = "../../../smimed/src/request/mod.rs"]
mod request;
#[path = "../../../eppbridge/src/result_code.rs"]
mod result_code;
#[path = "../../../smimed/src/smtp"]
mod smtp {
    pub mod codec;
    pub mod command;
    pub mod reply;
    pub mod session;
}
#[path = "../../../matrika/src/import"]
mod import {
    pub mod encoding;
    pub mod record;
    pub mod table;
}

use std::io::{Cursor, Read};
use std::sync::LazyLock;

use matrika_epp::dialect::Dialect;
use matrika_openid::Message;
use matrika_openid::request::{CheckId, Destination};
use matrika_registry::bulk::{Entry, Fields};
use matrika_store::settings::RegistrySettings;
use smtp::codec::{Codec, Input, MemoryBudget};
use smtp::session::{Action, Session, SessionConfig};
use tokio_util::bytes::BytesMut;
use tokio_util::codec::Decoder;

static PARSER: LazyLock<String> =
    LazyLock::new(|| std::env::var("FUZZ_PARSER").unwrap_or_default());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match PARSER.as_str() {
    "whois" => drop(query::Query::parse(&String::from_utf8_lossy(bytes))),
    "smtp" => smtp(bytes),
    "epp" => {
        parse::frame(bytes, Dialect::Fred, 32);
        parse::frame(bytes, Dialect::Ietf, 32);
    }
    "reply" => drop(matrika_epp::client::Reply::parse(bytes)),
    "openid" => openid(bytes),
    "request" => drop(request::in_signed_content(bytes, 16)),
    "import" => drop(import(bytes)),
    other => unreachable!("there is no parser {other:?}"),
});

/// Plays the input to an SMTP session, as the bytes that a client sends.
fn smtp(bytes: &[u8]) {
    let config = SessionConfig {
        hostname: "id.example".into(),
        mailboxes: vec!["v@id.example".into()],
        max_message_bytes: 500,
    };
    let mut session = Session::new(&config, [192, 0, 2, 1].into());
    let mut codec = Codec::new(100, config.max_message_bytes, MemoryBudget::new(10_000));
    let mut buffer = BytesMut::new();

    // The size of a packet varies with the input, so that lines are cut in every place.
    let packet_bytes = bytes.len() % 50 + 1;
    for packet in bytes.chunks(packet_bytes) {
        buffer.extend(packet);
        while let Ok(Some(input)) = codec.decode(&mut buffer) {
            match input {
                Input::Line(line) => {
                    let action = session.handle_command(smtp::command::parse(&line), || true);
                    if matches!(action, Action::ReadData(_)) {
                        codec.begin_data();
                    }
                }
                Input::Data(_) => assert!(session.end_transaction().is_some()),
                Input::LongLine => {}
            }
        }
    }
}

fn openid(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    matrika_openid::discovery::services(&text, "http://specs.openid.net/auth/2.0/return_to");
    for message in [Message::from_form(bytes), Message::from_key_value(&text)]
        .into_iter()
        .flatten()
    {
        assert_eq!(
            Message::from_form(message.to_form().as_bytes())
                .ok()
                .as_ref(),
            Some(&message)
        );
        if let Ok(destination) = Destination::parse(&message) {
            CheckId::parse(&message, &destination).ok();
            destination.url_with(&destination.cancel());
        }
    }
}

fn import(bytes: &[u8]) -> anyhow::Result<()> {
    let encoding = import::encoding::detect(&mut Cursor::new(bytes))?;
    let mut text = Vec::new();
    import::encoding::decode(bytes, encoding).read_to_end(&mut text)?;

    let settings = RegistrySettings::default();
    let read_entry = |values| drop(Entry::read(Fields::new(values, &settings, None)));
    if let Ok(values) = serde_json::from_slice(&text) {
        read_entry(values);
        return Ok(());
    }
    for record in import::table::Rows::new(&text, text.as_slice())? {
        if let Ok(values) = record.fields {
            read_entry(values);
        }
    }
    Ok(())
}
