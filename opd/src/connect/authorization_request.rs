//! Parses and checks an authorization request (OpenID Connect Core 1.0, section 3.1.2).

use std::time::Duration;

use matrika_identity::connect::client::{Client, GrantType, SubjectType};
use matrika_identity::consent::ConsentScope;
use matrika_value::Realm;
use matrika_web::Form;
use serde_json::{Map, Value, json};
use url::Url;

use super::error::OAuthError;
use super::parameters::first_repeated;
use super::{assurance, claims, scope};
use crate::flow::{self, AuthenticationRequest, RequestedAttribute};

/// The values of `prompt` that we support.
pub const PROMPTS: [&str; 5] = ["none", "login", "consent", "select_account", "create"];

/// The length of a SHA-256 hash in unpadded Base64.
const CODE_CHALLENGE_LENGTH: usize = 43;

/// A request whose client and redirect address are known, so that an error can be sent back.
pub struct AuthorizationRequest {
    pub form: Form,
    pub client: Client,
    /// The `sub` of the only person who may answer, if the request names one.
    pub subject: Option<String>,
    /// The `claims` parameter, which is `null` if it is not JSON.
    claims: Value,
    has_invalid_hint: bool,
}

/// The `id_token_hint` parameter, after its signature has been checked.
pub enum IdTokenHint {
    Absent,
    /// The token is not one that we issued to this client.
    Invalid,
    /// The token is ours, and has these claims.
    Valid(Map<String, Value>),
}

impl IdTokenHint {
    /// Judges a given hint by its claims, which are `None` if its signature is not ours.
    pub fn for_client(claims: Option<Map<String, Value>>, client: &Client) -> Self {
        match claims {
            Some(claims) if claims.get("aud") == Some(&json!(client.id)) => Self::Valid(claims),
            _ => Self::Invalid,
        }
    }
}

/// A claim that a request asks for.
pub struct RequestedClaim<'a> {
    pub name: &'a str,
    is_essential: bool,
}

/// Checks that the client exists and has registered the request's `redirect_uri`. If not, there is
/// no address to trust, so the error is a text to show to the person.
pub fn check_redirect(form: &Form, client: Option<Client>) -> Result<(Client, Url), &'static str> {
    let client = client.ok_or("client_id is unknown, or has expired")?;
    let redirect_uri = form.text("redirect_uri");
    let is_ambiguous = matches!(first_repeated(form), Some("client_id" | "redirect_uri"));

    match Url::parse(redirect_uri) {
        Ok(url) if client.realm_for(redirect_uri).is_some() && !is_ambiguous => Ok((client, url)),
        _ => Err("redirect_uri is not exactly one of the client's"),
    }
}

impl AuthorizationRequest {
    pub fn new(form: Form, client: Client, hint: &IdTokenHint) -> Self {
        let claims = match form.non_blank("claims") {
            Some(text) => serde_json::from_str(text).unwrap_or(Value::Null),
            None => json!({}),
        };
        let hinted_subject = match hint {
            IdTokenHint::Valid(hint) => hint.get("sub"),
            IdTokenHint::Absent | IdTokenHint::Invalid => None,
        };
        let subject = hinted_subject.or(claims.pointer("/id_token/sub/value"));

        Self {
            subject: subject.and_then(Value::as_str).map(String::from),
            form,
            client,
            claims,
            has_invalid_hint: matches!(hint, IdTokenHint::Invalid),
        }
    }

    /// Checks the parameters, and returns the realm whose saved rules apply to the request.
    pub fn validate(&self, return_url: &Url) -> Result<Realm, OAuthError> {
        self.check_encoding()?;
        self.check_response_type()?;
        if !self.has_scope(scope::OPENID) {
            return Err(OAuthError::new(
                "invalid_scope",
                "scope must include openid",
            ));
        }
        self.check_code_challenge()?;
        self.check_prompt()?;

        if let Some(max_age) = self.form.non_blank("max_age")
            && max_age.parse::<u64>().is_err()
        {
            return invalid("max_age is not a number of seconds");
        }
        if !self.claims.is_object() {
            return invalid("claims is not a JSON object");
        }
        if self.has_invalid_hint {
            return invalid("id_token_hint is not a token that we gave this client");
        }
        self.realm(return_url)
    }

