//! One key that signs JSON Web Tokens, in either of the two algorithms.

use anyhow::Result;
use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::KeySize;
use aws_lc_rs::signature::{
    ECDSA_P256_SHA256_FIXED, ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, KeyPair,
    RSA_PKCS1_2048_8192_SHA256, RSA_PKCS1_SHA256, RsaKeyPair, UnparsedPublicKey,
};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD as BASE64;
use matrika_identity::connect::client::Algorithm;
use matrika_identity::connect::signing_key::StoredKey;
use matrika_store::secret::sha256;
use matrika_value::Time;
use serde_json::{Value, json};

enum Pair {
    Rsa(RsaKeyPair),
    Ecdsa(EcdsaKeyPair),
}

pub struct SigningKey {
    pub algorithm: Algorithm,
    /// The key's id, which is the `kid` in tokens and in the key set.
    pub id: String,
    /// When the key starts to sign. It is published before that, so that clients can fetch it.
    pub signs_from: Time,
    pair: Pair,
}

impl SigningKey {
    /// Generates a private key, in PKCS #8.
    pub fn generate(algorithm: Algorithm) -> Result<Vec<u8>> {
        match algorithm {
            Algorithm::RS256 => {
                let pair = RsaKeyPair::generate(KeySize::Rsa2048)?;
                Ok(pair.as_der()?.as_ref().into())
            }
            Algorithm::ES256 => {
                let pair = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING)?;
                Ok(pair.to_pkcs8v1()?.as_ref().into())
            }
        }
    }

    pub fn id_of(stored: &StoredKey) -> String {
        hex::encode(&sha256(&stored.private)[..8])
    }

    pub fn parse(algorithm: Algorithm, stored: &StoredKey) -> Result<Self> {
        let pkcs8 = &stored.private;
        let pair = match algorithm {
            Algorithm::RS256 => Pair::Rsa(RsaKeyPair::from_pkcs8(pkcs8)?),
            Algorithm::ES256 => Pair::Ecdsa(EcdsaKeyPair::from_pkcs8(
                &ECDSA_P256_SHA256_FIXED_SIGNING,
                pkcs8,
            )?),
        };
        Ok(Self {
            algorithm,
            id: Self::id_of(stored),
            signs_from: stored.signs_from,
            pair,
        })
    }

    /// Returns the public key as a JSON Web Key (RFC 7517).
    pub fn jwk(&self) -> Value {
        match &self.pair {
            Pair::Rsa(pair) => {
                let public = pair.public_key();
                json!({
                    "kty": "RSA",
                    "use": "sig",
                    "alg": self.algorithm,
                    "kid": self.id,
                    "n": BASE64.encode(public.modulus().big_endian_without_leading_zero()),
                    "e": BASE64.encode(public.exponent().big_endian_without_leading_zero()),
                })
            }
            Pair::Ecdsa(pair) => {
                // An uncompressed point is one format byte, then 32 bytes for each coordinate.
                let point = pair.public_key().as_ref();
                json!({
                    "kty": "EC",
                    "use": "sig",
                    "alg": self.algorithm,
                    "kid": self.id,
                    "crv": "P-256",
                    "x": BASE64.encode(point.get(1..33).unwrap_or_default()),
                    "y": BASE64.encode(point.get(33..65).unwrap_or_default()),
                })
            }
        }
    }

    pub fn sign(&self, message: &[u8]) -> Result<Vec<u8>> {
        let random = SystemRandom::new();
        match &self.pair {
            Pair::Ecdsa(pair) => Ok(pair.sign(&random, message)?.as_ref().into()),
            Pair::Rsa(pair) => {
                let mut signature = vec![0; pair.public_modulus_len()];
                pair.sign(&RSA_PKCS1_SHA256, &random, message, &mut signature)?;
                Ok(signature)
            }
        }
    }

    pub fn has_signed(&self, message: &[u8], signature: &[u8]) -> bool {
        let public = match &self.pair {
            Pair::Rsa(pair) => {
                UnparsedPublicKey::new(&RSA_PKCS1_2048_8192_SHA256, pair.public_key().as_ref())
            }
            Pair::Ecdsa(pair) => {
                UnparsedPublicKey::new(&ECDSA_P256_SHA256_FIXED, pair.public_key().as_ref())
            }
        };
        public.verify(message, signature).is_ok()
    }
}
