//! Where the recipient of a message that they did not ask for stops any more. Opening the link changes nothing.

use hyper::StatusCode;
use matrika_store::outbox;
use matrika_web::{Form, Reply};

use crate::{RequestContext, act, page};

pub async fn page(ctx: &mut RequestContext<'_>) -> Reply {
    let token = ctx.query.text("t").to_owned();
    if ctx.submitted.is_sent() {
        let is_blocked = ctx.submitted.which() == "block";
        return Ok(
            match act::perform(ctx, async |tx| {
                Ok(outbox::set_blocked(tx, &token, is_blocked).await?)
            })
            .await?
            {
                Some(true) => page::done(
                    "/block",
                    Form::default().with("t", token),
                    if is_blocked { "blocked" } else { "unblocked" },
                ),
                _ => ctx.notice(StatusCode::NOT_FOUND, "link-broken", None),
            },
        );
    }
    let [block, unblock] = ["block", "unblock"].map(|id| page::fields(ctx, id, Form::default()));
    Ok(page::show(
        ctx,
        &page::sheet(ctx, "block").form(block).form(unblock.quiet()),
    ))
}
