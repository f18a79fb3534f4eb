//! OpenID Connect's side of a sign-in: the code, or the error, that answers a client's request.

use std::collections::BTreeSet;

use anyhow::Result;
use chrono::Utc;
use matrika_identity::Account;
use matrika_identity::connect::{grant, logout};
use matrika_identity::offer::Released;
use matrika_identity::relying_party::Contract;
use matrika_identity::sign_in::snapshot::SignedIn;
use matrika_openid::request::RequestedIdentity;
use matrika_store::secret::Token;
use matrika_value::IdentityUrls;
use matrika_web::Form;
use serde_json::{Map, Value, json};

use super::authorization_request::{AuthorizationRequest, RequestedClaim};
use super::error::OAuthError;
use super::issuer::Issuer;
use super::parameters::with_query;
use super::session_id::sid;
use super::token::{Grant, GrantParameters, TokenContents, TokenKind};
use super::{assurance, claims, scope};
use crate::flow::{
    Answer, AuthenticationRequest, Decline, Granted, NamedUser, Protocol, ReturnAddress,
    StoredRequest,
};
use crate::op::{Op, RequestContext};

/// Begins the stored form of a Connect request. No encoded OpenID 2.0 message begins with it.
const STORED_PREFIX: char = '?';

/// The maximum number of characters of `login_hint` that the sign-in history keeps.
const MAX_RECORDED_HINT: usize = 255;

/// Whether a stored request came in by OpenID Connect.
pub fn has_stored(stored: &StoredRequest) -> bool {
    stored.text().starts_with(STORED_PREFIX)
}

/// Decodes the parameters of a stored request, if it came in by OpenID Connect.
pub fn parse_stored(text: &str) -> Option<Form> {
    Some(Form::parse(text.strip_prefix(STORED_PREFIX)?.as_bytes()))
}

impl Protocol for AuthorizationRequest {
    fn to_stored(&self) -> String {
        format!("{STORED_PREFIX}{}", self.form.encode())
    }

    async fn named_user(&self, _op: &Op) -> Result<NamedUser> {
        Ok(NamedUser::Unspecified)
    }

    fn wants_unnamed_user(&self) -> bool {
        self.subject.is_some()
    }

    fn is_answered_by(&self, op: &Op, account: &Account) -> bool {
        match &self.subject {
            Some(wanted) => *wanted == self.client.subject_of(account, &op.store.key),
            None => true,
        }
    }

    fn has_certificate(&self) -> bool {
        self.client.provider_id.is_some()
    }

    fn proves(&self, contract: &Contract) -> bool {
        self.client.belongs_to(contract)
    }

    fn shown_identifier(&self, ctx: &RequestContext<'_>, account: &Account) -> Option<String> {
        if self.gets_identifier() {
            Some(ctx.app.urls.of_handle(&account.handle))
        } else {
            Some(ctx.t.get("identifier-pairwise"))
        }
    }

    async fn check_return_address(&self, _ctx: &mut RequestContext<'_>) -> ReturnAddress {
        // The address is one that the client has registered.
        if self.is_on_device() {
            ReturnAddress::OnDevice
        } else {
            ReturnAddress::Confirmed
        }
    }

    fn decline(&self, op: &Op, reason: Decline) -> Answer {
        error_answer(self, &op.urls, error_for(reason))
    }

    async fn grant(
        &self,
        op: &Op,
        request: &AuthenticationRequest,
        signed_in: &SignedIn,
        released: &Released,
    ) -> Result<Result<Granted, Decline>> {
        let now = Utc::now();
        let requested_acr = self.acr_values();
        let acr = assurance::acr(&requested_acr, &signed_in.authentication.methods);
        if self.is_acr_essential() && !requested_acr.is_empty() && !requested_acr.contains(&acr) {
            return Ok(Err(Decline::MethodNotOffered));
        }

        let session_id = signed_in.session_id;
        let session_claims = json!({
            "iss": Issuer::of(&self.form).url(&op.urls),
            "sub": self.client.subject_of(&signed_in.user.account, &op.store.key),
            "sid": sid(&op.store.key, session_id, &self.client.id),
        });
        if self.client.metadata.backchannel_logout_uri.is_some() {
            logout::subscribe(&op.database, session_id, &self.client.id, &session_claims).await?;
        }

        let is_offline = request.scope.is_offline;
        let sign_in_claims = sign_in_claims(self, &op.urls, signed_in, &session_claims, acr);
        let grant = Grant {
            client_id: self.client.id.clone(),
            account_id: signed_in.user.account.id,
            session_id: if is_offline { None } else { Some(session_id) },
            realm: request.realm.to_string(),
            items: released.items(),
            parameters: grant_parameters(self, request, sign_in_claims),
            generation: 0,
            exchanged_at: None,
            expires_at: now + op.config.connect.code_lifetime,
        };
        let secret = Token::generate();
        grant::create(&op.database, &secret, &grant).await?;

        let nonce = grant::nonce(&secret);
        let contents = TokenContents {
            secret,
            generation: grant.generation,
            scope: None,
        };
        let code = TokenKind::Code.seal(&op.key, &contents, grant.expires_at);
        let identifier = self
            .form
            .non_blank("login_hint")
            .unwrap_or(op.urls.root().as_str());
        Ok(Ok(Granted {
            answer: answer(self, &op.urls, Form::default().with("code", code)),
            nonce,
            identifier: identifier.chars().take(MAX_RECORDED_HINT).collect(),
            relying_party_address: None,
        }))
    }
}

