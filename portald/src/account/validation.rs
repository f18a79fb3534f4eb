//! Asking for validation in each of its ways, and where the request stands.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::profile;
use matrika_registry::contact;
use matrika_store::Failure;
use matrika_validation::Status;
use matrika_web::{Form, PageBuilder, Reply};
use secrecy::{ExposeSecret, SecretString};

use super::{Account, Route};
use crate::{act, certificate, page, paper};

impl<'a> Account<'_, 'a> {
    pub(super) async fn validation(&mut self, code: Option<SecretString>) -> Reply {
        let (handle, id, t, portal) = (
            &self.owner.handle,
            self.owner.account_id,
            self.ctx.t,
            self.ctx.site,
        );
        let status = act::read(self.ctx, async |tx| {
            Ok(matrika_validation::status(tx, id, handle).await?)
        })
        .await?;
        let mut sheet = self.with_status(self.sheet("validation"), status);
        if portal.certificate_endpoint.is_some() {
            sheet = sheet
                .section("at-once")
                .form(self.fields("validate", Form::default()));
        }
        if let Some(mailbox) = portal.config.smimed.mailboxes.first() {
            let code = code
                .map(|code| format!("\n{}", t.with("request-code", code.expose_secret())))
                .unwrap_or_default();
            let text = format!(
                "{}{code}\n{}",
                t.with("request-handle", handle),
                t.get("declaration")
            );
            sheet = sheet
                .section("by-mail")
                .facts([("mailbox", mailbox.into())])
                .verbatim(text)
                .hint(t.get("request-code-why"))
                .form(self.button("request_code"));
        }
        let office = portal.config.portald.postal_address.join("\n");
        self.show(
            &sheet
                .section("on-paper")
                .facts([("office", office.into())])
                .links([(Route::ValidationRequest.path(), "request")]),
        )
    }

    fn with_status(
        &self,
        sheet: PageBuilder<'a>,
        Status {
            method,
            validated_at,
            mail_outcome,
            mail_reason,
            mail_at,
        }: Status,
    ) -> PageBuilder<'a> {
        let t = self.ctx.t;
        let sheet = match method.zip(validated_at) {
            Some((method, at)) => sheet.message(
                "good",
                t.with_each(
                    "validated",
                    [
                        ("how", &t.get(&format!("validated-{method}"))),
                        ("when", &page::time(self.ctx, at)),
                    ],
                ),
            ),
            None => sheet.message("warn", t.get("not-validated")),
        };
        match mail_outcome
            .and_then(|outcome| t.find(&format!("mail-{outcome}")))
            .zip(mail_at.filter(|at| Some(*at) > validated_at))
        {
            Some((outcome, at)) => sheet.facts([(
                "last_mail",
                format!(
                    "{}: {outcome} ({})",
                    page::time(self.ctx, at),
                    mail_reason.unwrap_or_default()
                )
                .into(),
            )]),
            None => sheet,
        }
    }

    pub(super) async fn take_validation(&mut self) -> Result<Option<Response>> {
        let handle = &self.owner.handle;
        if self.ctx.submitted.which() == "request_code" {
            let code = act::perform(self.ctx, async |tx| {
                matrika_validation::issue_code(tx, handle).await
            })
            .await?;
            return self.validation(code).await.map(Some);
        } else if let Some(detour) = certificate::fetch(self.ctx) {
            return Ok(Some(detour));
        }
        let Some((certified, lack)) = certificate::accredited(self.ctx).await? else {
            return Ok(None);
        };
        lack.into_iter()
            .for_each(|reason| certificate::refuse(self.ctx, reason));
        let is_done = act::change(self.ctx, async |tx| {
            matrika_validation::by_certificate(tx, handle, &certified.signer).await
        })
        .await?;
        Ok(self.done(is_done, "validated"))
    }

    /// To be signed before a notary and posted, or brought along.
    pub(super) async fn validation_request(&mut self) -> Reply {
        let (handle, id, t) = (&self.owner.handle, self.owner.account_id, self.ctx.t);
        let (data, born) = act::read(self.ctx, async |tx| {
            Ok((
                contact::read(tx, handle)
                    .await
                    .map_err(Failure::widen)?
                    .data,
                profile::read(tx, id).await?.0.birth_date,
            ))
        })
        .await?;
        let (born, advice) = match data.organization {
            Some(_) => (String::new(), "request-for-organization"),
            None => (
                born.map_or(paper::BLANK.into(), |born| t.day(born)),
                "request-for-person",
            ),
        };
        let facts = [
            ("handle", handle.to_string()),
            ("name", data.name),
            ("organization", data.organization.unwrap_or_default()),
            ("birth_date", born),
            ("address", data.address.for_envelope().join(", ")),
        ];
        let sentence = format!("{} {}", t.get("request-ask"), t.get("declaration"));
        paper::request(
            self.ctx,
            &format!("validation-{}", handle.key()),
            "request-title",
            &facts,
            &sentence,
            advice,
        )
        .await
    }
}
