//! Registers the demo's OpenID Connect client.

use anyhow::Result;
use chrono::Utc;
use matrika_daemon::Config;
use matrika_identity::connect::client;
use matrika_identity::connect::client::{GrantType, Metadata};
use matrika_identity::connect::registration::{self, Application};
use secrecy::ExposeSecret;
use serde_json::{Value, json};

use super::folder::Folder;
use crate::operator::Operator;

const FILE: &str = "keys/connect-client.json";
const REDIRECT_URI: &str = "https://site.example/back";

/// Returns the client's `id`, `secret` and `redirect_uri`. The client of an earlier start is reused
/// unless it has expired.
pub async fn register(operator: &Operator, config: &Config, folder: &Folder) -> Result<Value> {
    let saved = folder.read_or_create(FILE, || "{}".into())?;
    let saved: Value = serde_json::from_str(&saved)?;
    let saved_id = saved.get("id").and_then(Value::as_str).unwrap_or_default();
    let existing = client::find(&operator.store.database, saved_id, Utc::now()).await?;
    if existing.is_some() {
        return Ok(saved);
    }

    let metadata = Metadata {
        redirect_uris: vec![REDIRECT_URI.into()],
        grant_types: vec![GrantType::AuthorizationCode, GrantType::RefreshToken],
        ..Metadata::default()
    };
    let application = Application {
        metadata,
        ..Application::default()
    };
    let registration = operator
        .store
        .perform(operator.request("demo"), async |tx| {
            registration::register(tx, &application, &config.connect).await
        })
        .await?;

    let client = json!({
        "id": registration.client.id,
        "secret": registration.secret().as_ref().map(ExposeSecret::expose_secret),
        "redirect_uri": REDIRECT_URI,
    });
    folder.write(FILE, &client.to_string())?;
    Ok(client)
}
