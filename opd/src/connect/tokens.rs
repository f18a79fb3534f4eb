//! Codes and tokens, and the endpoints that take them. Each is its grant's secret, sealed with a generation and a deadline.

use std::collections::BTreeSet;

use anyhow::Result;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use hyper::StatusCode;
use hyper::header::WWW_AUTHENTICATE;
use matrika_identity::connect::client::{Client, GrantType};
use matrika_identity::connect::{client, grant};
use matrika_identity::offer::Offer;
use matrika_identity::release::Rules;
use matrika_identity::sign_in::snapshot;
use matrika_identity::{Attribute, Tier};
use matrika_store::secret;
use matrika_store::secret::Token;
use matrika_value::Time;
use matrika_web::response::with_header;
use matrika_web::{Form, Reply, Sealer};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::claims;
use super::direct::{self, failure, json};
use crate::{Op, RequestContext};

/// What is kept of the request.
#[derive(Serialize, Deserialize)]
pub struct GrantParameters {
    pub redirect_uri: String,
    pub challenge: Option<String>,
    pub nonce: Option<String>,
    pub scope: String,
    pub in_userinfo: BTreeSet<String>,
    pub in_id_token: BTreeSet<String>,
    /// What each ID token says of the person and of their sign-in.
    pub statements: Map<String, Value>,
}

type Grant = grant::Grant<GrantParameters>;

#[derive(Clone, Copy, PartialEq, strum::IntoStaticStr)]
pub enum Kind {
    Code,
    Access,
    Refresh,
}

pub fn seal(op: &Op, kind: Kind, secret: &Token, generation: i32, until: Time) -> String {
    Sealer(&op.key).seal(
        kind.into(),
        &Form::default().with(secret.expose(), generation),
        until,
    )
}

fn open(op: &Op, kind: Kind, sealed: &str, now: Time) -> Option<(Token, i32)> {
    let form = Sealer(&op.key).open(kind.into(), sealed, now)?;
    form.pairs()
        .next()
        .and_then(|(secret, generation)| Token::parse(secret).zip(generation.parse().ok()))
}

pub async fn exchange(ctx: &mut RequestContext<'_>, form: &Form) -> Reply {
    let client = match direct::client(ctx, form).await? {
        Ok(client) => client,
        Err(refusal) => return Ok(refusal),
    };
    ctx.update_record(|record| record.with("grant_type", form.text("grant_type")));
    Ok(match spend(ctx, &client, form).await? {
        Ok(tokens) => json(StatusCode::OK, &tokens),
        Err((code, cause)) => failure(ctx, StatusCode::BAD_REQUEST, code, cause),
    })
}

async fn spend(
    ctx: &mut RequestContext<'_>,
    client: &Client,
    form: &Form,
) -> Result<Result<Value, (&'static str, &'static str)>> {
    let (op, now, may_refresh) = (
        ctx.site,
        ctx.now,
        client
            .metadata
            .grant_types
            .contains(&GrantType::RefreshToken),
    );
    let (kind, given) = match form.text("grant_type") {
        "authorization_code" => (Kind::Code, form.given("code")),
        "refresh_token" if may_refresh => (Kind::Refresh, form.given("refresh_token")),
        "refresh_token" => {
            return Ok(Err((
                "unauthorized_client",
                "the client has not registered this grant type",
            )));
        }
        "" => return Ok(Err(("invalid_request", "grant_type is missing"))),
        _ => {
            return Ok(Err((
                "unsupported_grant_type",
                "the grant types are authorization_code and refresh_token",
            )));
        }
    };
    let Some(given) = given else {
        return Ok(Err((
            "invalid_request",
            "the code or the refresh token is missing",
        )));
    };
    let gone = (
        "invalid_grant",
        "it is unknown, expired, used, withdrawn or another client's",
    );
    // However late it comes back, a used one still gives its theft away. The grant has the deadline.
    let Some((secret, generation)) = open(op, kind, given, Time::UNIX_EPOCH) else {
        return Ok(Err(gone));
    };
    let Some(grant) = grant::read::<GrantParameters>(&op.database, &secret, now)
        .await?
        .filter(|grant| grant.client_id == client.id)
    else {
        return Ok(Err(gone));
    };
    if let Err(fault) = grant.parameters.check(kind, form) {
        return Ok(Err(fault));
    }
    let settings = &op.config.connect;
    let until = now
        + if grant.session_id.is_none() {
            settings.offline_lifetime
        } else {
            op.config.sign_in.session_lifetime
        };
    let (access_token, lifetime) = (
        seal(
            op,
            Kind::Access,
            &secret,
            generation,
            now + settings.access_lifetime,
        ),
        settings.access_lifetime.as_secs(),
    );
    let id_token = id_token(op, client, &grant, kind, &access_token, now).await?;
    client.keep(&op.database, now, settings).await?;
    if !grant::advance(&op.database, &secret, generation, until, ctx.record()).await? {
        grant::revoke(&op.database, &secret, &client.id).await?;
        return Ok(Err(gone));
    }
    ctx.mark_recorded();
    let mut tokens = json!({ "access_token": access_token, "token_type": "Bearer", "expires_in": lifetime, "scope": grant.parameters.scope, "id_token": id_token });
    if let Some(tokens) = tokens.as_object_mut().filter(|_| may_refresh) {
        tokens.insert(
            "refresh_token".into(),
            seal(op, Kind::Refresh, &secret, generation + 1, until).into(),
        );
    }
    Ok(Ok(tokens))
}

