//! Keeps an outage to two lines in the log: one when it begins, and one when it ends.

use std::fmt::Display;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use crate::sync::lock;

/// The number of this process's pools whose database is in an outage.
static UNAVAILABLE_DATABASES: AtomicUsize = AtomicUsize::new(0);

/// Remembers whether something is failing, and since when.
#[derive(Default)]
pub struct Outage(Mutex<Option<Instant>>);

impl Outage {
    /// Notes a failure, and returns whether it is the first of an outage.
    pub fn begin(&self) -> bool {
        let mut began_at = lock(&self.0);
        let is_first = began_at.is_none();
        began_at.get_or_insert_with(Instant::now);
        is_first
    }

    /// Notes a success. If that ends an outage, returns how long it lasted.
    pub fn end(&self) -> Option<Duration> {
        lock(&self.0).take().map(|began_at| began_at.elapsed())
    }
}

/// Counts as an outage of a database for as long as it exists.
pub(crate) struct DatabaseOutage(());

impl DatabaseOutage {
    pub fn begin() -> Self {
        UNAVAILABLE_DATABASES.fetch_add(1, Ordering::Relaxed);
        Self(())
    }
}

impl Drop for DatabaseOutage {
    fn drop(&mut self) {
        UNAVAILABLE_DATABASES.fetch_sub(1, Ordering::Relaxed);
    }
}

/// Tells whether the log already says that the database is unavailable.
pub fn is_database_down() -> bool {
    UNAVAILABLE_DATABASES.load(Ordering::Relaxed) > 0
}

/// Logs why a request failed. While the database is down they all do, so that is only a debug line.
pub fn log_failed_request(message: &'static str, error: &dyn Display) {
    let error = format!("{error:#}");
    if is_database_down() {
        tracing::debug!(error, "{message}");
    } else {
        tracing::error!(error, "{message}");
    }
}
