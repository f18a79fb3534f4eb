//! The whois page. Solving one CAPTCHA earns a pass, kept in a cookie, that is good for several
//! look-ups, so that the links in a result can be followed.

use std::time::Duration;

use anyhow::Result;
use hyper::StatusCode;
use matrika_registry::published::{Record, RecordKind, Search};
use matrika_value::Quota;
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};
use strum::IntoEnumIterator;

use super::whois_record;
use crate::{RequestContext, act, captcha, page};

const PASS_COOKIE: &str = "whois";
const PASS_PURPOSE: &str = "whois";
const PASS_LIFETIME: Duration = Duration::from_mins(30);
const LOOK_UPS_PER_PASS: u32 = 20;

/// The client's address has made too many queries, or has been shown too much personal data.
struct RateLimited;

pub async fn page(ctx: &mut RequestContext<'_>) -> Reply {
    if ctx.submitted.is_sent() {
        captcha::check(ctx).await?;
        if !ctx.submitted.has_errors() {
            issue_pass(ctx);
            let input = ctx.submitted.values.text("q");
            return Ok(see_other(&whois_record::url(None, input)));
        }
    }

    let query = ctx.query.clone();
    let has_pass = !ctx.submitted.is_sent() && check_pass(ctx).await?;
    let fields = page::fields(ctx, "whois", query.clone()).input("q");
    let fields = if has_pass {
        fields.method_get()
    } else {
        captcha::add_to_form(ctx, fields)
    };
    let mut page = super::page_builder(ctx, "whois").form(fields);

    if has_pass && let Some(input) = query.non_blank("q") {
        ctx.update_record(|record| record.with("query", input));
        let kind = query.text("type").parse().ok();
        let Ok(records) = look_up(ctx, input, kind).await? else {
            return Ok(ctx.notice(StatusCode::TOO_MANY_REQUESTS, "too-often", None));
        };

        if records.is_empty() {
            page = page.message("warn", ctx.t.get("whois-nothing"));
        }
        for record in &records {
            page = whois_record::add_to_page(ctx, page, record);
        }
    }

    page = page.hint(ctx.app.config.whoisd.disclaimer.clone());
    Ok(page::show(ctx, &page))
}

fn issue_pass(ctx: &RequestContext<'_>) {
    let pass = Form::default().with("id", act::idempotency_key(ctx));
    let expires_at = ctx.now + PASS_LIFETIME;
    let sealed = ctx.app.sealer().seal(PASS_PURPOSE, &pass, expires_at);
    ctx.browser
        .set_cookie(PASS_COOKIE, &sealed, Some(PASS_LIFETIME));
}

fn read_pass(ctx: &RequestContext<'_>) -> Option<Form> {
    let sealed = ctx.browser.cookie(PASS_COOKIE)?;
    ctx.app.sealer().open(PASS_PURPOSE, sealed, ctx.now)
}

/// Returns whether the browser may search without a CAPTCHA. If this request is a look-up, counts
/// it against the pass.
async fn check_pass(ctx: &RequestContext<'_>) -> Result<bool> {
    if !ctx.app.config.captcha.enabled {
        return Ok(true);
    }
    let Some(pass) = read_pass(ctx) else {
        return Ok(false);
    };
    if ctx.query.non_blank("q").is_none() {
        return Ok(true);
    }

    let counter = format!("whois {}", pass.text("id"));
    let quota = Quota::per_minutes(LOOK_UPS_PER_PASS, 24 * 60);
    let record = ctx.record().with("step", "pass");
    let store = &ctx.app.store;
    let is_within_quota = store
        .transact(record, async |tx| tx.try_charge(&counter, quota).await)
        .await?;
    Ok(is_within_quota)
}

/// Finds the records of one kind, or of any, together with the records that they link to.
async fn look_up(
    ctx: &RequestContext<'_>,
    input: &str,
    kind: Option<RecordKind>,
) -> Result<Result<Vec<Record>, RateLimited>> {
    let portal = ctx.app;
    let client = ctx.request.peer.address;
    if portal.whois_rate_limits.query(client).is_err() {
        return Ok(Err(RateLimited));
    }

    let kinds = match kind {
        Some(kind) => vec![kind],
        None => RecordKind::iter().collect(),
    };
    let search = Search {
        value: search_value(input),
        kinds,
        inverse: None,
        with_linked: true,
    };
    let max_objects = portal.config.whoisd.max_objects.get();
    let found = search.run(&portal.store.database, max_objects).await?;

    let personal_records = Record::count_personal(&found.records);
    let rate_limits = &portal.whois_rate_limits;
    if rate_limits.show(client, personal_records).is_err() {
        return Ok(Err(RateLimited));
    }
    Ok(Ok(found.records))
}

/// Normalises a query. People paste a site's URL, so the scheme, the path and `www.` are removed.
fn search_value(input: &str) -> String {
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
