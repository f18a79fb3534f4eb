//! The sign-in page, the check of what is typed into it, and signing out.

use askama::Template;
use hyper::StatusCode;
use matrika_openid::Fault;
use matrika_openid::request::Asked;
use matrika_registry::identity::{Subject, account, provider};
use matrika_registry::secret::{self, Token};
use matrika_registry::sign_in::attempt::{Attempt, Credential, Verdict};
use matrika_registry::sign_in::session::{self, Authentication};
use matrika_registry::sign_in::{Method, pending};
use matrika_registry::value::Handle;
use matrika_web::response::see_other;
use matrika_web::{Form, Page, Text, YEAR};

use super::Flow;
use super::consent::Provider;
use crate::visit::{Reply, SESSION_COOKIE, Unavailable, Visit};

/// Proves that this browser has signed in with a handle before, so that strangers' failures do not lock it out.
const FAMILIAR_COOKIE: &str = "familiar";

/// What the page says of the last submission.
#[derive(Default)]
pub struct Shown {
    handle: String,
    handle_missing: bool,
    password_missing: bool,
    message: Option<String>,
    throttled: bool,
}

#[derive(Template)]
#[template(path = "sign_in.html")]
struct SignInPage<'a> {
    t: Text<'a>,
    provider: Provider<'a>,
    /// Set when the request names the person.
    identifier: Option<String>,
    shown: &'a Shown,
    csrf: String,
}

enum Named {
    /// The person types the handle.
    Not,
    Handle(Handle),
    Unanswerable,
}

impl Flow<'_, '_> {
    pub(super) async fn sign_in_page(&mut self, shown: Shown) -> Reply {
        let (op, t) = (self.visit.op, self.visit.t);
        let identifier = match self.named().await? {
            Named::Not => None,
            Named::Handle(handle) => Some(op.urls.of_handle(&handle)),
            Named::Unanswerable => {
                return self.decline("unknown-identity", self.request.to.error(Fault::UnknownIdentity)).await;
            }
        };
        let contract = provider::contract(&op.database, &self.request.to.realm).await?;
        let content = SignInPage {
            t,
            provider: self.provider(contract.as_ref()),
            identifier,
            shown: &shown,
            csrf: self.visit.visitor.csrf(),
        };
        let status = if shown.throttled { StatusCode::TOO_MANY_REQUESTS } else { StatusCode::OK };
        Ok(self.visit.page(&Page::new(t.get("sign-in-title"), &content).status(status).leads_to(&self.request.to.url)))
    }

    async fn named(&self) -> Result<Named, Unavailable> {
        let (op, asked) = (self.visit.op, &self.request.asked);
        let Asked::Person { local, .. } = asked else { return Ok(Named::Not) };
        let Some(subject) = op.urls.subject(local) else { return Ok(Named::Unanswerable) };
        Ok(match (account::find(&op.database, &subject).await?, subject) {
            (Some(account), _) if asked.is_answered_by(&account, &op.urls) => Named::Handle(account.handle),
            // It fails as a wrong password does.
            (None, Subject::Handle(handle)) => Named::Handle(handle),
            _ => Named::Unanswerable,
        })
    }

