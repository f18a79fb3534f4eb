//! Where the recipient of a message that they did not ask for stops any more. Opening the link changes nothing.

use hyper::StatusCode;
use matrika_store::outbox;
use matrika_web::{Form, Reply};

use crate::{Visit, act, page};

pub async fn page(visit: &mut Visit<'_>) -> Reply {
    let token = visit.query.text("t").to_owned();
    if visit.filled.is_sent() {
        let is_blocked = visit.filled.which() == "block";
        return Ok(
            match act::perform(visit, async |work| Ok(outbox::set_blocked(work, &token, is_blocked).await?)).await? {
                Some(true) => page::done(
                    "/block",
                    Form::default().with("t", token),
                    if is_blocked { "blocked" } else { "unblocked" },
                ),
                _ => visit.notice(StatusCode::NOT_FOUND, "link-broken", None),
            },
        );
    }
    let [block, unblock] = ["block", "unblock"].map(|id| page::fields(visit, id, Form::default()));
    Ok(page::show(visit, &page::sheet(visit, "block").form(block).form(unblock.quiet())))
}
