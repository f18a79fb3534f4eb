//! Ends a sign-in: commits its record, then sends the browser back with the answer.

use askama::Template;
use chrono::Utc;
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_openid::assertion::{self, Assertion};
use matrika_openid::association::Algorithm;
use matrika_openid::request::{Asked, Destination};
use matrika_openid::{Message, Version};
use matrika_registry::sign_in::history::SignInRecord;
use matrika_registry::sign_in::pending::{self, Remember};
use matrika_web::response::see_other;
use matrika_web::{Page, Text};

use super::{Flow, Present};
use crate::Visit;
use anyhow::Result;
use matrika_web::Reply;

/// Some browsers and servers take no longer URL.
const LONGEST_REDIRECT: usize = 2047;

#[derive(Template)]
#[template(path = "return.html")]
struct ReturnPage<'a> {
    t: Text<'a>,
    to: &'a Destination,
    answer: &'a Message,
}

#[derive(Template)]
#[template(path = "failed.html")]
struct FailedPage<'a> {
    t: Text<'a>,
    site: &'a str,
    url: String,
}

impl Flow<'_, '_> {
    pub(super) async fn assert(&mut self, Present { signed_in, offer }: Present, remember: Option<Remember>) -> Reply {
        // Not the request's arrival: reading the realm may have taken a while.
        let (op, now) = (self.visit.site, Utc::now());
        let (account, authentication) = (&signed_in.account, &signed_in.authentication);
        let (nonce, released) = (assertion::nonce(now), offer.release());
        let provider_id = self.proven(signed_in.contract.as_ref()).map(|contract| contract.id);
        let private = || op.associations.issue(Algorithm::Sha256, None, now, op.config.opd.assertion_lifetime);
        let association = self.shared.take().unwrap_or_else(private);
        let assertion = Assertion {
            urls: &op.urls,
            account,
            authentication,
            released: &released,
            edit_url: &op.edit_url(),
            session_id: self.portal().map(|_| signed_in.session_id),
            nonce: &nonce,
        };
        let answer = assertion.answer(&self.request, &association);
        let record = SignInRecord {
            nonce,
            at: now,
            account_id: account.id,
            handle: account.handle.clone(),
            address: self.visit.request.peer.address,
            identifier: match &self.request.asked {
                Asked::Person { claimed, .. } => claimed.clone(),
                Asked::Anyone | Asked::Nobody => op.urls.root().to_string(),
            },
            methods: authentication.methods.clone(),
            realm: self.request.to.realm.to_string(),
            provider_id,
            provider_address: association.holder.map(|holder| holder.address),
            released: released.items(),
        };
        self.visit.note(|record| record.ended("asserted"));
        self.conclude(answer, Some((record, remember))).await
    }

    pub(super) async fn decline(&mut self, result: &str, answer: Message) -> Reply {
        self.visit.note(|record| record.ended(result));
        self.conclude(answer, None).await
    }

    /// The tries are used up. The person is told so, and takes a negative answer back.
    pub(super) async fn give_up(&mut self) -> Reply {
        let (t, answer) = (self.visit.t, self.request.to.cancel());
        self.visit.note(|record| record.ended("out-of-tries"));
        self.commit(&answer, None).await?;
        let to = &self.request.to;
        let content = FailedPage { t, site: to.realm.site(), url: to.url_with(&answer) };
        Ok(self.visit.page(&Page::new(t.get("failed-title"), &content).once()))
    }

    async fn conclude(&mut self, answer: Message, sign_in: Option<(SignInRecord, Option<Remember>)>) -> Reply {
        if self.commit(&answer, sign_in).await? {
            Ok(deliver(self.visit, &self.request.to, &answer))
        } else {
            self.repeat_answer().await
        }
    }

    /// `false` if another answer came first.
    async fn commit(&mut self, answer: &Message, sign_in: Option<(SignInRecord, Option<Remember>)>) -> Result<bool> {
        let (op, request) = (self.visit.site, self.visit.record());
        let first = match (&self.stored, sign_in) {
            (Some((token, _)), sign_in) => {
                let sealed = op.key.seal(&self.answer_purpose(), answer.to_form().as_bytes());
                pending::answer(&op.database, token, &sealed, &request, sign_in).await?
            }
            (None, Some((record, _))) => op.journal.record_sign_in(request, record).await.map(|()| true)?,
            (None, None) => op.journal.record(request).await.map(|()| true)?,
        };
        if first {
            self.visit.mark_recorded();
        }
        Ok(first)
    }

    /// A double click abandons the first response, so the second must carry the same answer.
    pub(super) async fn repeat_answer(&mut self) -> Reply {
        let op = self.visit.site;
        let pending = match &self.stored {
            Some((token, _)) => pending::read(&op.database, token, self.visit.now).await?,
            None => None,
        };
        let answer = pending
            .and_then(|pending| Message::from_form(&op.key.open(&self.answer_purpose(), &pending.answer?)?).ok());
        let Some(answer) = answer else { return Ok(self.visit.notice(StatusCode::GONE, "expired", None)) };
        self.visit.note(|record| record.ended("repeated"));
        Ok(deliver(self.visit, &self.request.to, &answer))
    }

    fn answer_purpose(&self) -> String {
        format!("answer for {}", self.visit.visitor.browser().expose())
    }
}

pub(super) fn deliver(visit: &Visit<'_>, to: &Destination, answer: &Message) -> Response {
    let (opd, url) = (&visit.site.config.opd, to.url_with(answer));
    let too_long = url.len() > LONGEST_REDIRECT && to.version == Version::V2;
    if opd.always_post.contains(&to.realm) || (too_long && !opd.always_get.contains(&to.realm)) {
        let page = Page::new(visit.t.get("return-title"), &ReturnPage { t: visit.t, to, answer });
        visit.page(&page.once().leads_to(&to.url))
    } else {
        see_other(&url)
    }
}
