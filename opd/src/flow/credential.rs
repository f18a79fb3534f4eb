//! Checks what the person offers as proof, within the three tries.

use anyhow::Result;
use matrika_identity::sign_in::attempt::{Credential, Verdict};
use matrika_identity::sign_in::{Method, pending};
use matrika_identity::{account, identification};
use matrika_store::Failure;
use matrika_store::secret::Token;
use matrika_value::{Handle, Subject};
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};

use super::ask::Named;
use super::sign_in::Shown;
use super::way::Way;
use super::{Flow, session};

impl Flow<'_, '_> {
    pub(super) async fn take_credential(&mut self, token: &Token, form: &Form) -> Reply {
        let way = form.text("method").parse().unwrap_or(Way::Password);
        let mut shown = Shown { way: Some(way), handle: form.text("handle").into(), ..Shown::default() };
        if let Some(asked) = self.asked_code().filter(|_| form.get("code").is_some()) {
            return self.take_code(token, form, asked, shown).await;
        }
        shown.secret_missing = way.needs_password() && form.text("password").is_empty();
        let handle = match self.ask.protocol.named(self.visit.site).await? {
            Named::Handle(handle) => Some(handle),
            Named::Not | Named::Unanswerable => self.visit.site.urls.typed_handle(form.text("handle")),
        };
        let Some(handle) = handle else { return self.sign_in_page(Shown { handle_missing: true, ..shown }).await };
        match (way, &self.visit.site.desk) {
            (Way::Sms, _) => self.send_code(token, &handle, false, shown).await,
            (Way::Passkey, _) => self.take_passkey(token, &handle, form, shown).await,
            (Way::Certificate, Some(desk)) => Ok(desk.ask(
                &self.visit.visitor,
                &self.page_url(token),
                &Form::default().with("handle", &handle),
                self.visit.now,
            )),
            _ => self.try_credential(token, &handle, Credential::Password(form.text("password").into()), shown).await,
        }
    }

    /// The browser is back from the listener that asks for a certificate.
    pub(super) async fn take_certificate(&mut self, token: &Token) -> Reply {
        let (visit, proof) = (&*self.visit, self.visit.query.text("certificate"));
        let (record, name) = (visit.record().with("step", "certificate"), format!("proof {proof}"));
        // A reload is no further try.
        if !visit.site.registry.transact(record, async |work| work.is_first(&name).await).await? {
            return self.advance().await;
        }
        let presented = visit
            .site
            .desk
            .as_ref()
            .and_then(|desk| desk.read(&visit.visitor, &self.page_url(token), proof, visit.now));
        let typed = presented.as_ref().map_or("", |presented| presented.carried.text("handle"));
        let shown = Shown { way: Some(Way::Certificate), handle: typed.into(), ..Shown::default() };
        match typed.parse().ok().zip(presented.and_then(|presented| presented.certificate)) {
            Some((handle, der)) => self.try_credential(token, &handle, Credential::Certificate(der), shown).await,
            None => self.sign_in_page(Shown { message: Some(visit.t.get("no-certificate")), ..shown }).await,
        }
    }

    pub(super) async fn try_credential(
        &mut self,
        token: &Token,
        handle: &Handle,
        credential: Credential,
        shown: Shown,
    ) -> Reply {
        let (op, t, kind) = (self.visit.site, self.visit.t, <&str>::from(&credential));
        if shown.secret_missing {
            return self.sign_in_page(shown).await;
        }
        self.visit.note(|record| record.with("method", kind));
        let Some(left) = pending::take_try(&op.database, token, op.config.sign_in.tries).await? else {
            return self.give_up().await;
        };
        let verdict = session::attempt(self.visit, handle).check(&op.registry, &credential).await;
        if !matches!(verdict, Ok(Verdict::Wrong)) {
            pending::return_try(&op.database, token).await?;
        }
        match verdict? {
            Verdict::Right { account_id, method: Method::Password } if shown.way == Some(Way::TwoFactors) => {
                self.second_step(token, account_id, handle, shown).await
            }
            Verdict::Right { account_id, method } => {
                let after_password =
                    shown.asks_for_code && self.asked_code().is_some_and(|asked| asked.is_second_factor);
                self.admit(
                    token,
                    account_id,
                    handle,
                    &Vec::from_iter(after_password.then_some(Method::Password).into_iter().chain([method])),
                    shown,
                )
                .await
            }
            Verdict::Wrong => {
                if let Some(ticket) = self.first_password(handle, &credential).await? {
                    return Ok(see_other(&ticket));
                }
                self.note_failure(handle, "wrong-credential").await?;
                let message = Some(format!(
                    "{} {}",
                    t.get(&format!("wrong-{kind}")),
                    t.count("tries-left", left.unsigned_abs().into())
                ));
                if left == 0 { self.give_up().await } else { self.sign_in_page(Shown { message, ..shown }).await }
            }
            Verdict::Throttled(wait) => {
                self.note_failure(handle, "throttled").await?;
                self.sign_in_page(Shown {
                    message: Some(t.count("sign-in-throttled", wait.as_secs() / 60 + 1)),
                    throttled: true,
                    ..shown
                })
                .await
            }
        }
    }

    /// Opens the session, unless the person has chosen to need more than this.
    pub(super) async fn admit(
        &mut self,
        token: &Token,
        account_id: i64,
        handle: &Handle,
        methods: &[Method],
        shown: Shown,
    ) -> Reply {
        match session::open(self.visit, token, account_id, handle, methods).await? {
            true => self.go_to_page().await,
            false if methods == [Method::Password] => self.second_step(token, account_id, handle, shown).await,
            false => Ok(self.step(token, Way::Password, "needs-two-factors")),
        }
    }

    /// On the way to the account pages, the password that came in two halves leads to choosing one's own.
    async fn first_password(&mut self, handle: &Handle, credential: &Credential) -> Result<Option<String>> {
        let (Credential::Password(joined), true, op) = (credential, self.ask.scope.is_portal, self.visit.site) else {
            return Ok(None);
        };
        // Someone who has forgotten their password must not use up the guesses at its replacement.
        if account::find(&op.database, &Subject::Handle(handle.clone())).await?.is_some() {
            return Ok(None);
        }
        let record = self.visit.record().with("step", "first-password");
        match op.registry.perform(record, async |work| identification::redeem(work, handle, joined).await).await {
            Ok(ticket) => Ok(Some(format!("{}activate?ticket={}", self.ask.realm, ticket.expose()))),
            Err(Failure::Refused(_)) => Ok(None),
            Err(fault) => Err(fault.into()),
        }
    }

    /// People type their password into the wrong field, so a handle is recorded only if it is someone's.
    pub(super) async fn note_failure(&mut self, handle: &Handle, result: &str) -> Result<()> {
        let account = account::find(&self.visit.site.database, &Subject::Handle(handle.clone())).await?;
        self.visit.note(|record| {
            record.with("handle", account.as_ref().map_or("", |account| account.handle.as_str())).ended(result)
        });
        Ok(())
    }
}
