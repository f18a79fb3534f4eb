//! A client's request to sign someone in, and the code or the error that answers it.

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::Result;
use chrono::Utc;
use hyper::StatusCode;
use matrika_identity::Account;
use matrika_identity::connect::client::{Client, GrantType, SubjectType};
use matrika_identity::connect::grant::Grant;
use matrika_identity::connect::{client, grant, logout};
use matrika_identity::consent::Scope;
use matrika_identity::offer::Released;
use matrika_identity::sign_in::snapshot::SignedIn;
use matrika_openid::extension::RequestedAttribute;
use matrika_openid::request::RequestedIdentity;
use matrika_store::secret::Token;
use matrika_value::Realm;
use matrika_web::Form;
use serde_json::{Value, json};
use url::Url;

use super::tokens::{self, GrantParameters, Kind};
use super::{assurance, claims, repeated, with_query};
use crate::flow::request::{Answer, AuthenticationRequest, Decline, Granted, Parsed, Protocol};
use crate::{Op, RequestContext, flow};

pub const PROMPTS: [&str; 4] = ["none", "login", "consent", "select_account"];
const LOGGED: [&str; 7] = [
    "client_id",
    "redirect_uri",
    "scope",
    "claims",
    "prompt",
    "max_age",
    "acr_values",
];

/// An error's code and its description.
type Fault = (&'static str, &'static str);

pub struct Request {
    pub form: Form,
    pub client: Client,
    /// The `claims` parameter.
    claims: Value,
    /// Only the person with this `sub` may answer.
    pub subject: Option<String>,
}

pub fn adopt_language(ctx: &RequestContext<'_>, form: &Form) {
    form.text("ui_locales")
        .split(' ')
        .find_map(|tag| tag.split('-').next()?.to_lowercase().parse().ok())
        .into_iter()
        .for_each(|language| ctx.browser.choose_language(language));
}

impl Request {
    pub async fn parse(ctx: &mut RequestContext<'_>, form: Form) -> Result<Parsed> {
        let op = ctx.site;
        ctx.update_record(|record| {
            LOGGED
                .iter()
                .filter_map(|name| Some((name, form.get(name)?)))
                .fold(record, |record, (name, value)| record.with(name, value))
        });
        let client = client::find(&op.database, form.text("client_id"), ctx.now).await?;
        let (client, back) = match (client, Url::parse(form.text("redirect_uri"))) {
            (Some(client), Ok(back))
                if client.has_redirect(form.text("redirect_uri"))
                    && !matches!(repeated(&form), Some("client_id" | "redirect_uri")) =>
            {
                (client, back)
            }
            // There is no address to trust, so the person stays here.
            (client, _) => {
                let cause = if client.is_some() {
                    "redirect_uri is not exactly one of the client's"
                } else {
                    "client_id is unknown, or has expired"
                };
                return Ok(Err(ctx.notice(
                    StatusCode::BAD_REQUEST,
                    "bad-provider",
                    Some(cause),
                )));
            }
        };
        let hinted = match form.given("id_token_hint") {
            Some(token) => Some(
                op.keys
                    .verify(token, ctx.now)
                    .await?
                    .filter(|claims| claims.get("aud") == Some(&json!(client.id))),
            ),
            None => None,
        };
        let claims = form.given("claims").map_or(json!({}), |claims| {
            serde_json::from_str(claims).unwrap_or_default()
        });
        let subject = hinted
            .as_ref()
            .and_then(|hinted| hinted.as_ref()?.get("sub"))
            .or(claims.pointer("/id_token/sub/value"))
            .and_then(Value::as_str)
            .map(Into::into);
        let request = Self {
            form,
            client,
            claims,
            subject,
        };
        Ok(
            match request
                .check(hinted == Some(None))
                .and_then(|()| request.realm(&back))
            {
                Ok(realm) => Ok(request.into_authentication_request(realm, back)),
                Err(fault) => {
                    ctx.update_record(|record| record.ended(fault.0));
                    Err(flow::deliver(ctx, &back, &request.failure(op, fault)))
                }
            },
        )
    }

