//! Codes: an SMS on its own, and any kind of code as the second step after a password.

use matrika_daemon::http::Response;
use matrika_identity::sign_in::attempt::Credential;
use matrika_identity::sign_in::one_time::{CodeChallenge, Sent};
use matrika_identity::sign_in::second_factor::Factors;
use matrika_identity::sign_in::{Method, one_time, second_factor};
use matrika_store::Transaction;
use matrika_store::secret::Token;
use matrika_value::Handle;
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};

use super::option::SignInOption;
use super::sign_in::Shown;
use super::{Flow, session};

impl Flow<'_, '_> {
    pub(super) fn asked_code(&self) -> Option<CodeChallenge> {
        self.stored.as_ref()?.1.code(self.ctx.browser.secret())
    }

    pub(super) fn step(&self, token: &Token, option: SignInOption, step: &str) -> Response {
        see_other(&format!(
            "{}?method={option}&step={step}",
            self.page_url(token)
        ))
    }

    pub(super) async fn take_code(
        &mut self,
        token: &Token,
        form: &Form,
        asked: CodeChallenge,
        shown: Shown,
    ) -> Reply {
        let shown = Shown {
            asks_for_code: true,
            ..shown
        };
        if form.get("send_sms").is_some() {
            return self
                .send_code(token, &asked.handle, asked.is_second_factor, shown)
                .await;
        }
        let credential = Credential::Code(token.clone(), form.text("code").into());
        self.try_credential(
            token,
            &asked.handle,
            credential,
            Shown {
                secret_missing: form.given("code").is_none(),
                ..shown
            },
        )
        .await
    }

    /// The password was right. An SMS costs money, so it goes unasked only to someone who has no app.
    pub(super) async fn second_step(
        &mut self,
        token: &Token,
        account_id: i64,
        handle: &Handle,
        shown: Shown,
    ) -> Reply {
        let option = shown.option.unwrap_or(SignInOption::Password);
        match second_factor::begin(
            &self.ctx.site.database,
            token,
            self.ctx.browser.secret(),
            handle,
            account_id,
        )
        .await?
        {
            Factors {
                has_app: false,
                has_phone: true,
                ..
            } => {
                self.send_code(
                    token,
                    handle,
                    true,
                    Shown {
                        asks_for_code: true,
                        ..shown
                    },
                )
                .await
            }
            Factors { has_app: true, .. }
            | Factors {
                has_recovery_codes: true,
                ..
            } => Ok(self.step(token, option, "code")),
            // This is enough for a provider that only prefers more, and it opens the account pages.
            _ => {
                match super::session::open(self.ctx, token, account_id, handle, &[Method::Password])
                    .await?
                {
                    true => Ok(self.step(token, option, "set-up")),
                    false => Ok(self.step(token, SignInOption::Passkey, "needs-two-factors")),
                }
            }
        }
    }

    pub(super) async fn send_code(
        &mut self,
        token: &Token,
        handle: &Handle,
        is_second_factor: bool,
        shown: Shown,
    ) -> Reply {
        let (op, t, attempt) = (
            self.ctx.site,
            self.ctx.t,
            session::attempt(self.ctx, handle),
        );
        let click = format!(
            "{} {}",
            Form::parse(&self.ctx.request.body).text("once"),
            handle.key()
        );
        let send = async |tx: &mut Transaction<'_>| match tx.is_first(&click).await? {
            true => {
                one_time::send(
                    tx,
                    token,
                    &attempt,
                    is_second_factor,
                    self.request.realm.site(),
                    &op.config.sign_in,
                )
                .await
            }
            false => Ok(Sent::Yes),
        };
        let sent = op
            .store
            .transact(self.ctx.record().with("step", "send-code"), send)
            .await?;
        self.ctx.mark_recorded();
        match sent {
            Sent::Throttled(wait) => {
                self.sign_in_page(Shown {
                    message: Some(t.count("sms-throttled", wait.as_secs() / 60 + 1)),
                    throttled: true,
                    ..shown
                })
                .await
            }
            Sent::NoNumber if is_second_factor => {
                self.sign_in_page(Shown {
                    message: Some(t.get("no-number")),
                    ..shown
                })
                .await
            }
            _ => Ok(self.step(token, shown.option.unwrap_or(SignInOption::Sms), "code")),
        }
    }
}
