//! Gives each request one identifier, which its log lines and its row in the request log share.

use tracing::Instrument;

use crate::secret;

tokio::task_local!(static REQUEST_ID: i64);

/// Returns the current request's identifier, or a new one outside [`as_one_request`].
pub fn request_id() -> i64 {
    REQUEST_ID
        .try_with(|id| *id)
        .unwrap_or_else(|_| random_id())
}

/// Draws an identifier of 53 bits, the most that JSON parsers keep exactly in a number.
fn random_id() -> i64 {
    let random = u64::from_le_bytes(secret::random());
    (random >> (64 - 53)).cast_signed()
}

/// Runs a future so that everything it logs or records carries the same request identifier.
pub async fn as_one_request<T>(future: impl Future<Output = T>) -> T {
    let request_id = request_id();
    let span = tracing::error_span!("request", request_id);
    REQUEST_ID.scope(request_id, future.instrument(span)).await
}