    /// Checks that the request consists of plain parameters, each given once.
    fn check_encoding(&self) -> Result<(), OAuthError> {
        let form = &self.form;
        let use_plain = |code| Err(OAuthError::new(code, "send plain parameters"));

        if first_repeated(form).is_some() {
            return invalid("a parameter is given twice");
        }
        if flow::is_too_large(form.pairs()) {
            return invalid("the request is too large");
        }
        if form.non_blank("request").is_some() {
            return use_plain("request_not_supported");
        }
        if form.non_blank("request_uri").is_some() {
            return use_plain("request_uri_not_supported");
        }
        if form.non_blank("registration").is_some() {
            let description = "use the registration endpoint";
            return Err(OAuthError::new("registration_not_supported", description));
        }
        Ok(())
    }

    fn check_response_type(&self) -> Result<(), OAuthError> {
        let Some(response_type) = self.form.non_blank("response_type") else {
            return invalid("response_type is missing");
        };
        if response_type != "code" {
            let description = "the only response type is code";
            return Err(OAuthError::new("unsupported_response_type", description));
        }
        if !matches!(self.form.text("response_mode"), "" | "query" | "form_post") {
            return invalid("response_mode may be query or form_post");
        }
        Ok(())
    }

    /// Checks the parameters of PKCE (RFC 7636).
    fn check_code_challenge(&self) -> Result<(), OAuthError> {
        let challenge = self.form.non_blank("code_challenge");
        let method = self.form.non_blank("code_challenge_method");
        match (challenge, method) {
            (None, _) if self.client.is_public() || self.is_on_device() => {
                invalid("a public client or an app must send a code_challenge")
            }
            (None, None) => Ok(()),
            (Some(challenge), Some("S256")) if challenge.len() == CODE_CHALLENGE_LENGTH => Ok(()),
            _ => invalid("the only code challenge is S256"),
        }
    }

    fn check_prompt(&self) -> Result<(), OAuthError> {
        if self
            .words("prompt")
            .any(|prompt| !PROMPTS.contains(&prompt))
        {
            return invalid("a value of prompt is not supported");
        }
        if self.has_prompt("none") && self.words("prompt").count() > 1 {
            return invalid("prompt=none must stand alone");
        }
        Ok(())
    }

    /// Returns the realm of the redirect address, unless a Base client names its former OpenID 2.0
    /// realm, and so keeps the rules that people have saved for that.
    fn realm(&self, return_url: &Url) -> Result<Realm, OAuthError> {
        let Some(own) = self.client.realm_for(self.form.text("redirect_uri")) else {
            return invalid("redirect_uri is not one of the client's");
        };
        let Some(former) = self.form.non_blank("openid2_realm") else {
            return Ok(own);
        };
        let former = match former.parse::<Realm>() {
            Ok(former) if former.covers(return_url) => former,
            _ => return invalid("redirect_uri is outside openid2_realm"),
        };
        match self.client.provider_id {
            Some(_) => Ok(own),
            None => Ok(former),
        }
    }

    /// Puts a request that [`Self::validate`] has accepted into the terms of the sign-in flow.
    pub fn to_authentication_request(
        &self,
        realm: Realm,
        return_url: Url,
    ) -> AuthenticationRequest {
        AuthenticationRequest {
            realm,
            return_url,
            requested_attributes: self.requested_attributes(),
            strengths: assurance::strengths(&self.acr_values()),
            is_strength_essential: self.is_acr_essential(),
            wants_registration: self.has_prompt("create"),
            may_need_email: self.has_scope("email"),
            scope: self.consent_scope(),
            max_age: self.max_age(),
            is_immediate: self.has_prompt("none"),
            login_hint: self.form.text("login_hint").into(),
            policy_url: None,
        }
    }

    fn requested_attributes(&self) -> Vec<RequestedAttribute> {
        let mut attributes = Vec::new();
        for claim in self.userinfo_claims().chain(self.id_token_claims()) {
            for attribute in claims::attributes(claim.name) {
                let requested = RequestedAttribute {
                    attribute,
                    required: claim.is_essential,
                };
                if !attributes.contains(&requested) {
                    attributes.push(requested);
                }
            }
        }
        attributes
    }

