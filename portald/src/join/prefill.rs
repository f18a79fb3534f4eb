//! Takes registration and transfer forms that a relying party has filled in under mojeID's field
//! names, and carries their values to our own forms.

use std::time::Duration;

use anyhow::Result;
use matrika_identity::connect::directory;
use matrika_identity::identification::callback::Referrer;
use matrika_value::{Realm, field};

use matrika_web::Form;
use strum::IntoEnumIterator;

use crate::Context;
use crate::entry::profile::ProfileField;
use crate::reply::{Reply, see_other};

/// The purpose under which the values are sealed, and the query parameter that holds them.
const PURPOSE: &str = "prefill";
const CLIENT_ID: &str = "client_id";
/// The field that says that a relying party expects a callback, and has not said where.
const UNKNOWN_REFERRER: &str = "unknown_referrer";
const LIFETIME: Duration = Duration::from_hours(24);
/// The limit on all the values together, so that they fit into a URL.
const MAX_BYTES: usize = 4000;
const MAX_FIELDS: usize = 100;
const MAX_NAME_CHARS: usize = 255;

pub async fn registration(ctx: Context) -> Reply {
    receive(&ctx, "/register").await
}

pub async fn transfer(ctx: Context) -> Reply {
    receive(&ctx, "/transfer").await
}

/// Receives a relying party's form, and redirects to our form at `path` with the values.
///
/// The redirect is needed because a form from another site comes without our cookies.
async fn receive(ctx: &Context, path: &str) -> Reply {
    let received = if ctx.submitted.is_sent {
        &ctx.submitted.values
    } else {
        &ctx.query
    };
    let form = translate(identify_referrer(ctx, received).await?, received);
    let query = sealed(ctx, &form).encode();
    Ok(see_other(&format!("{path}?{query}")))
}

/// Returns the fields that name the relying party which sent this form. Its field `realm` holds a
/// realm, or in OpenID Connect a client's id.
async fn identify_referrer(ctx: &Context, received: &Form) -> Result<Form> {
    let Some(name) = received.non_blank("realm") else {
        return Ok(Form::default());
    };
    let find = async |db: &mut _| directory::find(db, name.trim(), ctx.now).await;
    let named = match ctx.app.store.database.run(find).await? {
        Some(client) => Form::default()
            .with("realm", client.callback_realm())
            .with(CLIENT_ID, client.id),
        None => Form::default().with("realm", name),
    };

    let fields =
        of_referrer(&named.with("registration_nonce", received.text("registration_nonce")));
    if referrer(&fields).is_none() {
        return Ok(Form::default().with(UNKNOWN_REFERRER, "yes"));
    }
    Ok(fields)
}

/// Encrypts values into a query, which keeps them out of the browser's history.
pub fn sealed(ctx: &Context, form: &Form) -> Form {
    let sealed = ctx.app.sealer().seal(PURPOSE, form, ctx.now + LIFETIME);
    Form::default().with(PURPOSE, sealed)
}

/// Decrypts the values in the request's query. The form is empty if they are missing or expired.
pub fn opened(ctx: &Context) -> Form {
    ctx.app
        .sealer()
        .open(PURPOSE, ctx.query.text(PURPOSE), ctx.now)
        .unwrap_or_default()
}

/// Reads which relying party sent the person here, if the form names one.
pub fn referrer(form: &Form) -> Option<Referrer> {
    let realm: Realm = form.non_blank("realm")?.parse().ok()?;
    Some(Referrer {
        realm: realm.to_string(),
        nonce: field::text(form.non_blank("registration_nonce")?).ok()?,
        client_id: form
            .non_blank(CLIENT_ID)
            .and_then(|id| field::text(id).ok()),
    })
}

/// Copies only the fields that name the referring relying party.
pub fn of_referrer(form: &Form) -> Form {
    let Some(referrer) = referrer(form) else {
        return Form::default().with_each(UNKNOWN_REFERRER, form.get(UNKNOWN_REFERRER));
    };
    write_referrer(referrer)
}

pub fn write_referrer(referrer: Referrer) -> Form {
    Form::default()
        .with("realm", referrer.realm)
        .with("registration_nonce", referrer.nonce)
        .with_each(CLIENT_ID, referrer.client_id)
}

