//! The outbox's backlog: letters to print and post, and messages that could not be sent.

use anyhow::Result;
use askama::Template;
use matrika_store::outbox::backlog::{self, Backlog, BacklogEntry};
use serde::Deserialize;

use super::{PAGE_SIZE, Subject};
use crate::extract::{Posted, Query, RowForm};
use crate::reply::{self, Error, Reply};
use crate::view::{Paged, Pager};
use crate::{Context, act};

#[derive(Template)]
#[template(path = "staff/post.html")]
struct PostPage<'a> {
    ctx: &'a Context,
    letters: Paged<'a, BacklogEntry>,
    failed: Paged<'a, BacklogEntry>,
}

pub async fn page(ctx: Context) -> Reply {
    let ctx = &ctx;
    let letters = Pager::new(ctx, PAGE_SIZE);
    let failed = Pager::named(ctx, "skip_failed", PAGE_SIZE);
    let page = act::read(ctx, async |tx| {
        Ok(PostPage {
            ctx,
            letters: letters
                .cut(backlog::list(tx, Backlog::Letters, letters.limit_from_start()).await?),
            failed: failed
                .cut(backlog::list(tx, Backlog::Failed, failed.limit_from_start()).await?),
        })
    })
    .await?;
    ctx.show("staff-post-title", &page)
}

/// The letters that a member has ticked.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Batch {
    #[serde(rename = "id")]
    ids: Vec<i64>,
}

impl Batch {
    /// Loads the id and the PDF of each letter that still waits.
    async fn load(&self, ctx: &Context) -> Result<Vec<(i64, Vec<u8>)>> {
        act::read(ctx, async |tx| {
            let mut letters = Vec::new();
            for &id in self.ids.iter().take(PAGE_SIZE as usize) {
                letters.extend(backlog::letter(tx, id).await?.map(|pdf| (id, pdf)));
            }
            Ok(letters)
        })
        .await
    }
}

#[derive(Template)]
#[template(path = "staff/batch.html")]
struct BatchPage<'a> {
    ctx: &'a Context,
    ids: Vec<i64>,
}

/// Shows a batch, so that just the letters that are printed get marked as posted.
pub async fn batch_page(ctx: Context, Query(batch): Query<Batch>) -> Reply {
    let ids: Vec<i64> = batch
        .load(&ctx)
        .await?
        .into_iter()
        .map(|(id, _)| id)
        .collect();
    if ids.is_empty() {
        ctx.add_error("", ctx.t().get("no-letters-ticked"));
        return page(ctx).await;
    }
    ctx.show("batch-title", &BatchPage { ctx: &ctx, ids })
}

pub async fn batch_pdf(ctx: Context, Query(batch): Query<Batch>) -> Reply {
    let pdfs: Vec<Vec<u8>> = batch
        .load(&ctx)
        .await?
        .into_iter()
        .map(|(_, pdf)| pdf)
        .collect();
    if pdfs.is_empty() {
        return Err(Error::NotFound);
    }
    let merged = tokio::task::spawn_blocking(move || matrika_pdf::merge(&pdfs)).await??;
    Ok(reply::download("application/pdf", "letters.pdf", merged))
}

pub async fn letter(ctx: Context, Query(subject): Query<Subject>) -> Reply {
    let id = subject.id();
    let pdf = act::read(&ctx, async |tx| Ok(backlog::letter(tx, id).await?)).await?;
    Ok(reply::download(
        "application/pdf",
        &format!("letter-{id}.pdf"),
        pdf.ok_or(Error::NotFound)?,
    ))
}

pub async fn mark_posted(ctx: Context, Posted(batch): Posted<Batch>) -> Reply {
    act::submit_once(&ctx, async |tx| {
        for &id in &batch.ids {
            backlog::mark_posted(tx, id).await?;
        }
        Ok(())
    })
    .await?;
    reply::done("/post", "saved")
}

/// Queues a failed message again.
pub async fn retry(ctx: Context, Posted(row): Posted<RowForm>) -> Reply {
    act::submit_once(&ctx, async |tx| Ok(backlog::retry(tx, row.id).await?)).await?;
    reply::done("/post", "saved")
}
