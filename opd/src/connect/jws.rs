//! Checks a JSON Web Signature (RFC 7515) that a client has made, against its JSON Web Keys.

use aws_lc_rs::signature::{
    self, RsaParameters, RsaPublicKeyComponents, UnparsedPublicKey, VerificationAlgorithm,
};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD as BASE64;
use serde_json::{Map, Value};

/// How an algorithm's signatures are checked, and with which kind of key.
enum Verifier {
    Rsa(&'static RsaParameters),
    /// An algorithm on the curve with this name.
    Curve(&'static str, &'static dyn VerificationAlgorithm),
}

/// The algorithms that we accept. None of them takes a shared secret, or no key at all.
static ALGORITHMS: [(&str, Verifier); 11] = [
    (
        "RS256",
        Verifier::Rsa(&signature::RSA_PKCS1_2048_8192_SHA256),
    ),
    (
        "RS384",
        Verifier::Rsa(&signature::RSA_PKCS1_2048_8192_SHA384),
    ),
    (
        "RS512",
        Verifier::Rsa(&signature::RSA_PKCS1_2048_8192_SHA512),
    ),
    ("PS256", Verifier::Rsa(&signature::RSA_PSS_2048_8192_SHA256)),
    ("PS384", Verifier::Rsa(&signature::RSA_PSS_2048_8192_SHA384)),
    ("PS512", Verifier::Rsa(&signature::RSA_PSS_2048_8192_SHA512)),
    (
        "ES256",
        Verifier::Curve("P-256", &signature::ECDSA_P256_SHA256_FIXED),
    ),
    (
        "ES384",
        Verifier::Curve("P-384", &signature::ECDSA_P384_SHA384_FIXED),
    ),
    (
        "ES512",
        Verifier::Curve("P-521", &signature::ECDSA_P521_SHA512_FIXED),
    ),
    ("EdDSA", Verifier::Curve("Ed25519", &signature::ED25519)),
    ("Ed25519", Verifier::Curve("Ed25519", &signature::ED25519)),
];
/// The most keys that one signature is tried with.
const MAX_KEYS: usize = 10;

pub fn algorithm_names() -> Vec<&'static str> {
    ALGORITHMS.iter().map(|(name, _)| *name).collect()
}

/// Returns the keys of a key set, or none if it is malformed.
pub fn keys_in(jwks: &Value) -> &[Value] {
    jwks.get("keys")
        .and_then(Value::as_array)
        .map_or(&[], Vec::as_slice)
}

/// A token in compact form whose signature has not been checked.
pub struct Jws<'a> {
    header: Map<String, Value>,
    pub claims: Map<String, Value>,
    signed_text: &'a str,
    signature: Vec<u8>,
}

impl<'a> Jws<'a> {
    pub fn parse(token: &'a str) -> Option<Self> {
        let (signed_text, signature) = token.rsplit_once('.')?;
        let (header, claims) = signed_text.split_once('.')?;
        Some(Self {
            header: serde_json::from_slice(&BASE64.decode(header).ok()?).ok()?,
            claims: serde_json::from_slice(&BASE64.decode(claims).ok()?).ok()?,
            signed_text,
            signature: BASE64.decode(signature).ok()?,
        })
    }

    /// Whether one of a key set's keys has made the signature.
    pub fn is_signed_by(&self, jwks: &Value) -> bool {
        let algorithm = self.header.get("alg").and_then(Value::as_str);
        let Some((_, verifier)) = ALGORITHMS.iter().find(|(name, _)| Some(*name) == algorithm)
        else {
            return false;
        };
        // We understand no extension, so a token that insists on one is not valid for us.
        if self.header.contains_key("crit") {
            return false;
        }
        let candidates = keys_in(jwks).iter().filter(|key| self.may_be_from(key));
        candidates
            .take(MAX_KEYS)
            .any(|key| self.verify(verifier, key).is_some())
    }

    fn may_be_from(&self, key: &Value) -> bool {
        let is_for_signing = key.get("use").is_none_or(|usage| usage == "sig");
        let ids = self.header.get("kid").zip(key.get("kid"));
        is_for_signing && ids.is_none_or(|(named, own)| named == own)
    }

    fn verify(&self, verifier: &Verifier, key: &Value) -> Option<()> {
        let member = |name| {
            BASE64
                .decode(key.get(name)?.as_str()?.trim_end_matches('='))
                .ok()
        };
        let message = self.signed_text.as_bytes();
        match verifier {
            Verifier::Rsa(parameters) => {
                let modulus = member("n")?;
                // Some libraries write the modulus with a leading zero.
                let n = modulus.strip_prefix(&[0]).unwrap_or(&modulus);
                let e = &member("e")?[..];
                RsaPublicKeyComponents { n, e }
                    .verify(parameters, message, &self.signature)
                    .ok()
            }
            Verifier::Curve(curve, algorithm) => {
                if key.get("crv")? != curve {
                    return None;
                }
                let point = match member("y") {
                    // The 4 marks an uncompressed point.
                    Some(y) => [vec![4], member("x")?, y].concat(),
                    None => member("x")?,
                };
                UnparsedPublicKey::new(*algorithm, point)
                    .verify(message, &self.signature)
                    .ok()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use aws_lc_rs::signature::{Ed25519KeyPair, KeyPair};
    use proptest::prelude::*;
    use serde_json::json;

    use super::*;

    fn signed(header: Value) -> (String, Value) {
        let pair = Ed25519KeyPair::from_seed_unchecked(&[7; 32]).unwrap();
        let text = format!(
            "{}.{}",
            BASE64.encode(header.to_string()),
            BASE64.encode("{}")
        );
        let token = format!("{text}.{}", BASE64.encode(pair.sign(text.as_bytes())));
        let key = json!({ "kid": "a", "crv": "Ed25519", "x": BASE64.encode(pair.public_key()) });
        (token, json!({ "keys": [key] }))
    }

    fn is_valid(token: &str, jwks: &Value) -> bool {
        Jws::parse(token).is_some_and(|jws| jws.is_signed_by(jwks))
    }

    #[test]
    fn a_signature_counts_only_under_its_own_algorithm_and_key() {
        for (header, expected) in [
            (json!({ "alg": "EdDSA" }), true),
            (json!({ "alg": "EdDSA", "kid": "a" }), true),
            (json!({ "alg": "EdDSA", "kid": "b" }), false),
            (json!({ "alg": "EdDSA", "crit": ["b64"] }), false),
            (json!({ "alg": "ES256" }), false),
            (json!({ "alg": "HS256" }), false),
            (json!({ "alg": "none" }), false),
        ] {
            let (token, jwks) = signed(header.clone());
            assert_eq!(is_valid(&token, &jwks), expected, "{header}");
        }
    }

    proptest! {
        #[test]
        fn no_altered_token_is_valid(at in 0..100_usize, text in "\\PC{0,3}") {
            let (token, jwks) = signed(json!({ "alg": "EdDSA" }));
            let mut altered = token.clone();
            altered.replace_range(at..=at, &text);
            prop_assert_eq!(is_valid(&altered, &jwks), altered == token);
        }
    }
}
