//! Finds registrations, takeovers and recoveries whose password has not come back yet.

use askama::Template;
use matrika_validation::staff::lookup::{self, Attempt};

use super::PAGE_SIZE;
use crate::reply::Reply;
use crate::view::{Paged, Pager};
use crate::{Context, act};

#[derive(Template)]
#[template(path = "staff/registrations.html")]
struct RegistrationsPage<'a> {
    ctx: &'a Context,
    attempts: Paged<'a, Attempt>,
}

pub async fn page(ctx: Context) -> Reply {
    let ctx = &ctx;
    let pager = Pager::new(ctx, PAGE_SIZE);
    let words = ctx.query.text("words").trim();
    let attempts = act::read(ctx, async |tx| {
        Ok(lookup::attempts(tx, words, pager.limit_from_start()).await?)
    })
    .await?;
    ctx.show(
        "staff-registrations-title",
        &RegistrationsPage {
            ctx,
            attempts: pager.cut(attempts),
        },
    )
}
