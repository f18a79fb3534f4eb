//! Caches the effective settings: the configured values, overridden by the parameters that staff
//! have stored in the database.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use sqlx::PgConnection;

use crate::settings::RegistrySettings;
use crate::sync::lock;
use crate::{DbResult, parameters};

/// How long a process uses its cached settings before it reads the stored parameters again.
const CACHE_LIFETIME: Duration = Duration::from_secs(2);

/// The effective settings, which follow staff's changes without a reload.
pub struct LiveSettings {
    /// The settings from the configuration alone, without staff's overrides.
    pub configured: RegistrySettings,
    cache: Mutex<Cache>,
}

struct Cache {
    settings: Arc<RegistrySettings>,
    /// When the stored parameters were last read, or `None` before the first read.
    read_at: Option<Instant>,
}

impl LiveSettings {
    pub fn new(configured: RegistrySettings) -> Arc<Self> {
        let cache = Cache {
            settings: Arc::new(configured.clone()),
            read_at: None,
        };
        Arc::new(Self {
            configured,
            cache: Mutex::new(cache),
        })
    }

    /// Returns the cached settings without using the database. They are as recent as the last
    /// operation or [`Store::refresh`](crate::Store::refresh).
    pub fn get(&self) -> Arc<RegistrySettings> {
        lock(&self.cache).settings.clone()
    }

    /// Returns the settings, after rereading the stored parameters if the cache has expired.
    pub(crate) async fn refreshed(&self, db: &mut PgConnection) -> DbResult<Arc<RegistrySettings>> {
        let read_at = lock(&self.cache).read_at;
        if read_at.is_none_or(|at| at.elapsed() > CACHE_LIFETIME) {
            let mut settings = self.configured.clone();
            parameters::apply_stored(db, &mut settings).await?;
            *lock(&self.cache) = Cache {
                settings: Arc::new(settings),
                read_at: Some(Instant::now()),
            };
        }
        Ok(self.get())
    }
}