/// Builds the claims that every ID token of the grant makes about the person and their sign-in.
fn sign_in_claims(
    authorization: &AuthorizationRequest,
    urls: &IdentityUrls,
    signed_in: &SignedIn,
    session_claims: &Value,
    acr: &str,
) -> Map<String, Value> {
    let authentication = &signed_in.authentication;
    let mut claims = session_claims.as_object().cloned().unwrap_or_default();
    claims.insert("auth_time".into(), json!(authentication.at.timestamp()));
    claims.insert("acr".into(), json!(acr));
    claims.insert("amr".into(), json!(assurance::amr(&authentication.methods)));

    let account = &signed_in.user.account;
    if authorization.wants_openid2_id()
        && let Some((claimed_id, _)) = RequestedIdentity::Anyone.identifiers(account, urls)
    {
        claims.insert(claims::OPENID2_ID.into(), claimed_id.into());
    }
    claims
}

fn grant_parameters(
    authorization: &AuthorizationRequest,
    request: &AuthenticationRequest,
    sign_in_claims: Map<String, Value>,
) -> GrantParameters {
    let form = &authorization.form;
    let scopes: Vec<&str> = scope::supported_in(form.text("scope"))
        .filter(|name| *name != scope::OFFLINE_ACCESS || request.scope.is_offline)
        .collect();
    GrantParameters {
        redirect_uri: form.text("redirect_uri").into(),
        challenge: form.non_blank("code_challenge").map(String::from),
        nonce: form.non_blank("nonce").map(String::from),
        scope: scopes.join(" "),
        in_userinfo: names(authorization.userinfo_claims()),
        in_id_token: names(authorization.id_token_claims()),
        sign_in_claims,
    }
}

fn names<'a>(claims: impl Iterator<Item = RequestedClaim<'a>>) -> BTreeSet<String> {
    claims.map(|claim| claim.name.into()).collect()
}

fn error_for(reason: Decline) -> OAuthError {
    match reason {
        Decline::Cancelled | Decline::OutOfTries => {
            OAuthError::new("access_denied", "the person did not sign in")
        }
        Decline::SetupNeeded | Decline::UnknownIdentity => {
            OAuthError::new("login_required", "the person must sign in")
        }
        Decline::ConsentNeeded => OAuthError::new("consent_required", "the person must be asked"),
        Decline::MethodNotOffered => OAuthError::new(
            "unmet_authentication_requirements",
            "the sign-in does not meet the acr that was asked for",
        ),
    }
}

/// Builds the answer that takes an error to the client's redirect address.
pub fn error_answer(
    request: &AuthorizationRequest,
    urls: &IdentityUrls,
    error: OAuthError,
) -> Answer {
    let fields = Form::default()
        .with("error", error.code)
        .with("error_description", error.description);
    answer(request, urls, fields)
}

/// Adds `state` and `iss` (RFC 9207) to an answer's fields, and sends them in the requested mode.
fn answer(request: &AuthorizationRequest, urls: &IdentityUrls, fields: Form) -> Answer {
    let fields = fields
        .with_each("state", request.form.non_blank("state"))
        .with("iss", Issuer::of(&request.form).url(urls));
    let address = request.form.text("redirect_uri");
    let url = with_query(address, &fields);

    if request.form.text("response_mode") == "form_post" {
        Answer::by_post(url, address, &fields)
    } else {
        Answer::by_redirect(url)
    }
}
