//! Finds, shows and withdraws the clients that sites have registered for OpenID Connect.

use matrika_identity::connect::client::Client;
use matrika_identity::connect::directory;
use matrika_store::Failure;
use matrika_value::Time;
use matrika_web::{Cell, Form};

use super::{MAX_ROWS, OptionalReply, Route, Staff};
use crate::act;

impl<'a> Staff<'_, 'a> {
    pub(super) async fn clients(&mut self) -> OptionalReply {
        let query = self.ctx.query.clone();
        let text = query.text("client");
        let clients = act::read(self.ctx, async |tx| {
            Ok(directory::search(tx, text, Some(MAX_ROWS)).await?)
        })
        .await?;
        let may_have_more = clients.len() == MAX_ROWS as usize;

        let rows = clients.iter().map(|client| {
            vec![
                Route::Client.link(&client.id),
                client.realm.to_string().into(),
                self.tier(client),
                self.time_if_any(client.expires_at),
            ]
        });
        let search_form = self
            .fields("search", query.clone())
            .method_get()
            .optional("client");
        let mut page = self
            .page_builder()
            .form(search_form)
            .table(&["client-id", "realm", "tier", "client-expires"], rows);
        if may_have_more {
            page = page.hint(self.ctx.t.get("more-found"));
        }
        self.show(&page)
    }

    pub(super) async fn client(&mut self) -> OptionalReply {
        let id = &self.subject;
        let found = act::read(self.ctx, async |tx| {
            Ok(directory::find(tx.db, id, tx.now).await?)
        })
        .await?;
        let Some(client) = found else {
            return Ok(None);
        };

        let page = self
            .page_builder()
            .facts([
                ("client-id", client.id.clone().into()),
                ("tier", self.tier(&client)),
                (
                    "redirect-uris",
                    client.metadata.redirect_uris.join("\n").into(),
                ),
                ("sector", client.sector().to_owned().into()),
                ("created", self.time_if_any(client.created_at)),
                ("client-expires", self.time_if_any(client.expires_at)),
            ])
            .section("revoke-client")
            .form(self.button("revoke").checkbox("understood"));
        self.show(&page)
    }

    pub(super) async fn submit_client(&mut self, form: &Form) -> OptionalReply {
        if form.get("understood").is_none() {
            let text = self.ctx.t.get("revoke-unconfirmed");
            self.ctx.submitted.add_error("understood", text);
        }
        let id = &self.subject;
        let is_done = act::submit_once(self.ctx, async |tx| {
            match directory::withdraw(tx, id).await {
                // A client that is already gone is what the member wants.
                Ok(()) | Err(Failure::Refused(_)) => Ok(()),
                Err(Failure::Database(error)) => Err(error.into()),
            }
        })
        .await?;
        self.done(is_done, Route::Clients)
    }

    fn tier(&self, client: &Client) -> Cell<'a> {
        let id = match client.provider_id {
            Some(_) => "tier-advanced",
            None => "tier-base",
        };
        self.ctx.t.get(id).into()
    }

    fn time_if_any(&self, time: Option<Time>) -> Cell<'a> {
        match time {
            Some(time) => self.time(time),
            None => String::new().into(),
        }
    }
}