    pub(super) async fn take_credential(&mut self, form: &Form) -> Reply {
        let (op, t) = (self.visit.op, self.visit.t);
        let Some(token) = self.stored.as_ref().map(|(token, _)| token.clone()) else { return self.go_to_page().await };
        let handle = match self.named().await? {
            Named::Handle(handle) => Some(handle),
            Named::Not | Named::Unanswerable => op.urls.typed_handle(form.text("handle")),
        };
        let offered = credential(form);
        let shown = Shown {
            handle: form.text("handle").into(),
            handle_missing: handle.is_none(),
            password_missing: offered.is_none(),
            ..Shown::default()
        };
        let Some((handle, (method, credential))) = handle.zip(offered) else {
            self.visit.note(|record| record.ended("incomplete"));
            return self.sign_in_page(shown).await;
        };
        self.visit.note(|record| record.with("method", &method.to_string()));

        let Some(left) = pending::take_try(&op.database, &token, op.config.sign_in.tries).await? else {
            return self.give_up().await;
        };
        let verdict = self.check(&handle, &credential).await;
        let session = match verdict {
            Ok(Verdict::Right { account_id }) => Some(self.open_session(account_id, &handle, method).await?),
            _ => None,
        };
        if !matches!(verdict, Ok(Verdict::Wrong)) {
            pending::return_try(&op.database, &token, session.as_ref()).await?;
        }
        match verdict? {
            Verdict::Right { .. } => self.go_to_page().await,
            Verdict::Wrong => {
                self.note_failure(&handle, "wrong-credential").await?;
                if left == 0 {
                    return self.give_up().await;
                }
                self.sign_in_page(Shown {
                    message: Some(t.count("sign-in-wrong", left.unsigned_abs().into())),
                    ..shown
                })
                .await
            }
            Verdict::Throttled(wait) => {
                self.note_failure(&handle, "throttled").await?;
                let message = Some(t.count("sign-in-throttled", wait.as_secs() / 60 + 1));
                self.sign_in_page(Shown { message, throttled: true, ..shown }).await
            }
        }
    }

    async fn check(&self, handle: &Handle, credential: &Credential) -> Result<Verdict, Unavailable> {
        let Visit { op, request, visitor, now, .. } = &*self.visit;
        let cookie = visitor.cookie(FAMILIAR_COOKIE).and_then(|cookie| Some((cookie, cookie.split_once('.')?.0)));
        let familiar = cookie
            .filter(|(cookie, browser)| secret::same(cookie.as_bytes(), self.familiar(browser, handle).as_bytes()));
        let attempt = Attempt {
            handle,
            address: request.peer.address,
            familiar_browser: familiar.map(|(_, browser)| browser),
            limits: op.config.limits.enabled.then_some(&op.config.sign_in),
            now: *now,
        };
        Ok(attempt.check(&op.database, credential).await?)
    }

    fn familiar(&self, browser: &str, handle: &Handle) -> String {
        let proof = self.visit.op.key.derive("familiar browser", format!("{browser} {}", handle.key()).as_bytes());
        format!("{browser}.{}", hex::encode(proof))
    }

    async fn open_session(&mut self, account_id: i64, handle: &Handle, method: Method) -> Result<Token, Unavailable> {
        self.visit.note(|record| record.by(&handle.key()));
        let Visit { op, request, visitor, now, .. } = &*self.visit;
        let (authentication, lifetime) =
            (Authentication { methods: vec![method], at: *now }, op.config.sign_in.session_lifetime);
        let replaced = self.visit.session();
        let token =
            session::open(&op.database, account_id, &authentication, request.peer.address, lifetime, replaced.as_ref())
                .await?;
        visitor.set_cookie(SESSION_COOKIE, token.expose(), None);
        visitor.set_cookie(FAMILIAR_COOKIE, &self.familiar(Token::generate().expose(), handle), Some(YEAR));
        Ok(token)
    }

    /// People type their password into the wrong field, so a handle is recorded only if it is someone's.
    async fn note_failure(&mut self, handle: &Handle, result: &str) -> Result<(), Unavailable> {
        let account = account::find(&self.visit.op.database, &Subject::Handle(handle.clone())).await?;
        self.visit.note(|record| {
            record.with("handle", account.as_ref().map_or("", |account| account.handle.as_str())).ended(result)
        });
        Ok(())
    }
}

/// What the form offers as proof. A further method reads its own field here.
fn credential(form: &Form) -> Option<(Method, Credential)> {
    let password = form.get("password").filter(|password| !password.is_empty())?;
    Some((Method::Password, Credential::Password(password.into())))
}

pub async fn sign_out(visit: &mut Visit<'_>) -> Reply {
    if visit.visitor.form(&visit.request.body).is_none() {
        return Ok(visit.notice(StatusCode::FORBIDDEN, "stale-form", None));
    }
    end_session(visit).await?;
    Ok(see_other("/"))
}

pub async fn end_session(visit: &Visit<'_>) -> Result<(), Unavailable> {
    if let Some(token) = visit.session() {
        session::end(&visit.op.database, &token).await?;
        visit.visitor.remove_cookie(SESSION_COOKIE);
    }
    Ok(())
}
