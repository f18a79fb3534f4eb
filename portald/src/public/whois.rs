//! The whois page. Solving one CAPTCHA earns a pass, kept in a cookie, that is good for several
//! look-ups, so that the links in a result can be followed.

use std::time::Duration;

use anyhow::Result;
use askama::Template;
use hyper::StatusCode;
use matrika_registry::published::{Record, RecordKind, Search};
use matrika_value::{DomainName, Quota};
use matrika_web::Form;
use serde::Deserialize;
use strum::IntoEnumIterator;

use crate::extract::Posted;
use crate::reply::{self, Reply, see_other};
use crate::{Context, act, captcha};

const PASS_COOKIE: &str = "whois";
const PASS_LIFETIME: Duration = Duration::from_mins(30);
const LOOK_UPS_PER_PASS: u32 = 20;

/// The client's address has made too many queries, or has been shown too much personal data.
struct RateLimited;

#[derive(Template)]
#[template(path = "public/whois.html")]
struct WhoisPage<'a> {
    ctx: &'a Context,
    has_pass: bool,
    /// The result, if anything was looked up.
    records: Option<Vec<Record>>,
}

impl WhoisPage<'_> {
    /// Names a record with its kind. An internationalised domain name is given in both its forms.
    fn heading(&self, record: &Record) -> String {
        let (kind, handle) = record.name();
        let kind_label = self.ctx.label("record", kind);
        if kind == RecordKind::Domain
            && let Ok(name) = handle.parse::<DomainName>()
            && name.to_unicode() != handle
        {
            return format!("{kind_label} {} ({handle})", name.to_unicode());
        }
        format!("{kind_label} {handle}")
    }
}

pub async fn page(ctx: Context) -> Reply {
    let ctx = &ctx;
    let has_pass = !ctx.submitted.is_sent && check_pass(ctx).await?;

    let mut records = None;
    if has_pass && let Some(input) = ctx.query.non_blank("q") {
        ctx.update_record(|record| record.with("query", input));
        let kind = ctx.query.text("type").parse().ok();
        let Ok(found) = look_up(ctx, input, kind).await? else {
            return ctx.notice(
                StatusCode::TOO_MANY_REQUESTS,
                "too-often",
                ("/", "link-front"),
            );
        };
        records = Some(found);
    }
    ctx.show(
        "whois-title",
        &WhoisPage {
            ctx,
            has_pass,
            records,
        },
    )
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct WhoisForm {
    q: String,
}

pub async fn submit(ctx: Context, Posted(form): Posted<WhoisForm>) -> Reply {
    captcha::check(&ctx).await?;
    if ctx.has_errors() {
        return page(ctx).await;
    }
    issue_pass(&ctx, &act::idempotency_key(&ctx));
    Ok(see_other(&reply::url_with("/whois", "q", form.q)))
}

/// Gives the browser a pass, unless it has one.
pub fn offer_pass(ctx: &Context, id: &str) {
    if ctx.sealed_cookie(PASS_COOKIE).is_none() {
        issue_pass(ctx, id);
    }
}

/// Gives the browser a pass. Its look-ups are counted under `id`.
fn issue_pass(ctx: &Context, id: &str) {
    ctx.set_sealed_cookie(PASS_COOKIE, &Form::default().with("id", id), PASS_LIFETIME);
}

/// Returns whether the browser may search without a CAPTCHA. If this request is a look-up, counts
/// it against the pass.
async fn check_pass(ctx: &Context) -> Result<bool> {
    if !ctx.app.config.captcha.enabled {
        return Ok(true);
    }
    let Some(pass) = ctx.sealed_cookie(PASS_COOKIE) else {
        return Ok(false);
    };
    if ctx.query.non_blank("q").is_none() {
        return Ok(true);
    }

    let counter = format!("whois {}", pass.text("id"));
    let quota = Quota::per_minutes(LOOK_UPS_PER_PASS, 24 * 60);
    let record = ctx.record().with("step", "pass");
    let store = &ctx.app.store;
    Ok(store
        .transact(record, async |tx| tx.try_charge(&counter, quota).await)
        .await?)
}

/// Finds the records of one kind, or of any, together with the records that they link to.
async fn look_up(
    ctx: &Context,
    input: &str,
    kind: Option<RecordKind>,
) -> Result<Result<Vec<Record>, RateLimited>> {
    let portal = &ctx.app;
    if portal.whois_rate_limits.query(ctx.address).is_err() {
        return Ok(Err(RateLimited));
    }

    let mut records: Vec<Record> = Vec::new();
    for search in searches(ctx, &search_value(input), kind) {
        let max_objects = portal.config.whoisd.max_objects.get();
        for record in search
            .run(&portal.store.database, max_objects)
            .await?
            .records
        {
            if records
                .iter()
                .all(|earlier| earlier.name() != record.name())
            {
                records.push(record);
            }
        }
    }

    let personal_records = Record::count_personal(&records);
    if portal
        .whois_rate_limits
        .show(ctx.address, personal_records)
        .is_err()
    {
        return Ok(Err(RateLimited));
    }
    Ok(Ok(records))
}

/// Lists what to search for. A name with no dot may also be a domain's, without its zone.
fn searches(ctx: &Context, value: &str, kind: Option<RecordKind>) -> Vec<Search> {
    let search = |value, kinds| Search {
        value,
        kinds,
        inverse: None,
        with_linked: true,
    };
    let kinds = kind.map_or_else(|| RecordKind::iter().collect(), |kind| vec![kind]);

    let mut searches = Vec::new();
    if !value.contains('.') && kinds.contains(&RecordKind::Domain) {
        for zone in &ctx.settings().zones {
            searches.push(search(format!("{value}.{zone}"), vec![RecordKind::Domain]));
        }
    }
    searches.push(search(value.into(), kinds));
    searches
}

/// Normalises a query. People paste a site's URL, so the scheme, the path and `www.` are removed.
pub fn search_value(input: &str) -> String {
    let lowercase = input.trim().to_lowercase();
    let mut value = lowercase.as_str();
    if let Some((_scheme, rest)) = value.split_once("://") {
        value = rest;
    }
    if let Some((host, _path)) = value.split_once('/')
        && host.contains('.')
    {
        value = host;
    }
    if let Some(domain) = value.strip_prefix("www.")
        && domain.contains('.')
    {
        value = domain;
    }
    value.into()
}
