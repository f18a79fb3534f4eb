//! Puts a deadline on every wait, so that a broken test fails and names what it waited for.

use std::time::{Duration, Instant};

/// The usual deadline. It only keeps a broken test from hanging, so it suits a very busy machine.
pub const TIMEOUT: Duration = Duration::from_mins(5);

const POLL_INTERVAL: Duration = Duration::from_millis(25);
const BLOCKING_POLL_INTERVAL: Duration = Duration::from_millis(5);

/// Awaits a future, and panics if it takes longer than [`TIMEOUT`].
pub async fn wait_for<T>(what: &str, future: impl Future<Output = T>) -> T {
    wait_up_to(TIMEOUT, what, future).await
}

/// Awaits a future, and panics if it takes longer than `timeout`.
pub async fn wait_up_to<T>(timeout: Duration, what: &str, future: impl Future<Output = T>) -> T {
    match tokio::time::timeout(timeout, future).await {
        Ok(value) => value,
        Err(_) => panic!("waited {timeout:?} in vain for {what}"),
    }
}

/// Polls until `check` gives a value, for something that another process does in its own time.
pub async fn eventually<T>(what: &str, mut check: impl AsyncFnMut() -> Option<T>) -> T {
    let poll = async {
        loop {
            if let Some(found) = check().await {
                return found;
            }
            tokio::time::sleep(POLL_INTERVAL).await;
        }
    };
    wait_for(what, poll).await
}

/// Polls where awaiting is not possible, as in `Drop`. Gives `None` after [`TIMEOUT`], so that the
/// caller can clean up before it panics.
pub(crate) fn poll_blocking<T>(mut check: impl FnMut() -> Option<T>) -> Option<T> {
    let deadline = Instant::now() + TIMEOUT;
    loop {
        if let Some(found) = check() {
            return Some(found);
        }
        if Instant::now() > deadline {
            return None;
        }
        std::thread::sleep(BLOCKING_POLL_INTERVAL);
    }
}
