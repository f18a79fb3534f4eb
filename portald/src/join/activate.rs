//! Takes the two halves of the one-time password. The link in the e-mail only fills in the form.

use anyhow::Result;
use askama::Template;
use matrika_identity::IdentityRefusal;
use matrika_identity::identification::recovery::Claimant;
use matrika_identity::identification::{self, Application, Goal, IdentificationMethod};
use matrika_registry::contact;
use matrika_store::secret::Token;
use matrika_value::{Problem, mask, phone};
use matrika_web::Form;
use secrecy::SecretString;
use serde::Deserialize;

use super::{application, choose, recover};
use crate::extract::Posted;
use crate::reply::{self, Reply, see_other};
use crate::{Context, act};

#[derive(Template)]
#[template(path = "join/activate.html")]
struct ActivatePage<'a> {
    ctx: &'a Context,
    initial: Form,
    /// Where the halves went, if this browser asked for them.
    sent: Option<Destinations>,
    /// The page that stops messages to the number whose SMS has led here.
    block_url: Option<String>,
}

struct Destinations {
    email: String,
    /// The phone or the address that got the second half, unless the e-mail has both.
    second: Option<String>,
    is_new_contact: bool,
    is_by_sms: bool,
}

pub async fn page(ctx: Context) -> Reply {
    let ctx = &ctx;
    if let Some(ticket) = ctx.query.get("ticket").and_then(Token::parse) {
        return choose::page(ctx, &ticket).await;
    }

    let named = ctx
        .submitted
        .values
        .non_blank("handle")
        .or(ctx.query.non_blank("handle"));
    let pending = application::pending(ctx).await?.filter(|application| {
        named.is_none_or(|named| {
            named
                .trim()
                .eq_ignore_ascii_case(application.handle.as_str())
        })
    });
    let mut initial = ctx.query.clone();
    let mut sent = None;
    if let Some(application) = pending {
        initial = initial.with("handle", &application.handle);
        sent = destinations(ctx, &application).await?;
    }

    let block_url = ctx
        .query
        .get("t")
        .map(|token| reply::url_with("/block", "t", token));
    ctx.show(
        "activate-title",
        &ActivatePage {
            ctx,
            initial,
            sent,
            block_url,
        },
    )
}

/// Says where an application's password went. What the applicant did not type is masked.
async fn destinations(ctx: &Context, application: &Application) -> Result<Option<Destinations>> {
    let (email, phone, address) = if let Goal::Create(data) = &application.goal {
        (
            data.main_email().into(),
            data.phone.as_deref().map(phone::spaced),
            data.address.for_envelope().join(", "),
        )
    } else {
        let contact =
            act::find(ctx, async |tx| contact::read(tx, &application.handle).await).await?;
        let Some(data) = contact.map(|contact| contact.data) else {
            return Ok(None);
        };
        (
            mask::email(data.main_email()),
            data.phone.as_deref().map(mask::phone),
            mask::address(&data.address),
        )
    };

    let second = match application.method {
        IdentificationMethod::Sms => phone,
        IdentificationMethod::Letter => Some(address),
        IdentificationMethod::Certificate(_) => None,
    };
    Ok(Some(Destinations {
        email,
        second,
        is_new_contact: matches!(application.goal, Goal::Create(_)),
        is_by_sms: matches!(application.method, IdentificationMethod::Sms),
    }))
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct HalvesForm {
    handle: String,
    /// The first half, or both.
    code: String,
    second_half: String,
}

/// Exchanges the two halves for a ticket to choose a password with.
pub async fn submit(ctx: Context, Posted(form): Posted<HalvesForm>) -> Reply {
    let claimant = recover::read_claimant(&ctx, &form.handle);
    if form.code.trim().is_empty() {
        ctx.add_error("code", ctx.t().problem(Problem::Missing));
    }

    let password = SecretString::from(form.code + &form.second_half);
    let ticket = act::submit(&ctx, async |tx| {
        let redeemed = match claimant.handles(tx).await?.as_slice() {
            [handle] => identification::redeem(tx, handle, &password).await,
            _ => Err(IdentityRefusal::NoAttempt.into()),
        };
        match (redeemed, &claimant) {
            // The answer must not tell whether an e-mail address has an identity.
            (Err(matrika_store::Failure::Refused(_)), Claimant::Email(_)) => {
                Err(IdentityRefusal::WrongCode.into())
            }
            (redeemed, _) => redeemed,
        }
    })
    .await?;

    match ticket {
        Some(ticket) => Ok(see_other(&reply::url_with(
            "/activate",
            "ticket",
            ticket.expose(),
        ))),
        None => page(ctx).await,
    }
}

/// Sends a new password for this browser's latest application, in place of the old one.
pub async fn resend(ctx: Context) -> Reply {
    let Some(application) = application::pending(&ctx).await? else {
        ctx.add_error("", ctx.t().get("refusal-no-attempt"));
        return page(ctx).await;
    };
    if act::submit_once(&ctx, async |tx| {
        identification::begin(tx, application.clone()).await
    })
    .await?
    {
        return application::sent(&ctx, &application);
    }
    page(ctx).await
}
