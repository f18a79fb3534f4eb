//! The outbox's backlog: letters to print and post, and messages that could not be sent.

use matrika_store::outbox::backlog;
use matrika_store::outbox::backlog::{Backlog, BacklogEntry};
use matrika_web::{Cell, Form};

use super::{MAX_ROWS, OptionalReply, Route, Staff};
use crate::{act, page};

impl<'a> Staff<'_, 'a> {
    pub(super) async fn post(&mut self) -> OptionalReply {
        let (letters, failed) = act::read(self.ctx, async |tx| {
            let letters = backlog::list(tx, Backlog::Letters, MAX_ROWS).await?;
            let failed = backlog::list(tx, Backlog::Failed, MAX_ROWS).await?;
            Ok((letters, failed))
        })
        .await?;

        let letter_rows = letters.iter().map(|letter| self.letter_row(letter));
        let failed_rows = failed.iter().map(|message| self.failed_row(message));
        let page = self
            .page_builder()
            .section("letters")
            .table(&["document", "when", "recipient", "action"], letter_rows)
            .section("failed")
            .table(&["when", "recipient", "why", "next_try"], failed_rows);
        self.show(&page)
    }

    fn letter_row(&self, letter: &BacklogEntry) -> Vec<Cell<'a>> {
        let id = letter.id;
        vec![
            Cell::link(Route::Letter.url_for(id), format!("{id}.pdf")),
            self.time(letter.queued_at),
            letter.recipient.trim().replace('\n', ", ").into(),
            Cell::Form(self.button(&format!("posted:{id}")).into()),
        ]
    }

    fn failed_row(&self, message: &BacklogEntry) -> Vec<Cell<'a>> {
        let description = format!("{} {} {}", message.channel, message.kind, message.recipient);
        let next_try = match message.next_try_at {
            Some(at) => self.time(at),
            None if message.recipient.is_empty() => self.ctx.t.get("never").into(),
            None => Cell::Form(self.button(&format!("retry:{}", message.id)).into()),
        };
        vec![
            self.time(message.queued_at),
            description.into(),
            message.last_error.as_deref().unwrap_or_default().into(),
            next_try,
        ]
    }

    /// Downloads a letter's PDF.
    pub(super) async fn letter(&mut self) -> OptionalReply {
        let id = self.subject_id();
        let pdf = act::read(self.ctx, async |tx| Ok(backlog::letter(tx, id).await?)).await?;
        Ok(pdf.map(|pdf| page::download("application/pdf", &format!("letter-{id}.pdf"), pdf)))
    }

    /// Marks a letter as posted, or queues a failed message again.
    pub(super) async fn submit_post(&mut self, form: &Form) -> OptionalReply {
        let Some((action, id)) = form.text("do").split_once(':') else {
            return Ok(None);
        };
        let Ok(id) = id.parse() else {
            return Ok(None);
        };

        let is_done = act::submit_once(self.ctx, async |tx| {
            match action {
                "posted" => backlog::mark_posted(tx, id).await?,
                _ => backlog::retry(tx, id).await?,
            }
            Ok(())
        })
        .await?;
        self.done(is_done, Route::Post)
    }
}
