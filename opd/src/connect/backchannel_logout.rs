//! Tells clients that a person's session has ended (Back-Channel Logout 1.0).

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use chrono::Utc;
use matrika_daemon::fetch::Fetcher;
use matrika_identity::connect::client::{self, Client};
use matrika_identity::connect::logout;
use matrika_store::Database;
use matrika_store::secret::Token;
use matrika_value::Time;
use matrika_web::Form;
use serde_json::{Value, json};
use url::Url;

use super::keys::{JwtKind, Keys};

const TOKEN_LIFETIME: Duration = Duration::from_mins(2);
const LOGOUT_EVENT: &str = "http://schemas.openid.net/event/backchannel-logout";

/// Sends the logout tokens that are queued in the database.
pub struct LogoutSender {
    pub database: Database,
    pub keys: Arc<Keys>,
    pub fetcher: Fetcher,
}

impl LogoutSender {
    /// Sends the next logout that is due. Returns `false` if there is none.
    pub async fn deliver_one(self: Arc<Self>) -> Result<bool> {
        let now = Utc::now();
        let Some(due) = logout::claim(&self.database, now).await? else {
            return Ok(false);
        };

        let client = client::find(&self.database, &due.client_id, now).await?;
        let is_done = if let Some(client) = &client
            && let Some(url) = logout_url(client)
        {
            self.post(client, &url, &due.claims, now).await?
        } else {
            // The client has gone or has no address, so there is nobody to tell.
            true
        };
        due.settle(&self.database, is_done).await?;
        Ok(true)
    }

    /// Posts a logout token. Returns `false` if the client failed in a way that is worth a retry.
    async fn post(&self, client: &Client, url: &Url, claims: &Value, now: Time) -> Result<bool> {
        let mut claims = claims.as_object().cloned().unwrap_or_default();
        claims.insert("jti".into(), Token::generate().expose().into());
        claims.insert("events".into(), json!({ LOGOUT_EVENT: {} }));
        let token = self
            .keys
            .sign(client, JwtKind::LogoutToken, claims, now, TOKEN_LIFETIME)
            .await?;

        let body = Form::default().with("logout_token", token).encode();
        let media_type = "application/x-www-form-urlencoded";
        let response = self.fetcher.post(url, media_type, body.into()).await;
        Ok(response.is_ok_and(|response| !response.status.is_server_error()))
    }
}

fn logout_url(client: &Client) -> Option<Url> {
    client
        .metadata
        .backchannel_logout_uri
        .as_ref()?
        .parse()
        .ok()
}
