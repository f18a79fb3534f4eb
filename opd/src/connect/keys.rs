//! Signs and verifies JSON Web Tokens with the keys that all instances share, and makes the next
//! key when it is due.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD as BASE64;
use matrika_identity::connect::client::{Algorithm, Client};
use matrika_identity::connect::signing_key::{self, StoredKey};
use matrika_store::Store;
use matrika_value::Time;
use serde_json::{Map, Value, json};
use strum::IntoEnumIterator;
use tokio::sync::Mutex;

use super::signing_key::SigningKey;

/// How long an instance goes on using the keys that it has read.
const CACHE_LIFETIME: Duration = Duration::from_secs(5);

#[derive(Default)]
struct Cache {
    read_at: Time,
    keys: Vec<Arc<SigningKey>>,
}

/// What a signed token is for.
#[derive(Clone, Copy)]
pub enum JwtKind {
    IdToken,
    LogoutToken,
    /// UserInfo, with the algorithm that the client has registered for it.
    Userinfo(Algorithm),
}

/// The set of published signing keys.
pub struct Keys {
    store: Store,
    /// The issuer of a token whose claims name none.
    issuer: String,
    /// How long a key is used before the next one replaces it.
    key_lifetime: Duration,
    cache: Mutex<Cache>,
}

impl Keys {
    pub fn new(store: Store, issuer: String, key_lifetime: Duration) -> Self {
        Self {
            store,
            issuer,
            key_lifetime,
            cache: Mutex::default(),
        }
    }

    /// Returns the JSON Web Key Set. The keys are read anew, so that the set has whichever key
    /// another instance signs with.
    pub async fn jwks(&self, now: Time) -> Result<Value> {
        let keys = self.published(now, Duration::ZERO).await?;
        let jwks: Vec<Value> = keys.iter().map(|key| key.jwk()).collect();
        Ok(json!({ "keys": jwks }))
    }

    /// Signs a token for a client, after adding the issuer, the audience and the times to its
    /// claims.
    pub async fn sign(
        &self,
        client: &Client,
        kind: JwtKind,
        mut claims: Map<String, Value>,
        now: Time,
        lifetime: Duration,
    ) -> Result<String> {
        let keys = self.published(now, CACHE_LIFETIME).await?;
        let (token_type, algorithm) = match kind {
            JwtKind::IdToken => ("JWT", client.metadata.id_token_signed_response_alg),
            JwtKind::LogoutToken => ("logout+jwt", client.metadata.id_token_signed_response_alg),
            JwtKind::Userinfo(algorithm) => ("JWT", algorithm),
        };
        let key = current_key(&keys, algorithm, now).context("there is no signing key")?;

        claims.entry("iss").or_insert_with(|| json!(self.issuer));
        claims.insert("aud".into(), json!(client.id));
        claims.insert("iat".into(), json!(now.timestamp()));
        claims.insert("exp".into(), json!((now + lifetime).timestamp()));

        let header = json!({ "alg": key.algorithm, "typ": token_type, "kid": key.id });
        let header = BASE64.encode(header.to_string());
        let payload = BASE64.encode(Value::from(claims).to_string());
        let message = format!("{header}.{payload}");
        let signature = BASE64.encode(key.sign(message.as_bytes())?);
        Ok(format!("{message}.{signature}"))
    }

    /// Returns the claims of a token that we signed, even if it has expired.
    pub async fn verify(&self, token: &str, now: Time) -> Result<Option<Map<String, Value>>> {
        let keys = self.published(now, CACHE_LIFETIME).await?;
        Ok(verified_claims(&keys, token))
    }

    /// Returns the published keys, from the cache if that is younger than `max_age`.
    async fn published(&self, now: Time, max_age: Duration) -> Result<Vec<Arc<SigningKey>>> {
        let mut cache = self.cache.lock().await;
        if now < cache.read_at + max_age {
            return Ok(cache.keys.clone());
        }

        let mut keys = Vec::new();
        for algorithm in Algorithm::iter() {
            for stored in self.load_and_renew(algorithm, now).await? {
                // Parsing a private key is slow, so one that is already cached is reused.
                let id = SigningKey::id_of(&stored);
                let key = match cache.keys.iter().find(|key| key.id == id) {
                    Some(key) => key.clone(),
                    None => Arc::new(SigningKey::parse(algorithm, &stored)?),
                };
                keys.push(key);
            }
        }
        *cache = Cache {
            read_at: now,
            keys: keys.clone(),
        };
        Ok(keys)
    }

    /// Reads one algorithm's published keys, after adding the next one if it is due.
    async fn load_and_renew(&self, algorithm: Algorithm, now: Time) -> Result<Vec<StoredKey>> {
        let store = &self.store;
        let stored = signing_key::published(store, algorithm, now).await?;
        if stored.last().is_some_and(|newest| now < newest.renew_at) {
            return Ok(stored);
        }

        let private =
            tokio::task::spawn_blocking(move || SigningKey::generate(algorithm)).await??;
        signing_key::add(store, algorithm, &stored, &private, now, self.key_lifetime).await?;
        Ok(signing_key::published(store, algorithm, now).await?)
    }
}

/// Picks the algorithm's newest key that has started to sign, or else its oldest.
fn current_key(
    keys: &[Arc<SigningKey>],
    algorithm: Algorithm,
    now: Time,
) -> Option<&Arc<SigningKey>> {
    let mut candidates = keys.iter().filter(|key| key.algorithm == algorithm);
    let started = candidates.clone().rfind(|key| key.signs_from <= now);
    started.or_else(|| candidates.next())
}

fn verified_claims(keys: &[Arc<SigningKey>], token: &str) -> Option<Map<String, Value>> {
    let (message, signature) = token.rsplit_once('.')?;
    let (_header, payload) = message.split_once('.')?;
    let signature = BASE64.decode(signature).ok()?;
    let payload = BASE64.decode(payload).ok()?;

    if !keys
        .iter()
        .any(|key| key.has_signed(message.as_bytes(), &signature))
    {
        return None;
    }
    serde_json::from_slice(&payload).ok()
}
