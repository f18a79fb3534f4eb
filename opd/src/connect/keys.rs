//! Signs and verifies JSON Web Tokens with the keys that all instances share, and makes the next key when it is due.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::KeySize;
use aws_lc_rs::signature::{self, EcdsaKeyPair, KeyPair, RsaKeyPair, UnparsedPublicKey};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD as BASE64;
use matrika_identity::connect::client::{Algorithm, Client};
use matrika_identity::connect::signing_key;
use matrika_identity::connect::signing_key::Stored;
use matrika_store::Store;
use matrika_store::secret::sha256;
use matrika_value::Time;
use serde_json::{Map, Value, json};
use strum::IntoEnumIterator;
use tokio::sync::Mutex;

/// How long an instance goes on signing with the keys that it has read.
const TRUSTED_FOR: Duration = Duration::from_secs(5);

enum Pair {
    Rsa(RsaKeyPair),
    Ecdsa(EcdsaKeyPair),
}

struct Key {
    algorithm: Algorithm,
    id: String,
    pair: Pair,
    signs_from: Time,
}

impl Key {
    fn generate(algorithm: Algorithm) -> Result<Vec<u8>> {
        Ok(match algorithm {
            Algorithm::RS256 => RsaKeyPair::generate(KeySize::Rsa2048)?
                .as_der()?
                .as_ref()
                .into(),
            Algorithm::ES256 => {
                EcdsaKeyPair::generate(&signature::ECDSA_P256_SHA256_FIXED_SIGNING)?
                    .to_pkcs8v1()?
                    .as_ref()
                    .into()
            }
        })
    }

    fn id_of(stored: &Stored) -> String {
        hex::encode(&sha256(&stored.private)[..8])
    }

    fn new(algorithm: Algorithm, stored: &Stored) -> Result<Self> {
        let pair = match algorithm {
            Algorithm::RS256 => Pair::Rsa(RsaKeyPair::from_pkcs8(&stored.private)?),
            Algorithm::ES256 => Pair::Ecdsa(EcdsaKeyPair::from_pkcs8(
                &signature::ECDSA_P256_SHA256_FIXED_SIGNING,
                &stored.private,
            )?),
        };
        Ok(Self {
            algorithm,
            id: Self::id_of(stored),
            pair,
            signs_from: stored.signs_from,
        })
    }

    fn jwk(&self) -> Value {
        let (kid, alg) = (&self.id, self.algorithm);
        match &self.pair {
            Pair::Rsa(pair) => {
                let [n, e] = [
                    pair.public_key()
                        .modulus()
                        .big_endian_without_leading_zero(),
                    pair.public_key()
                        .exponent()
                        .big_endian_without_leading_zero(),
                ]
                .map(|number| BASE64.encode(number));
                json!({ "kty": "RSA", "use": "sig", "alg": alg, "kid": kid, "n": n, "e": e })
            }
            Pair::Ecdsa(pair) => {
                let [x, y] = [1..33, 33..65].map(|part| {
                    BASE64.encode(pair.public_key().as_ref().get(part).unwrap_or_default())
                });
                json!({ "kty": "EC", "use": "sig", "alg": alg, "kid": kid, "crv": "P-256", "x": x, "y": y })
            }
        }
    }

    fn sign(&self, message: &[u8]) -> Result<Vec<u8>> {
        match &self.pair {
            Pair::Ecdsa(pair) => Ok(pair.sign(&SystemRandom::new(), message)?.as_ref().into()),
            Pair::Rsa(pair) => {
                let mut signed = vec![0; pair.public_modulus_len()];
                Ok(pair
                    .sign(
                        &signature::RSA_PKCS1_SHA256,
                        &SystemRandom::new(),
                        message,
                        &mut signed,
                    )
                    .map(|()| signed)?)
            }
        }
    }

