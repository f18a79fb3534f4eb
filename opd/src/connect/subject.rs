//! Derives the identifiers by which a client knows a person and their session.

use matrika_identity::Account;
use matrika_identity::connect::client::{Client, SubjectType};
use matrika_store::secret::Key;

/// Returns the `sub` claim. A pairwise one is different for each host that has clients.
pub fn sub(key: &Key, client: &Client, account: &Account) -> String {
    match client.metadata.subject_type {
        SubjectType::Pairwise => {
            let sector = client.realm.host();
            let input = format!("{sector} {}", account.tag);
            hex::encode(&key.derive("pairwise subject", input.as_bytes())[..20])
        }
        SubjectType::Public => account.tag.clone(),
    }
}

/// Returns the `sid` claim. It is different for each client, so that two clients cannot match their
/// users by it.
pub fn sid(key: &Key, session_id: i64, client_id: &str) -> String {
    let input = format!("{session_id} {client_id}");
    hex::encode(&key.derive("session", input.as_bytes())[..16])
}
