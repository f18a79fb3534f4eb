//! Passkeys (WebAuthn): signing in with one, and adding one. A ceremony's state travels sealed in its form.

use std::time::Duration;

use anyhow::Result;
use askama::Template;
use hyper::StatusCode;
use matrika_identity::sign_in::{Method, snapshot};
use matrika_identity::{account, passkey};
use matrika_store::secret::{Token, sha256};
use matrika_store::{Failure, Refusal};
use matrika_value::{Handle, Subject, Text};
use matrika_web::response::see_other;
use matrika_web::{Form, Page, Reply, Sealer};
use serde::Serialize;
use serde::de::DeserializeOwned;
use webauthn_rs::prelude::{Passkey, Url, Uuid, Webauthn, WebauthnBuilder};

use super::sign_in::Shown;
use super::{Flow, session};
use crate::RequestContext;

const LIFETIME: Duration = Duration::from_mins(10);

/// `None` if the identity domain is a bare address, to which no passkey can belong.
pub fn relying_party(root: &Url, name: &str) -> Option<Webauthn> {
    WebauthnBuilder::new(root.domain()?, root)
        .ok()?
        .rp_name(name)
        .build()
        .ok()
}

pub struct Ceremony {
    /// For the browser, in JSON.
    pub options: String,
    pub state: String,
}

impl Ceremony {
    /// It is good in this browser, for this account, and for this `step` alone.
    fn new(
        ctx: &RequestContext<'_>,
        step: &str,
        account_id: i64,
        (options, state): (impl Serialize, impl Serialize),
    ) -> Result<Self> {
        let state = Form::default().with("state", serde_json::to_string(&state)?);
        Ok(Self {
            options: serde_json::to_string(&options)?,
            state: Sealer(&ctx.site.key).seal(
                &purpose(ctx, step, account_id),
                &state,
                ctx.now + LIFETIME,
            ),
        })
    }

    /// The browser's answer and the state that it answers.
    fn answered<A: DeserializeOwned, S: DeserializeOwned>(
        ctx: &RequestContext<'_>,
        step: &str,
        account_id: i64,
        form: &Form,
    ) -> Option<(A, S)> {
        let state = Sealer(&ctx.site.key).open(
            &purpose(ctx, step, account_id),
            form.text("ceremony"),
            ctx.now,
        )?;
        serde_json::from_str(form.text("passkey"))
            .ok()
            .zip(serde_json::from_str(state.text("state")).ok())
    }
}

fn purpose(ctx: &RequestContext<'_>, step: &str, account_id: i64) -> String {
    format!("passkey {step} {account_id} {}", ctx.browser.fingerprint())
}

async fn keys(ctx: &RequestContext<'_>, account_id: i64) -> Result<(Vec<i64>, Vec<Passkey>)> {
    let stored = passkey::list(&ctx.site.database, account_id).await?;
    stored
        .into_iter()
        .map(|stored| Ok((stored.id, serde_json::from_value::<Passkey>(stored.public)?)))
        .collect()
}

impl Flow<'_, '_> {
    /// First the handle comes, and then the answer to the ceremony that it started.
    pub(super) async fn take_passkey(
        &mut self,
        token: &Token,
        handle: &Handle,
        form: &Form,
        shown: Shown,
    ) -> Reply {
        let (op, t) = (self.ctx.site, self.ctx.t);
        let account_id = account::find(&op.database, &Subject::Handle(handle.clone()))
            .await?
            .map_or(0, |account| account.id);
        let (ids, keys) = keys(self.ctx, account_id).await?;
        let Some(party) = op.passkeys.as_ref().filter(|_| !keys.is_empty()) else {
            return self
                .sign_in_page(Shown {
                    message: Some(t.get("no-passkey")),
                    ..shown
                })
                .await;
        };
        let answered = Ceremony::answered(self.ctx, "use", account_id, form);
        let result = answered
            .and_then(|(answer, state)| party.finish_passkey_authentication(&answer, &state).ok());
        let used = result.and_then(|result| {
            ids.into_iter()
                .zip(keys.clone())
                .find_map(|(id, mut key)| key.update_credential(&result).map(|_| (id, key)))
        });
        if let Some((id, key)) = used {
            let (record, public) = (
                self.ctx.record().with("method", "passkey"),
                serde_json::to_value(key)?,
            );
            let spend = op.store.transact(record, async |tx| {
                Ok(tx.is_first(form.text("ceremony")).await?
                    && passkey::note_use(tx, id, public).await?)
            });
            if spend.await? {
                return self
                    .admit(token, account_id, handle, &[Method::Passkey], shown)
                    .await;
            }
        }
        let message = form.get("ceremony").map(|_| t.get("wrong-passkey"));
        if message.is_some() {
            self.note_failure(handle, "wrong-credential").await?;
        }
        let ceremony = Ceremony::new(
            self.ctx,
            "use",
            account_id,
            party.start_passkey_authentication(&keys)?,
        )?;
        self.sign_in_page(Shown {
            ceremony: Some(ceremony),
            message,
            ..shown
        })
        .await
    }
}