    fn has(&self, list: &str, word: &str) -> bool {
        self.words(list).any(|given| given == word)
    }

    fn words(&self, list: &str) -> impl Iterator<Item = &str> {
        self.form.text(list).split_whitespace()
    }

    fn check(&self, has_bad_hint: bool) -> Result<(), Fault> {
        let (form, invalid) = (&self.form, "invalid_request");
        let challenge = form.given("code_challenge");
        let faults = [
            (
                repeated(form).is_some(),
                invalid,
                "a parameter is given twice",
            ),
            (
                form.pairs()
                    .map(|(name, value)| name.len() + value.len())
                    .sum::<usize>()
                    > flow::LARGEST_REQUEST,
                invalid,
                "the request is too large",
            ),
            (
                form.given("request").is_some(),
                "request_not_supported",
                "send plain parameters",
            ),
            (
                form.given("request_uri").is_some(),
                "request_uri_not_supported",
                "send plain parameters",
            ),
            (
                form.given("registration").is_some(),
                "registration_not_supported",
                "use the registration endpoint",
            ),
            (
                form.given("response_type").is_none(),
                invalid,
                "response_type is missing",
            ),
            (
                form.text("response_type") != "code",
                "unsupported_response_type",
                "the only response type is code",
            ),
            (
                !["", "query", "form_post"].contains(&form.text("response_mode")),
                invalid,
                "response_mode may be query or form_post",
            ),
            (
                !self.has("scope", "openid"),
                "invalid_scope",
                "scope must include openid",
            ),
            (
                challenge.is_none() && self.client.is_public(),
                invalid,
                "a public client must send a code_challenge",
            ),
            (
                challenge.map_or(form.given("code_challenge_method").is_some(), |challenge| {
                    challenge.len() != 43 || form.text("code_challenge_method") != "S256"
                }),
                invalid,
                "the only code challenge is S256",
            ),
            (
                self.words("prompt")
                    .any(|prompt| !PROMPTS.contains(&prompt)),
                invalid,
                "a value of prompt is not supported",
            ),
            (
                self.has("prompt", "none") && self.words("prompt").count() > 1,
                invalid,
                "prompt=none must stand alone",
            ),
            (
                form.given("max_age")
                    .is_some_and(|age| age.parse::<u64>().is_err()),
                invalid,
                "max_age is not a number of seconds",
            ),
            (
                !self.claims.is_object(),
                invalid,
                "claims is not a JSON object",
            ),
            (
                has_bad_hint,
                invalid,
                "id_token_hint is not a token that we gave this client",
            ),
        ];
        faults
            .into_iter()
            .find(|(is_so, ..)| *is_so)
            .map_or(Ok(()), |(_, code, cause)| Err((code, cause)))
    }

    /// A Base site that names its OpenID 2.0 realm keeps the rules that people have saved for it.
    fn realm(&self, back: &Url) -> Result<Realm, Fault> {
        let old = self.form.given("openid2_realm").map(|old| {
            old.parse()
                .ok()
                .filter(|old: &Realm| old.covers(back))
                .ok_or(("invalid_request", "redirect_uri is outside openid2_realm"))
        });
        Ok(old
            .transpose()?
            .filter(|_| self.client.provider_id.is_none())
            .unwrap_or_else(|| self.client.realm.clone()))
    }

    /// Those that we know of one member of the `claims` parameter, and whether each is essential.
    fn claims_for(&self, target: &str) -> impl Iterator<Item = (&str, bool)> {
        let asked = self
            .claims
            .get(target)
            .and_then(Value::as_object)
            .into_iter()
            .flatten();
        asked
            .filter(|(name, _)| !claims::attributes(name).is_empty())
            .map(|(name, how)| (name.as_str(), how.get("essential") == Some(&json!(true))))
    }

    fn claims_of_scopes(&self) -> impl Iterator<Item = (&str, bool)> {
        claims::SCOPES
            .into_iter()
            .filter(|(scope, _)| self.has("scope", scope))
            .flat_map(|(_, claims)| claims.split_whitespace())
            .map(|claim| (claim, false))
    }

