//! The person's contact in the registry, and which of it whois discloses.

use anyhow::Result;
use askama::Template;
use axum::Extension;
use matrika_identity::IdentityOutcome;
use matrika_identity::sign_in::portal_session::Owner;
use matrika_identity::{account, owner};
use matrika_registry::contact::{self, Contact, ContactState};
use matrika_registry::published::{self, Record, RecordKind, Search};
use matrika_registry::upstream::request;
use matrika_registry::{ContactChange, ContactData, Disclosable};
use matrika_store::Failure;
use matrika_store::Transaction;
use matrika_web::Form;
use serde::Deserialize;
use strum::IntoEnumIterator;

use super::copy::{self, CopyState};
use crate::edit::Fields;
use crate::entry::{self, address};
use crate::extract::{Checkbox, Posted, Segment};
use crate::reply::{self, Reply};
use crate::view::{Choice, Row};
use crate::{Context, act};

pub const SUMMARY_PATH: &str = "/account/contact";
const MAILING_PREFIX: &str = "mailing_address.";

/// What one form changes.
#[derive(Clone, Copy, PartialEq, strum::Display, strum::EnumIter, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub enum Part {
    Name,
    Address,
    Details,
    Mailing,
    Whois,
}

impl Part {
    /// Returns the part whose form has a field of [`ContactChange::fields`].
    pub fn with_field(field: &str) -> Self {
        let part = Self::iter().find(|part| part.fields().contains(field));
        part.unwrap_or(Self::Address)
    }

    pub fn form_id(self) -> &'static str {
        match self {
            Self::Name | Self::Address | Self::Details => "contact",
            Self::Mailing => "mailing",
            Self::Whois => "disclosure",
        }
    }

    fn fields(self) -> Fields {
        Fields(match self {
            Self::Name => &["name", "organization"],
            Self::Address => &[
                "street1",
                "street2",
                "street3",
                "city",
                "postal_code",
                "region",
                "country",
            ],
            Self::Details => &["fax", "notify_email", "vat", "ident_type", "ident"],
            Self::Mailing => &["mailing_address"],
            Self::Whois => &["disclosed"],
        })
    }

    /// Reads the change to this part from the values of the whole contact.
    fn change(self, values: &Form) -> ContactChange {
        let whole = entry::contact::read_change(values);
        let mut change = ContactChange::default();
        match self {
            Self::Name => {
                change.name = whole.name;
                change.organization = whole.organization;
            }
            Self::Address => change.address = whole.address,
            Self::Details => {
                change.fax = whole.fax;
                change.notify_email = whole.notify_email;
                change.vat = whole.vat;
                change.ident = whole.ident;
            }
            Self::Mailing => {
                change.mailing_address = Some(address::read_optional(values, MAILING_PREFIX))
            }
            Self::Whois => {
                let is_ticked = |item: Disclosable| {
                    values.all("disclosed").any(|name| name == item.to_string())
                };
                change.disclosure = Disclosable::iter()
                    .map(|item| (item, is_ticked(item)))
                    .collect();
            }
        }
        change
    }
}

pub fn write(data: &ContactData) -> Form {
    let values = entry::contact::write(data).with_each("disclosed", &data.disclosed);
    match &data.mailing_address {
        Some(mailing_address) => address::write(values, MAILING_PREFIX, mailing_address),
        None => values,
    }
}

pub async fn load(ctx: &Context, owner: &Owner) -> Result<Contact> {
    act::read(ctx, async |tx| {
        contact::read(tx, &owner.handle)
            .await
            .map_err(Failure::widen)
    })
    .await
}

#[derive(Template)]
#[template(path = "account/contact.html")]
struct SummaryPage<'a> {
    ctx: &'a Context,
    data: ContactData,
    registrar: String,
    copy: CopyState,
    /// What whois shows now, unless that is only the handle.
    public: Option<published::Contact>,
}

impl SummaryPage<'_> {
    fn has_details(&self) -> bool {
        let data = &self.data;
        let texts = [&data.notify_email, &data.fax, &data.vat];
        texts.iter().any(|text| text.is_some())
            || data.mailing_address.is_some()
            || data.ident.is_some()
    }

    /// Adds the link that changes a row, unless only the contact's registrar can.
    fn changeable<'r>(&self, row: Row<'r>, path: &str) -> Row<'r> {
        if self.copy.is_edited_elsewhere() {
            row
        } else {
            row.change(path)
        }
    }
}

