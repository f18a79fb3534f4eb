//! Fetches the JSON documents that clients publish: their sectors' addresses, and their keys.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use lru::LruCache;
use matrika_daemon::fetch::Fetcher;
use matrika_store::sync::lock;
use matrika_value::Time;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// Anyone can register a client, and a key set may be as large as any fetched document.
const MAX_KEY_SETS: NonZeroUsize = NonZeroUsize::new(100).unwrap();
const MAX_KEY_SET_BYTES: usize = 64_000;

#[derive(Clone)]
struct CachedKeySet {
    /// The key set, which is `null` if the last fetch failed.
    jwks: Arc<Value>,
    fetched_at: Time,
}

pub struct ClientDocuments {
    fetcher: Fetcher,
    key_sets: Mutex<LruCache<String, CachedKeySet>>,
}

impl ClientDocuments {
    pub fn new(fetcher: Fetcher) -> Self {
        Self {
            fetcher,
            key_sets: Mutex::new(LruCache::sparse(MAX_KEY_SETS)),
        }
    }

    /// Returns `None` whatever goes wrong, so that nobody learns anything about an inner network.
    pub async fn fetch<T: DeserializeOwned>(&self, uri: &str) -> Option<T> {
        let response = self
            .fetcher
            .get(&uri.parse().ok()?, "application/json")
            .await
            .ok()?;
        if !response.status.is_success() {
            return None;
        }
        let body = response
            .body
            .strip_prefix("\u{feff}".as_bytes())
            .unwrap_or(&response.body);
        serde_json::from_slice(body).ok()
    }

    /// Returns the key set at an address, from the cache if that is younger than `max_age`.
    pub async fn key_set(&self, uri: &str, max_age: Duration, now: Time) -> Arc<Value> {
        let cached = lock(&self.key_sets).get(uri).cloned();
        if let Some(cached) = cached.filter(|cached| now < cached.fetched_at + max_age) {
            return cached.jwks;
        }

        let fetched: Option<Value> = self.fetch(uri).await;
        let jwks = fetched.filter(|jwks| jwks.to_string().len() <= MAX_KEY_SET_BYTES);
        let jwks = Arc::new(jwks.unwrap_or_default());
        let entry = CachedKeySet {
            jwks: jwks.clone(),
            fetched_at: now,
        };
        lock(&self.key_sets).put(uri.into(), entry);
        jwks
    }
}
