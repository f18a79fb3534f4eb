//! Lists, creates and edits registrars and their EPP credentials.

use anyhow::Result;
use askama::Template;
use matrika_registry::login::LoginChange;
use matrika_registry::registrar::{self, RegistrarData, RegistrarListing};
use matrika_store::password::PasswordHash;
use matrika_store::secret::random_text;
use matrika_value::Handle;
use matrika_web::Form;
use serde::Deserialize;

use super::{PAGE_SIZE, Subject, certificates};
use crate::extract::{Checkbox, Posted, Query};
use crate::reply::{self, Error, Reply};
use crate::view::{Paged, Pager};
use crate::{Context, act};

/// Loads every registrar except the identity registrar. Its credentials can read every identity's
/// contact, so only the operator may set them.
async fn load_all(ctx: &Context) -> Result<Vec<RegistrarListing>> {
    let built_in = act::read(ctx, async |tx| Ok(registrar::built_in(tx).await?)).await?;
    let mut registrars = act::find(ctx, async |tx| registrar::list(tx).await)
        .await?
        .unwrap_or_default();
    registrars.retain(|registrar| registrar.handle != built_in.handle);
    Ok(registrars)
}

/// Loads the registrar that the page is about. A page with no subject is for a new one.
async fn load(ctx: &Context, subject: &Subject) -> Result<Option<RegistrarListing>, Error> {
    if subject.of.is_empty() {
        return Ok(None);
    }
    let handle = subject.handle();
    let found = load_all(ctx)
        .await?
        .into_iter()
        .find(|registrar| registrar.handle == handle);
    found.map(Some).ok_or(Error::NotFound)
}

#[derive(Template)]
#[template(path = "staff/registrars.html")]
struct ListPage<'a> {
    ctx: &'a Context,
    registrars: Paged<'a, RegistrarListing>,
}

pub async fn list(ctx: Context) -> Reply {
    let registrars = load_all(&ctx).await?;
    let registrars = Pager::new(&ctx, PAGE_SIZE).cut(registrars);
    ctx.show(
        "staff-registrars-title",
        &ListPage {
            ctx: &ctx,
            registrars,
        },
    )
}

#[derive(Template)]
#[template(path = "staff/registrar.html")]
struct RegistrarPage<'a> {
    ctx: &'a Context,
    stored: Option<RegistrarListing>,
    initial: Form,
}

pub async fn page(ctx: Context, Query(subject): Query<Subject>) -> Reply {
    let stored = load(&ctx, &subject).await?;
    let initial = match &stored {
        Some(registrar) => Form::default()
            .with("organization", &registrar.data.organization)
            .with_each("url", &registrar.data.url)
            .with_each("phone", &registrar.data.phone)
            .with_each("address", &registrar.data.address)
            .with_each("suspended", registrar.suspended.then_some("on")),
        None => Form::default().with("new_password", "on"),
    };
    ctx.show(
        "staff-registrar-title",
        &RegistrarPage {
            ctx: &ctx,
            stored,
            initial,
        },
    )
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct RegistrarForm {
    handle: String,
    organization: String,
    url: String,
    phone: String,
    address: Vec<String>,
    new_password: Checkbox,
    suspended: Checkbox,
}

/// Shows a registrar's generated password. Only its hash is stored, so it is shown just once.
#[derive(Template)]
#[template(path = "staff/registrar_password.html")]
struct PasswordPage<'a> {
    ctx: &'a Context,
    handle: Handle,
    password: String,
}

pub async fn save(
    ctx: Context,
    Query(subject): Query<Subject>,
    Posted(form): Posted<RegistrarForm>,
) -> Reply {
    let stored = load(&ctx, &subject).await?;
    let is_new = stored.is_none();
    let handle = stored.map_or_else(
        || form.handle.parse().unwrap_or_default(),
        |registrar| registrar.handle,
    );
    let non_blank = |text: String| (!text.trim().is_empty()).then_some(text);
    let data = RegistrarData {
        organization: form.organization,
        url: non_blank(form.url),
        phone: non_blank(form.phone),
        address: form.address,
    };

    let new_password = form.new_password.is_ticked.then(random_text::<16>);
    let password_hash = match &new_password {
        Some(password) => Some(PasswordHash::new(&password.as_str().into()).await?),
        None => None,
    };
    let uploads =
        ["certificate", "second_certificate"].map(|field| certificates::read_upload(&ctx, field));
    let access = LoginChange {
        password: password_hash,
        certificates: uploads.into_iter().flatten().collect(),
        suspended: Some(form.suspended.is_ticked),
    };

    let saved = act::submit_any(&ctx, async |tx| {
        let registrar = if is_new {
            registrar::create(tx, &handle, &data).await?
        } else {
            registrar::require(tx, &handle).await?
        };
        registrar::update(tx, &registrar, |old| *old = data).await?;
        access.apply(tx, &registrar).await
    })
    .await?;

    match (saved, new_password) {
        (None, _) => page(ctx, Query(subject)).await,
        (Some(_), None) => reply::done("/registrars", "saved"),
        (Some(_), Some(password)) => ctx.show(
            "staff-registrar-title",
            &PasswordPage {
                ctx: &ctx,
                handle,
                password,
            },
        ),
    }
}
