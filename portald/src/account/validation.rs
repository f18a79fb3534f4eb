//! The account's status, and the ways to get validated: a client certificate, a signed e-mail or file,
//! and a request on paper.

use askama::Template;
use axum::Extension;
use chrono::NaiveDate;
use matrika_identity::sign_in::portal_session::Owner;
use matrika_pki::mime;
use matrika_registry::ContactData;
use matrika_validation::Status;
use matrika_validation::signed_mail::{self, Envelope, Mailbox};
use matrika_value::{FieldErrors, Problem};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;

use super::{contact, profile};
use crate::edit::Fields;
use crate::extract::Posted;
use crate::paper::PaperRequest;
use crate::reply::{self, Reply, see_other};
use crate::{Context, act, certificate};

const PATH: &str = "/account/validation";

/// What a request on paper holds.
struct Applicant {
    data: ContactData,
    birth_date: Option<NaiveDate>,
}

impl Applicant {
    async fn load(ctx: &Context, owner: &Owner) -> anyhow::Result<Self> {
        Ok(Self {
            data: contact::load(ctx, owner).await?.data,
            birth_date: profile::load(ctx, owner).await?.0.birth_date,
        })
    }

    /// Staff compare a person's date of birth with their papers, and must refuse them if there is none.
    fn lacks_birth_date(&self) -> bool {
        self.data.organization.is_none() && self.birth_date.is_none()
    }
}

#[derive(Template)]
#[template(path = "account/validation.html")]
struct ValidationPage<'a> {
    ctx: &'a Context,
    owner: &'a Owner,
    status: Status,
    applicant: Applicant,
    /// A code that has just been issued for the signed e-mail.
    new_code: Option<&'a str>,
}

impl ValidationPage<'_> {
    /// The text to sign.
    fn request(&self) -> String {
        let t = self.ctx.t();
        let mut lines = vec![t.with("request-handle", &self.owner.handle)];
        lines.extend(self.new_code.map(|code| t.with("request-code", code)));
        lines.push(t.get("declaration"));
        lines.join("\n")
    }

    /// The request as it stands in a URL, with the line ends of mail (RFC 6068).
    fn encoded_request(&self) -> String {
        percent_encode(&format!("{}\r\n", self.request().replace('\n', "\r\n")))
    }

    fn mailto_url(&self, mailbox: &str) -> String {
        let subject = self.ctx.t().with("request-subject", &self.owner.handle);
        format!(
            "mailto:{mailbox}?subject={}&body={}",
            percent_encode(&subject),
            self.encoded_request()
        )
    }

    fn validated(&self) -> Option<String> {
        let how = self.ctx.label("validated", self.status.method.as_ref()?);
        let when = self.ctx.time(&self.status.validated_at?);
        Some(
            self.ctx
                .t()
                .with_each("validated", [("how", &how), ("when", &when)]),
        )
    }

    /// Describes the outcome of the latest signed e-mail, unless a validation has superseded it.
    fn last_mail(&self) -> Option<String> {
        let status = &self.status;
        let outcome = self
            .ctx
            .t()
            .find(&format!("mail-{}", status.mail_outcome.as_ref()?))?;
        let mail_at = status.mail_at?;
        if status.validated_at.is_some_and(|at| at >= mail_at) {
            return None;
        }
        let reason = self.ctx.labels("reason", &status.mail_reason);
        Some(format!("{}: {outcome}. {reason}", self.ctx.time(&mail_at)))
    }
}

fn percent_encode(text: &str) -> String {
    utf8_percent_encode(text, NON_ALPHANUMERIC).to_string()
}

pub async fn page(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    show(&ctx, &owner, None).await
}

async fn show(ctx: &Context, owner: &Owner, new_code: Option<SecretString>) -> Reply {
    let status = act::read(ctx, async |tx| {
        Ok(matrika_validation::status(tx, owner.account_id, &owner.handle).await?)
    })
    .await?;
    let applicant = Applicant::load(ctx, owner).await?;
    let new_code = new_code.as_ref().map(ExposeSecret::expose_secret);
    ctx.show(
        "validation-title",
        &ValidationPage {
            ctx,
            owner,
            status,
            applicant,
            new_code,
        },
    )
}

