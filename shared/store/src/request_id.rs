//! Gives each request one identifier, which its log lines and its record share.

use tracing::Instrument;

use crate::secret;

tokio::task_local!(static ID: i64);

/// The identifier of the request in hand, or else a new one. JSON's readers keep 53 bits.
pub fn request_id() -> i64 {
    ID.try_with(|id| *id)
        .unwrap_or_else(|_| (u64::from_le_bytes(secret::random()) >> 11).cast_signed())
}

/// Whatever the work logs or records gets one identifier.
pub async fn as_one_request<T>(work: impl Future<Output = T>) -> T {
    let request_id = request_id();
    ID.scope(
        request_id,
        work.instrument(tracing::error_span!("request", request_id)),
    )
    .await
}
