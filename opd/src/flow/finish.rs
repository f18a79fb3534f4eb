//! Ends a sign-in: commits its record, then sends the browser back with the answer.

use anyhow::Result;
use askama::Template;
use chrono::Utc;
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_identity::consent::SavedConsent;
use matrika_identity::sign_in::history::SignInRecord;
use matrika_identity::sign_in::{history, pending};
use matrika_value::Text;
use matrika_web::response::see_other;
use matrika_web::{Page, Reply};
use url::Url;

use super::request::{Answer, Decline, Granted};
use super::{AuthenticatedUser, Flow};
use crate::RequestContext;

#[derive(Template)]
#[template(path = "return.html")]
struct ReturnPage<'a> {
    t: Text<'a>,
    site: &'a str,
    address: &'a str,
    fields: &'a [(String, String)],
}

#[derive(Template)]
#[template(path = "failed.html")]
struct FailedPage<'a> {
    t: Text<'a>,
    site: &'a str,
    url: String,
}

impl Flow<'_, '_> {
    pub(super) async fn assert(
        &mut self,
        AuthenticatedUser { signed_in, offer }: AuthenticatedUser,
        remember: Option<SavedConsent>,
    ) -> Reply {
        let (released, user) = (offer.release(), &signed_in.user);
        let Granted {
            answer,
            nonce,
            identifier,
            provider_address,
        } = match self
            .request
            .granted(self.ctx.site, &signed_in, &released)
            .await?
        {
            Ok(granted) => granted,
            Err(why) => return self.decline(why).await,
        };
        let record = SignInRecord {
            at: Utc::now(),
            account_id: user.account.id,
            handle: user.account.handle.clone(),
            address: self.ctx.request.peer.address,
            methods: signed_in.authentication.methods.clone(),
            realm: self.request.realm.to_string(),
            provider_id: self
                .proven(user.contract.as_ref())
                .map(|contract| contract.id),
            released: released.items(),
            nonce,
            identifier,
            provider_address,
        };
        self.ctx.update_record(|record| record.ended("asserted"));
        self.conclude(answer, Some((record, remember))).await
    }

    pub(super) async fn decline(&mut self, why: Decline) -> Reply {
        self.ctx.update_record(|record| record.ended(why.into()));
        self.conclude(self.request.protocol.declined(self.ctx.site, why), None)
            .await
    }

    /// The tries are used up. The person is told so, and takes a negative answer back.
    pub(super) async fn give_up(&mut self) -> Reply {
        let (t, answer) = (
            self.ctx.t,
            self.request
                .protocol
                .declined(self.ctx.site, Decline::OutOfTries),
        );
        self.ctx
            .update_record(|record| record.ended(Decline::OutOfTries.into()));
        self.commit(&answer, None).await?;
        // A provider that takes only POST gets it from the stored request.
        let url = self
            .stored
            .as_ref()
            .filter(|_| answer.form.is_some())
            .map_or(answer.url, |(token, _)| self.page_url(token));
        Ok(self.ctx.page(
            &Page::new(
                t.get("failed-title"),
                &FailedPage {
                    t,
                    site: self.request.realm.site(),
                    url,
                },
            )
            .once(),
        ))
    }

    async fn conclude(
        &mut self,
        answer: Answer,
        sign_in: Option<(SignInRecord, Option<SavedConsent>)>,
    ) -> Reply {
        if self.commit(&answer, sign_in).await? {
            Ok(deliver(self.ctx, &self.request.back, &answer))
        } else {
            self.repeat_answer().await
        }
    }

    /// `false` if another answer came first.
    async fn commit(
        &mut self,
        answer: &Answer,
        sign_in: Option<(SignInRecord, Option<SavedConsent>)>,
    ) -> Result<bool> {
        let (op, request) = (self.ctx.site, self.ctx.record());
        let first = match (&self.stored, sign_in) {
            (Some((token, _)), sign_in) => {
                let sealed = op
                    .key
                    .seal(&self.answer_purpose(), &serde_json::to_vec(answer)?);
                pending::answer(&op.database, token, &sealed, &request, sign_in).await?
            }
            (None, Some((record, _))) => history::record(&op.database, request, record)
                .await
                .map(|()| true)?,
            (None, None) => op.request_log.record(request).await.map(|()| true)?,
        };
        if first {
            self.ctx.mark_recorded();
        }
        Ok(first)
    }

    /// A double click abandons the first response, so the second must carry the same answer.
    pub(super) async fn repeat_answer(&mut self) -> Reply {
        let op = self.ctx.site;
        let pending = match &self.stored {
            Some((token, _)) => pending::read(&op.database, token, self.ctx.now).await?,
            None => None,
        };
        let answer = pending.and_then(|pending| {
            serde_json::from_slice(&op.key.open(&self.answer_purpose(), &pending.answer?)?).ok()
        });
        let Some(answer) = answer else {
            return Ok(self.ctx.notice(StatusCode::GONE, "expired", None));
        };
        self.ctx.update_record(|record| record.ended("repeated"));
        Ok(deliver(self.ctx, &self.request.back, &answer))
    }

    fn answer_purpose(&self) -> String {
        format!("answer for {}", self.ctx.browser.secret().expose())
    }
}

pub fn deliver(ctx: &RequestContext<'_>, back: &Url, answer: &Answer) -> Response {
    let Some((address, fields)) = &answer.form else {
        return see_other(&answer.url);
    };
    let content = ReturnPage {
        t: ctx.t,
        site: back.host_str().unwrap_or_default(),
        address,
        fields,
    };
    ctx.page(
        &Page::new(ctx.t.get("return-title"), &content)
            .once()
            .leads_to(back),
    )
}
