//! Answers a provider that asks for a shared key (section 8).

use std::time::Duration;

use aws_lc_rs::digest;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use matrika_value::Time;

use crate::association::{Algorithm, Associations, Holder};
use crate::dh::{self, Group};
use crate::{Message, ProtocolError, Version};

const PLAIN: &str = "no-encryption";

#[derive(Debug, PartialEq)]
pub enum Answer {
    Associated(Message),
    /// An error that suggests the types to ask for.
    Unsupported(Message),
}

/// The request must have come over TLS: with `no-encryption`, the answer holds the key itself.
pub fn answer(
    request: &Message,
    associations: &Associations,
    holder: Holder,
    now: Time,
    lifetime: Duration,
) -> Result<Answer, ProtocolError> {
    let version = request.version()?;
    let (assoc_type, session_type) = match version {
        Version::V1 => (
            request.get("assoc_type").unwrap_or("HMAC-SHA1"),
            request.get("session_type").unwrap_or(PLAIN),
        ),
        Version::V2 => (
            request.require("assoc_type")?,
            request.require("session_type")?,
        ),
    };
    let algorithm = match (assoc_type.parse(), session_type) {
        (Ok(algorithm @ Algorithm::Sha1), "DH-SHA1" | PLAIN)
        | (Ok(algorithm @ Algorithm::Sha256), "DH-SHA256" | PLAIN) => algorithm,
        _ => return Ok(Answer::Unsupported(unsupported(version))),
    };
    let association = associations.issue(algorithm, Some(holder), now, lifetime);
    let mut answer = Message::new(version)
        .with("assoc_handle", &association.handle)
        .with("assoc_type", algorithm.to_string())
        .with("expires_in", lifetime.as_secs().to_string());
    if version == Version::V2 || session_type != PLAIN {
        answer.set("session_type", session_type);
    }
    if session_type == PLAIN {
        answer.set("mac_key", STANDARD.encode(&association.key));
    } else {
        let theirs = dh::decode(request.require("dh_consumer_public")?)
            .ok_or(ProtocolError::Malformed("dh_consumer_public"))?;
        let agreed = Group::of(request)?.agree(&theirs)?;
        let pad = digest::digest(algorithm.digest(), &dh::btwoc(&agreed.secret));
        let hidden: Vec<u8> = association
            .key
            .iter()
            .zip(pad.as_ref())
            .map(|(key, pad)| key ^ pad)
            .collect();
        answer.set("dh_server_public", dh::encode(&agreed.public));
        answer.set("enc_mac_key", STANDARD.encode(hidden));
    }
    Ok(Answer::Associated(answer))
}

fn unsupported(version: Version) -> Message {
    let (assoc_type, session_type) = if version == Version::V2 {
        ("HMAC-SHA256", "DH-SHA256")
    } else {
        ("HMAC-SHA1", "DH-SHA1")
    };
    Message::new(version)
        .with(
            "error",
            "this pair of association and session types is not supported",
        )
        .with("error_code", "unsupported-type")
        .with("assoc_type", assoc_type)
        .with("session_type", session_type)
}

#[cfg(test)]
mod tests {
    use openssl::bn::BigNum;

    use super::*;
    use crate::testing::{associations, message, now};

    fn ask(request: &Message) -> Result<Answer, ProtocolError> {
        let holder = Holder {
            address: [192, 0, 2, 1].into(),
            certificate: None,
        };
        answer(
            request,
            &associations(),
            holder,
            now(),
            Duration::from_hours(24),
        )
    }

    #[test]
    fn both_sides_of_an_exchange_get_one_key() {
        for (bits, hash) in [
            ("1", &digest::SHA1_FOR_LEGACY_USE_ONLY),
            ("256", &digest::SHA256),
        ] {
            let (group, private) = (
                Group::of(&Message::default()).unwrap(),
                BigNum::from_u32(123_456_789).unwrap(),
            );
            let request = message(&format!(
                "assoc_type=HMAC-SHA{bits}\nsession_type=DH-SHA{bits}"
            ))
            .with(
                "dh_consumer_public",
                dh::encode(&group.public_key(&private).unwrap()),
            );
            let Ok(Answer::Associated(answer)) = ask(&request) else {
                panic!()
            };

            let secret = group
                .power(
                    &dh::decode(answer.get("dh_server_public").unwrap()).unwrap(),
                    &private,
                )
                .unwrap();
            let hidden = STANDARD.decode(answer.get("enc_mac_key").unwrap()).unwrap();
            let pad = digest::digest(hash, &dh::btwoc(&secret));
            let key: Vec<u8> = hidden
                .iter()
                .zip(pad.as_ref())
                .map(|(a, b)| a ^ b)
                .collect();
            assert_eq!(
                key,
                associations()
                    .shared(answer.get("assoc_handle").unwrap(), now())
                    .unwrap()
                    .key
            );
        }
    }

    #[test]
    fn other_types_get_a_suggestion_and_no_echo() {
        for pair in [
            "HMAC-SHA1\nsession_type=DH-SHA256",
            "HMAC-SHA256\nsession_type=DH-SHA1",
            "is_valid:true\nsession_type=no-encryption",
        ] {
            let Ok(Answer::Unsupported(error)) = ask(&message(&format!("assoc_type={pair}")))
            else {
                panic!("{pair}")
            };
            let fields =
                ["error_code", "assoc_type", "session_type"].map(|key| error.get(key).unwrap());
            assert_eq!(fields, ["unsupported-type", "HMAC-SHA256", "DH-SHA256"]);
            assert!(!error.to_key_value().contains("is_valid"));
        }
    }

    #[test]
    fn version_one_may_leave_both_types_out() {
        let Ok(Answer::Associated(answer)) = ask(&Message::new(Version::V1)) else {
            panic!()
        };
        assert_eq!(
            answer.fields().map(|(key, _)| key).collect::<Vec<_>>(),
            ["assoc_handle", "assoc_type", "expires_in", "mac_key"]
        );
        assert_eq!(
            ask(&message("assoc_type=HMAC-SHA1")),
            Err(ProtocolError::Missing("session_type"))
        );
    }
}