    fn acr_values(&self) -> Vec<String> {
        let (one, several) = (
            self.claims.pointer("/id_token/acr/value"),
            self.claims
                .pointer("/id_token/acr/values")
                .and_then(Value::as_array),
        );
        let claimed: Vec<String> = one
            .into_iter()
            .chain(several.into_iter().flatten())
            .filter_map(Value::as_str)
            .map(Into::into)
            .collect();
        if claimed.is_empty() {
            self.words("acr_values").map(Into::into).collect()
        } else {
            claimed
        }
    }

    fn into_authentication_request(self, realm: Realm, back: Url) -> AuthenticationRequest {
        let claims = self
            .claims_of_scopes()
            .chain(self.claims_for("userinfo"))
            .chain(self.claims_for("id_token"));
        let (is_immediate, asked) = (self.has("prompt", "none"), self.acr_values());
        let strengths: Option<_> = assurance::ACR
            .into_iter()
            .filter(|(acr, _)| asked.iter().any(|asked| asked == acr))
            .map(|(_, strength)| strength)
            .collect();
        let is_offline = self.has("scope", "offline_access")
            && !is_immediate
            && self
                .client
                .metadata
                .grant_types
                .contains(&GrantType::RefreshToken);
        let needs_consent = is_offline
            || self.client.is_local_program()
            || self.has("prompt", "consent")
            || self.has("prompt", "select_account");
        let max_age = self
            .has("prompt", "login")
            .then_some(0)
            .or(self.form.text("max_age").parse().ok())
            .or(self.client.metadata.default_max_age.map(Into::into));
        AuthenticationRequest {
            requested_attributes: claims
                .flat_map(|(claim, required)| {
                    claims::attributes(claim)
                        .into_iter()
                        .map(move |attribute| RequestedAttribute {
                            attribute,
                            required,
                        })
                })
                .collect(),
            strengths: strengths.unwrap_or_default(),
            max_age: max_age.map(Duration::from_secs),
            is_strength_essential: self.is_acr_essential(),
            scope: Scope {
                gets_identifier: self.gets_identifier(),
                needs_consent,
                is_offline,
                is_portal: false,
            },
            hint: self.form.text("login_hint").into(),
            policy_url: None,
            is_immediate,
            realm,
            back,
            protocol: Protocol::Connect(self.into()),
        }
    }

    fn sub(&self, op: &Op, account: &Account) -> String {
        let sector = self.client.realm.host();
        match self.client.metadata.subject_type {
            SubjectType::Pairwise => hex::encode(
                &op.store.key.derive(
                    "pairwise subject",
                    format!("{sector} {}", account.tag).as_bytes(),
                )[..20],
            ),
            SubjectType::Public => account.tag.clone(),
        }
    }

    pub fn is_answered_by(&self, op: &Op, account: &Account) -> bool {
        self.subject
            .as_ref()
            .is_none_or(|subject| *subject == self.sub(op, account))
    }

    pub fn identifier(&self, ctx: &RequestContext<'_>, account: &Account) -> String {
        if self.gets_identifier() {
            ctx.site.urls.of_handle(&account.handle)
        } else {
            ctx.t.get("identifier-pairwise")
        }
    }

    fn gets_identifier(&self) -> bool {
        self.client.metadata.subject_type == SubjectType::Public || self.has("scope", "openid2")
    }

    fn is_acr_essential(&self) -> bool {
        self.claims.pointer("/id_token/acr/essential") == Some(&json!(true))
    }

    fn answer(&self, op: &Op, fields: Form) -> Answer {
        let (address, fields) = (
            self.form.text("redirect_uri"),
            fields
                .with_each("state", self.form.given("state"))
                .with("iss", op.urls.root()),
        );
        let form = (self.form.text("response_mode") == "form_post").then(|| {
            (
                address.into(),
                fields
                    .pairs()
                    .map(|(name, value)| (name.into(), value.into()))
                    .collect(),
            )
        });
        Answer {
            url: with_query(address, &fields),
            form,
        }
    }

