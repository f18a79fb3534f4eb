//! The state that OpenID Connect's endpoints share.

use std::sync::Arc;

use matrika_daemon::fetch::Fetcher;

use super::client_cache::ClientCache;
use super::client_documents::ClientDocuments;
use super::keys::Keys;

pub struct Connect {
    pub(super) keys: Arc<Keys>,
    pub(super) clients: ClientCache,
    pub(super) documents: ClientDocuments,
}

impl Connect {
    pub fn new(keys: Arc<Keys>, fetcher: Fetcher) -> Self {
        Self {
            keys,
            clients: ClientCache::new(),
            documents: ClientDocuments::new(fetcher),
        }
    }
}
