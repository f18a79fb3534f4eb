//! The security page: the password, the phone for one-time codes, the certificate and the sessions.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::channel::ChannelKind;
use matrika_identity::sign_in::portal_session::OpenSession;
use matrika_identity::{channel, credential};
use matrika_pki::Certificate;
use matrika_value::RejectionReason;
use matrika_web::{Cell, Form, PageBuilder, Reply};

use super::{AccountPages, Route, action_and_argument};
use crate::new_password::NewPassword;
use crate::{act, certificate, page};

impl<'a> AccountPages<'_, 'a> {
    pub(super) async fn security(&mut self) -> Reply {
        let owner = &self.owner;
        let (methods, otp_status, sessions) = act::read(self.ctx, async |tx| {
            let methods = credential::methods(tx, owner.account_id).await?;
            let otp_status = channel::status(tx, owner.account_id, ChannelKind::OtpPhone).await?;
            let sessions = owner.sessions(tx).await?;
            Ok((methods, otp_status, sessions))
        })
        .await?;

        let mut page = self
            .sensitive_page("security")
            .links([(Route::Factors.path(), "factors")]);
        if self.is_fresh() {
            let fields = self.fields("password", Form::default());
            page = page
                .section("password")
                .form(NewPassword::add_to_form(self.ctx, fields));
        }

        let has_otp_phone = methods.otp_phone.is_some();
        page = self.add_channel(page, ChannelKind::OtpPhone, methods.otp_phone, otp_status);
        if has_otp_phone && self.is_fresh() {
            page = page.form(self.button("remove_otp_phone"));
        }

        let certificate = methods
            .certificate
            .and_then(|der| Certificate::from_der(&der).ok());
        page = self.add_certificate(page, certificate);
        page = self.add_sessions(page, &sessions);
        self.show(&page)
    }

    fn add_certificate(
        &self,
        mut page: PageBuilder<'a>,
        stored: Option<Certificate>,
    ) -> PageBuilder<'a> {
        let can_present = self.ctx.app.certificate_endpoint.is_some();
        if let Some(stored) = &stored {
            page = page.section("certificate").facts([
                ("current", stored.name().into()),
                ("expires", page::time(self.ctx, stored.expires_at()).into()),
                ("fingerprint", stored.fingerprint().into()),
            ]);
        } else if can_present {
            page = page
                .section("certificate")
                .facts([("current", self.ctx.t.get("none").into())]);
        }

        if self.is_fresh() && can_present {
            page = page.form(self.button("set_certificate"));
        }
        if self.is_fresh() && stored.is_some() {
            page = page.form(self.button("remove_certificate"));
        }
        page
    }

    fn add_sessions(&self, page: PageBuilder<'a>, sessions: &[OpenSession]) -> PageBuilder<'a> {
        let rows = sessions.iter().map(|session| self.session_row(session));
        let mut page = page
            .section("sessions")
            .table(&["when", "ip", "signed_in_by", "session"], rows);
        if sessions.len() > 1 {
            page = page.form(self.button("end_sessions"));
        }
        page
    }

    fn session_row(&self, session: &OpenSession) -> Vec<Cell<'a>> {
        let action = if session.id == self.owner.session_id {
            self.ctx.t.get("this-session").into()
        } else {
            Cell::Form(self.button(&format!("end_session:{}", session.id)).into())
        };
        vec![
            page::time(self.ctx, session.authenticated_at).into(),
            session.address.into(),
            page::join_labels(self.ctx, "by", &session.methods).into(),
            action,
        ]
    }

    pub(super) async fn submit_security(&mut self, form: &Form) -> Result<Option<Response>> {
        let owner = &self.owner;
        let (action, argument) = action_and_argument(form);

        let is_done = match action {
            "password" => return self.submit_password().await,
            "set_certificate" => return self.submit_certificate().await,
            "remove_certificate" => {
                act::submit_once(self.ctx, async |tx| {
                    credential::set_certificate(tx, &owner.handle, None).await
                })
                .await?
            }
            "remove_otp_phone" => {
                act::submit_once(self.ctx, async |tx| {
                    credential::set_otp_phone(tx, &owner.handle, None).await
                })
                .await?
            }
            "end_session" | "end_sessions" => {
                // Without a session's id, every session but this one is ended.
                let session_id = argument.parse().ok();
                act::submit_once(self.ctx, async |tx| {
                    Ok(owner.end_session(tx, session_id).await?)
                })
                .await?
            }
            _ => return self.submit_channel(form).await,
        };
        Ok(self.done(is_done, "saved"))
    }

    async fn submit_password(&mut self) -> Result<Option<Response>> {
        let Some(password) = NewPassword::read(self.ctx).await? else {
            return Ok(None);
        };

        let owner = &self.owner;
        let is_done = act::submit_once(self.ctx, async |tx| {
            let hash = password.check(tx.settings, &owner.handle)?;
            credential::set_password(tx, &owner.handle, hash, Some(owner.session_id)).await
        })
        .await?;
        Ok(self.done(is_done, "password"))
    }

    async fn submit_certificate(&mut self) -> Result<Option<Response>> {
        if let Some(redirect) = certificate::redirect_to_endpoint(self.ctx) {
            return Ok(Some(redirect));
        }
        let Some(presented) = certificate::require_any(self.ctx) else {
            return Ok(None);
        };
        if presented.expires_at() < self.ctx.now {
            certificate::reject(self.ctx, RejectionReason::Expired);
        }

        let handle = &self.owner.handle;
        let is_done = act::submit_once(self.ctx, async |tx| {
            credential::set_certificate(tx, handle, Some(&presented.der())).await
        })
        .await?;
        Ok(self.done(is_done, "saved"))
    }
}
