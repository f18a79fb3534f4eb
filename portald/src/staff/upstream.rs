//! Shows the link to the registry that Matrika runs beside, and lets staff deal with what waits.

use askama::Template;
use matrika_registry::upstream::difference::{self, Difference};
use matrika_registry::upstream::link::{self, LinkState};
use matrika_registry::upstream::message::{self, ReceivedMessage};
use matrika_registry::upstream::{self, Intent, intent, queue, request};

use super::{PAGE_SIZE, Subject, url_for};
use crate::extract::{Posted, Query, RowForm};
use crate::reply::{self, Error, Reply};
use crate::view::{Paged, Pager};
use crate::{Context, act};

const MESSAGES_PER_PAGE: u32 = 10;

#[derive(Template)]
#[template(path = "staff/upstream.html")]
struct UpstreamPage<'a> {
    ctx: &'a Context,
    address: String,
    /// `None` if no `eppbridge` keeps the link.
    link: Option<LinkState>,
    intents: Paged<'a, Intent>,
    differences: Paged<'a, Difference>,
    messages: Paged<'a, ReceivedMessage>,
}

pub async fn page(ctx: Context) -> Reply {
    let ctx = &ctx;
    let address = ctx.app.config.upstream.address.as_ref();
    let address = address.ok_or(Error::NotFound)?.to_string();
    let link = link::state(&ctx.app.store.database).await?;
    let intents = Pager::new(ctx, PAGE_SIZE);
    let differences = Pager::named(ctx, "skip_differences", PAGE_SIZE);
    let messages = Pager::named(ctx, "skip_messages", MESSAGES_PER_PAGE);

    let page = act::read(ctx, async |tx| {
        Ok(UpstreamPage {
            ctx,
            address,
            link,
            intents: intents.cut(intent::waiting(tx, intents.limit_from_start()).await?),
            differences: differences
                .cut(difference::list(tx, differences.limit_from_start()).await?),
            messages: messages.cut(message::list(tx, messages.limit_from_start()).await?),
        })
    })
    .await?;
    ctx.show("staff-upstream-title", &page)
}

/// Has a handle's intents tried at once.
pub async fn retry(ctx: Context, Query(subject): Query<Subject>) -> Reply {
    let key = subject.handle().key();
    act::submit_once(&ctx, async |tx| Ok(queue::hasten(tx, &key).await?)).await?;
    reply::done("/upstream", "saved")
}

pub async fn abandon(ctx: Context, Posted(row): Posted<RowForm>) -> Reply {
    ctx.update_record(|record| record.with("intent", &row.id.to_string()));
    act::submit_once(&ctx, async |tx| Ok(upstream::abandon(tx, row.id).await?)).await?;
    reply::done("/upstream", "saved")
}

/// Has a contact compared with the registry's at once.
pub async fn compare(ctx: Context, Query(subject): Query<Subject>) -> Reply {
    let handle = subject.handle();
    act::submit_once(&ctx, async |tx| Ok(request::compare(tx, &handle).await?)).await?;
    reply::done(&url_for("/contact", handle), "compare-soon")
}
