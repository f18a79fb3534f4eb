//! Finding a contact, and its page.

use anyhow::Result;
use matrika_registry::contact;
use matrika_registry::contact::{Contact, State};
use matrika_validation::staff::{archive, lookup};
use matrika_value::ObjectName;
use matrika_web::{Cell, PageBuilder};

use super::{Answer, MOST, Route, Staff};
use crate::{act, page};

impl<'a> Staff<'_, 'a> {
    pub(super) async fn contacts(&mut self) -> Answer {
        let query = self.ctx.query.clone();
        let sheet = self
            .sheet()
            .form(self.fields("search", query.clone()).by_get().input("words"));
        let Some(words) = query.given("words") else {
            return self.show(&sheet);
        };
        let found = act::read(self.ctx, async |tx| {
            Ok(lookup::search(tx, words, MOST).await?)
        })
        .await?;
        let (t, is_cut) = (self.ctx.t, found.len() == MOST as usize);
        let rows = found.into_iter().map(|one| {
            vec![
                Route::Contact.link(one.handle),
                one.name.into(),
                one.organization.unwrap_or_default().into(),
                one.city.into(),
                t.get(&format!("is-{}", one.state)).into(),
            ]
        });
        // An authority may ask about a contact that no longer exists.
        let export = self
            .may(Route::Authority)
            .then(|| (Route::Authority.of(words), "authority"));
        self.show(
            &sheet
                .table(&["handle", "name", "organization", "city", "state"], rows)
                .when(is_cut, |sheet| sheet.hint(t.get("more-found")))
                .links(export),
        )
    }

    pub(super) async fn read_contact(&mut self) -> Result<Option<Contact>> {
        let handle = self.handle();
        act::find(self.ctx, async |tx| contact::read(tx, &handle).await).await
    }

    pub(super) async fn contact(&mut self) -> Answer {
        let Some(Contact {
            header,
            state,
            data,
        }) = self.read_contact().await?
        else {
            return Ok(None);
        };
        let (handle, t) = (self.handle(), self.ctx.t);
        let changes = act::read(self.ctx, async |tx| {
            Ok(lookup::changes(tx, &handle, 20).await?)
        })
        .await?;
        let actions = [
            (Route::Validate, "validate"),
            (Route::Amend, "amend"),
            (Route::Authority, "authority"),
        ];
        let actions = actions.into_iter().filter(|(route, _)| {
            self.may(*route) && (*route != Route::Validate || state != State::Ordinary)
        });
        let sheet = self.sheet().titled(header.handle).facts([
            ("state", t.get(&format!("is-{state}")).into()),
            ("name", data.name.into()),
            ("organization", data.organization.unwrap_or_default().into()),
            ("address", data.address.for_envelope().join("\n").into()),
            ("email", data.email.into()),
            ("phone", data.phone.unwrap_or_default().into()),
            ("vat", data.vat.unwrap_or_default().into()),
            // The checklist has the date of birth typed from the papers, so it must not be here to copy.
            (
                "ident",
                data.ident
                    .filter(|ident| ident.kind != matrika_registry::IdentType::Birthday)
                    .map(|ident| page::ident(self.ctx, &ident))
                    .unwrap_or_default()
                    .into(),
            ),
            ("registrar", header.registrar.into()),
            ("locks", page::listed(self.ctx, "lock", header.locks).into()),
            ("created", self.time(header.created_at)),
        ]);
        let rows = changes.into_iter().map(|change| {
            vec![
                self.time(change.at),
                change.action.into(),
                change.actor.unwrap_or_default().into(),
            ]
        });
        let sheet = sheet
            .links(actions.map(|(route, id)| (route.of(&handle), id)))
            .section("changes")
            .table(&["when", "deed", "who"], rows);
        let sheet = self
            .with_documents(sheet, &ObjectName::contact(&handle))
            .await?;
        self.show(&sheet)
    }

    pub(super) async fn with_documents(
        &mut self,
        sheet: PageBuilder<'a>,
        about: &ObjectName,
    ) -> Result<PageBuilder<'a>> {
        if !self.may(Route::Document) {
            return Ok(sheet);
        }
        let documents = act::read(self.ctx, async |tx| Ok(archive::list(tx, about).await?)).await?;
        let rows = documents.into_iter().map(|one| {
            let link = Cell::Link(
                Route::Document.of(one.id),
                self.ctx.t.get(&format!("label-{}", one.purpose)),
            );
            vec![
                self.time(one.archived_at),
                link,
                one.archived_by.unwrap_or_default().into(),
            ]
        });
        Ok(sheet
            .section("documents")
            .table(&["when", "document", "who"], rows))
    }

    pub(super) async fn document(&mut self) -> Answer {
        let id = self.id();
        let content = act::read(self.ctx, async |tx| Ok(archive::read(tx, id).await?)).await?;
        Ok(content.and_then(|content| {
            let media_type = archive::media_type(&content)?;
            Some(page::download(
                media_type,
                &format!("document-{id}.{}", media_type.rsplit('/').next()?),
                content,
            ))
        }))
    }
}