pub async fn issue_code(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let code = act::submit(&ctx, async |tx| {
        matrika_validation::issue_code(tx, &owner.handle).await
    })
    .await?;
    show(&ctx, &owner, code).await
}

/// Hands a signed file, and the text that it may be detached from, to `smimed`.
pub async fn upload(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let uploads = ["signature", "signed_text"].map(|field| ctx.submitted.file(field));
    let files: Vec<&[u8]> = uploads.iter().flatten().map(|file| &file[..]).collect();
    if files.is_empty() {
        ctx.add_error("signature", ctx.t().problem(Problem::Missing));
    }

    let envelope = Envelope {
        address: ctx.address,
        sender: contact::load(&ctx, &owner).await?.data.main_email().into(),
        mailbox: Mailbox::Requests,
    };
    let raw = mime::mail_with_files(&envelope.sender, &files);
    let is_received = act::submit_once(&ctx, async |tx| {
        let received = signed_mail::receive_upload(tx, &owner.handle, &envelope, &raw).await?;
        received.map_err(|wait| FieldErrors::one("signature", "", Problem::too_often(wait)).into())
    });
    if is_received.await? {
        return reply::done(PATH, "uploaded");
    }
    show(&ctx, &owner, None).await
}

pub async fn by_certificate(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    if let Some(redirect) = certificate::redirect_to_endpoint(&ctx) {
        return Ok(redirect);
    }
    if let Some(accredited) = certificate::require_accredited(&ctx).await? {
        if let Some(reason) = accredited.unqualified_reason {
            // With this error in the form, the request is logged and the operation is skipped.
            certificate::reject(&ctx, reason);
        }
        let signer = &accredited.certificate.signer;
        if act::submit_once(&ctx, async |tx| {
            matrika_validation::by_certificate(tx, &owner.handle, signer).await
        })
        .await?
        {
            return reply::done(PATH, "validated");
        }
        if accredited.unqualified_reason.is_none() {
            ctx.add_error("", ctx.t().with("certified-name", signer.full_name()));
        }
    }
    show(&ctx, &owner, None).await
}

#[derive(Template)]
#[template(path = "account/birth_date.html")]
struct BirthDatePage<'a> {
    ctx: &'a Context,
}

pub async fn birth_date_page(ctx: Context) -> Reply {
    ctx.show("birth-date-title", &BirthDatePage { ctx: &ctx })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct BirthDateForm {
    birth_date: String,
}

pub async fn save_birth_date(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Posted(form): Posted<BirthDateForm>,
) -> Reply {
    if form.birth_date.trim().is_empty() {
        ctx.add_error("birth_date", ctx.t().problem(Problem::Missing));
    }
    if profile::save_fields(&ctx, &owner, Fields(&["birth_date"])).await? {
        return reply::done(PATH, "birth-date");
    }
    birth_date_page(ctx).await
}

/// Downloads the request that the person signs before a notary and posts, or brings in person.
pub async fn pdf(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let applicant = Applicant::load(&ctx, &owner).await?;
    if applicant.lacks_birth_date() {
        return Ok(see_other("/account/validation/birth-date"));
    }

    let t = ctx.t();
    let Applicant { data, birth_date } = applicant;
    let is_organization = data.organization.is_some();
    let paper = PaperRequest {
        file_stem: &format!("validation-{}", owner.handle.key()),
        title_id: "request-title",
        facts: &[
            ("handle", owner.handle.to_string()),
            ("name", data.name),
            ("organization", data.organization.unwrap_or_default()),
            (
                "birth_date",
                ctx.day_if_any(&birth_date.filter(|_| !is_organization)),
            ),
            ("address", data.address.for_envelope().join(", ")),
        ],
        statement: &format!("{} {}", t.get("request-ask"), t.get("declaration")),
        instructions_id: if is_organization {
            "request-for-organization"
        } else {
            "request-for-person"
        },
    };
    paper.download(&ctx).await
}
