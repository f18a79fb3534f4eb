//! The staff's first page: who is signed in, and how much waits in each of their queues.

use matrika_registry::public_request;
use matrika_registry::public_request::RequestState;
use matrika_store::outbox::backlog;
use matrika_store::outbox::backlog::Backlog;
use matrika_validation::Verdict;
use matrika_web::Cell;

use super::{MAX_ROWS, OptionalReply, Route, Staff};
use crate::{act, page};

impl<'a> Staff<'_, 'a> {
    pub(super) async fn home(&mut self) -> OptionalReply {
        let messages = self.load_messages(Verdict::NeedsStaff).await?;
        let (requests, letters, failed) = act::read(self.ctx, async |tx| {
            let requests = public_request::list(tx, RequestState::Open, MAX_ROWS).await?;
            let letters = backlog::list(tx, Backlog::Letters, MAX_ROWS).await?;
            let failed = backlog::list(tx, Backlog::Failed, MAX_ROWS).await?;
            Ok((requests, letters, failed))
        })
        .await?;

        let rows = [
            self.queue_row(Route::Mail, "staff-mail-title", messages.len()),
            self.queue_row(Route::Requests, "staff-requests-title", requests.len()),
            self.queue_row(Route::Post, "letters-title", letters.len()),
            self.queue_row(Route::Post, "failed-title", failed.len()),
        ];
        let name = &self.member.name;
        let roles = page::join_labels(self.ctx, "staff-role", &self.member.roles);
        let page = self
            .page_builder()
            .facts([("handle", name.into()), ("roles", roles.into())])
            .table(&["queue", "waiting"], rows.into_iter().flatten())
            .form(self.button("sign_out"));
        self.show(&page)
    }

    /// Makes the row of one queue, unless the member may not open the queue's page.
    fn queue_row(&self, route: Route, title_id: &str, count: usize) -> Option<Vec<Cell<'a>>> {
        if !self.may_open(route) {
            return None;
        }
        let link = Cell::link(route.path(), self.ctx.t.get(title_id));
        let or_more = if count == MAX_ROWS as usize { "+" } else { "" };
        Some(vec![link, format!("{count}{or_more}").into()])
    }
}
