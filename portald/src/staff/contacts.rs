//! Searches for contacts, and shows a contact with its history and its archived documents.

use anyhow::Result;
use matrika_registry::contact::{Contact, ContactState};
use matrika_registry::{IdentType, contact};
use matrika_validation::paper::archive;
use matrika_validation::staff::lookup;
use matrika_value::{Handle, ObjectName};
use matrika_web::{Cell, PageBuilder};

use super::{MAX_ROWS, OptionalReply, Route, Staff};
use crate::{act, page};

/// The most changes that a contact's page lists.
const MAX_CHANGES: u32 = 20;

impl<'a> Staff<'_, 'a> {
    pub(super) async fn contacts(&mut self) -> OptionalReply {
        let t = self.ctx.t;
        let query = self.ctx.query.clone();
        let search_form = self
            .fields("search", query.clone())
            .method_get()
            .input("words");
        let mut page = self.page_builder().form(search_form);
        let Some(words) = query.non_blank("words") else {
            return self.show(&page);
        };

        let found = act::read(self.ctx, async |tx| {
            Ok(lookup::search(tx, words, MAX_ROWS).await?)
        })
        .await?;
        let may_have_more = found.len() == MAX_ROWS as usize;

        let rows = found.into_iter().map(|contact| {
            vec![
                Route::Contact.link(contact.handle),
                contact.name.into(),
                contact.organization.unwrap_or_default().into(),
                contact.city.into(),
                t.get(&format!("is-{}", contact.state)).into(),
            ]
        });
        page = page.table(&["handle", "name", "organization", "city", "state"], rows);
        if may_have_more {
            page = page.hint(t.get("more-found"));
        }

        // The export is offered here too, because an authority may ask about a deleted contact.
        if self.may_open(Route::Authority) {
            page = page.links([(Route::Authority.url_for(words), "authority")]);
        }
        self.show(&page)
    }

    /// Loads the contact that is the page's subject.
    pub(super) async fn load_contact(&mut self) -> Result<Option<Contact>> {
        let handle = self.subject_handle();
        act::find(self.ctx, async |tx| contact::read(tx, &handle).await).await
    }

    pub(super) async fn contact(&mut self) -> OptionalReply {
        let Some(contact) = self.load_contact().await? else {
            return Ok(None);
        };
        let handle = self.subject_handle();
        let changes = act::read(self.ctx, async |tx| {
            Ok(lookup::changes(tx, &handle, MAX_CHANGES).await?)
        })
        .await?;

        let actions = self.contact_actions(&handle, contact.state);
        let change_rows = changes.into_iter().map(|change| {
            vec![
                self.time(change.at),
                change.action.into(),
                change.actor.unwrap_or_default().into(),
            ]
        });
        let page = self
            .contact_summary(contact)
            .links(actions)
            .section("changes")
            .table(&["when", "activity", "who"], change_rows);

        let name = ObjectName::contact(&handle);
        let page = self.add_documents(page, &name).await?;
        self.show(&page)
    }

    /// Starts a contact's page with its data.
    fn contact_summary(&self, contact: Contact) -> PageBuilder<'a> {
        let header = contact.header;
        let data = contact.data;
        let state = self.ctx.t.get(&format!("is-{}", contact.state));
        let locks = page::join_labels(self.ctx, "lock", header.locks);
        // Staff must type the date of birth into the checklist from the papers, so it is not shown.
        let ident = match &data.ident {
            Some(ident) if ident.kind != IdentType::Birthday => page::ident(self.ctx, ident),
            _ => String::new(),
        };

        self.page_builder().title(header.handle).facts([
            ("state", state.into()),
            ("name", data.name.into()),
            ("organization", data.organization.unwrap_or_default().into()),
            ("address", data.address.for_envelope().join("\n").into()),
            ("email", data.email.into()),
            ("phone", data.phone.unwrap_or_default().into()),
            ("vat", data.vat.unwrap_or_default().into()),
            ("ident", ident.into()),
            ("registrar", header.registrar.into()),
            ("locks", locks.into()),
            ("created", self.time(header.created_at)),
        ])
    }

    /// Lists what the member may do with a contact, for [`PageBuilder::links`].
    fn contact_actions(&self, handle: &Handle, state: ContactState) -> Vec<(String, &'static str)> {
        let mut links = Vec::new();
        if self.may_open(Route::Validate) && state != ContactState::Ordinary {
            links.push((Route::Validate.url_for(handle), "validate"));
        }
        if self.may_open(Route::Amend) {
            links.push((Route::Amend.url_for(handle), "amend"));
        }
        if self.may_open(Route::Authority) {
            links.push((Route::Authority.url_for(handle), "authority"));
        }
        links
    }

    /// Adds the list of an object's archived documents, if the member may read them.
    pub(super) async fn add_documents(
        &mut self,
        page: PageBuilder<'a>,
        object: &ObjectName,
    ) -> Result<PageBuilder<'a>> {
        if !self.may_open(Route::Document) {
            return Ok(page);
        }
        let documents =
            act::read(self.ctx, async |tx| Ok(archive::list(tx, object).await?)).await?;

        let rows = documents.into_iter().map(|document| {
            let purpose = self.ctx.t.get(&format!("label-{}", document.purpose));
            vec![
                self.time(document.archived_at),
                Cell::link(Route::Document.url_for(document.id), purpose),
                document.archived_by.unwrap_or_default().into(),
            ]
        });
        Ok(page
            .section("documents")
            .table(&["when", "document", "who"], rows))
    }

    /// Downloads an archived document.
    pub(super) async fn document(&mut self) -> OptionalReply {
        let id = self.subject_id();
        let content = act::read(self.ctx, async |tx| Ok(archive::read(tx, id).await?)).await?;
        let Some(content) = content else {
            return Ok(None);
        };
        let Some(media_type) = archive::media_type(&content) else {
            return Ok(None);
        };

        let extension = media_type.rsplit('/').next().unwrap_or(media_type);
        let file_name = format!("document-{id}.{extension}");
        Ok(Some(page::download(media_type, &file_name, content)))
    }
}
