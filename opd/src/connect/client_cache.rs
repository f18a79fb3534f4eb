//! Caches the Base clients that have just asked for tokens.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use lru::LruCache;
use matrika_identity::connect::client::{self, Client};
use matrika_store::sync::lock;
use matrika_store::{Database, DbResult};
use matrika_value::Time;

/// How long a client is cached. This is short, because another instance may change it meanwhile.
/// The tokens of a client that is withdrawn end at once even so, as its grants go with it.
const LIFETIME: Duration = Duration::from_secs(1);
const MAX_CLIENTS: NonZeroUsize = NonZeroUsize::new(1000).unwrap();

struct Entry {
    client: Arc<Client>,
    expires_at: Time,
}

pub struct ClientCache(Mutex<LruCache<String, Entry>>);

impl ClientCache {
    pub fn new() -> Self {
        Self(Mutex::new(LruCache::sparse(MAX_CLIENTS)))
    }

    /// Finds a client. An Advanced client is read from the database each time, so that a replaced
    /// certificate stops working at once.
    pub async fn find(
        &self,
        database: &Database,
        id: &str,
        now: Time,
    ) -> DbResult<Option<Arc<Client>>> {
        if let Some(client) = self.cached(id, now) {
            return Ok(Some(client));
        }
        let Some(client) = client::find(database, id, now).await? else {
            return Ok(None);
        };

        let client = Arc::new(client);
        if client.provider_id.is_none() {
            let entry = Entry {
                client: client.clone(),
                expires_at: now + LIFETIME,
            };
            lock(&self.0).put(id.into(), entry);
        }
        Ok(Some(client))
    }

    pub fn forget(&self, id: &str) {
        lock(&self.0).pop(id);
    }

    fn cached(&self, id: &str, now: Time) -> Option<Arc<Client>> {
        let mut entries = lock(&self.0);
        let entry = entries.get(id)?;
        (now < entry.expires_at).then(|| entry.client.clone())
    }
}
