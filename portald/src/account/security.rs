//! The ways of signing in, and the open sessions.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::channel::ChannelKind;
use matrika_identity::sign_in::portal_session::Open;
use matrika_identity::{channel, credential};
use matrika_pki::Certificate;
use matrika_value::RejectionReason;
use matrika_web::{Cell, Form, PageBuilder, Reply};

use super::Account;
use crate::join::activate::Chosen;
use crate::{act, certificate, page};

impl<'a> Account<'_, 'a> {
    pub(super) async fn security(&mut self) -> Reply {
        let (owner, id) = (&self.owner, self.owner.account_id);
        let (methods, otp_phone, sessions) = act::read(self.ctx, async |tx| {
            Ok((
                credential::methods(tx, id).await?,
                channel::status(tx, id, ChannelKind::OtpPhone).await?,
                owner.sessions(tx).await?,
            ))
        })
        .await?;
        let mut sheet = self
            .ask_for_freshness(self.sheet("security"))
            .links([(super::Route::Factors.path(), "factors")]);
        if self.is_fresh() {
            sheet = sheet.section("password").form(Chosen::ask(
                self.ctx,
                self.fields("password", Form::default()),
            ));
        }
        let is_removable = methods.otp_phone.is_some() && self.is_fresh();
        sheet = self.channel(sheet, ChannelKind::OtpPhone, methods.otp_phone, otp_phone);
        if is_removable {
            sheet = sheet.form(self.button("remove_otp_phone"));
        }
        sheet = self.certificate(
            sheet,
            methods
                .certificate
                .and_then(|der| Certificate::from_der(&der).ok()),
        );
        self.show(&self.sessions(sheet, &sessions))
    }

    fn certificate(&self, sheet: PageBuilder<'a>, stored: Option<Certificate>) -> PageBuilder<'a> {
        let can_present = self.ctx.site.certificate_endpoint.is_some();
        let sheet = match &stored {
            Some(stored) => sheet.section("certificate").facts([
                ("current", stored.name().into()),
                ("expires", page::time(self.ctx, stored.expires_at()).into()),
                ("fingerprint", stored.fingerprint().into()),
            ]),
            None if can_present => sheet
                .section("certificate")
                .facts([("current", self.ctx.t.get("none").into())]),
            None => sheet,
        };
        let buttons = [
            ("set_certificate", can_present),
            ("remove_certificate", stored.is_some()),
        ];
        buttons
            .into_iter()
            .filter(|(_, applies)| *applies && self.is_fresh())
            .fold(sheet, |sheet, (id, _)| sheet.form(self.button(id)))
    }

    fn sessions(&self, sheet: PageBuilder<'a>, sessions: &[Open]) -> PageBuilder<'a> {
        let row = |open: &Open| {
            let action = match open.id == self.owner.session_id {
                true => self.ctx.t.get("this-session").into(),
                false => Cell::Form(self.button(&format!("end_session:{}", open.id)).into()),
            };
            vec![
                page::time(self.ctx, open.authenticated_at).into(),
                open.address.into(),
                page::listed(self.ctx, "by", &open.methods).into(),
                action,
            ]
        };
        let sheet = sheet.section("sessions").table(
            &["when", "ip", "signed_in_by", "session"],
            sessions.iter().map(row),
        );
        if sessions.len() > 1 {
            sheet.form(self.button("end_sessions"))
        } else {
            sheet
        }
    }

    pub(super) async fn take_security(&mut self, form: &Form) -> Result<Option<Response>> {
        let (owner, handle) = (&self.owner, &self.owner.handle);
        let (which, argument) = form
            .text("do")
            .split_once(':')
            .unwrap_or((form.text("do"), ""));
        let is_done = match which {
            "password" => {
                let Some(chosen) = Chosen::read(self.ctx).await? else {
                    return Ok(None);
                };
                act::change(self.ctx, async |tx| {
                    credential::set_password(
                        tx,
                        handle,
                        chosen.checked(tx.settings, handle)?,
                        Some(owner.session_id),
                    )
                    .await
                })
                .await?
            }
            "set_certificate" => {
                if let Some(detour) = certificate::fetch(self.ctx) {
                    return Ok(Some(detour));
                }
                let Some(presented) = certificate::any(self.ctx) else {
                    return Ok(None);
                };
                if presented.expires_at() < self.ctx.now {
                    certificate::refuse(self.ctx, RejectionReason::Expired);
                }
                act::change(self.ctx, async |tx| {
                    credential::set_certificate(tx, handle, Some(&presented.der())).await
                })
                .await?
            }
            "remove_certificate" => {
                act::change(self.ctx, async |tx| {
                    credential::set_certificate(tx, handle, None).await
                })
                .await?
            }
            "remove_otp_phone" => {
                act::change(self.ctx, async |tx| {
                    credential::set_otp_phone(tx, handle, None).await
                })
                .await?
            }
            "end_session" | "end_sessions" => {
                act::change(self.ctx, async |tx| {
                    Ok(owner.end_session(tx, argument.parse().ok()).await?)
                })
                .await?
            }
            _ => return self.take_channel(form).await,
        };
        Ok(self.done(
            is_done,
            if which == "password" {
                "password"
            } else {
                "saved"
            },
        ))
    }
}
