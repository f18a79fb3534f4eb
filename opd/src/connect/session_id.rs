//! Derives the identifier by which a client knows a session.

use matrika_store::secret::Key;

/// Returns the `sid` claim. It is different for each client, so that two clients cannot match their
/// users by it.
pub fn sid(key: &Key, session_id: i64, client_id: &str) -> String {
    let input = format!("{session_id} {client_id}");
    hex::encode(&key.derive("session", input.as_bytes())[..16])
}
