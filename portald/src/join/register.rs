//! A new contact.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::identification;
use matrika_identity::identification::Goal;
use matrika_identity::profile::{AddressKind, ImKind, PhoneKind, UrlKind};
use matrika_value::FieldErrors;
use matrika_web::{FormBuilder, Reply};
use strum::IntoEnumIterator;

use super::prefill;
use crate::entry::{address, contact, profile};
use crate::{RequestContext, page};

pub async fn page(ctx: &mut RequestContext<'_>) -> Reply {
    if ctx.submitted.is_sent()
        && let Some(next) = take(ctx).await?
    {
        return Ok(next);
    }
    let countries = ctx
        .site
        .store
        .settings
        .get()
        .identification
        .countries
        .clone();
    let initial = prefill::opened(ctx)
        .with_each("country", countries.first())
        .with("method", "sms");
    let fields = prefill::carry(ctx, page::fields(ctx, "register", initial));
    let fields = fields
        .labelled_input("handle", ctx.t.get("label-new-handle"))
        .note("hint", ctx.t.get("new-handle-rule"));
    let fields = fields
        .input("name")
        .optional("organization")
        .input("email")
        .input("phone");
    let fields = brought_along(ctx, address::show(fields, "", false))
        .note("hint", ctx.t.get("register-privacy"));
    Ok(page::show(
        ctx,
        &page::sheet(ctx, "register").form(super::ask_method(ctx, fields, true)),
    ))
}

/// Whatever else a site has filled in is shown too, since it will be stored.
fn brought_along<'a>(ctx: &RequestContext<'a>, mut fields: FormBuilder<'a>) -> FormBuilder<'a> {
    for name in ["notify_email", "vat", "birth_date", "emails"] {
        fields = if fields.value(name).is_some() {
            fields.optional(name)
        } else {
            fields
        };
    }
    fields = if fields.value("ident").is_some() {
        contact::show_ident(ctx, fields)
    } else {
        fields
    };
    fields = profile::show_list::<PhoneKind>(ctx.t, fields, "phones", false);
    fields = profile::show_list::<ImKind>(ctx.t, fields, "im_accounts", false);
    fields = profile::show_list::<UrlKind>(ctx.t, fields, "urls", false);
    AddressKind::iter().fold(fields, |fields, kind| {
        match address::read_optional(fields.values(), &format!("{kind}.")) {
            Some(_) => address::show(
                fields.heading(&format!("address-{kind}")),
                &format!("{kind}."),
                false,
            ),
            None => fields,
        }
    })
}

async fn take(ctx: &mut RequestContext<'_>) -> Result<Option<Response>> {
    let (handle, settings, mut errors) = (
        super::handle(ctx),
        &ctx.site.store.settings.get(),
        FieldErrors::default(),
    );
    let (data, profile) = (
        contact::read(&ctx.submitted.values),
        profile::read(&ctx.submitted.values, &mut errors),
    );
    // The operation checks these too, but only once the CAPTCHA is spent and a certificate is chosen.
    errors.0.extend(
        identification::check_new(&handle, &data, settings)
            .err()
            .unwrap_or_default()
            .0,
    );
    errors.0.extend(
        profile
            .cleaned(settings.calling_code, settings.today(ctx.now))
            .err()
            .unwrap_or_default()
            .0,
    );
    errors
        .0
        .retain(|fault| fault.field != "handle" || !ctx.submitted.has_errors());
    ctx.submitted.add_errors(ctx.t, errors);
    super::apply(ctx, handle, Goal::Create(data.into()), profile).await
}
