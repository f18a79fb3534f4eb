//! Changes the password and the certificate, and removes any credential.

use askama::Template;
use axum::Extension;
use matrika_identity::credential::{self, passkey};
use matrika_identity::factors;
use matrika_identity::sign_in::portal_session::Owner;
use matrika_pki::Certificate;
use matrika_value::RejectionReason;

use super::security::{self, SUMMARY_PATH};
use crate::extract::{Posted, Segment};
use crate::new_password::PasswordForm;
use crate::reply::{self, Reply};
use crate::{Context, act, certificate};

#[derive(Template)]
#[template(path = "account/password.html")]
struct PasswordPage<'a> {
    ctx: &'a Context,
    owner: &'a Owner,
}

pub async fn password_page(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    ctx.show(
        "change-password-title",
        &PasswordPage {
            ctx: &ctx,
            owner: &owner,
        },
    )
}

pub async fn change_password(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Posted(form): Posted<PasswordForm>,
) -> Reply {
    if let Some(password) = form.read(&ctx).await? {
        let is_done = act::submit_once(&ctx, async |tx| {
            let hash = password.check(tx.settings, &owner.handle)?;
            credential::set_password(tx, &owner.handle, hash, Some(owner.session_id)).await
        })
        .await?;
        if is_done {
            return reply::done(SUMMARY_PATH, "password");
        }
    }
    password_page(ctx, Extension(owner)).await
}

#[derive(Template)]
#[template(path = "account/certificate.html")]
struct CertificatePage<'a> {
    ctx: &'a Context,
    stored: Option<Certificate>,
}

pub async fn certificate_page(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let methods = security::load_methods(&ctx, &owner).await?;
    let stored = methods
        .certificate
        .and_then(|der| Certificate::from_der(&der).ok());
    ctx.show("label-certificate", &CertificatePage { ctx: &ctx, stored })
}

pub async fn set_certificate(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    if let Some(redirect) = certificate::redirect_to_endpoint(&ctx) {
        return Ok(redirect);
    }
    if let Some(presented) = certificate::require_any(&ctx) {
        if presented.expires_at() < ctx.now {
            certificate::reject(&ctx, RejectionReason::Expired);
        }
        let der = presented.der();
        if act::submit_once(&ctx, async |tx| {
            credential::set_certificate(tx, &owner.handle, Some(&der)).await
        })
        .await?
        {
            return reply::done(SUMMARY_PATH, "saved");
        }
    }
    certificate_page(ctx, Extension(owner)).await
}

#[derive(Clone, Copy, strum::Display, strum::EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Removable {
    App,
    Certificate,
    OtpPhone,
    Passkey,
}

pub async fn removal_page(ctx: Context, Segment(credential): Segment<Removable>) -> Reply {
    ctx.confirm(&format!("remove_{credential}"), SUMMARY_PATH)
}

pub async fn remove(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Segment(removed): Segment<Removable>,
) -> Reply {
    let handle = &owner.handle;
    let is_done = act::submit_once(&ctx, async |tx| match removed {
        Removable::App => factors::remove_app(tx, handle, owner.session_id).await,
        Removable::Certificate => credential::set_certificate(tx, handle, None).await,
        Removable::OtpPhone => credential::set_otp_phone(tx, handle, None).await,
        Removable::Passkey => {
            let id = ctx
                .submitted
                .values
                .get("id")
                .unwrap_or(ctx.query.text("id"));
            passkey::remove(tx, handle, id.parse().unwrap_or_default()).await
        }
    })
    .await?;

    if is_done {
        return reply::done(SUMMARY_PATH, "saved");
    }
    removal_page(ctx, Segment(removed)).await
}
