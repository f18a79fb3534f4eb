//! Checks what the person offers as proof, within the three tries.

use anyhow::Result;
use matrika_registry::identification;
use matrika_registry::identity::{Subject, account};
use matrika_registry::secret::Token;
use matrika_registry::sign_in::attempt::{Credential, Verdict};
use matrika_registry::sign_in::one_time::{self, Sent};
use matrika_registry::sign_in::{Method, pending};
use matrika_registry::store::Failure;
use matrika_registry::value::Handle;
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};

use super::sign_in::{Named, Shown};
use super::way::Way;
use super::{Flow, session};

/// A credential, and whose it is said to be.
struct Offered {
    handle: Handle,
    credential: Credential,
    /// What will have been proved if it is right.
    methods: &'static [Method],
    shown: Shown,
}

impl Flow<'_, '_> {
    pub(super) async fn take_credential(&mut self, token: &Token, form: &Form) -> Reply {
        let way = form.text("method").parse().unwrap_or(Way::Password);
        let mut shown = Shown { way: Some(way), handle: form.text("handle").into(), ..Shown::default() };
        if let Some((code, asked)) = form.get("code").zip(self.stored.as_ref().and_then(|(_, pending)| pending.code()))
        {
            shown = Shown { asks_for_code: true, secret_missing: code.trim().is_empty(), ..shown };
            let methods = if asked.is_second_factor { Way::PasswordSms } else { Way::Sms }.methods();
            return self
                .try_offered(
                    token,
                    Offered {
                        handle: asked.handle,
                        credential: Credential::Code(token.clone(), code.into()),
                        methods,
                        shown,
                    },
                )
                .await;
        }
        shown.secret_missing = way.needs(Method::Password) && form.text("password").is_empty();
        let handle = match self.named().await? {
            Named::Handle(handle) => Some(handle),
            Named::Not | Named::Unanswerable => self.visit.site.urls.typed_handle(form.text("handle")),
        };
        let Some(handle) = handle else { return self.sign_in_page(Shown { handle_missing: true, ..shown }).await };
        match (way, &self.visit.site.desk) {
            (Way::Sms, _) => self.send_code(token, &handle, None, shown).await,
            (Way::Certificate, Some(desk)) => {
                let carried = Form::default().with("handle", &handle);
                Ok(desk.ask(&self.visit.visitor, &self.page_url(token), &carried, self.visit.now))
            }
            _ => {
                let credential = Credential::Password(form.text("password").into());
                self.try_offered(token, Offered { handle, credential, methods: Way::Password.methods(), shown }).await
            }
        }
    }

    /// The browser is back from the listener that asks for a certificate.
    pub(super) async fn take_certificate(&mut self, token: &Token) -> Reply {
        let visit = &*self.visit;
        let presented = visit.site.desk.as_ref().and_then(|desk| {
            desk.read(&visit.visitor, &self.page_url(token), visit.query.text("certificate"), visit.now)
        });

        let typed = presented.as_ref().map_or("", |presented| presented.carried.text("handle"));
        let shown = Shown { way: Some(Way::Certificate), handle: typed.into(), ..Shown::default() };
        let (record, name) =
            (visit.record().with("step", "certificate"), format!("proof {}", visit.query.text("certificate")));
        // A reload is no further try.
        if !visit.site.registry.transact(record, async |work| work.is_first(&name).await).await? {
            return self.advance().await;
        }
        match typed.parse().ok().zip(presented.and_then(|presented| presented.certificate)) {
            Some((handle, der)) => {
                self.try_offered(
                    token,
                    Offered {
                        handle,
                        credential: Credential::Certificate(der),
                        methods: Way::Certificate.methods(),
                        shown,
                    },
                )
                .await
            }
            None => self.sign_in_page(Shown { message: Some(visit.t.get("no-certificate")), ..shown }).await,
        }
    }