    fn consent_scope(&self) -> ConsentScope {
        let may_refresh = self
            .client
            .metadata
            .grant_types
            .contains(&GrantType::RefreshToken);
        let is_offline =
            self.has_scope(scope::OFFLINE_ACCESS) && !self.has_prompt("none") && may_refresh;
        let needs_consent = is_offline
            || self.is_on_device()
            || self.has_prompt("consent")
            || self.has_prompt("select_account");
        ConsentScope {
            gets_identifier: self.gets_identifier(),
            needs_consent,
            is_offline,
            is_portal: false,
        }
    }

    fn max_age(&self) -> Option<Duration> {
        if self.has_prompt("login") {
            return Some(Duration::ZERO);
        }
        let requested = self.form.text("max_age").parse().ok();
        let default = self.client.metadata.default_max_age.map(u64::from);
        requested.or(default).map(Duration::from_secs)
    }

    /// Lists the claims that the UserInfo endpoint is to return, by scope or by name.
    pub fn userinfo_claims(&self) -> impl Iterator<Item = RequestedClaim<'_>> {
        self.claims_of_scopes().chain(self.claims_in("userinfo"))
    }

    /// Lists the claims that the ID token is to carry. The scopes' claims are among them, because
    /// many libraries read nothing else. A picture is too large for the cookies that they keep it in.
    pub fn id_token_claims(&self) -> impl Iterator<Item = RequestedClaim<'_>> {
        self.claims_of_scopes()
            .filter(|claim| claim.name != claims::PICTURE)
            .chain(self.claims_in("id_token"))
    }

    fn claims_of_scopes(&self) -> impl Iterator<Item = RequestedClaim<'_>> {
        scope::supported_in(self.form.text("scope"))
            .flat_map(scope::claims_of)
            .map(|name| RequestedClaim {
                name,
                is_essential: false,
            })
    }

    /// Lists the claims that we know in one member of the `claims` parameter.
    fn claims_in(&self, member: &'static str) -> impl Iterator<Item = RequestedClaim<'_>> {
        let requested = self.claims.get(member).and_then(Value::as_object);
        requested
            .into_iter()
            .flatten()
            .filter(|(name, _)| claims::is_supported(name))
            .map(|(name, options)| RequestedClaim {
                name,
                is_essential: options.get("essential") == Some(&json!(true)),
            })
    }

    /// Lists the requested `acr` values: those in `claims`, in `acr_values`, or the client's default.
    pub fn acr_values(&self) -> Vec<&str> {
        let mut values = Vec::new();
        if let Some(Value::String(value)) = self.claims.pointer("/id_token/acr/value") {
            values.push(value.as_str());
        }
        if let Some(Value::Array(several)) = self.claims.pointer("/id_token/acr/values") {
            values.extend(several.iter().filter_map(Value::as_str));
        }
        if values.is_empty() {
            values.extend(self.words("acr_values"));
        }
        if values.is_empty() {
            values.extend(
                self.client
                    .metadata
                    .default_acr_values
                    .iter()
                    .map(String::as_str),
            );
        }
        values
    }

    pub fn is_acr_essential(&self) -> bool {
        self.claims.pointer("/id_token/acr/essential") == Some(&json!(true))
    }

    /// Whether the client gets the person's public identifier, and not only a pairwise one.
    pub fn gets_identifier(&self) -> bool {
        self.client.metadata.subject_type == SubjectType::Public || self.wants_openid2_id()
    }

    pub fn wants_openid2_id(&self) -> bool {
        let mut by_name = self.claims_in("userinfo").chain(self.claims_in("id_token"));
        self.has_scope(scope::OPENID2) || by_name.any(|claim| claim.name == claims::OPENID2_ID)
    }

    /// Whether the answer goes to a program on the person's own device.
    pub fn is_on_device(&self) -> bool {
        self.client.is_on_device(self.form.text("redirect_uri"))
    }

    pub fn has_scope(&self, scope: &str) -> bool {
        self.words("scope").any(|given| given == scope)
    }

    fn has_prompt(&self, prompt: &str) -> bool {
        self.words("prompt").any(|given| given == prompt)
    }

    fn words(&self, parameter: &'static str) -> impl Iterator<Item = &str> {
        self.form.text(parameter).split_whitespace()
    }
}

fn invalid<T>(description: &'static str) -> Result<T, OAuthError> {
    Err(OAuthError::invalid_request(description))
}
