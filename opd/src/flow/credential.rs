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

use super::option::SignInOption;
use super::request::Named;
use super::sign_in::Shown;
use super::{Flow, session};

impl Flow<'_, '_> {
    pub(super) async fn take_credential(&mut self, token: &Token, form: &Form) -> Reply {
        let option = form
            .text("method")
            .parse()
            .unwrap_or(SignInOption::Password);
        let mut shown = Shown {
            option: Some(option),
            handle: form.text("handle").into(),
            ..Shown::default()
        };
        if let Some(asked) = self.asked_code().filter(|_| form.get("code").is_some()) {
            return self.take_code(token, form, asked, shown).await;
        }
        shown.secret_missing = option.needs_password() && form.text("password").is_empty();
        let handle = match self.request.protocol.named(self.ctx.site).await? {
            Named::Handle(handle) => Some(handle),
            Named::Not | Named::Unanswerable => {
                self.ctx.site.urls.typed_handle(form.text("handle"))
            }
        };
        let Some(handle) = handle else {
            return self
                .sign_in_page(Shown {
                    handle_missing: true,
                    ..shown
                })
                .await;
        };
        match (option, &self.ctx.site.certificate_endpoint) {
            (SignInOption::Sms, _) => self.send_code(token, &handle, false, shown).await,
            (SignInOption::Passkey, _) => self.take_passkey(token, &handle, form, shown).await,
            (SignInOption::Certificate, Some(certificate_endpoint)) => Ok(certificate_endpoint
                .ask(
                    &self.ctx.browser,
                    &self.page_url(token),
                    &Form::default().with("handle", &handle),
                    self.ctx.now,
                )),
            _ => {
                self.try_credential(
                    token,
                    &handle,
                    Credential::Password(form.text("password").into()),
                    shown,
                )
                .await
            }
        }
    }

    /// The browser is back from the listener that asks for a certificate.
    pub(super) async fn take_certificate(&mut self, token: &Token) -> Reply {
        let (ctx, proof) = (&*self.ctx, self.ctx.query.text("certificate"));
        let (record, name) = (
            ctx.record().with("step", "certificate"),
            format!("proof {proof}"),
        );
        // A reload is no further try.
        if !ctx
            .site
            .store
            .transact(record, async |tx| tx.is_first(&name).await)
            .await?
        {
            return self.advance().await;
        }
        let presented = ctx
            .site
            .certificate_endpoint
            .as_ref()
            .and_then(|certificate_endpoint| {
                certificate_endpoint.read(&ctx.browser, &self.page_url(token), proof, ctx.now)
            });
        let typed = presented
            .as_ref()
            .map_or("", |presented| presented.carried.text("handle"));
        let shown = Shown {
            option: Some(SignInOption::Certificate),
            handle: typed.into(),
            ..Shown::default()
        };
        match typed
            .parse()
            .ok()
            .zip(presented.and_then(|presented| presented.certificate))
        {
            Some((handle, der)) => {
                self.try_credential(token, &handle, Credential::Certificate(der), shown)
                    .await
            }
            None => {
                self.sign_in_page(Shown {
                    message: Some(ctx.t.get("no-certificate")),
                    ..shown
                })
                .await
            }
        }
    }

    pub(super) async fn try_credential(
        &mut self,
        token: &Token,
        handle: &Handle,
        credential: Credential,
        shown: Shown,
    ) -> Reply {
        let (op, t, kind) = (self.ctx.site, self.ctx.t, <&str>::from(&credential));
        if shown.secret_missing {
            return self.sign_in_page(shown).await;
        }
        self.ctx.update_record(|record| record.with("method", kind));
        let Some(left) = pending::take_try(&op.database, token, op.config.sign_in.tries).await?
        else {
            return self.give_up().await;
        };
        let verdict = session::attempt(self.ctx, handle)
            .check(&op.store, &credential)
            .await;
        if !matches!(verdict, Ok(Verdict::Wrong)) {
            pending::return_try(&op.database, token).await?;
        }
        match verdict? {
            Verdict::Right {
                account_id,
                method: Method::Password,
            } if shown.option == Some(SignInOption::TwoFactors) => {
                self.second_step(token, account_id, handle, shown).await
            }
            Verdict::Right { account_id, method } => {
                let after_password = shown.asks_for_code
                    && self
                        .asked_code()
                        .is_some_and(|asked| asked.is_second_factor);
                self.admit(
                    token,
                    account_id,
                    handle,
                    &Vec::from_iter(
                        after_password
                            .then_some(Method::Password)
                            .into_iter()
                            .chain([method]),
                    ),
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
                if left == 0 {
                    self.give_up().await
                } else {
                    self.sign_in_page(Shown { message, ..shown }).await
                }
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
        match session::open(self.ctx, token, account_id, handle, methods).await? {
            true => self.go_to_page().await,
            false if methods == [Method::Password] => {
                self.second_step(token, account_id, handle, shown).await
            }
            false => Ok(self.step(token, SignInOption::Password, "needs-two-factors")),
        }
    }

    /// On the way to the account pages, the password that came in two halves leads to choosing one's own.
    async fn first_password(
        &mut self,
        handle: &Handle,
        credential: &Credential,
    ) -> Result<Option<String>> {
        let (Credential::Password(joined), true, op) =
            (credential, self.request.scope.is_portal, self.ctx.site)
        else {
            return Ok(None);
        };
        // Someone who has forgotten their password must not use up the guesses at its replacement.
        if account::find(&op.database, &Subject::Handle(handle.clone()))
            .await?
            .is_some()
        {
            return Ok(None);
        }
        let record = self.ctx.record().with("step", "first-password");
        match op
            .store
            .perform(record, async |tx| {
                identification::redeem(tx, handle, joined).await
            })
            .await
        {
            Ok(ticket) => Ok(Some(format!(
                "{}activate?ticket={}",
                self.request.realm,
                ticket.expose()
            ))),
            Err(Failure::Refused(_)) => Ok(None),
            Err(fault) => Err(fault.into()),
        }
    }

    /// People type their password into the wrong field, so a handle is recorded only if it is someone's.
    pub(super) async fn note_failure(&mut self, handle: &Handle, result: &str) -> Result<()> {
        let account =
            account::find(&self.ctx.site.database, &Subject::Handle(handle.clone())).await?;
        self.ctx.update_record(|record| {
            record
                .with(
                    "handle",
                    account
                        .as_ref()
                        .map_or("", |account| account.handle.as_str()),
                )
                .ended(result)
        });
        Ok(())
    }
}
