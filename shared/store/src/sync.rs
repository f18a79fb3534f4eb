//! Locks on what one process keeps in memory.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic elsewhere cannot leave these queues and caches unusable, so a poisoned lock is taken as it is.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