#[derive(Template)]
#[template(path = "add_passkey.html")]
struct AddPage<'a> {
    t: Text<'a>,
    handle: &'a Handle,
    ceremony: Ceremony,
    error: Option<String>,
    name: &'a str,
    back: &'a str,
    csrf: String,
}

/// The account pages link here, since the browser ties a passkey to the site that makes it.
pub async fn add(ctx: &mut RequestContext<'_>) -> Reply {
    let (op, t) = (ctx.site, ctx.t);
    let Some((party, portal)) = op.passkeys.as_ref().zip(op.config.portald.url.as_ref()) else {
        return Ok(ctx.notice(StatusCode::NOT_FOUND, "not-found", None));
    };
    let signed_in = snapshot::in_session(
        &op.database,
        &session::token(ctx).unwrap_or_else(Token::generate),
        None,
        false,
        ctx.now,
    )
    .await?;
    let Some(account) = signed_in
        .filter(|signed_in| {
            ctx.now < signed_in.authentication.at + op.config.sign_in.fresh_lifetime
        })
        .map(|signed_in| signed_in.user.account)
    else {
        return Ok(see_other(&format!("{portal}sign-in?next=account/factors")));
    };
    ctx.update_record(|record| record.by(account.handle.as_str()));
    let (back, form) = (
        format!("{portal}account/factors"),
        ctx.browser.form(&ctx.request.body).unwrap_or_default(),
    );
    let made = Ceremony::answered(ctx, "add", account.id, &form)
        .and_then(|(answer, state)| party.finish_passkey_registration(&answer, &state).ok());
    let mut error = ctx.is_post().then(|| t.get("wrong-passkey"));
    if let Some(key) = made {
        let (name, public) = (
            form.given("name")
                .map_or_else(|| t.get("way-passkey"), Into::into),
            serde_json::to_value(&key)?,
        );
        let added = op.store.perform(ctx.record(), async |tx| {
            tx.once(form.text("ceremony"), async |tx| {
                passkey::add(tx, &account, &name, key.cred_id().as_ref(), public).await
            })
            .await
        });
        match added.await {
            Ok(()) => return Ok(see_other(&format!("{back}?done=saved"))),
            Err(Failure::Refused(refusal)) => {
                error = refusal
                    .field_errors()
                    .and_then(|faults| faults.0.first())
                    .map(|fault| t.problem(fault.problem))
            }
            Err(fault) => return Err(fault.into()),
        }
    }
    let (user, handle) = (
        Uuid::from_slice(&sha256(account.tag.as_bytes())[..16])?,
        account.handle.as_str(),
    );
    let known = keys(ctx, account.id)
        .await?
        .1
        .iter()
        .map(|key| key.cred_id().clone())
        .collect();
    let ceremony = Ceremony::new(
        ctx,
        "add",
        account.id,
        party.start_passkey_registration(user, handle, handle, Some(known))?,
    )?;
    let content = AddPage {
        t,
        handle: &account.handle,
        ceremony,
        error,
        name: form.text("name"),
        back: &back,
        csrf: ctx.browser.csrf(),
    };
    Ok(ctx.page(&Page::new(t.get("add-passkey-title"), &content).leads_to(portal)))
}
