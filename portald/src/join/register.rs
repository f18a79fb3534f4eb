//! The registration form, which applies for an identity with a new contact.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::identification;
use matrika_identity::identification::Goal;
use matrika_identity::profile::{AddressKind, ImKind, PhoneKind, UrlKind};
use matrika_value::FieldErrors;
use matrika_web::{FormBuilder, Reply};
use strum::IntoEnumIterator;

use super::{application, prefill};
use crate::entry::profile::ProfileField;
use crate::entry::{Inputs, address, contact, profile};
use crate::{RequestContext, page};

pub async fn page(ctx: &mut RequestContext<'_>) -> Reply {
    if ctx.submitted.is_sent()
        && let Some(response) = submit(ctx).await?
    {
        return Ok(response);
    }

    let settings = ctx.app.store.settings.get();
    let initial = prefill::opened(ctx)
        .with_each("country", settings.identification.countries.first())
        .with("method", "sms");

    let fields = page::fields(ctx, "register", initial);
    let fields = prefill::carry(ctx, fields)
        .labelled_input("handle", ctx.t.get("label-new-handle"))
        .note("hint", ctx.t.get("new-handle-rule"))
        .input("name")
        .optional("organization")
        .input("email")
        .input("phone");
    let fields = address::show(fields, "", Inputs::Filled);
    let fields = add_prefilled_extras(ctx, fields).note("hint", ctx.t.get("register-privacy"));
    let fields = application::add_method_and_captcha(ctx, fields, true);

    let page = page::builder(ctx, "register").form(fields);
    Ok(page::show(ctx, &page))
}

/// Adds an input for every other item that a relying party has prefilled, so that the person sees
/// all that will be stored.
fn add_prefilled_extras<'a>(
    ctx: &RequestContext<'a>,
    mut fields: FormBuilder<'a>,
) -> FormBuilder<'a> {
    use ProfileField::*;

    for name in ["notify_email", "vat"] {
        fields = add_if_prefilled(fields, name);
    }
    for field in [Nickname, BirthDate, Emails] {
        fields = add_prefilled_profile_field(ctx, fields, field);
    }
    if fields.value("ident").is_some() {
        fields = contact::show_ident(ctx, fields);
    }
    for field in [Phones, ImAccounts, Urls, Addresses] {
        fields = add_prefilled_profile_field(ctx, fields, field);
    }
    fields
}

/// Adds the inputs for one field of the profile, if it is prefilled. A new field also needs a place
/// in [`add_prefilled_extras`].
fn add_prefilled_profile_field<'a>(
    ctx: &RequestContext<'a>,
    mut fields: FormBuilder<'a>,
    field: ProfileField,
) -> FormBuilder<'a> {
    match field {
        // No relying party can prefill it.
        ProfileField::Nickname => fields,
        ProfileField::BirthDate => add_if_prefilled(fields, "birth_date"),
        ProfileField::Emails => add_if_prefilled(fields, "emails"),
        ProfileField::Phones => {
            profile::show_list::<PhoneKind>(ctx.t, fields, "phones", Inputs::Filled)
        }
        ProfileField::ImAccounts => {
            profile::show_list::<ImKind>(ctx.t, fields, "im_accounts", Inputs::Filled)
        }
        ProfileField::Urls => profile::show_list::<UrlKind>(ctx.t, fields, "urls", Inputs::Filled),
        ProfileField::Addresses => {
            for kind in AddressKind::iter() {
                let prefix = format!("{kind}.");
                if address::read_optional(fields.values(), &prefix).is_some() {
                    fields = fields.heading(&format!("address-{kind}"));
                    fields = address::show(fields, &prefix, Inputs::Filled);
                }
            }
            fields
        }
    }
}

fn add_if_prefilled<'a>(fields: FormBuilder<'a>, name: &str) -> FormBuilder<'a> {
    if fields.value(name).is_some() {
        fields.optional(name)
    } else {
        fields
    }
}

async fn submit(ctx: &mut RequestContext<'_>) -> Result<Option<Response>> {
    let handle = application::read_handle(ctx);
    let settings = ctx.app.store.settings.get();
    let mut errors = FieldErrors::default();
    let data = contact::read(&ctx.submitted.values);
    let profile = profile::read(&ctx.submitted.values, &mut errors);

    // The operation makes these checks too, but by then the person has used up the CAPTCHA and
    // chosen a certificate.
    if let Err(contact_errors) = identification::check_new(&handle, &data, &settings) {
        errors.0.extend(contact_errors.0);
    }
    let region = settings.phone_region(Some(&data.address.country));
    if let Err(profile_errors) = profile.cleaned(region, settings.today(ctx.now)) {
        errors.0.extend(profile_errors.0);
    }

    // If `read_handle` has already reported the handle, do not report it twice.
    if ctx.submitted.has_errors() {
        errors.0.retain(|error| error.field != "handle");
    }
    ctx.submitted.add_errors(ctx.t, errors);

    application::submit(ctx, handle, Goal::Create(data.into()), profile).await
}
