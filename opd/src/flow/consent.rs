//! The page that shows exactly what a relying party will get, and the person's answer to it.

use askama::Template;
use matrika_daemon::http::Response;
use matrika_identity::Item;

use matrika_identity::consent::Consent;
use matrika_store::secret::sha256;
use matrika_value::Text;
use matrika_web::{Form, Page, Reply};
use url::Url;

use super::consent_row::ConsentRow;
use super::protocol::{Protocol, ReturnAddress};
use super::relying_party::RelyingPartyLabel;
use super::state::Flow;
use super::user::AuthenticatedUser;

#[derive(Template)]
#[template(path = "consent.html")]
struct ConsentPage<'a> {
    t: Text<'a>,
    relying_party: RelyingPartyLabel<'a>,
    handle: &'a str,
    identifier: Option<String>,
    rows: Vec<ConsentRow>,
    /// Whether to warn that the return address could not be confirmed.
    unconfirmed: bool,
    is_on_device: bool,
    /// Whether the relying party lacked something that it needs a moment ago.
    is_retry: bool,
    policy_url: Option<&'a Url>,
    /// Whether the person has saved rules for this relying party.
    known: bool,
    trusted: bool,
    is_offline: bool,
    /// The account page with the detailed rules for this relying party.
    rules_url: Option<String>,
    fingerprint: String,
    csrf: String,
}

impl<P: Protocol> Flow<'_, '_, P> {
    pub fn consent_page(
        &self,
        authenticated: &AuthenticatedUser,
        return_address: &ReturnAddress,
    ) -> Response {
        let t = self.ctx.t;
        let request = &self.request;
        let user = &authenticated.signed_in.user;

        let mut rows = Vec::new();
        let offer = &authenticated.offer.0;
        for (&item, offered) in offer {
            // An identification number's row shows its type, and decides for both.
            if item == Item::IdentType && offer.contains_key(&Item::Ident) {
                continue;
            }
            rows.push(ConsentRow::new(t, item, offered, self.is_required(item)));
        }
        let realm = request.realm.to_string();
        let content = ConsentPage {
            t,
            relying_party: self.relying_party_label(user.contract.as_ref()),
            handle: user.account.handle.as_str(),
            identifier: self.protocol.shown_identifier(self.ctx, &user.account),
            rows,
            unconfirmed: matches!(return_address, ReturnAddress::Unconfirmed),
            is_on_device: matches!(return_address, ReturnAddress::OnDevice),
            is_retry: self.would_fail_again(authenticated),
            policy_url: request.policy_url.as_ref(),
            known: user.rules.is_some(),
            trusted: user.rules.as_ref().is_some_and(|rules| rules.trusted),
            is_offline: request.scope.is_offline,
            rules_url: self.account_page_url("account/provider/rules", &[("realm", &realm)]),
            fingerprint: fingerprint(authenticated),
            csrf: self.ctx.browser.csrf_token(),
        };
        let page =
            Page::new(t.get("consent-title"), &content).allow_form_redirect_to(&request.return_url);
        self.ctx.page(&page)
    }

    /// Handles a yes on the consent page.
    pub async fn handle_consent(&mut self, form: &Form) -> Reply {
        // Someone else may have signed in from another tab, or the data may have changed, since the
        // page was shown. The person is then asked again.
        let mut user = match self.authenticated_user().await? {
            Some(user) if fingerprint(&user) == form.text("shown") => user,
            _ => return self.redirect_to_page().await,
        };
        if let ReturnAddress::Refused(page) = self.check_return_address().await {
            return Ok(page);
        }

        let is_known = user.signed_in.user.rules.is_some();
        let saved = parse_consent(form).apply(&mut user.offer, self.request.scope, is_known);
        self.assert(user, saved).await
    }
}

fn parse_consent(form: &Form) -> Consent {
    let ticked = form.all("release").filter_map(|item| item.parse().ok());
    Consent {
        ticked: ticked.collect(),
        remember: form.get("remember").is_some(),
        trust: form.get("trust").is_some(),
    }
}

/// Hashes the account and all the values that the consent page shows for it.
fn fingerprint(user: &AuthenticatedUser) -> String {
    let values: Vec<_> = user
        .offer
        .0
        .values()
        .map(|offered| &offered.values)
        .collect();
    let shown = format!("{} {values:?}", user.signed_in.user.account.tag);
    hex::encode(sha256(shown.as_bytes()))
}
