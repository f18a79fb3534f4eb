//! Answers an `associate` request, in which a relying party asks for a shared key (section 8).

use std::time::Duration;

use aws_lc_rs::digest;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use matrika_value::Time;

use crate::association::{Algorithm, Associations, Holder};
use crate::dh::{self, Group};
use crate::{Message, ProtocolError, Version};

/// The session type in which the key is sent unencrypted.
const PLAIN: &str = "no-encryption";

#[derive(Debug, PartialEq)]
pub enum Answer {
    Associated(Message),
    /// An error that suggests the types to ask for.
    Unsupported(Message),
}

/// Issues a shared association, and answers with its handle and key.
///
/// The request must have come over TLS: with `no-encryption`, the answer holds the key itself.
pub fn answer(
    request: &Message,
    associations: &Associations,
    holder: Holder,
    now: Time,
    lifetime: Duration,
) -> Result<Answer, ProtocolError> {
    let version = request.version()?;
    let assoc_type = match version {
        Version::V1 => request.get("assoc_type").unwrap_or("HMAC-SHA1"),
        Version::V2 => request.require("assoc_type")?,
    };
    let session_type = match version {
        Version::V1 => request.get("session_type").unwrap_or(PLAIN),
        Version::V2 => request.require("session_type")?,
    };
    let Some(algorithm) = supported_algorithm(assoc_type, session_type) else {
        return Ok(Answer::Unsupported(unsupported(version)));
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
        add_encrypted_key(&mut answer, request, algorithm, &association.key)?;
    }
    Ok(Answer::Associated(answer))
}

/// Returns the association's algorithm, if it is known and the session type can carry its key.
fn supported_algorithm(assoc_type: &str, session_type: &str) -> Option<Algorithm> {
    let algorithm = assoc_type.parse().ok()?;
    let is_supported = session_type == PLAIN || session_type == dh_session_type(algorithm);
    is_supported.then_some(algorithm)
}

/// The Diffie-Hellman session type whose hash is as long as the algorithm's key.
fn dh_session_type(algorithm: Algorithm) -> &'static str {
    match algorithm {
        Algorithm::Sha1 => "DH-SHA1",
        Algorithm::Sha256 => "DH-SHA256",
    }
}

/// Adds the key to the answer, XORed with the hash of a Diffie-Hellman secret (section 8.4.2).
fn add_encrypted_key(
    answer: &mut Message,
    request: &Message,
    algorithm: Algorithm,
    key: &[u8],
) -> Result<(), ProtocolError> {
    let their_public_key = dh::decode(request.require("dh_consumer_public")?)
        .ok_or(ProtocolError::Malformed("dh_consumer_public"))?;
    let agreed = Group::of(request)?.agree(&their_public_key)?;

    let pad = digest::digest(algorithm.digest(), &dh::btwoc(&agreed.secret));
    let encrypted: Vec<u8> = key
        .iter()
        .zip(pad.as_ref())
        .map(|(key, pad)| key ^ pad)
        .collect();

    answer.set("dh_server_public", dh::encode(&agreed.public));
    answer.set("enc_mac_key", STANDARD.encode(encrypted));
    Ok(())
}

/// Builds the error that suggests the best types that this version of OpenID has (section 8.2.4).
fn unsupported(version: Version) -> Message {
    let suggested = match version {
        Version::V1 => Algorithm::Sha1,
        Version::V2 => Algorithm::Sha256,
    };
    Message::new(version)
        .with(
            "error",
            "this pair of association and session types is not supported",
        )
        .with("error_code", "unsupported-type")
        .with("assoc_type", suggested.to_string())
        .with("session_type", dh_session_type(suggested))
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
            let group = Group::of(&Message::default()).unwrap();
            let private = BigNum::from_u32(123_456_789).unwrap();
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
            let encrypted = STANDARD.decode(answer.get("enc_mac_key").unwrap()).unwrap();
            let pad = digest::digest(hash, &dh::btwoc(&secret));
            let key: Vec<u8> = encrypted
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
