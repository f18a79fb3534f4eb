//! The settings in force: the configuration's, with the parameters that staff have stored over them.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use sqlx::PgConnection;

use crate::settings::RegistrySettings;
use crate::sync::lock;
use crate::{DbResult, parameters};

/// How long a process goes on with the values that it has read.
const TRUSTED_FOR: Duration = Duration::from_secs(2);

/// The configuration's settings, with the stored parameters over them.
pub struct LiveSettings {
    pub configured: RegistrySettings,
    current: Mutex<(Option<Instant>, Arc<RegistrySettings>)>,
}

impl LiveSettings {
    pub fn new(configured: RegistrySettings) -> Arc<Self> {
        Arc::new(Self {
            current: Mutex::new((None, configured.clone().into())),
            configured,
        })
    }

    /// As of the last operation.
    pub fn get(&self) -> Arc<RegistrySettings> {
        lock(&self.current).1.clone()
    }

    pub(crate) async fn refreshed(&self, db: &mut PgConnection) -> DbResult<Arc<RegistrySettings>> {
        let read_at = lock(&self.current).0;
        if read_at.is_none_or(|at| at.elapsed() > TRUSTED_FOR) {
            let mut settings = self.configured.clone();
            parameters::apply_stored(db, &mut settings).await?;
            *lock(&self.current) = (Some(Instant::now()), settings.into());
        }
        Ok(self.get())
    }
}