    async fn try_offered(&mut self, token: &Token, Offered { handle, credential, methods, shown }: Offered) -> Reply {
        let (op, t) = (self.visit.site, self.visit.t);
        if shown.secret_missing {
            return self.sign_in_page(shown).await;
        }
        let method = methods.last().map(Method::to_string).unwrap_or_default();
        self.visit.note(|record| record.with("method", &method));
        let Some(left) = pending::take_try(&op.database, token, op.config.sign_in.tries).await? else {
            return self.give_up().await;
        };
        let verdict = session::attempt(self.visit, &handle).check(&op.registry, &credential).await;
        if !matches!(verdict, Ok(Verdict::Wrong)) {
            pending::return_try(&op.database, token).await?;
        }
        match verdict? {
            Verdict::Right { account_id } if shown.way == Some(Way::PasswordSms) && !shown.asks_for_code => {
                self.send_code(token, &handle, Some(account_id), shown).await
            }
            Verdict::Right { account_id } => {
                self.open_session(token, account_id, &handle, methods).await?;
                self.go_to_page().await
            }
            Verdict::Wrong => {
                if let Some(ticket) = self.first_password(&handle, &credential).await? {
                    return Ok(see_other(&ticket));
                }
                self.note_failure(&handle, "wrong-credential").await?;
                let message = Some(format!(
                    "{} {}",
                    t.get(&format!("wrong-{method}")),
                    t.count("tries-left", left.unsigned_abs().into())
                ));
                if left == 0 { self.give_up().await } else { self.sign_in_page(Shown { message, ..shown }).await }
            }
            Verdict::Throttled(wait) => {
                self.note_failure(&handle, "throttled").await?;
                self.sign_in_page(Shown {
                    message: Some(t.count("sign-in-throttled", wait.as_secs() / 60 + 1)),
                    throttled: true,
                    ..shown
                })
                .await
            }
        }
    }

    /// `after_password` is the account whose password has just been right.
    async fn send_code(&mut self, token: &Token, handle: &Handle, after_password: Option<i64>, shown: Shown) -> Reply {
        let (op, t, attempt) = (self.visit.site, self.visit.t, session::attempt(self.visit, handle));
        let (site, once) =
            (self.request.to.realm.site(), Form::parse(&self.visit.request.body).text("once").to_owned());
        let send = async |work: &mut matrika_registry::store::Work<'_>| match work
            .is_first(&format!("{once} {}", handle.key()))
            .await?
        {
            true => one_time::send(work, token, &attempt, after_password.is_some(), site, &op.config.sign_in).await,
            false => Ok(Sent::Yes),
        };
        let sent = op.registry.transact(self.visit.record().with("step", "send-code"), send).await?;
        self.visit.mark_recorded();
        match (sent, after_password) {
            (Sent::Throttled(wait), _) => {
                self.sign_in_page(Shown {
                    message: Some(t.count("sms-throttled", wait.as_secs() / 60 + 1)),
                    throttled: true,
                    ..shown
                })
                .await
            }
            // This is enough for a provider that only prefers more, and it opens the account pages.
            (Sent::NoNumber, Some(account_id)) => {
                self.open_session(token, account_id, handle, Way::Password.methods()).await?;
                Ok(see_other(&format!("{}?method={}&step=set-up", self.page_url(token), Way::PasswordSms)))
            }
            _ => Ok(see_other(&format!("{}?method={}&step=code", self.page_url(token), shown.way.unwrap_or(Way::Sms)))),
        }
    }

    async fn open_session(
        &mut self,
        token: &Token,
        account_id: i64,
        handle: &Handle,
        methods: &[Method],
    ) -> Result<()> {
        let session = session::open(self.visit, account_id, handle, methods).await?;
        Ok(pending::note_session(&self.visit.site.database, token, &session).await?)
    }

    /// On the way to the account pages, the password that came in two halves leads to choosing one's own.
    async fn first_password(&mut self, handle: &Handle, credential: &Credential) -> Result<Option<String>> {
        let (Credential::Password(joined), Some(portal)) = (credential, self.portal()) else { return Ok(None) };
        // Someone who has forgotten their password must not use up the guesses at its replacement.
        if account::find(&self.visit.site.database, &Subject::Handle(handle.clone())).await?.is_some() {
            return Ok(None);
        }
        let record = self.visit.record().with("step", "first-password");
        match self
            .visit
            .site
            .registry
            .perform(record, async |work| identification::redeem(work, handle, joined).await)
            .await
        {
            Ok(ticket) => Ok(Some(format!("{portal}activate?ticket={}", ticket.expose()))),
            Err(Failure::Refused(_)) => Ok(None),
            Err(fault) => Err(fault.into()),
        }
    }

    /// People type their password into the wrong field, so a handle is recorded only if it is someone's.
    async fn note_failure(&mut self, handle: &Handle, result: &str) -> Result<()> {
        let account = account::find(&self.visit.site.database, &Subject::Handle(handle.clone())).await?;
        self.visit.note(|record| {
            record.with("handle", account.as_ref().map_or("", |account| account.handle.as_str())).ended(result)
        });
        Ok(())
    }
}
