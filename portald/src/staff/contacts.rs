//! Searches for contacts, and shows a contact with its history and its archived documents.

use askama::Template;
use axum::Extension;
use matrika_identity::support::{self, MethodSummary};
use matrika_registry::IdentType;
use matrika_registry::contact::{self, Contact, ContactState};
use matrika_registry::upstream::{Binding, binding};
use matrika_validation::paper::archive::{self, Archived};
use matrika_validation::staff::lookup::{self, Change, Match};
use matrika_validation::staff::member::Member;
use matrika_value::ObjectName;

use super::{PAGE_SIZE, Permission, Subject};
use crate::extract::Query;
use crate::reply::{self, Error, Reply};
use crate::view::{Paged, Pager};
use crate::{Context, act};

const CHANGES_PER_PAGE: u32 = 20;

#[derive(Template)]
#[template(path = "staff/contacts.html")]
struct SearchPage<'a> {
    ctx: &'a Context,
    member: &'a Member,
    found: Option<Paged<'a, Match>>,
}

pub async fn search(ctx: Context, Extension(member): Extension<Member>) -> Reply {
    let ctx = &ctx;
    let pager = Pager::new(ctx, PAGE_SIZE);
    let mut found = None;
    if let Some(words) = ctx.query.non_blank("words") {
        let matches = act::read(ctx, async |tx| {
            Ok(lookup::search(tx, words, pager.limit_from_start()).await?)
        })
        .await?;
        found = Some(pager.cut(matches));
    }
    ctx.show(
        "staff-contacts-title",
        &SearchPage {
            ctx,
            member: &member,
            found,
        },
    )
}

pub async fn load(ctx: &Context, subject: &Subject) -> Result<Contact, Error> {
    let handle = subject.handle();
    act::find(ctx, async |tx| contact::read(tx, &handle).await)
        .await?
        .ok_or(Error::NotFound)
}

/// Loads a page of an object's archived documents, if the member may read them.
pub async fn load_documents<'a>(
    ctx: &'a Context,
    member: &Member,
    object: &ObjectName,
) -> Result<Option<Paged<'a, Archived>>, Error> {
    if !Permission::ReadDocuments.is_held_by(member) {
        return Ok(None);
    }
    let documents = act::read(ctx, async |tx| Ok(archive::list(tx, object).await?)).await?;
    Ok(Some(
        Pager::named(ctx, "skip_documents", PAGE_SIZE).cut(documents),
    ))
}

#[derive(Template)]
#[template(path = "staff/contact.html")]
struct ContactPage<'a> {
    ctx: &'a Context,
    member: &'a Member,
    contact: &'a Contact,
    /// The ways in which the contact's owner signs in, if it is an identity.
    methods: Option<MethodSummary>,
    binding: Option<Binding>,
    changes: Paged<'a, Change>,
    documents: Option<Paged<'a, Archived>>,
}

impl ContactPage<'_> {
    /// Staff must type the date of birth into the checklist from the papers, so it is not shown.
    fn ident(&self) -> String {
        let ident = self.contact.data.ident.clone();
        self.ctx
            .ident(&ident.filter(|ident| ident.kind != IdentType::Birthday))
    }

    /// Lists the paths of what the member may do with the contact.
    fn actions(&self) -> Vec<&'static str> {
        let header = &self.contact.header;
        let is_identity = self.contact.state != ContactState::Ordinary;
        let methods = self.methods.as_ref();
        let is_suspended = methods.is_some_and(|methods| methods.suspended_at.is_some());
        let is_reset_waiting = methods.is_some_and(|methods| methods.reset_due_at.is_some());
        let has_factors = methods.is_some_and(MethodSummary::has_more_than_password);
        let is_with_us = header.registrar == self.ctx.settings().identity_registrar;
        let is_copy = self
            .binding
            .as_ref()
            .is_some_and(|binding| binding.loss.is_none());
        let (has_come_here, is_local) = if self.ctx.is_beside() {
            (is_copy, is_with_us && !is_copy)
        } else {
            (header.transferred_from.is_some(), true)
        };
        let is_taken_over = !is_identity && is_with_us && has_come_here;

        let actions = [
            ("validate", Permission::Verify, is_identity),
            (
                "reset-factors",
                Permission::Verify,
                has_factors && !is_reset_waiting,
            ),
            ("cancel-reset", Permission::Verify, is_reset_waiting),
            ("suspend", Permission::Support, is_identity && !is_suspended),
            ("resume", Permission::Support, is_suspended),
            ("give-back", Permission::Support, is_taken_over),
            ("amend", Permission::Legal, is_local),
            ("authority", Permission::Legal, true),
            ("end", Permission::Legal, is_identity),
        ];
        (actions.into_iter())
            .filter(|(_, permission, applies)| *applies && permission.is_held_by(self.member))
            .map(|(path, ..)| path)
            .collect()
    }
}

pub async fn page(
    ctx: Context,
    Extension(member): Extension<Member>,
    Query(subject): Query<Subject>,
) -> Reply {
    let ctx = &ctx;
    let contact = &load(ctx, &subject).await?;
    let handle = subject.handle();
    let pager = Pager::new(ctx, CHANGES_PER_PAGE);
    let documents = load_documents(ctx, &member, &ObjectName::contact(&handle)).await?;
    let page = act::read(ctx, async |tx| {
        Ok(ContactPage {
            ctx,
            member: &member,
            contact,
            methods: support::methods(tx, contact.header.id).await?,
            binding: binding::find(tx, contact.header.id).await?,
            changes: pager.cut(lookup::changes(tx, &handle, pager.limit_from_start()).await?),
            documents,
        })
    })
    .await?;
    ctx.show_titled(&contact.header.handle, &page)
}

/// Downloads an archived document.
pub async fn document(ctx: Context, Query(subject): Query<Subject>) -> Reply {
    let id = subject.id();
    let content = act::read(&ctx, async |tx| Ok(archive::read(tx, id).await?)).await?;
    let content = content.ok_or(Error::NotFound)?;
    let media_type = archive::media_type(&content).ok_or(Error::NotFound)?;

    let extension = media_type.rsplit('/').next().unwrap_or(media_type);
    Ok(reply::download(
        media_type,
        &format!("document-{id}.{extension}"),
        content,
    ))
}
