//! A new contact.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::identification;
use matrika_identity::identification::Goal;
use matrika_identity::profile::{AddressKind, ImKind, PhoneKind, UrlKind};
use matrika_value::Faults;
use matrika_web::{Fields, Reply};
use strum::IntoEnumIterator;

use super::prefill;
use crate::entry::{address, contact, profile};
use crate::{Visit, page};

pub async fn page(visit: &mut Visit<'_>) -> Reply {
    if visit.filled.is_sent()
        && let Some(next) = take(visit).await?
    {
        return Ok(next);
    }
    let countries = visit.site.registry.settings.get().identification.countries.clone();
    let initial = prefill::opened(visit).with_each("country", countries.first()).with("method", "sms");
    let fields = prefill::carry(visit, page::fields(visit, "register", initial));
    let fields =
        fields.labelled_input("handle", visit.t.get("label-new-handle")).note("hint", visit.t.get("new-handle-rule"));
    let fields = fields.input("name").optional("organization").input("email").input("phone");
    let fields = brought_along(visit, address::show(fields, "", false)).note("hint", visit.t.get("register-privacy"));
    Ok(page::show(visit, &page::sheet(visit, "register").form(super::ask_method(visit, fields, true))))
}

/// Whatever else a site has filled in is shown too, since it will be stored.
fn brought_along<'a>(visit: &Visit<'a>, mut fields: Fields<'a>) -> Fields<'a> {
    for name in ["notify_email", "vat", "birth_date", "emails"] {
        fields = if fields.value(name).is_some() { fields.optional(name) } else { fields };
    }
    fields = if fields.value("ident").is_some() { contact::show_ident(visit, fields) } else { fields };
    fields = profile::show_list::<PhoneKind>(visit.t, fields, "phones", false);
    fields = profile::show_list::<ImKind>(visit.t, fields, "im_accounts", false);
    fields = profile::show_list::<UrlKind>(visit.t, fields, "urls", false);
    AddressKind::iter().fold(fields, |fields, kind| {
        match address::read_optional(fields.values(), &format!("{kind}.")) {
            Some(_) => address::show(fields.heading(&format!("address-{kind}")), &format!("{kind}."), false),
            None => fields,
        }
    })
}

async fn take(visit: &mut Visit<'_>) -> Result<Option<Response>> {
    let (handle, settings, mut faults) = (super::handle(visit), &visit.site.registry.settings.get(), Faults::default());
    let (data, profile) = (contact::read(&visit.filled.values), profile::read(&visit.filled.values, &mut faults));
    // The operation checks these too, but only once the CAPTCHA is spent and a certificate is chosen.
    faults.0.extend(identification::check_new(&handle, &data, settings).err().unwrap_or_default().0);
    faults.0.extend(profile.cleaned(settings.calling_code, settings.today(visit.now)).err().unwrap_or_default().0);
    faults.0.retain(|fault| fault.field != "handle" || !visit.filled.has_errors());
    visit.filled.faults(visit.t, faults);
    super::apply(visit, handle, Goal::Create(data.into()), profile).await
}
