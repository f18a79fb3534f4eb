//! What pages share beside another registry: waiting for an intent, and showing its refusal.

use std::time::Duration;

use anyhow::{Context as _, Result};
use askama::Template;
use chrono::Utc;
use hyper::header::{HeaderValue, REFRESH};
use matrika_registry::upstream::intent::Selector;
use matrika_registry::upstream::{Action, Cause, Intent, Objection, Stage};
use matrika_store::secret::Token;

use crate::reply::Reply;
use crate::{Context, act};

const POLL_INTERVAL: Duration = Duration::from_millis(50);

impl Context {
    /// Whether Matrika runs beside another registry.
    pub fn is_beside(&self) -> bool {
        self.app.config.upstream.address.is_some()
    }
}

/// Makes the token of the submitted form's intent. The second request of a double click gets the
/// same one.
pub fn new_token(ctx: &Context) -> Token {
    let submission = act::idempotency_key(ctx);
    Token::derived(&ctx.app.store.key, "intent", submission.as_bytes())
}

/// Returns an intent once it has ended, or once it is as old as `upstream.wait`.
pub async fn wait_for(ctx: &Context, selector: Selector<'_>) -> Result<Option<Intent>> {
    loop {
        let Some(intent) = selector.look_up(&ctx.app.store.database).await? else {
            return Ok(None);
        };
        let is_late = intent.created_at + ctx.app.config.upstream.wait < Utc::now();
        if intent.resolution.is_some() || intent.stage == Stage::Pending || is_late {
            return Ok(Some(intent));
        }
        tokio::time::sleep(POLL_INTERVAL).await;
    }
}

/// Like [`wait_for`], for an intent that this request has stored.
pub async fn wait_for_own(ctx: &Context, selector: Selector<'_>) -> Result<Intent> {
    let intent = wait_for(ctx, selector).await?;
    intent.context("the intent is gone")
}

#[derive(Template)]
#[template(path = "waiting.html")]
struct WaitingPage<'a> {
    ctx: &'a Context,
    intent: &'a Intent,
}

/// Shows that an intent waits, on a page that reloads itself.
pub fn waiting_page(ctx: &Context, intent: &Intent) -> Reply {
    let (title_id, seconds) = match intent.stage {
        Stage::Pending => ("transfer-pending-title", "60"),
        Stage::New | Stage::Sent => ("waiting-title", "5"),
    };
    let mut response = ctx.show(title_id, &WaitingPage { ctx, intent })?;
    let headers = response.headers_mut();
    headers.insert(REFRESH, HeaderValue::from_static(seconds));
    Ok(response)
}

/// Puts a refusal beside its field, or beside `usual_field` if it names none.
pub fn add_objection(ctx: &Context, objection: &Objection, usual_field: &str) {
    let field = match objection.cause {
        Cause::WrongAuthinfo | Cause::NeedsAuthinfo => "authinfo",
        Cause::Invalid | Cause::Prohibited | Cause::Ignored | Cause::Unsupported => {
            objection.field.as_deref().unwrap_or(usual_field)
        }
        Cause::Failed | Cause::Abandoned | Cause::Lost => "",
        _ => usual_field,
    };

    let mut text = ctx.t().get(&format!("objection-{}", objection.cause));
    // Our own words say all about the other causes.
    let has_own_reason = matches!(objection.cause, Cause::Invalid | Cause::Prohibited);
    if has_own_reason && !objection.detail.is_empty() {
        text = format!(
            "{text} {}",
            ctx.t().with("registry-says", &objection.detail)
        );
    }
    ctx.add_error(field, text);
}
