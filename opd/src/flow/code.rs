//! Codes: an SMS on its own, and any kind of code as the second step after a password.

use matrika_daemon::http::Response;
use matrika_identity::sign_in::attempt::Credential;
use matrika_identity::sign_in::one_time::{Asked, Sent};
use matrika_identity::sign_in::second_factor::Factors;
use matrika_identity::sign_in::{Method, one_time, second_factor};
use matrika_store::Work;
use matrika_store::secret::Token;
use matrika_value::Handle;
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};

use super::sign_in::Shown;
use super::way::Way;
use super::{Flow, session};

impl Flow<'_, '_> {
    pub(super) fn asked_code(&self) -> Option<Asked> {
        self.stored.as_ref()?.1.code(self.visit.visitor.browser())
    }

    pub(super) fn step(&self, token: &Token, way: Way, step: &str) -> Response {
        see_other(&format!("{}?method={way}&step={step}", self.page_url(token)))
    }

    pub(super) async fn take_code(&mut self, token: &Token, form: &Form, asked: Asked, shown: Shown) -> Reply {
        let shown = Shown { asks_for_code: true, ..shown };
        if form.get("send_sms").is_some() {
            return self.send_code(token, &asked.handle, asked.is_second_factor, shown).await;
        }
        let credential = Credential::Code(token.clone(), form.text("code").into());
        self.try_credential(
            token,
            &asked.handle,
            credential,
            Shown { secret_missing: form.given("code").is_none(), ..shown },
        )
        .await
    }

    /// The password was right. An SMS costs money, so it goes unasked only to someone who has no app.
    pub(super) async fn second_step(&mut self, token: &Token, account_id: i64, handle: &Handle, shown: Shown) -> Reply {
        let way = shown.way.unwrap_or(Way::Password);
        match second_factor::begin(&self.visit.site.database, token, self.visit.visitor.browser(), handle, account_id)
            .await?
        {
            Factors { has_app: false, has_phone: true, .. } => {
                self.send_code(token, handle, true, Shown { asks_for_code: true, ..shown }).await
            }
            Factors { has_app: true, .. } | Factors { has_recovery_codes: true, .. } => {
                Ok(self.step(token, way, "code"))
            }
            // This is enough for a provider that only prefers more, and it opens the account pages.
            _ => match super::session::open(self.visit, token, account_id, handle, &[Method::Password]).await? {
                true => Ok(self.step(token, way, "set-up")),
                false => Ok(self.step(token, Way::Passkey, "needs-two-factors")),
            },
        }
    }

    pub(super) async fn send_code(
        &mut self,
        token: &Token,
        handle: &Handle,
        is_second_factor: bool,
        shown: Shown,
    ) -> Reply {
        let (op, t, attempt) = (self.visit.site, self.visit.t, session::attempt(self.visit, handle));
        let click = format!("{} {}", Form::parse(&self.visit.request.body).text("once"), handle.key());
        let send = async |work: &mut Work<'_>| match work.is_first(&click).await? {
            true => {
                one_time::send(work, token, &attempt, is_second_factor, self.ask.realm.site(), &op.config.sign_in).await
            }
            false => Ok(Sent::Yes),
        };
        let sent = op.registry.transact(self.visit.record().with("step", "send-code"), send).await?;
        self.visit.mark_recorded();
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
                self.sign_in_page(Shown { message: Some(t.get("no-number")), ..shown }).await
            }
            _ => Ok(self.step(token, shown.way.unwrap_or(Way::Sms), "code")),
        }
    }
}
