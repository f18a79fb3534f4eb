//! Asking for validation in each of its ways, and where the request stands.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_pdf::{Document, Style};
use matrika_registry::identity::profile;
use matrika_registry::objects::contact;
use matrika_registry::validation::{self, Status};
use matrika_web::{Form, Reply, Sheet};
use secrecy::{ExposeSecret, SecretString};

use super::{Account, Route};
use crate::{act, certificate, page};

impl<'a> Account<'_, 'a> {
    pub(super) async fn validation(&mut self, code: Option<SecretString>) -> Reply {
        let (handle, id, t, portal) = (&self.owner.handle, self.owner.account_id, self.visit.t, self.visit.site);
        let status = act::read(self.visit, async |work| Ok(validation::status(work, id, handle).await?)).await?;
        let mut sheet = self.with_status(self.sheet("validation"), status);
        if portal.desk.is_some() {
            sheet = sheet.section("at-once").form(self.fields("validate", Form::default()));
        }
        if let Some(mailbox) = portal.config.smimed.mailboxes.first() {
            let code =
                code.map(|code| format!("\n{}", t.with("request-code", code.expose_secret()))).unwrap_or_default();
            let text = format!("{}{code}\n{}", t.with("request-handle", handle), t.get("declaration"));
            sheet = sheet
                .section("by-mail")
                .facts([("mailbox", mailbox.into())])
                .verbatim(text)
                .hint(t.get("request-code-why"))
                .form(self.button("request_code"));
        }
        let office = portal.config.portal.postal_address.join("\n");
        self.show(
            &sheet
                .section("on-paper")
                .facts([("office", office.into())])
                .links([(Route::ValidationRequest.path(), "request")]),
        )
    }

    fn with_status(
        &self,
        sheet: Sheet<'a>,
        Status { method, validated_at, mail_outcome, mail_reason, mail_at }: Status,
    ) -> Sheet<'a> {
        let t = self.visit.t;
        let sheet = match method.zip(validated_at) {
            Some((method, at)) => sheet.message(
                "good",
                t.filled(
                    "validated",
                    [("how", &t.get(&format!("validated-{method}"))), ("when", &page::time(self.visit, at))],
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
                format!("{}: {outcome} ({})", page::time(self.visit, at), mail_reason.unwrap_or_default()).into(),
            )]),
            None => sheet,
        }
    }

    pub(super) async fn take_validation(&mut self) -> Result<Option<Response>> {
        let handle = &self.owner.handle;
        if self.visit.filled.which() == "request_code" {
            let code = act::perform(self.visit, async |work| validation::issue_code(work, handle).await).await?;
            return self.validation(code).await.map(Some);
        } else if let Some(detour) = certificate::fetch(self.visit) {
            return Ok(Some(detour));
        }
        let Some((certified, lack)) = certificate::accredited(self.visit).await? else { return Ok(None) };
        lack.into_iter().for_each(|reason| certificate::refuse(self.visit, reason));
        let is_done =
            act::change(self.visit, async |work| validation::by_certificate(work, handle, &certified.signer).await)
                .await?;
        Ok(self.done(is_done, "validated"))
    }

    /// To be signed before a notary and posted, or brought along.
    pub(super) async fn validation_request(&mut self) -> Reply {
        let (handle, id, t, config) =
            (&self.owner.handle, self.owner.account_id, self.visit.t, &self.visit.site.config);
        let (data, born) = act::read(self.visit, async |work| {
            Ok((contact::read(work, handle).await?.data, profile::read(work, id).await?.0.birth_date))
        })
        .await?;
        let blank = ".".repeat(40);
        let facts = [
            ("handle", Some(handle.to_string())),
            ("name", Some(data.name)),
            ("organization", data.organization.clone()),
            (
                "birth_date",
                data.organization.is_none().then(|| born.map_or(blank.clone(), |born| page::day(self.visit, born))),
            ),
            ("address", Some(data.address.for_envelope().join(", "))),
        ];
        let facts = facts
            .into_iter()
            .filter_map(|(name, value)| Some(format!("{}: {}\n", t.get(&format!("label-{name}")), value?)));
        let document = Document::new(&config.site.name)
            .addressed_to(&config.portal.postal_address.join("\n"))
            .paragraph(Style::Title, &t.get("request-title"))
            .paragraph(Style::Text, &facts.collect::<String>())
            .paragraph(Style::Text, &format!("{} {}", t.get("request-ask"), t.get("declaration")))
            .gap(10.0)
            .paragraph(
                Style::Text,
                &format!("{}: {blank}\n\n\n{}: {blank}", t.get("request-date"), t.get("request-signature")),
            )
            .gap(10.0)
            .paragraph(
                Style::Small,
                &t.get(if data.organization.is_some() { "request-for-organization" } else { "request-for-person" }),
            )
            .paragraph(Style::Small, &t.get("request-foreign"));
        Ok(page::download(
            "application/pdf",
            &format!("validation-{}.pdf", handle.key()),
            tokio::task::spawn_blocking(|| document.finish()).await??,
        ))
    }
}
