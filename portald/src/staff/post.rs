//! Letters to print, and messages that have failed.

use matrika_store::outbox::backlog;
use matrika_store::outbox::backlog::Waiting;
use matrika_web::Cell;

use super::{Answer, MOST, Route, Staff};
use crate::{act, page};

impl Staff<'_, '_> {
    pub(super) async fn post(&mut self) -> Answer {
        let (letters, failed) = act::read(self.ctx, async |tx| {
            Ok((
                backlog::list(tx, true, MOST).await?,
                backlog::list(tx, false, MOST).await?,
            ))
        })
        .await?;
        let button =
            |id: &str, of: &Waiting| Cell::Form(self.button(&format!("{id}:{}", of.id)).into());
        let letter = |one: &Waiting| {
            vec![
                Cell::Link(Route::Letter.of(one.id), format!("{}.pdf", one.id)),
                self.time(one.queued_at),
                one.recipient.trim().replace('\n', ", ").into(),
                button("posted", one),
            ]
        };
        let failure = |one: &Waiting| {
            let next = match one.next_try_at {
                Some(at) => self.time(at),
                None if one.recipient.is_empty() => self.ctx.t.get("never").into(),
                None => button("retry", one),
            };
            vec![
                self.time(one.queued_at),
                format!("{} {} {}", one.channel, one.kind, one.recipient).into(),
                one.last_error.clone().unwrap_or_default().into(),
                next,
            ]
        };
        let sheet = self.sheet().section("letters").table(
            &["document", "when", "recipient", "action"],
            letters.iter().map(letter),
        );
        self.show(&sheet.section("failed").table(
            &["when", "recipient", "why", "next_try"],
            failed.iter().map(failure),
        ))
    }

    pub(super) async fn letter(&mut self) -> Answer {
        let id = self.id();
        let pdf = act::read(self.ctx, async |tx| Ok(backlog::letter(tx, id).await?)).await?;
        Ok(pdf.map(|pdf| page::download("application/pdf", &format!("letter-{id}.pdf"), pdf)))
    }

    pub(super) async fn take_post(&mut self) -> Answer {
        let which = self
            .ctx
            .submitted
            .which()
            .split_once(':')
            .and_then(|(step, id)| Some((step == "posted", id.parse().ok()?)));
        let Some((is_posted, id)) = which else {
            return Ok(None);
        };
        let is_done = act::change(self.ctx, async |tx| {
            Ok(if is_posted {
                backlog::mark_posted(tx, id).await
            } else {
                backlog::retry(tx, id).await
            }?)
        })
        .await?;
        self.done(is_done, Route::Post)
    }
}
