//! Lists signed mail, and lets staff approve or reject a message that waits for their decision.

use anyhow::Result;
use matrika_validation::Verdict;
use matrika_validation::signed_mail::review::Summary;
use matrika_validation::signed_mail::{Finding, review};
use matrika_value::Signer;
use matrika_web::{Cell, Form, FormBuilder};
use strum::VariantNames;

use super::{MAX_ROWS, OptionalReply, Route, Staff};
use crate::{act, page};

impl<'a> Staff<'_, 'a> {
    /// Loads the newest messages that have this outcome.
    pub(super) async fn load_messages(&mut self, outcome: Verdict) -> Result<Vec<Summary>> {
        let messages = act::find(self.ctx, async |tx| {
            review::list(tx, Some(outcome), None, MAX_ROWS).await
        })
        .await?;
        Ok(messages.unwrap_or_default())
    }

    pub(super) async fn mail(&mut self) -> OptionalReply {
        let outcome = self.ctx.query.text("outcome").parse();
        let outcome = outcome.unwrap_or(Verdict::NeedsStaff);
        let messages = self.load_messages(outcome).await?;

        let outcomes = page::choices(self.ctx, "outcome", Verdict::VARIANTS);
        let filter_form = self
            .fields("filter", Form::default().with("outcome", outcome))
            .method_get()
            .quiet()
            .select("outcome", self.ctx.t.get("label-state"), None, outcomes);
        let rows = messages.into_iter().map(|message| {
            vec![
                Route::Message.link(message.id),
                self.time(message.received_at),
                message.sender.into(),
                message.handle.unwrap_or_default().into(),
                message.reason.unwrap_or_default().into(),
            ]
        });
        let page = self
            .page_builder()
            .form(filter_form)
            .table(&["number", "when", "sender", "handle", "why"], rows);
        self.show(&page)
    }

    /// Shows one message or, with `raw` in the query, downloads it as it was received.
    pub(super) async fn message(&mut self) -> OptionalReply {
        let id = self.subject_id();
        let message = act::find(self.ctx, async |tx| review::read(tx, id).await).await?;
        let Some((summary, raw)) = message else {
            return Ok(None);
        };
        if self.ctx.query.get("raw").is_some() {
            let response = page::download("message/rfc822", &format!("{id}.eml"), raw);
            return Ok(Some(response));
        }

        let signed_text =
            tokio::task::spawn_blocking(move || matrika_pki::mime::signed_text(&raw)).await?;
        let finding = summary.finding.as_deref();

        let facts = self.message_facts(&summary, finding);
        let mut page = self.page_builder().facts(facts);
        if let Some(text) = signed_text {
            page = page.section("signed-text").verbatim(text);
        }
        page = page.links([(format!("{}&raw", Route::Message.url_for(id)), "raw")]);

        if summary.outcome.parse() == Ok(Verdict::NeedsStaff) {
            page = page
                .form(self.approval_form(finding))
                .section("refusal")
                .form(self.button("reject").input("note"));
        }
        self.show(&page)
    }

    fn message_facts(
        &self,
        summary: &Summary,
        finding: Option<&Finding>,
    ) -> Vec<(&'static str, Cell<'a>)> {
        let outcome = self.ctx.t.get(&format!("outcome-{}", summary.outcome));
        let reason = match &summary.reason {
            Some(reason) => format!("({reason})"),
            None => String::new(),
        };
        let decided_by = summary.decided_by.as_deref().unwrap_or_default();
        let mut facts = vec![
            ("when", self.time(summary.received_at)),
            ("state", format!("{outcome} {reason}").into()),
            ("who", decided_by.into()),
        ];

        if let Some(handle) = &summary.handle {
            facts.push(("handle", Route::Contact.link(handle)));
        }
        if let Some(finding) = finding {
            if let Some(request) = &finding.public_request {
                facts.push(("code", Route::Request.link(&request.code)));
            }
            if let Ok(proof) = &finding.proof {
                facts.extend(signer_facts(&proof.signer));
            }
        }
        facts
    }

    /// Makes the form that approves a message. It asks for a handle if the message names neither a
    /// contact nor a public request.
    fn approval_form(&self, finding: Option<&Finding>) -> FormBuilder<'a> {
        let fields = self.fields("approve", Form::default());
        let needs_handle = finding
            .is_some_and(|finding| finding.handle.is_none() && finding.public_request.is_none());
        if needs_handle {
            fields.input("handle")
        } else {
            fields
        }
    }

    pub(super) async fn submit_message(&mut self, form: &Form) -> OptionalReply {
        let id = self.subject_id();
        let handle = form.text("handle").parse().ok();
        let is_done = act::submit_once_any(self.ctx, async |tx| match form.text("do") {
            "approve" => review::approve(tx, id, handle.as_ref()).await.map(drop),
            _ => review::reject(tx, id, form.text("note")).await,
        })
        .await?;
        self.done(is_done, Route::Mail)
    }
}

fn signer_facts<'a>(signer: &Signer) -> [(&'static str, Cell<'a>); 3] {
    let name = format!("{} {}", signer.given_name, signer.surname);
    let organization = signer.organization.as_deref().unwrap_or_default();
    [
        ("signer", name.trim().into()),
        ("organization", organization.into()),
        ("email", signer.emails.join(", ").into()),
    ]
}