/// Renames mojeID's fields to ours. Unknown fields are dropped, as are those that do not fit.
fn translate(referrer: Form, received: &Form) -> Form {
    let mut form = referrer.with("name", full_name(received));

    let filled_in = received
        .pairs()
        .filter(|(_, value)| !value.trim().is_empty());
    for (mojeid_name, value) in filled_in.take(MAX_FIELDS) {
        let extended = if let Some(name) = field_name(mojeid_name) {
            form.clone().with(&name, value)
        } else if let Some(kind) = ident_type(mojeid_name)
            // A contact has only one identification number, so the first is taken.
            && form.get("ident").is_none()
        {
            form.clone().with("ident_type", kind).with("ident", value)
        } else {
            continue;
        };
        if extended.encode().len() <= MAX_BYTES {
            form = extended;
        }
    }
    form
}

fn full_name(received: &Form) -> String {
    let first_name = received.text("first_name").trim();
    let last_name = received.text("last_name").trim();
    let name = format!("{first_name} {last_name}");
    name.trim().chars().take(MAX_NAME_CHARS).collect()
}

/// Returns our name for one of mojeID's fields, such as `phones.work` for `phone__office__number`.
fn field_name(mojeid_name: &str) -> Option<String> {
    let segments: Vec<&str> = mojeid_name.split("__").collect();
    // The contact goes first, since `phone__default__number` also has the form of a profile's
    // phone.
    contact_field_name(&segments)
        .or_else(|| ProfileField::iter().find_map(|field| profile_field_name(field, &segments)))
}

fn contact_field_name(segments: &[&str]) -> Option<String> {
    const ADDRESS_PARTS: [&str; 7] = [
        "street1",
        "street2",
        "street3",
        "city",
        "state",
        "postal_code",
        "country",
    ];

    let name = match segments {
        ["username"] => "handle".into(),
        ["organization"] => "organization".into(),
        ["vat_reg_num"] => "vat".into(),
        ["email", "default", "email"] => "email".into(),
        ["email", "notify", "email"] => "notify_email".into(),
        ["phone", "default", "number"] => "phone".into(),
        ["address", "default", part] if ADDRESS_PARTS.contains(part) => translate_word(part),
        _ => return None,
    };
    Some(name)
}

/// Returns our name for mojeID's field, if that field fills in this field of the profile.
fn profile_field_name(field: ProfileField, segments: &[&str]) -> Option<String> {
    match field {
        // A relying party cannot fill in the nickname.
        ProfileField::Nickname => None,
        ProfileField::BirthDate => (segments == ["birth_date"]).then(|| "birth_date".into()),
        ProfileField::Emails => (segments == ["email", "next", "email"]).then(|| "emails".into()),
        ProfileField::Phones => {
            let ["phone", kind, "number"] = segments else {
                return None;
            };
            Some(format!("phones.{}", translate_word(kind)))
        }
        ProfileField::Addresses => {
            let ["address", kind @ ("billing" | "shipping" | "mailing"), part] = *segments else {
                return None;
            };
            Some(format!("{kind}.{}", translate_word(part)))
        }
        ProfileField::Urls => {
            let ["urladdress", kind, "url"] = segments else {
                return None;
            };
            Some(format!("urls.{}", translate_word(kind)))
        }
        ProfileField::ImAccounts => {
            let ["imaccount", kind, "username"] = segments else {
                return None;
            };
            Some(format!("im_accounts.{kind}"))
        }
    }
}

/// Replaces the two words for kinds and address parts in which mojeID differs from us.
fn translate_word(word: &str) -> String {
    word.replace("office", "work").replace("state", "region")
}

/// Returns the type of identification number that one of mojeID's fields holds.
fn ident_type(mojeid_name: &str) -> Option<&'static str> {
    match mojeid_name {
        "vat_id_num" => Some("company_number"),
        "id_card_num" => Some("id_card"),
        "passport_num" => Some("passport"),
        "ssn_id_num" => Some("mpsv"),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_site_fills_in_data_and_cannot_set_any_other_field() {
        let received = b"first_name=Eva&last_name=Mal%C3%A1&address__billing__state=Kraj\
            &phone__office__number=1&vat_id_num=2&id_card_num=3\
            &method=letter&address__default__method=letter&csrf=x&realm=https://a.example/";
        assert_eq!(
            translate(Form::default(), &Form::parse(received)).encode(),
            "name=Eva+Mal%C3%A1&billing.region=Kraj&phones.work=1\
             &ident_type=company_number&ident=2"
        );
    }
}
