//! The validation page: the account's status, and the ways to get validated, which are a client
//! certificate, a signed e-mail and a request on paper.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::profile;
use matrika_registry::contact;
use matrika_store::Failure;
use matrika_validation::Status;
use matrika_web::{Form, PageBuilder, Reply};
use secrecy::{ExposeSecret, SecretString};

use super::{AccountPages, Route};
use crate::paper::{BLANK, PaperRequest};
use crate::{act, certificate, page};

impl<'a> AccountPages<'_, 'a> {
    /// Shows the page. `new_code` is a code that has just been issued for the signed e-mail.
    pub(super) async fn validation(&mut self, new_code: Option<SecretString>) -> Reply {
        let portal = self.ctx.app;
        let owner = &self.owner;
        let status = act::read(self.ctx, async |tx| {
            Ok(matrika_validation::status(tx, owner.account_id, &owner.handle).await?)
        })
        .await?;

        let mut page = self.add_validation_status(self.page_builder("validation"), &status);
        if let Some(last_mail) = self.describe_last_mail(&status) {
            page = page.facts([("last_mail", last_mail.into())]);
        }

        if portal.certificate_endpoint.is_some() {
            page = page
                .section("at-once")
                .form(self.fields("validate", Form::default()));
        }

        if let Some(mailbox) = portal.config.smimed.mailboxes.first() {
            page = page
                .section("by-mail")
                .facts([("mailbox", mailbox.into())])
                .verbatim(self.text_to_sign(new_code))
                .hint(self.ctx.t.get("request-code-why"))
                .form(self.button("request_code"));
        }

        let office = portal.config.portald.postal_address.join("\n");
        page = page
            .section("on-paper")
            .facts([("office", office.into())])
            .links([(Route::ValidationRequest.path(), "request")]);
        self.show(&page)
    }

    fn add_validation_status(&self, page: PageBuilder<'a>, status: &Status) -> PageBuilder<'a> {
        let t = self.ctx.t;
        let (Some(method), Some(validated_at)) = (&status.method, status.validated_at) else {
            return page.message("warn", t.get("not-validated"));
        };

        let how = t.get(&format!("validated-{method}"));
        let when = page::time(self.ctx, validated_at);
        let text = t.with_each("validated", [("how", &how), ("when", &when)]);
        page.message("good", text)
    }

    /// Describes the outcome of the latest signed e-mail, unless a validation has superseded it.
    fn describe_last_mail(&self, status: &Status) -> Option<String> {
        let outcome_id = format!("mail-{}", status.mail_outcome.as_ref()?);
        let outcome = self.ctx.t.find(&outcome_id)?;
        let mail_at = status.mail_at?;
        if status.validated_at.is_some_and(|at| at >= mail_at) {
            return None;
        }

        let when = page::time(self.ctx, mail_at);
        let reason = status.mail_reason.as_deref().unwrap_or_default();
        Some(format!("{when}: {outcome} ({reason})"))
    }

    /// Writes the text that the person sends in a signed e-mail.
    fn text_to_sign(&self, code: Option<SecretString>) -> String {
        let t = self.ctx.t;
        let mut lines = vec![t.with("request-handle", &self.owner.handle)];
        if let Some(code) = code {
            lines.push(t.with("request-code", code.expose_secret()));
        }
        lines.push(t.get("declaration"));
        lines.join("\n")
    }

    pub(super) async fn submit_validation(&mut self) -> Result<Option<Response>> {
        if self.ctx.submitted.form_id() != "request_code" {
            return self.validate_by_certificate().await;
        }

        let handle = &self.owner.handle;
        let code = act::submit(self.ctx, async |tx| {
            matrika_validation::issue_code(tx, handle).await
        })
        .await?;
        self.validation(code).await.map(Some)
    }

    async fn validate_by_certificate(&mut self) -> Result<Option<Response>> {
        if let Some(redirect) = certificate::redirect_to_endpoint(self.ctx) {
            return Ok(Some(redirect));
        }
        let Some(accredited) = certificate::require_accredited(self.ctx).await? else {
            return Ok(None);
        };
        if let Some(reason) = accredited.unqualified_reason {
            // With this error in the form, `act::change` logs the request and skips the operation.
            certificate::reject(self.ctx, reason);
        }

        let handle = &self.owner.handle;
        let is_done = act::submit_once(self.ctx, async |tx| {
            matrika_validation::by_certificate(tx, handle, &accredited.certificate.signer).await
        })
        .await?;
        Ok(self.done(is_done, "validated"))
    }

    /// Downloads the request that the person signs before a notary and posts, or brings in person.
    pub(super) async fn validation_request(&mut self) -> Reply {
        let t = self.ctx.t;
        let handle = &self.owner.handle;
        let account_id = self.owner.account_id;
        let (data, birth_date) = act::read(self.ctx, async |tx| {
            let contact = contact::read(tx, handle).await.map_err(Failure::widen)?;
            let (profile, _picture) = profile::read(tx, account_id).await?;
            Ok((contact.data, profile.birth_date))
        })
        .await?;

        let is_organization = data.organization.is_some();
        let birth_date = match birth_date {
            _ if is_organization => String::new(),
            Some(day) => t.day(day),
            None => BLANK.into(),
        };
        let instructions_id = if is_organization {
            "request-for-organization"
        } else {
            "request-for-person"
        };

        let paper = PaperRequest {
            file_stem: &format!("validation-{}", handle.key()),
            title_id: "request-title",
            facts: &[
                ("handle", handle.to_string()),
                ("name", data.name),
                ("organization", data.organization.unwrap_or_default()),
                ("birth_date", birth_date),
                ("address", data.address.for_envelope().join(", ")),
            ],
            statement: &format!("{} {}", t.get("request-ask"), t.get("declaration")),
            instructions_id,
        };
        paper.download(self.ctx).await
    }
}
