//! The staff's first page: who is signed in, and how much waits in each of their queues.

use askama::Template;
use axum::Extension;
use matrika_registry::public_request::{self, RequestState};
use matrika_store::outbox::backlog::{self, Backlog};
use matrika_validation::Verdict;
use matrika_validation::staff::member::Member;

use super::{Permission, mail};
use crate::reply::Reply;
use crate::{Context, act};

/// A longer queue is shown as this many "or more".
const MAX_COUNTED: u32 = 100;

struct Queue {
    title_id: &'static str,
    url: &'static str,
    length: usize,
}

#[derive(Template)]
#[template(path = "staff/home.html")]
struct HomePage<'a> {
    ctx: &'a Context,
    member: &'a Member,
    queues: Vec<Queue>,
}

pub async fn page(ctx: Context, Extension(member): Extension<Member>) -> Reply {
    let ctx = &ctx;
    let messages = mail::load(ctx, Verdict::NeedsStaff, MAX_COUNTED).await?;
    let for_postmaster = mail::load(ctx, Verdict::Postmaster, MAX_COUNTED).await?;
    let unread = for_postmaster.iter().filter(|message| message.is_unread());
    let (requests, letters, failed) = act::read(ctx, async |tx| {
        let requests = public_request::list(tx, RequestState::Open, MAX_COUNTED).await?;
        let letters = backlog::list(tx, Backlog::Letters, MAX_COUNTED).await?;
        let failed = backlog::list(tx, Backlog::Failed, MAX_COUNTED).await?;
        Ok((requests, letters, failed))
    })
    .await?;

    let mut queues = Vec::new();
    for (permission, title_id, url, length) in [
        (
            Permission::Verify,
            "staff-mail-title",
            "/mail",
            messages.len(),
        ),
        (
            Permission::Verify,
            "staff-requests-title",
            "/requests",
            requests.len(),
        ),
        (
            Permission::Verify,
            "outcome-postmaster",
            "/mail?outcome=postmaster",
            unread.count(),
        ),
        (Permission::Support, "letters-title", "/post", letters.len()),
        (
            Permission::Support,
            "failed-title",
            "/post#failed",
            failed.len(),
        ),
    ] {
        if permission.is_held_by(&member) {
            queues.push(Queue {
                title_id,
                url,
                length,
            });
        }
    }
    ctx.show(
        "staff-home-title",
        &HomePage {
            ctx,
            member: &member,
            queues,
        },
    )
}
