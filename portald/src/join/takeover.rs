//! Makes an identity of a contact that the registry already has: the person finds the contact, sees
//! where its password would go, and asks for that password.

use anyhow::Result;
use askama::Template;
use matrika_daemon::config::EppDialect;
use matrika_identity::identification::{self, Goal, takeover};
use matrika_identity::profile::Profile;
use matrika_identity::{IdentityOutcome, IdentityRefusal};
use matrika_registry::ObjectRefusal;
use matrika_registry::contact::{self, Contact, ContactState};
use matrika_registry::published::{Record, RecordKind, Search};
use matrika_store::{Failure, Transaction};
use matrika_value::{Handle, mask};
use matrika_web::Form;
use serde::Deserialize;

use super::application::{self, ApplicationForm};
use super::found::Found;
use super::{fetch, prefill};
use crate::extract::Posted;
use crate::public::whois::search_value;
use crate::reply::Reply;
use crate::{Context, act, captcha};

#[derive(Template)]
#[template(path = "join/transfer.html")]
struct FindPage<'a> {
    ctx: &'a Context,
    initial: Form,
}

impl FindPage<'_> {
    /// Says what the authinfo is for beside another registry, and where to get it.
    fn authinfo_hint_id(&self) -> &'static str {
        let upstream = &self.ctx.app.config.upstream;
        match (upstream.transfer, upstream.dialect) {
            (false, _) => "hint-authinfo-opens",
            (true, EppDialect::Fred) => "hint-authinfo-mailed",
            (true, EppDialect::Ietf) => "hint-authinfo-needed",
        }
    }
}

pub async fn find_page(ctx: Context) -> Reply {
    let initial = prefill::opened(&ctx);
    ctx.show("transfer-title", &FindPage { ctx: &ctx, initial })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct FindForm {
    /// The contact's handle, or the name of a domain that it holds.
    handle: String,
    authinfo: String,
}

/// Finds the contact, and transfers it if the form has its authinfo.
pub async fn find(ctx: Context, Posted(form): Posted<FindForm>) -> Reply {
    let handle = match holder_of_domain(&ctx, &form.handle).await? {
        Some(holder) => holder,
        None => application::read_handle(&ctx, &form.handle),
    };
    application::log_handle_if_known(&ctx, &handle).await?;
    captcha::check(&ctx).await?;

    if ctx.is_beside() {
        if handle.as_str().contains('.') {
            ctx.add_error("handle", ctx.t().get("holder-unknown"));
        }
        return fetch::submit(ctx, handle, &form.authinfo).await;
    }

    let key = act::idempotency_key(&ctx);
    let outcome = act::submit(&ctx, async |tx| {
        transfer(tx, &key, &handle, &form.authinfo).await
    })
    .await?;
    let Some((outcome, may_give_back)) = outcome else {
        return find_page(ctx).await;
    };

    Found {
        handle,
        may_give_back,
    }
    .go_on(&ctx, outcome)
}

async fn holder_of_domain(ctx: &Context, input: &str) -> Result<Option<Handle>> {
    let search = Search {
        value: search_value(input),
        kinds: vec![RecordKind::Domain],
        inverse: None,
        with_linked: false,
    };
    let found = search.run(&ctx.app.store.database, 1).await?;
    Ok(match found.records.first() {
        Some(Record::Domain(domain)) => domain
            .registrant
            .as_ref()
            .and_then(|holder| holder.parse().ok()),
        _ => None,
    })
}

/// Returns the outcome to report, and whether the authinfo is the one that moved the contact here.
async fn transfer(
    tx: &mut Transaction<'_>,
    idempotency_key: &str,
    handle: &Handle,
    authinfo: &str,
) -> IdentityOutcome<(&'static str, bool)> {
    if authinfo.trim().is_empty() {
        identification::check_takeover(tx, handle).await?;
        let registrar = contact::read(tx, handle)
            .await
            .map_err(Failure::widen)?
            .header
            .registrar;
        let is_with_us = registrar == tx.settings.identity_registrar;
        return Ok((
            if is_with_us {
                "transferred-before"
            } else {
                "no-authinfo"
            },
            false,
        ));
    }

    let authinfo = authinfo.into();
    let moved = tx
        .once(idempotency_key, async |tx| {
            takeover::take_over(tx, handle, &authinfo).await
        })
        .await;
    match moved {
        Ok(()) => Ok(("transferred", true)),
        Err(Failure::Refused(IdentityRefusal::Object(ObjectRefusal::AlreadySponsor(_)))) => Ok((
            "transferred-before",
            takeover::was_taken_with(tx, handle, &authinfo).await?,
        )),
        Err(failure) => Err(failure),
    }
}

#[derive(Template)]
#[template(path = "join/identify.html")]
struct IdentifyPage<'a> {
    ctx: &'a Context,
    initial: Form,
    /// The contact, if this browser has found it. Otherwise the page asks for its handle.
    contact: Option<Contact>,
    is_with_us: bool,
    may_give_back: bool,
}

pub async fn identify_page(ctx: Context) -> Reply {
    let ctx = &ctx;
    let initial = prefill::opened(ctx).with("method", "sms");
    let named = ctx.submitted.values.get("handle").or(initial.get("handle"));
    let found =
        Found::read(ctx).filter(|found| named.is_none_or(|named| named == found.handle.as_str()));

    let mut contact = None;
    if let Some(found) = &found {
        contact = act::find(ctx, async |tx| contact::read(tx, &found.handle).await).await?;
        contact = contact.filter(|contact| contact.state == ContactState::Ordinary);
    }
    let identity_registrar = &ctx.settings().identity_registrar;
    let page = IdentifyPage {
        ctx,
        is_with_us: contact
            .as_ref()
            .is_some_and(|contact| contact.header.registrar == *identity_registrar),
        may_give_back: found.is_some_and(|found| found.may_give_back),
        initial,
        contact,
    };
    ctx.show("identify-title", &page)
}

pub async fn identify(ctx: Context, Posted(form): Posted<ApplicationForm>) -> Reply {
    let handle = application::read_handle(&ctx, &form.handle);
    application::log_handle_if_known(&ctx, &handle).await?;
    if Found::read(&ctx).is_none_or(|found| found.handle != handle) {
        captcha::check(&ctx).await?;
    }

    match application::submit(&ctx, &form, handle, Goal::TakeOver, Profile::default()).await? {
        Some(redirect) => Ok(redirect),
        None => identify_page(ctx).await,
    }
}
