//! Forms that another site has filled in, under mojeID's names.

use std::time::Duration;

use matrika_daemon::http::Response;
use matrika_identity::identification::callback::Referrer;
use matrika_value::{Realm, field};
use matrika_web::response::see_other;
use matrika_web::{Form, FormBuilder};

use crate::RequestContext;

const PURPOSE: &str = "prefill";
const LIFETIME: Duration = Duration::from_hours(24);
/// Of all the values together, so that they fit into a URL.
const MAX_BYTES: usize = 4000;

/// Another site's form comes without our cookies, so the browser is sent on to ours.
pub fn receive(ctx: &RequestContext<'_>, path: &str) -> Response {
    let theirs = if ctx.is_post() {
        Form::parse(&ctx.request.body)
    } else {
        ctx.query.clone()
    };
    see_other(&format!(
        "/{path}?{}",
        sealed(ctx, &translated(&theirs)).encode()
    ))
}

/// A query that keeps the values out of the browser's history.
pub fn sealed(ctx: &RequestContext<'_>, form: &Form) -> Form {
    Form::default().with(
        PURPOSE,
        ctx.site.sealer().seal(PURPOSE, form, ctx.now + LIFETIME),
    )
}

pub fn opened(ctx: &RequestContext<'_>) -> Form {
    ctx.site
        .sealer()
        .open(PURPOSE, ctx.query.text(PURPOSE), ctx.now)
        .unwrap_or_default()
}

pub fn referrer(form: &Form) -> Option<Referrer> {
    let realm: Realm = form.given("realm")?.parse().ok()?;
    Some(Referrer {
        realm: realm.to_string(),
        nonce: field::text(form.given("registration_nonce")?).ok()?,
    })
}

/// The fields that name the site, alone.
pub fn of_referrer(form: &Form) -> Form {
    referrer(form)
        .map(|Referrer { realm, nonce }| {
            Form::default()
                .with("realm", realm)
                .with("registration_nonce", nonce)
        })
        .unwrap_or_default()
}

/// Keeps the site with the form, and says that it will be told.
pub fn carry<'a>(ctx: &RequestContext<'a>, fields: FormBuilder<'a>) -> FormBuilder<'a> {
    let Some(Referrer { realm, nonce }) = referrer(fields.values()) else {
        return fields;
    };
    fields
        .note("message warn", ctx.t.with("referrer", &realm))
        .hidden("realm", realm)
        .hidden("registration_nonce", nonce)
}

fn translated(theirs: &Form) -> Form {
    let name = [
        theirs.text("first_name").trim(),
        theirs.text("last_name").trim(),
    ]
    .join(" ");
    let mut ours =
        of_referrer(theirs).with("name", name.trim().chars().take(255).collect::<String>());
    for (name, value) in theirs
        .pairs()
        .filter(|(_, value)| !value.trim().is_empty())
        .take(100)
    {
        let longer = match (our_name(name), ident_type(name)) {
            (Some(name), _) => ours.clone().with(&name, value),
            (_, Some(kind)) if ours.get("ident").is_none() => {
                ours.clone().with("ident_type", kind).with("ident", value)
            }
            _ => continue,
        };
        if longer.encode().len() <= MAX_BYTES {
            ours = longer;
        }
    }
    ours
}

fn our_name(theirs: &str) -> Option<String> {
    let ours = |word: &str| word.replace("office", "work").replace("state", "region");
    Some(match theirs.split("__").collect::<Vec<_>>()[..] {
        ["username"] => "handle".into(),
        [name @ ("birth_date" | "organization")] => name.into(),
        ["vat_reg_num"] => "vat".into(),
        ["email", "default", "email"] => "email".into(),
        ["email", "notify", "email"] => "notify_email".into(),
        ["email", "next", "email"] => "emails".into(),
        ["phone", "default", "number"] => "phone".into(),
        ["phone", kind, "number"] => format!("phones.{}", ours(kind)),
        [
            "address",
            "default",
            part @ ("street1" | "street2" | "street3" | "city" | "state" | "postal_code"
            | "country"),
        ] => ours(part),
        ["address", kind @ ("billing" | "shipping" | "mailing"), part] => {
            format!("{kind}.{}", ours(part))
        }
        ["urladdress", kind, "url"] => format!("urls.{}", ours(kind)),
        ["imaccount", kind, "username"] => format!("im_accounts.{kind}"),
        _ => return None,
    })
}

/// A contact has one such number, so the first is taken.
fn ident_type(theirs: &str) -> Option<&'static str> {
    let kinds = [
        ("vat_id_num", "company_number"),
        ("id_card_num", "id_card"),
        ("passport_num", "passport"),
        ("ssn_id_num", "mpsv"),
    ];
    kinds
        .into_iter()
        .find_map(|(name, kind)| (name == theirs).then_some(kind))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_site_fills_in_data_and_cannot_set_any_other_field() {
        let theirs = b"first_name=Eva&last_name=Mal%C3%A1&address__billing__state=Kraj&phone__office__number=1&vat_id_num=2&id_card_num=3\
                       &method=letter&address__default__method=letter&csrf=x&realm=https://a.example/";
        assert_eq!(
            translated(&Form::parse(theirs)).encode(),
            "name=Eva+Mal%C3%A1&billing.region=Kraj&phones.work=1&ident_type=company_number&ident=2"
        );
    }
}
