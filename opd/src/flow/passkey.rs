//! Passkeys (WebAuthn): signing in with one, and adding one. A ceremony's state travels sealed in its form.

use std::time::Duration;

use anyhow::Result;
use askama::Template;
use hyper::StatusCode;
use matrika_identity::sign_in::{Method, seen};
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
use crate::Visit;

const LIFETIME: Duration = Duration::from_mins(10);

/// `None` if the identity domain is a bare address, to which no passkey can belong.
pub fn relying_party(root: &Url, name: &str) -> Option<Webauthn> {
    WebauthnBuilder::new(root.domain()?, root).ok()?.rp_name(name).build().ok()
}

pub struct Ceremony {
    /// For the browser, in JSON.
    pub options: String,
    pub state: String,
}

impl Ceremony {
    /// It is good in this browser, for this account, and for this `step` alone.
    fn new(
        visit: &Visit<'_>,
        step: &str,
        account_id: i64,
        (options, state): (impl Serialize, impl Serialize),
    ) -> Result<Self> {
        let state = Form::default().with("state", serde_json::to_string(&state)?);
        Ok(Self {
            options: serde_json::to_string(&options)?,
            state: Sealer(&visit.site.key).seal(&purpose(visit, step, account_id), &state, visit.now + LIFETIME),
        })
    }

    /// The browser's answer and the state that it answers.
    fn answered<A: DeserializeOwned, S: DeserializeOwned>(
        visit: &Visit<'_>,
        step: &str,
        account_id: i64,
        form: &Form,
    ) -> Option<(A, S)> {
        let state =
            Sealer(&visit.site.key).open(&purpose(visit, step, account_id), form.text("ceremony"), visit.now)?;
        serde_json::from_str(form.text("passkey")).ok().zip(serde_json::from_str(state.text("state")).ok())
    }
}

fn purpose(visit: &Visit<'_>, step: &str, account_id: i64) -> String {
    format!("passkey {step} {account_id} {}", visit.visitor.mark())
}

async fn keys(visit: &Visit<'_>, account_id: i64) -> Result<(Vec<i64>, Vec<Passkey>)> {
    let stored = passkey::list(&visit.site.database, account_id).await?;
    stored.into_iter().map(|stored| Ok((stored.id, serde_json::from_value::<Passkey>(stored.public)?))).collect()
}

impl Flow<'_, '_> {
    /// First the handle comes, and then the answer to the ceremony that it started.
    pub(super) async fn take_passkey(&mut self, token: &Token, handle: &Handle, form: &Form, shown: Shown) -> Reply {
        let (op, t) = (self.visit.site, self.visit.t);
        let account_id =
            account::find(&op.database, &Subject::Handle(handle.clone())).await?.map_or(0, |account| account.id);
        let (ids, keys) = keys(self.visit, account_id).await?;
        let Some(party) = op.passkeys.as_ref().filter(|_| !keys.is_empty()) else {
            return self.sign_in_page(Shown { message: Some(t.get("no-passkey")), ..shown }).await;
        };
        let answered = Ceremony::answered(self.visit, "use", account_id, form);
        let result = answered.and_then(|(answer, state)| party.finish_passkey_authentication(&answer, &state).ok());
        let used = result.and_then(|result| {
            ids.into_iter()
                .zip(keys.clone())
                .find_map(|(id, mut key)| key.update_credential(&result).map(|_| (id, key)))
        });
        if let Some((id, key)) = used {
            let (record, public) = (self.visit.record().with("method", "passkey"), serde_json::to_value(key)?);
            let spend = op.registry.transact(record, async |work| {
                Ok(work.is_first(form.text("ceremony")).await? && passkey::note_use(work, id, public).await?)
            });
            if spend.await? {
                return self.admit(token, account_id, handle, &[Method::Passkey], shown).await;
            }
        }
        let message = form.get("ceremony").map(|_| t.get("wrong-passkey"));
        if message.is_some() {
            self.note_failure(handle, "wrong-credential").await?;
        }
        let ceremony = Ceremony::new(self.visit, "use", account_id, party.start_passkey_authentication(&keys)?)?;
        self.sign_in_page(Shown { ceremony: Some(ceremony), message, ..shown }).await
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
pub async fn add(visit: &mut Visit<'_>) -> Reply {
    let (op, t) = (visit.site, visit.t);
    let Some((party, portal)) = op.passkeys.as_ref().zip(op.config.portald.url.as_ref()) else {
        return Ok(visit.notice(StatusCode::NOT_FOUND, "not-found", None));
    };
    let signed_in =
        seen::in_session(&op.database, &session::token(visit).unwrap_or_else(Token::generate), None, false, visit.now)
            .await?;
    let Some(account) = signed_in
        .filter(|signed_in| visit.now < signed_in.authentication.at + op.config.sign_in.fresh_lifetime)
        .map(|signed_in| signed_in.seen.account)
    else {
        return Ok(see_other(&format!("{portal}sign-in?next=account/factors")));
    };
    visit.note(|record| record.by(account.handle.as_str()));
    let (back, form) =
        (format!("{portal}account/factors"), visit.visitor.form(&visit.request.body).unwrap_or_default());
    let made = Ceremony::answered(visit, "add", account.id, &form)
        .and_then(|(answer, state)| party.finish_passkey_registration(&answer, &state).ok());
    let mut error = visit.is_post().then(|| t.get("wrong-passkey"));
    if let Some(key) = made {
        let (name, public) =
            (form.given("name").map_or_else(|| t.get("way-passkey"), Into::into), serde_json::to_value(&key)?);
        let added = op.registry.perform(visit.record(), async |work| {
            work.once(form.text("ceremony"), async |work| {
                passkey::add(work, &account, &name, key.cred_id().as_ref(), public).await
            })
            .await
        });
        match added.await {
            Ok(()) => return Ok(see_other(&format!("{back}?done=saved"))),
            Err(Failure::Refused(refusal)) => {
                error = refusal.faults().and_then(|faults| faults.0.first()).map(|fault| t.problem(fault.problem))
            }
            Err(fault) => return Err(fault.into()),
        }
    }
    let (user, handle) = (Uuid::from_slice(&sha256(account.tag.as_bytes())[..16])?, account.handle.as_str());
    let known = keys(visit, account.id).await?.1.iter().map(|key| key.cred_id().clone()).collect();
    let ceremony =
        Ceremony::new(visit, "add", account.id, party.start_passkey_registration(user, handle, handle, Some(known))?)?;
    let content = AddPage {
        t,
        handle: &account.handle,
        ceremony,
        error,
        name: form.text("name"),
        back: &back,
        csrf: visit.visitor.csrf(),
    };
    Ok(visit.page(&Page::new(t.get("add-passkey-title"), &content).leads_to(portal)))
}
