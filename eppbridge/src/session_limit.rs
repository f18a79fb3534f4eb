//! Limits the number of sessions that each registrar has on this instance.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use matrika_store::sync::lock;

#[derive(Default)]
pub struct SessionLimiter {
    /// The number of open sessions, by the registrar's key.
    open_sessions: Mutex<HashMap<String, usize>>,
}

/// One session's place within its registrar's limit. Dropping the permit frees the place.
pub struct SessionPermit {
    limiter: Arc<SessionLimiter>,
    registrar_key: String,
}

impl SessionLimiter {
    /// Returns a permit, unless the registrar already has `max` sessions.
    pub fn try_acquire(
        self: &Arc<Self>,
        registrar_key: String,
        max: usize,
    ) -> Option<SessionPermit> {
        let mut open_sessions = lock(&self.open_sessions);
        let count = open_sessions.entry(registrar_key.clone()).or_default();
        if *count >= max {
            return None;
        }

        *count += 1;
        Some(SessionPermit {
            limiter: self.clone(),
            registrar_key,
        })
    }
}

impl Drop for SessionPermit {
    fn drop(&mut self) {
        let mut open_sessions = lock(&self.limiter.open_sessions);
        if let Some(count) = open_sessions.get_mut(&self.registrar_key) {
            *count -= 1;
        }
    }
}