pub async fn summary(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let ctx = &ctx;
    let contact = load(ctx, &owner).await?;

    // The page asks whois itself, so that the two cannot disagree.
    let search = Search {
        value: owner.handle.key(),
        kinds: vec![RecordKind::Contact],
        inverse: None,
        with_linked: false,
    };
    let public = match search.run(&ctx.app.store.database, 1).await?.records.pop() {
        Some(Record::Contact(contact)) if contact.linked => Some(*contact),
        _ => None,
    };
    let page = SummaryPage {
        ctx,
        data: contact.data,
        registrar: contact.header.registrar,
        copy: CopyState::load(ctx, &owner).await?,
        public,
    };
    ctx.show("contact-title", &page)
}

/// Reads a contact that stays with its registrar from the registry again.
pub async fn refresh(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    match copy::refresh(&ctx, &owner).await? {
        Some(outcome) => reply::done(SUMMARY_PATH, outcome),
        None => summary(ctx, Extension(owner)).await,
    }
}

pub async fn take_back(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    match copy::take_back(&ctx, &owner).await? {
        Some(outcome) => reply::done(SUMMARY_PATH, outcome),
        None => summary(ctx, Extension(owner)).await,
    }
}

/// Loads what a form starts from: the contact's data, with any changes that wait for the registry.
async fn editable_values(tx: &mut Transaction<'_>, owner: &Owner) -> IdentityOutcome<Form> {
    let (locked, _) = account::lock(tx, &owner.handle).await?;
    Ok(write(&request::intended_data(tx, &locked).await?))
}

#[derive(Template)]
#[template(path = "account/edit_contact.html")]
struct EditPage<'a> {
    ctx: &'a Context,
    part: Part,
    stored: Form,
    contact: Contact,
}

impl EditPage<'_> {
    /// Whois never shows where a person lives, so only an organisation can choose.
    fn may_disclose_address(&self) -> bool {
        self.contact.data.organization.is_some()
    }

    fn disclosable_items(&self) -> Vec<Choice> {
        let items = Disclosable::iter()
            .filter(|item| *item != Disclosable::Address || self.may_disclose_address());
        self.ctx.choices("item", items)
    }
}

pub async fn edit(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Segment(part): Segment<Part>,
) -> Reply {
    let ctx = &ctx;
    if !ctx.submitted.is_sent && CopyState::load(ctx, &owner).await?.is_edited_elsewhere() {
        return Ok(reply::see_other(SUMMARY_PATH));
    }
    let contact = load(ctx, &owner).await?;
    let stored = act::read(ctx, async |tx| editable_values(tx, &owner).await).await?;
    ctx.show(
        &format!("edit-{part}-title"),
        &EditPage {
            ctx,
            part,
            stored,
            contact,
        },
    )
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ContactForm {
    clear_validation: Checkbox,
}

pub async fn save(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Segment(part): Segment<Part>,
    Posted(form): Posted<ContactForm>,
) -> Reply {
    let is_done = act::submit_once(&ctx, async |tx| {
        let stored = editable_values(tx, &owner).await?;
        let values = part
            .fields()
            .merge(&stored, &ctx.submitted.values)
            .without_conflicts()?;
        owner::change_contact(
            tx,
            &owner.handle,
            part.change(&values),
            form.clear_validation.is_ticked,
        )
        .await
    })
    .await?;

    if is_done {
        return saved(&ctx, &owner).await;
    }
    edit(ctx, Extension(owner), Segment(part)).await
}

/// Takes the form of earlier releases, which has the name, the address and the details.
pub async fn save_whole(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Posted(form): Posted<ContactForm>,
) -> Reply {
    let change = entry::contact::read_change(&ctx.submitted.values);
    let is_done = act::submit_once(&ctx, async |tx| {
        owner::change_contact(tx, &owner.handle, change, form.clear_validation.is_ticked).await
    })
    .await?;

    if is_done {
        return saved(&ctx, &owner).await;
    }
    summary(ctx, Extension(owner)).await
}

async fn saved(ctx: &Context, owner: &Owner) -> Reply {
    match copy::hold_until_changed(ctx, owner).await? {
        Some(detour) => Ok(detour),
        None => reply::done(SUMMARY_PATH, "saved"),
    }
}