impl GrantParameters {
    fn check(&self, kind: Kind, form: &Form) -> Result<(), (&'static str, &'static str)> {
        let proof = form
            .given("code_verifier")
            .map(|verifier| URL_SAFE_NO_PAD.encode(secret::sha256(verifier.as_bytes())));
        match kind {
            Kind::Code if form.text("redirect_uri") != self.redirect_uri => {
                Err(("invalid_grant", "redirect_uri is not the request's"))
            }
            // Also if there is a verifier and was no challenge, which is a downgrade (RFC 9700, 4.8).
            Kind::Code if proof != self.challenge => Err((
                "invalid_grant",
                "code_verifier does not match the code_challenge",
            )),
            Kind::Refresh
                if form
                    .text("scope")
                    .split_whitespace()
                    .any(|asked| self.scope.split(' ').all(|scope| scope != asked)) =>
            {
                Err(("invalid_scope", "the scope is wider than the grant's"))
            }
            _ => Ok(()),
        }
    }
}

async fn id_token(
    op: &Op,
    client: &Client,
    grant: &Grant,
    kind: Kind,
    access_token: &str,
    now: Time,
) -> Result<String> {
    let parameters = &grant.parameters;
    let mut claims = if parameters.in_id_token.is_empty() && client.provider_id.is_none() {
        Map::new()
    } else {
        released(op, client, grant, &parameters.in_id_token, now).await?
    };
    claims.extend(parameters.statements.clone());
    claims.extend(
        parameters
            .nonce
            .iter()
            .filter(|_| kind == Kind::Code)
            .map(|nonce| ("nonce".into(), json!(nonce))),
    );
    claims.insert(
        "at_hash".into(),
        URL_SAFE_NO_PAD
            .encode(&secret::sha256(access_token.as_bytes())[..16])
            .into(),
    );
    op.keys
        .sign(
            client,
            "JWT",
            claims,
            now,
            op.config.connect.access_lifetime,
        )
        .await
}

/// The person's present values of what they allowed, through the same offer as any sign-in.
async fn released(
    op: &Op,
    client: &Client,
    grant: &Grant,
    claims: &BTreeSet<String>,
    now: Time,
) -> Result<Map<String, Value>> {
    let requested_attributes: Vec<Attribute> = claims
        .iter()
        .flat_map(|claim| claims::attributes(claim))
        .filter(|attribute| grant.items.contains(&attribute.item()))
        .collect();
    let Some(user) = snapshot::of_account(
        &op.database,
        grant.account_id,
        &grant.realm,
        requested_attributes.contains(&Attribute::Picture),
    )
    .await?
    else {
        return Ok(Map::new());
    };
    let tier = if user
        .contract
        .is_some_and(|contract| client.holds(&contract))
    {
        Tier::Advanced
    } else {
        Tier::Base
    };
    let rules = Rules {
        own: grant.items.iter().map(|item| (*item, true)).collect(),
        ..Rules::default()
    };
    let mut values = claims::values(
        claims,
        &Offer::new(
            &requested_attributes,
            &user.person,
            tier,
            &rules,
            op.config.registry.today(now),
            &op.config.release,
        )
        .release(),
    );
    if values.contains_key("email") {
        values.insert("email_verified".into(), true.into());
    }
    if !values.is_empty() {
        values.insert(claims::EDIT_URL.into(), op.edit_url.as_str().into());
    }
    Ok(values)
}

pub async fn userinfo(ctx: &mut RequestContext<'_>) -> Reply {
    let (op, now, body) = (
        ctx.site,
        ctx.now,
        Form::parse(if ctx.is_post() {
            &ctx.request.body
        } else {
            b""
        }),
    );
    let given = direct::credentials(ctx, "Bearer").or(body.get("access_token"));
    if let Some((secret, _)) = given.and_then(|given| open(op, Kind::Access, given, now))
        && let Some(grant) = grant::read::<GrantParameters>(&op.database, &secret, now).await?
        && let Some(client) = client::find(&op.database, &grant.client_id, now).await?
    {
        ctx.update_record(|record| {
            record
                .with("client_id", &client.id)
                .with("sign_in", &grant::nonce(&secret))
        });
        let mut claims = released(op, &client, &grant, &grant.parameters.in_userinfo, now).await?;
        claims.extend(
            grant
                .parameters
                .statements
                .into_iter()
                .filter(|(name, _)| name == "sub" || name == "openid2_id"),
        );
        return Ok(json(StatusCode::OK, &claims.into()));
    }
    let refusal = failure(
        ctx,
        StatusCode::UNAUTHORIZED,
        "invalid_token",
        "the access token is missing, expired or withdrawn",
    );
    Ok(with_header(
        refusal,
        WWW_AUTHENTICATE,
        if given.is_some() {
            "Bearer error=\"invalid_token\""
        } else {
            "Bearer"
        },
    ))
}

/// RFC 7009. Either token ends the whole grant.
pub async fn revoke(ctx: &mut RequestContext<'_>, form: &Form) -> Reply {
    let (op, client) = match direct::client(ctx, form).await? {
        Ok(client) => (ctx.site, client),
        Err(refusal) => return Ok(refusal),
    };
    let Some(given) = form.given("token") else {
        return Ok(failure(
            ctx,
            StatusCode::BAD_REQUEST,
            "invalid_request",
            "token is missing",
        ));
    };
    if let Some((secret, _)) = [Kind::Access, Kind::Refresh]
        .into_iter()
        .find_map(|kind| open(op, kind, given, Time::UNIX_EPOCH))
    {
        grant::revoke(&op.database, &secret, &client.id).await?;
    }
    Ok(json(StatusCode::OK, &json!({})))
}
