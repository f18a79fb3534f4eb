//! Keeps the Base clients that have just asked for tokens. A Base client's record never changes, but for its expiry.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use lru::LruCache;
use matrika_identity::connect::client;
use matrika_identity::connect::client::Client;
use matrika_store::sync::lock;
use matrika_store::{Database, DbResult};
use matrika_value::Time;

/// Short, since a client that has expired meanwhile is still taken for one.
const KEPT_FOR: Duration = Duration::from_secs(1);
const MOST: NonZeroUsize = NonZeroUsize::new(1000).unwrap();

pub struct Clients(Mutex<LruCache<String, (Time, Arc<Client>)>>);

impl Clients {
    pub fn new() -> Self {
        Self(Mutex::new(LruCache::sparse(MOST)))
    }

    /// An Advanced client is read each time, so that a replaced certificate stops working at once.
    pub async fn find(
        &self,
        database: &Database,
        id: &str,
        now: Time,
    ) -> DbResult<Option<Arc<Client>>> {
        if let Some((_, client)) = lock(&self.0).get(id).filter(|(until, _)| now < *until) {
            return Ok(Some(client.clone()));
        }
        let client = client::find(database, id, now).await?.map(Arc::new);
        if let Some(client) = client
            .as_ref()
            .filter(|client| client.provider_id.is_none())
        {
            lock(&self.0).put(id.into(), (now + KEPT_FOR, client.clone()));
        }
        Ok(client)
    }
}