    fn has_signed(&self, message: &[u8], signed: &[u8]) -> bool {
        match &self.pair {
            Pair::Rsa(pair) => UnparsedPublicKey::new(
                &signature::RSA_PKCS1_2048_8192_SHA256,
                pair.public_key().as_ref(),
            )
            .verify(message, signed)
            .is_ok(),
            Pair::Ecdsa(pair) => UnparsedPublicKey::new(
                &signature::ECDSA_P256_SHA256_FIXED,
                pair.public_key().as_ref(),
            )
            .verify(message, signed)
            .is_ok(),
        }
    }
}

pub struct Keys {
    store: Store,
    issuer: String,
    lifetime: Duration,
    known: Mutex<(Time, Vec<Arc<Key>>)>,
}

impl Keys {
    pub fn new(store: Store, issuer: String, lifetime: Duration) -> Self {
        Self {
            store,
            issuer,
            lifetime,
            known: Mutex::default(),
        }
    }

    async fn published(&self, now: Time, most_age: Duration) -> Result<Vec<Arc<Key>>> {
        let mut known = self.known.lock().await;
        if now < known.0 + most_age {
            return Ok(known.1.clone());
        }
        let mut keys = Vec::new();
        for algorithm in Algorithm::iter() {
            let mut stored = signing_key::published(&self.store, algorithm, now).await?;
            if stored.last().is_none_or(|last| last.renew_at <= now) {
                let private =
                    tokio::task::spawn_blocking(move || Key::generate(algorithm)).await??;
                signing_key::add(
                    &self.store,
                    algorithm,
                    &stored,
                    &private,
                    now,
                    self.lifetime,
                )
                .await?;
                stored = signing_key::published(&self.store, algorithm, now).await?;
            }
            for stored in &stored {
                let parsed = known
                    .1
                    .iter()
                    .find(|key| key.id == Key::id_of(stored))
                    .cloned();
                keys.push(parsed.map_or_else(|| Key::new(algorithm, stored).map(Arc::new), Ok)?);
            }
        }
        *known = (now, keys.clone());
        Ok(keys)
    }

    /// Read anew, so that it has whatever another instance signs with.
    pub async fn jwks(&self, now: Time) -> Result<Value> {
        Ok(
            json!({ "keys": Vec::from_iter(self.published(now, Duration::ZERO).await?.iter().map(|key| key.jwk())) }),
        )
    }

    /// Adds the issuer, the audience and the times.
    pub async fn sign(
        &self,
        client: &Client,
        kind: &str,
        mut claims: Map<String, Value>,
        now: Time,
        lifetime: Duration,
    ) -> Result<String> {
        let keys = self.published(now, TRUSTED_FOR).await?;
        let mut keys = keys
            .iter()
            .filter(|key| key.algorithm == client.metadata.id_token_signed_response_alg);
        let key = keys
            .clone()
            .rfind(|key| key.signs_from <= now)
            .or_else(|| keys.next())
            .context("there is no signing key")?;
        let own = [
            ("iss", json!(self.issuer)),
            ("aud", json!(client.id)),
            ("iat", json!(now.timestamp())),
            ("exp", json!((now + lifetime).timestamp())),
        ];
        claims.extend(own.map(|(name, value)| (name.into(), value)));
        let message = [
            json!({ "alg": key.algorithm, "typ": kind, "kid": key.id }),
            claims.into(),
        ]
        .map(|part| BASE64.encode(part.to_string()))
        .join(".");
        Ok(format!(
            "{message}.{}",
            BASE64.encode(key.sign(message.as_bytes())?)
        ))
    }

    /// The claims of a token that we signed, even one that has expired.
    pub async fn verify(&self, token: &str, now: Time) -> Result<Option<Map<String, Value>>> {
        let keys = self.published(now, TRUSTED_FOR).await?;
        let read = || {
            let (message, signed) = token.rsplit_once('.')?;
            let (signed, claims) = (
                BASE64.decode(signed).ok()?,
                BASE64.decode(message.split_once('.')?.1).ok()?,
            );
            keys.iter()
                .find(|key| key.has_signed(message.as_bytes(), &signed))
                .and_then(|_| serde_json::from_slice(&claims).ok())
        };
        Ok(read())
    }
}
