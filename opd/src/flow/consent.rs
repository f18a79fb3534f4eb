//! The page that shows exactly what a provider will get, and the person's answer to it.

use askama::Template;
use matrika_daemon::http::Response;
use matrika_identity::consent::Consent;
use matrika_identity::offer::Line;
use matrika_identity::provider::Contract;
use matrika_identity::release::Decision;
use matrika_identity::{Attribute, Item, Value};
use matrika_store::secret::sha256;
use matrika_value::{Realm, Text, field};
use matrika_web::response::data_url;
use matrika_web::{Form, Page, Reply};

use super::{Flow, Present};

/// How a page names the provider. Only a contract gives it a name other than its address.
pub struct Provider<'a> {
    pub realm: &'a Realm,
    pub contract: Option<&'a Contract>,
    /// Set for our own account pages.
    pub own_name: Option<String>,
}

impl Provider<'_> {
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
    provider: Provider<'a>,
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
    pub(super) fn provider<'c>(&'c self, contract: Option<&'c Contract>) -> Provider<'c> {
        Provider {
            realm: &self.ask.realm,
            contract: self.proven(contract),
            own_name: self.ask.scope.is_portal.then(|| self.visit.t.get("own-account")),
        }
    }

    pub(super) fn consent_page(&self, present: &Present, is_return_confirmed: bool) -> Response {
        let (t, ask, seen) = (self.visit.t, &self.ask, &present.signed_in.seen);
        let is_required = |item: Item| ask.wishes.iter().any(|wish| wish.required && wish.attribute.item() == item);
        let content = ConsentPage {
            t,
            provider: self.provider(seen.contract.as_ref()),
            handle: seen.account.handle.as_str(),
            identifier: ask.protocol.identifier(self.visit, &seen.account),
            rows: present.offer.0.iter().map(|(&item, line)| row(t, item, line, is_required(item))).collect(),
            unconfirmed: !is_return_confirmed,
            policy_url: ask.policy_url.as_ref(),
            known: seen.rules.is_some(),
            trusted: seen.rules.as_ref().is_some_and(|rules| rules.trusted),
            is_offline: ask.scope.is_offline,
            rules_url: self.detour("account/provider", &[("realm", &ask.realm.to_string())]),
            shown: fingerprint(present),
            csrf: self.visit.visitor.csrf(),
        };
        self.visit.page(&Page::new(t.get("consent-title"), &content).leads_to(&ask.back))
    }

    pub(super) async fn take_consent(&mut self, form: &Form) -> Reply {
        // Someone else may have signed in from another tab, or the data may have changed.
        let present = self.present().await?.filter(|present| fingerprint(present) == form.text("shown"));
        let Some(mut present) = present else { return self.go_to_page().await };
        if let Err(refusal) = self.ask.is_return_confirmed(self.visit).await {
            return Ok(refusal);
        }
        let consent = Consent {
            ticked: form.all("release").filter_map(|item| item.parse().ok()).collect(),
            remember: form.get("remember").is_some(),
            trust: form.get("trust").is_some(),
        };
        let remember = consent.apply(&mut present.offer, self.ask.scope, present.signed_in.seen.rules.is_some());
        self.assert(present, remember).await
    }
}

/// Stands for all that the page showed.
fn fingerprint(Present { signed_in, offer }: &Present) -> String {
    let values: Vec<_> = offer.0.values().map(|line| &line.values).collect();
    hex::encode(sha256(format!("{} {values:?}", signed_in.seen.account.tag).as_bytes()))
}

fn row(t: Text<'_>, item: Item, line: &Line, required: bool) -> Row {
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
        let text = parts.iter().map(|(_, _, text)| text.as_str()).collect::<Vec<_>>().join(joint);
        match parts.first() {
            Some((Some(kind), ..)) => format!("{}: {text}", t.get(&format!("kind-{kind}"))),
            _ => text,
        }
    };
    parts.chunk_by(|a, b| a.0 == b.0).map(line).collect()
}
