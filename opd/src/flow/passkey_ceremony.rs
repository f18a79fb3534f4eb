//! What both WebAuthn ceremonies need: the account's passkeys, and a way to carry the ceremony's
//! state, sealed, in the form that answers it.

use std::time::Duration;

use anyhow::Result;
use matrika_identity::credential::passkey;
use matrika_store::Database;
use matrika_web::{Form, Sealer};
use serde::Serialize;
use serde::de::DeserializeOwned;
use webauthn_rs::prelude::Passkey;

use crate::op::RequestContext;

const LIFETIME: Duration = Duration::from_mins(10);

/// One of an account's passkeys, with the id of its row.
pub struct StoredPasskey {
    pub id: i64,
    pub key: Passkey,
}

pub async fn load_passkeys(database: &Database, account_id: i64) -> Result<Vec<StoredPasskey>> {
    let mut passkeys = Vec::new();
    for stored in passkey::list(database, account_id).await? {
        passkeys.push(StoredPasskey {
            id: stored.id,
            key: serde_json::from_value(stored.public)?,
        });
    }
    Ok(passkeys)
}

/// The hidden fields of a form that runs a ceremony.
pub struct Ceremony {
    /// The options for the browser's WebAuthn call, in JSON.
    pub options: String,
    /// The server's state, sealed.
    pub state: String,
}

/// What a ceremony is for. Its sealed state opens only for the same purpose, in the same browser.
#[derive(Clone, Copy)]
pub enum Purpose {
    Authentication {
        account_id: i64,
    },
    /// A sign-in in which the browser offers its own passkeys, and nobody has given a handle.
    Discovery,
    Registration {
        account_id: i64,
    },
}

impl Purpose {
    /// Seals a ceremony that the WebAuthn library has started.
    pub fn seal(
        self,
        ctx: &RequestContext<'_>,
        options: &impl Serialize,
        state: &impl Serialize,
    ) -> Result<Ceremony> {
        let state = Form::default().with("state", serde_json::to_string(state)?);
        Ok(Ceremony {
            options: serde_json::to_string(options)?,
            state: Sealer(&ctx.app.key).seal(&self.label(ctx), &state, ctx.now + LIFETIME),
        })
    }

    /// Reads the browser's response, and the state that it responds to, from a submitted form.
    pub fn open<R: DeserializeOwned, S: DeserializeOwned>(
        self,
        ctx: &RequestContext<'_>,
        fields: &Form,
    ) -> Option<(R, S)> {
        let sealed = fields.text("ceremony");
        let opened = Sealer(&ctx.app.key).open(&self.label(ctx), sealed, ctx.now)?;
        let response = serde_json::from_str(fields.text("passkey")).ok()?;
        let state = serde_json::from_str(opened.text("state")).ok()?;
        Some((response, state))
    }

    fn label(self, ctx: &RequestContext<'_>) -> String {
        let browser = ctx.browser.fingerprint();
        match self {
            Self::Authentication { account_id } => format!("passkey use {account_id} {browser}"),
            Self::Discovery => format!("passkey find {browser}"),
            Self::Registration { account_id } => format!("passkey add {account_id} {browser}"),
        }
    }
}

/// Starts the ceremony that the sign-in page runs, unless this installation can have no passkeys.
pub fn offer_discovery(ctx: &RequestContext<'_>) -> Result<Option<Ceremony>> {
    let Some(webauthn) = &ctx.app.webauthn else {
        return Ok(None);
    };
    let (options, state) = webauthn.start_discoverable_authentication()?;
    Purpose::Discovery.seal(ctx, &options, &state).map(Some)
}
