//! Ends a sign-in: commits its records, and then sends the browser back with the answer.

use anyhow::Result;
use askama::Template;
use chrono::Utc;
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_identity::consent::SavedConsent;
use matrika_identity::sign_in::history::{self, SignInRecord};
use matrika_identity::sign_in::pending::{self, CompletedSignIn};
use matrika_value::Text;
use matrika_web::response::see_other;
use matrika_web::{Page, Reply};
use url::Url;

use super::protocol::{Answer, Decline, Protocol};
use super::state::Flow;
use super::user::AuthenticatedUser;
use crate::op::RequestContext;

/// The page whose form takes an answer to the relying party by POST.
#[derive(Template)]
#[template(path = "return.html")]
struct ReturnPage<'a> {
    t: Text<'a>,
    site: &'a str,
    address: &'a str,
    fields: &'a [(String, String)],
}

/// The page that says that no tries are left.
#[derive(Template)]
#[template(path = "failed.html")]
struct FailedPage<'a> {
    t: Text<'a>,
    site: &'a str,
    url: String,
}

impl<P: Protocol> Flow<'_, '_, P> {
    /// Gives a positive answer, and saves the person's consent with it if there is any to save.
    pub async fn assert(
        &mut self,
        user: AuthenticatedUser,
        consent: Option<SavedConsent>,
    ) -> Reply {
        let op = self.ctx.app;
        self.note_what_is_withheld(&user);
        let AuthenticatedUser { signed_in, offer } = user;
        let released = offer.release();
        let granted = self
            .protocol
            .grant(op, &self.request, &signed_in, &released)
            .await?;
        let granted = match granted {
            Ok(granted) => granted,
            Err(reason) => return self.decline(reason).await,
        };

        let account = &signed_in.user.account;
        let contract = self.proven_contract(signed_in.user.contract.as_ref());
        let record = SignInRecord {
            at: Utc::now(),
            account_id: account.id,
            handle: account.handle.clone(),
            address: self.ctx.request.peer.address,
            methods: signed_in.authentication.methods.clone(),
            realm: self.request.realm.to_string(),
            provider_id: contract.map(|contract| contract.id),
            released: released.items(),
            nonce: granted.nonce,
            identifier: granted.identifier,
            provider_address: granted.relying_party_address,
        };
        self.ctx
            .update_record(|record| record.with_result("asserted"));
        let sign_in = CompletedSignIn { record, consent };
        self.commit_and_deliver(granted.answer, Some(sign_in)).await
    }

    /// Gives a negative answer.
    pub async fn decline(&mut self, reason: Decline) -> Reply {
        self.ctx
            .update_record(|record| record.with_result(reason.into()));
        let answer = self.protocol.decline(self.ctx.app, reason);
        self.commit_and_deliver(answer, None).await
    }

    /// Tells the person that no tries are left, with a link that takes a negative answer back.
    pub async fn give_up(&mut self) -> Reply {
        let t = self.ctx.t;
        let reason = Decline::OutOfTries;
        let answer = self.protocol.decline(self.ctx.app, reason);
        self.ctx
            .update_record(|record| record.with_result(reason.into()));
        self.commit(&answer, None).await?;

        // A link cannot POST, so it then leads to the request's page, which repeats the answer.
        let url = match &self.stored {
            Some(stored) if answer.form.is_some() => self.page_url(&stored.token),
            _ => answer.url,
        };
        let content = FailedPage {
            t,
            site: self.request.realm.site(),
            url,
        };
        let page = Page::new(t.get("failed-title"), &content).without_language_switch();
        Ok(self.ctx.page(&page))
    }

    async fn commit_and_deliver(
        &mut self,
        answer: Answer,
        sign_in: Option<CompletedSignIn>,
    ) -> Reply {
        let is_first = self.commit(&answer, sign_in).await?;
        if !is_first {
            return self.repeat_answer().await;
        }
        Ok(deliver(self.ctx, &self.request.return_url, &answer))
    }

    /// Commits the answer with its records. Returns `false` if another answer came first.
    async fn commit(&mut self, answer: &Answer, sign_in: Option<CompletedSignIn>) -> Result<bool> {
        let op = self.ctx.app;
        let request = self.ctx.record();

        if let Some(stored) = &self.stored {
            let sealed = op
                .key
                .seal(&self.answer_purpose(), &serde_json::to_vec(answer)?);
            let sign_in = sign_in.as_ref();
            if !pending::answer(&op.database, &stored.token, &sealed, &request, sign_in).await? {
                return Ok(false);
            }
        } else if let Some(sign_in) = sign_in {
            history::record(&op.database, request, sign_in.record).await?;
        } else {
            op.request_log.record(request).await?;
        }
        self.ctx.mark_recorded();
        Ok(true)
    }

    /// Delivers the stored answer again. A double click abandons the first response, so the second
    /// must carry the same answer.
    pub async fn repeat_answer(&mut self) -> Reply {
        let Some(answer) = self.load_answer().await? else {
            return Ok(expired(self.ctx));
        };
        self.ctx
            .update_record(|record| record.with_result("repeated"));
        Ok(deliver(self.ctx, &self.request.return_url, &answer))
    }

    /// Reads the stored answer, if it was given to this browser and has not expired.
    async fn load_answer(&self) -> Result<Option<Answer>> {
        let op = self.ctx.app;
        let Some(stored) = &self.stored else {
            return Ok(None);
        };
        let pending = pending::read(&op.database, &stored.token, self.ctx.now).await?;
        let Some(sealed) = pending.and_then(|pending| pending.answer) else {
            return Ok(None);
        };
        let json = op.key.open(&self.answer_purpose(), &sealed);
        Ok(json.and_then(|json| serde_json::from_slice(&json).ok()))
    }

    /// Returns the purpose under which an answer is sealed, which ties it to this browser.
    fn answer_purpose(&self) -> String {
        format!("answer for {}", self.ctx.browser.secret().expose())
    }
}

/// Sends the browser to the relying party with an answer, by a redirect or by a form.
pub fn deliver(ctx: &RequestContext<'_>, return_url: &Url, answer: &Answer) -> Response {
    let Some((address, fields)) = &answer.form else {
        return see_other(&answer.url);
    };
    let content = ReturnPage {
        t: ctx.t,
        site: return_url
            .host_str()
            .filter(|_| return_url.is_special())
            .unwrap_or(return_url.scheme()),
        address,
        fields,
    };
    let page = Page::new(ctx.t.get("return-title"), &content)
        .without_language_switch()
        .allow_form_redirect_to(return_url);
    ctx.page(&page)
}

/// Shows the page for a request that has been answered or has waited too long.
pub fn expired(ctx: &mut RequestContext<'_>) -> Response {
    ctx.notice(StatusCode::GONE, "expired", None)
}
