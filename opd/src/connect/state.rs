//! The state that OpenID Connect's endpoints share.

use std::sync::Arc;

use super::client_cache::ClientCache;
use super::keys::Keys;

pub struct Connect {
    pub(super) keys: Arc<Keys>,
    pub(super) clients: ClientCache,
}

impl Connect {
    pub fn new(keys: Arc<Keys>) -> Self {
        Self {
            keys,
            clients: ClientCache::new(),
        }
    }
}