    fn failure(&self, op: &Op, (code, cause): Fault) -> Answer {
        self.answer(
            op,
            Form::default()
                .with("error", code)
                .with("error_description", cause),
        )
    }

    pub fn declined(&self, op: &Op, why: Decline) -> Answer {
        let fault = match why {
            Decline::Cancelled | Decline::OutOfTries => {
                ("access_denied", "the person did not sign in")
            }
            Decline::SetupNeeded | Decline::UnknownIdentity => {
                ("login_required", "the person must sign in")
            }
            Decline::ConsentNeeded => ("consent_required", "the person must be asked"),
            Decline::MethodNotOffered => (
                "unmet_authentication_requirements",
                "the sign-in does not meet the acr that was asked for",
            ),
        };
        self.failure(op, fault)
    }

    pub async fn granted(
        &self,
        op: &Op,
        request: &AuthenticationRequest,
        signed_in: &SignedIn,
        released: &Released,
    ) -> Result<Result<Granted, Decline>> {
        let (account, authentication, asked, now) = (
            &signed_in.user.account,
            &signed_in.authentication,
            self.acr_values(),
            Utc::now(),
        );
        let acr = assurance::acr(&asked, &authentication.methods);
        if self.is_acr_essential() && !asked.is_empty() && asked.iter().all(|asked| asked != acr) {
            return Ok(Err(Decline::MethodNotOffered));
        }
        let session = json!({ "sub": self.sub(op, account), "sid": super::logout::sid(op, signed_in.session_id, &self.client.id) });
        if self.client.metadata.backchannel_logout_uri.is_some() {
            logout::subscribe(
                &op.database,
                signed_in.session_id,
                &self.client.id,
                &session,
            )
            .await?;
        }
        let mut statements = session.as_object().cloned().unwrap_or_default();
        statements.extend(
            [
                ("auth_time", json!(authentication.at.timestamp())),
                ("acr", json!(acr)),
                ("amr", json!(assurance::amr(&authentication.methods))),
            ]
            .map(|(name, value)| (name.into(), value)),
        );
        statements.extend(
            RequestedIdentity::Anyone
                .identifiers(account, &op.urls)
                .filter(|_| self.has("scope", "openid2"))
                .map(|(claimed, _)| ("openid2_id".into(), claimed.into())),
        );
        let names = |claims: &mut dyn Iterator<Item = (&str, bool)>| -> BTreeSet<String> {
            claims.map(|(name, _)| name.into()).collect()
        };
        let scopes = claims::SCOPES
            .into_iter()
            .map(|(scope, _)| scope)
            .filter(|scope| {
                self.has("scope", scope) && (*scope != "offline_access" || request.scope.is_offline)
            });
        let parameters = GrantParameters {
            redirect_uri: self.form.text("redirect_uri").into(),
            challenge: self.form.given("code_challenge").map(Into::into),
            nonce: self.form.given("nonce").map(Into::into),
            scope: scopes.collect::<Vec<_>>().join(" "),
            in_userinfo: names(&mut self.claims_of_scopes().chain(self.claims_for("userinfo"))),
            in_id_token: names(&mut self.claims_for("id_token")),
            statements,
        };
        let (secret, expires_at, session_id) = (
            Token::generate(),
            now + op.config.connect.code_lifetime,
            (!request.scope.is_offline).then_some(signed_in.session_id),
        );
        let grant = Grant {
            client_id: self.client.id.clone(),
            account_id: account.id,
            session_id,
            realm: request.realm.to_string(),
            items: released.items(),
            parameters,
            generation: 0,
            expires_at,
        };
        grant::create(&op.database, &secret, &grant).await?;
        let answer = self.answer(
            op,
            Form::default().with("code", tokens::seal(op, Kind::Code, &secret, 0, expires_at)),
        );
        Ok(Ok(Granted {
            answer,
            nonce: grant::nonce(&secret),
            identifier: self
                .form
                .given("login_hint")
                .unwrap_or(op.urls.root().as_str())
                .chars()
                .take(255)
                .collect(),
            provider_address: None,
        }))
    }
}
