//! The registration form, which applies for an identity with a new contact.

use askama::Template;
use matrika_identity::identification::{self, Application, Goal};
use matrika_identity::profile::{AddressKind, ImKind, PhoneKind, UrlKind};
use matrika_value::FieldErrors;
use matrika_web::Form;
use strum::IntoEnumIterator;

use super::application::{self, ApplicationForm};
use super::{creation, prefill};
use crate::entry::{address, contact, profile};
use crate::extract::Posted;
use crate::reply::Reply;
use crate::{Context, captcha, detour};

#[derive(Template)]
#[template(path = "join/register.html")]
struct RegisterPage<'a> {
    ctx: &'a Context,
    initial: Form,
    /// The codes of the countries whose people can join.
    countries: Vec<String>,
    calling_codes: Vec<String>,
    is_correction: bool,
}

impl RegisterPage<'_> {
    fn country_names(&self) -> String {
        let names: Vec<String> = self
            .countries
            .iter()
            .map(|code| self.ctx.country(code))
            .collect();
        names.join(", ")
    }
}

/// Shows the form. With `correct` in the query, it holds this browser's latest application.
pub async fn page(ctx: Context) -> Reply {
    let ctx = &ctx;
    let settings = ctx.settings();
    let identification = &settings.identification;
    let is_correction = ctx.query.get("correct").is_some();
    let pending = if is_correction {
        application::pending(ctx).await?
    } else {
        None
    };

    let mut initial = pending
        .and_then(write_application)
        .unwrap_or_else(|| prefill::opened(ctx));
    if initial.get("country").is_none() {
        initial = initial.with_each("country", identification.countries.first());
    }
    if initial.get("method").is_none() {
        initial = initial.with("method", "sms");
    }

    let page = RegisterPage {
        ctx,
        initial,
        countries: identification.countries.clone(),
        calling_codes: identification
            .calling_codes
            .iter()
            .map(|code| format!("+{code}"))
            .collect(),
        is_correction: is_correction || ctx.submitted.values.get("corrects").is_some(),
    };
    ctx.show("register-title", &page)
}

/// Turns an application for a new contact back into the form's values.
pub(super) fn write_application(application: Application) -> Option<Form> {
    let Goal::Create(data) = &application.goal else {
        return None;
    };
    let referrer = application
        .referrer
        .map(prefill::write_referrer)
        .unwrap_or_default();
    let profile = profile::write(&application.profile);

    let form = contact::write_with_channels(data)
        .with("handle", &application.handle)
        .with("method", application.method.name());
    Some(
        form.with_pairs(referrer.pairs())
            .with_pairs(profile.pairs()),
    )
}

pub async fn submit(ctx: Context, Posted(form): Posted<ApplicationForm>) -> Reply {
    let handle = application::read_handle(&ctx, &form.handle);
    let settings = ctx.settings();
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
    if ctx.has_errors() {
        errors.0.retain(|error| error.field != "handle");
    }
    ctx.add_errors(errors);
    ctx.update_record(|record| record.with("handle", handle.as_str()));
    captcha::check(&ctx).await?;
    creation::check_handle(&ctx, &handle).await?;

    match application::submit(&ctx, &form, handle, Goal::Create(data.into()), profile).await? {
        Some(redirect) => Ok(redirect),
        None => page(ctx).await,
    }
}
