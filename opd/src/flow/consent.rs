//! The page that shows exactly what a provider will get, and the person's answer to it.

use askama::Template;
use matrika_daemon::http::Response;
use matrika_identity::consent::Consent;
use matrika_identity::offer::OfferedItem;
use matrika_identity::release::Decision;
use matrika_identity::relying_party::Contract;
use matrika_identity::{Attribute, Item, Value};
use matrika_store::secret::sha256;
use matrika_value::{Realm, Text, field};
use matrika_web::response::data_url;
use matrika_web::{Form, Page, Reply};

use super::{AuthenticatedUser, Flow};

/// How a page names the provider. Only a contract gives it a name other than its address.
pub struct SiteLabel<'a> {
    pub realm: &'a Realm,
    pub contract: Option<&'a Contract>,
    /// Set for our own account pages.
    pub own_name: Option<String>,
}

impl SiteLabel<'_> {
    pub fn name(&self) -> &str {
        self.own_name
            .as_ref()
            .or(self.contract.map(|contract| &contract.name))
            .map_or(self.realm.site(), String::as_str)
    }
}

struct Row {
    item: Item,
    values: Vec<String>,
    picture: Option<String>,
    ticked: bool,
    fixed: bool,
    required: bool,
}

#[derive(Template)]
#[template(path = "consent.html")]
struct ConsentPage<'a> {
    t: Text<'a>,
    provider: SiteLabel<'a>,
    handle: &'a str,
    identifier: Option<String>,
    rows: Vec<Row>,
    unconfirmed: bool,
    policy_url: Option<&'a url::Url>,
    known: bool,
    trusted: bool,
    is_offline: bool,
    rules_url: Option<String>,
    shown: String,
    csrf: String,
}

impl Flow<'_, '_> {
    pub(super) fn provider<'c>(&'c self, contract: Option<&'c Contract>) -> SiteLabel<'c> {
        SiteLabel {
            realm: &self.request.realm,
            contract: self.proven(contract),
            own_name: self
                .request
                .scope
                .is_portal
                .then(|| self.ctx.t.get("own-account")),
        }
    }

    pub(super) fn consent_page(
        &self,
        authenticated: &AuthenticatedUser,
        is_return_confirmed: bool,
    ) -> Response {
        let (t, request, user) = (self.ctx.t, &self.request, &authenticated.signed_in.user);
        let is_required = |item: Item| {
            request
                .requested_attributes
                .iter()
                .any(|requested| requested.required && requested.attribute.item() == item)
        };
        let content = ConsentPage {
            t,
            provider: self.provider(user.contract.as_ref()),
            handle: user.account.handle.as_str(),
            identifier: request.protocol.identifier(self.ctx, &user.account),
            rows: authenticated
                .offer
                .0
                .iter()
                .map(|(&item, line)| row(t, item, line, is_required(item)))
                .collect(),
            unconfirmed: !is_return_confirmed,
            policy_url: request.policy_url.as_ref(),
            known: user.rules.is_some(),
            trusted: user.rules.as_ref().is_some_and(|rules| rules.trusted),
            is_offline: request.scope.is_offline,
            rules_url: self.detour("account/provider", &[("realm", &request.realm.to_string())]),
            shown: fingerprint(authenticated),
            csrf: self.ctx.browser.csrf(),
        };
        self.ctx
            .page(&Page::new(t.get("consent-title"), &content).leads_to(&request.back))
    }

    pub(super) async fn take_consent(&mut self, form: &Form) -> Reply {
        // Someone else may have signed in from another tab, or the data may have changed.
        let authenticated = self
            .authenticated()
            .await?
            .filter(|authenticated| fingerprint(authenticated) == form.text("shown"));
        let Some(mut authenticated) = authenticated else {
            return self.go_to_page().await;
        };
        if let Err(refusal) = self.request.is_return_confirmed(self.ctx).await {
            return Ok(refusal);
        }
        let consent = Consent {
            ticked: form
                .all("release")
                .filter_map(|item| item.parse().ok())
                .collect(),
            remember: form.get("remember").is_some(),
            trust: form.get("trust").is_some(),
        };
        let remember = consent.apply(
            &mut authenticated.offer,
            self.request.scope,
            authenticated.signed_in.user.rules.is_some(),
        );
        self.assert(authenticated, remember).await
    }
}

/// Stands for all that the page showed.
fn fingerprint(AuthenticatedUser { signed_in, offer }: &AuthenticatedUser) -> String {
    let values: Vec<_> = offer.0.values().map(|line| &line.values).collect();
    hex::encode(sha256(
        format!("{} {values:?}", signed_in.user.account.tag).as_bytes(),
    ))
}

fn row(t: Text<'_>, item: Item, line: &OfferedItem, required: bool) -> Row {
    let picture = line.values.iter().find_map(|(_, value)| match value {
        Value::Image(bytes) => Some(data_url(field::image_type(bytes)?, bytes)),
        _ => None,
    });
    let fixed = matches!(line.decision, Decision::Fixed(_));
    Row {
        item,
        values: described(t, &line.values),
        picture,
        ticked: line.decision.releases(),
        fixed,
        required: required && !fixed,
    }
}

/// One line for each kind of value, with the parts of a name or an address joined in their usual order.
fn described(t: Text<'_>, values: &[(Attribute, Value)]) -> Vec<String> {
    let has = |wanted| values.iter().any(|(attribute, _)| *attribute == wanted);
    let mut parts: Vec<(Option<String>, usize, String)> = Vec::new();
    for (attribute, value) in values {
        let (kind, place) = match *attribute {
            // These say nothing that another value on the line does not.
            Attribute::GivenName | Attribute::FamilyName if has(Attribute::FullName) => continue,
            Attribute::Status => continue,
            Attribute::FamilyName => (None, 1),
            Attribute::Address(part) => (None, part as usize),
            Attribute::OtherAddress(kind, part) => (Some(kind.to_string()), part as usize),
            Attribute::OtherPhone(kind) => (Some(kind.to_string()), 0),
            Attribute::Url(kind) => (Some(kind.to_string()), 0),
            Attribute::Im(kind) => (Some(kind.to_string()), 0),
            Attribute::Ident(kind) => (Some(<&str>::from(kind).into()), 0),
            _ => (None, 0),
        };
        match value {
            Value::Texts(texts) => parts.push((kind, place, texts.join(", "))),
            Value::Flag(flag) => parts.push((kind, place, t.get(if *flag { "yes" } else { "no" }))),
            Value::Image(_) => {}
        }
    }
    parts.sort();
    let joint = if has(Attribute::GivenName) { " " } else { ", " };
    let line = |parts: &[(Option<String>, usize, String)]| {
        let text = parts
            .iter()
            .map(|(_, _, text)| text.as_str())
            .collect::<Vec<_>>()
            .join(joint);
        match parts.first() {
            Some((Some(kind), ..)) => format!("{}: {text}", t.get(&format!("kind-{kind}"))),
            _ => text,
        }
    };
    parts.chunk_by(|a, b| a.0 == b.0).map(line).collect()
}
