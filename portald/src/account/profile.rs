//! The person's profile: its summary, and a form for each of its parts.

use std::fmt::Display;

use anyhow::Result;
use askama::Template;
use axum::Extension;
use matrika_identity::profile::{self, AddressKind, ImKind, Labelled, PhoneKind, Profile, UrlKind};
use matrika_identity::sign_in::portal_session::Owner;
use matrika_identity::{IdentityRefusal, account};
use matrika_registry::ObjectRefusal;
use matrika_store::Failure;
use matrika_value::FieldErrors;
use matrika_web::Form;
use strum::IntoEnumIterator;

use crate::edit::Fields;
use crate::entry::profile::{read, write};
use crate::extract::Segment;
use crate::reply::{self, Reply};
use crate::{Context, act};

pub const SUMMARY_PATH: &str = "/account/profile";

/// What one form changes.
#[derive(Clone, Copy, strum::Display, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub enum Part {
    About,
    Phones,
    Emails,
    Billing,
    Shipping,
    Mailing,
    Urls,
    Chats,
}

impl Part {
    fn form_id(self) -> &'static str {
        match self {
            Self::About | Self::Phones | Self::Emails => "profile",
            Self::Billing | Self::Shipping | Self::Mailing => "addresses",
            Self::Urls | Self::Chats => "links",
        }
    }

    fn fields(self) -> Fields {
        Fields(match self {
            Self::About => &["nickname", "birth_date"],
            Self::Phones => &["phones"],
            Self::Emails => &["emails"],
            Self::Billing => &["billing"],
            Self::Shipping => &["shipping"],
            Self::Mailing => &["mailing"],
            Self::Urls => &["urls"],
            Self::Chats => &["im_accounts"],
        })
    }
}

/// Loads the profile and the picture.
pub async fn load(ctx: &Context, owner: &Owner) -> Result<(Profile, Option<Vec<u8>>)> {
    act::read(ctx, async |tx| {
        Ok(profile::read(tx, owner.account_id).await?)
    })
    .await
}

#[derive(Template)]
#[template(path = "account/profile.html")]
struct SummaryPage<'a> {
    ctx: &'a Context,
    profile: Profile,
    picture: Option<Vec<u8>>,
}

impl SummaryPage<'_> {
    fn entries(&self, list: &[Labelled<impl Display>]) -> String {
        let line = |entry: &Labelled<_>| {
            format!("{}: {}", self.ctx.label("kind", &entry.kind), entry.value)
        };
        self.ctx.lines(list.iter().map(line))
    }

    fn phones(&self) -> String {
        let mut phones = self.profile.phones.clone();
        for entry in &mut phones {
            entry.value = matrika_value::phone::spaced(&entry.value);
        }
        self.entries(&phones)
    }

    fn address(&self, kind: &AddressKind) -> String {
        let entry = self
            .profile
            .addresses
            .iter()
            .find(|entry| entry.kind == *kind);
        self.ctx
            .lines(entry.map(|entry| self.ctx.address(&entry.value)))
    }
}

pub async fn summary(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let (profile, picture) = load(&ctx, &owner).await?;
    ctx.show(
        "profile-title",
        &SummaryPage {
            ctx: &ctx,
            profile,
            picture,
        },
    )
}

#[derive(Template)]
#[template(path = "account/edit_profile.html")]
struct EditPage<'a> {
    ctx: &'a Context,
    part: Part,
    stored: Form,
}

pub async fn edit(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Segment(part): Segment<Part>,
) -> Reply {
    let stored = write(&load(&ctx, &owner).await?.0);
    ctx.show(
        &format!("profile-{part}-title"),
        &EditPage {
            ctx: &ctx,
            part,
            stored,
        },
    )
}

pub async fn save(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Segment(part): Segment<Part>,
) -> Reply {
    if save_fields(&ctx, &owner, part.fields()).await? {
        return reply::done(SUMMARY_PATH, "saved");
    }
    edit(ctx, Extension(owner), Segment(part)).await
}

/// Takes the forms of earlier releases, each of which has several parts.
pub async fn save_whole(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let fields = Fields(match ctx.form_id() {
        "addresses" => &["billing", "shipping", "mailing"],
        "links" => &["urls", "im_accounts"],
        _ => &["nickname", "birth_date", "phones", "emails"],
    });
    if save_fields(&ctx, &owner, fields).await? {
        return reply::done(&ctx.path, "saved");
    }
    summary(ctx, Extension(owner)).await
}

/// Saves these fields of the submitted form, and returns whether it did.
pub async fn save_fields(ctx: &Context, owner: &Owner, fields: Fields) -> Result<bool> {
    act::submit_once(ctx, async |tx| {
        account::lock(tx, &owner.handle).await?;
        let (stored, _) = profile::read(tx, owner.account_id).await?;
        let values = fields
            .merge(&write(&stored), &ctx.submitted.values)
            .without_conflicts()?;
        let mut errors = FieldErrors::default();
        let changed = read(&values, &mut errors);

        // Saving checks the profile too. Checking it here reports all errors at once, even if
        // the date of birth could not be read.
        match profile::clean(tx, &owner.handle, &changed).await {
            Ok(_) => {}
            Err(Failure::Refused(IdentityRefusal::Object(ObjectRefusal::Invalid(more)))) => {
                errors.0.extend(more.0)
            }
            Err(other) => return Err(other),
        }
        errors.into_result()?;
        profile::save(tx, &owner.handle, &changed).await
    })
    .await
}
