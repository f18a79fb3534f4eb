//! Authenticates a client by an assertion that it has signed: `private_key_jwt` (RFC 7523).

use std::time::Duration;

use anyhow::Result;
use matrika_identity::connect::client::{AuthMethod, Client};
use matrika_value::{IdentityUrls, Time};
use serde_json::Value;

use super::jws::Jws;
use super::state::Connect;
use crate::op::RequestContext;

pub const ASSERTION_TYPE: &str = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";
/// How far a client's clock may be from ours.
const MAX_SKEW_SECONDS: i64 = 60;
/// How far ahead an assertion may expire. Its id is remembered for that long.
const MAX_LIFETIME_SECONDS: i64 = 24 * 3600;
const KEY_SET_LIFETIME: Duration = Duration::from_mins(10);
/// How soon a key set is fetched again because it lacks a key, as after the client's rotation.
const MIN_KEY_SET_AGE: Duration = Duration::from_secs(5);

/// Checks an assertion, and spends it. An inner error is the description for the client.
pub async fn verify(
    connect: &Connect,
    ctx: &RequestContext<'_>,
    client: &Client,
    assertion: &Jws<'_>,
) -> Result<Result<(), &'static str>> {
    let op = ctx.app;
    if client.metadata.token_endpoint_auth_method != AuthMethod::PrivateKeyJwt {
        return Ok(Err("the client has not registered private_key_jwt"));
    }
    let (id, until) = match check_claims(assertion, &client.id, &op.urls, ctx.now) {
        Ok(checked) => checked,
        Err(cause) => return Ok(Err(cause)),
    };
    if !is_signed_by_client(connect, client, assertion, ctx.now).await {
        return Ok(Err("none of the client's keys has signed the assertion"));
    }
    if !client
        .spend_assertion(&op.database, id, ctx.now, until)
        .await?
    {
        return Ok(Err("the assertion's jti has been used before"));
    }
    Ok(Ok(()))
}

/// Checks who the assertion is from and for, and when. Returns its id, and when it stops counting.
fn check_claims<'a>(
    assertion: &'a Jws<'_>,
    client_id: &str,
    urls: &IdentityUrls,
    now: Time,
) -> Result<(&'a str, Time), &'static str> {
    let claims = &assertion.claims;
    let text = |name| claims.get(name).and_then(Value::as_str);
    let seconds_ahead = |name| Some(claims.get(name)?.as_f64()? - now.timestamp() as f64);

    if text("iss") != Some(client_id) || text("sub") != Some(client_id) {
        return Err("the assertion's iss and sub must be the client's id");
    }
    if !claims
        .get("aud")
        .is_some_and(|audience| is_us(audience, urls))
    {
        return Err("the assertion's aud must be the issuer, or this endpoint");
    }
    let life = seconds_ahead("exp").ok_or("the assertion has no exp")? as i64;
    if life <= -MAX_SKEW_SECONDS || life > MAX_LIFETIME_SECONDS {
        return Err("the assertion has expired, or would last more than a day");
    }
    if seconds_ahead("nbf").is_some_and(|wait| wait as i64 > MAX_SKEW_SECONDS) {
        return Err("the assertion is not valid yet");
    }
    let id = text("jti").ok_or("the assertion has no jti")?;
    let remaining = Duration::from_secs((life + 2 * MAX_SKEW_SECONDS).unsigned_abs());
    Ok((id, now + remaining))
}

/// Whether an audience is us, and nobody else who could have been sent the same assertion.
/// Libraries name the issuer, the endpoint, or both.
fn is_us(audience: &Value, urls: &IdentityUrls) -> bool {
    match audience {
        Value::String(url) => format!("{url}/").starts_with(urls.root().as_str()),
        Value::Array(all) => !all.is_empty() && all.iter().all(|one| is_us(one, urls)),
        _ => false,
    }
}

async fn is_signed_by_client(
    connect: &Connect,
    client: &Client,
    assertion: &Jws<'_>,
    now: Time,
) -> bool {
    let metadata = &client.metadata;
    let Some(uri) = &metadata.jwks_uri else {
        return metadata
            .jwks
            .as_ref()
            .is_some_and(|jwks| assertion.is_signed_by(jwks));
    };
    for max_age in [KEY_SET_LIFETIME, MIN_KEY_SET_AGE] {
        if assertion.is_signed_by(&*connect.documents.key_set(uri, max_age, now).await) {
            return true;
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use base64::Engine;
    use base64::engine::general_purpose::URL_SAFE_NO_PAD as BASE64;
    use serde_json::json;

    use super::*;

    fn is_accepted_with(name: &str, value: Value) -> bool {
        let mut claims =
            json!({ "iss": "a", "sub": "a", "aud": "https://id.test/", "exp": 1060, "jti": "1" });
        claims[name] = value;
        let token = format!("e30.{}.", BASE64.encode(claims.to_string()));
        let urls = "https://{handle}.id.test/".parse().unwrap();
        let now = Time::from_timestamp(1000, 0).unwrap();
        check_claims(&Jws::parse(&token).unwrap(), "a", &urls, now).is_ok()
    }

    #[test]
    fn an_assertion_must_be_the_clients_own_current_and_for_us_alone() {
        for (name, value, expected) in [
            ("aud", json!("https://id.test"), true),
            (
                "aud",
                json!(["https://id.test/", "https://id.test/connect/token"]),
                true,
            ),
            (
                "aud",
                json!(["https://id.test/", "https://other.test/"]),
                false,
            ),
            ("aud", json!("https://id.test.evil.test/"), false),
            ("aud", json!([]), false),
            ("iss", json!("b"), false),
            ("sub", json!("b"), false),
            ("exp", json!(950.5), true),
            ("exp", json!(900), false),
            ("exp", json!(1e300), false),
            ("exp", Value::Null, false),
            ("nbf", json!(1050), true),
            ("nbf", json!(1100), false),
            ("jti", Value::Null, false),
        ] {
            assert_eq!(
                is_accepted_with(name, value.clone()),
                expected,
                "{name} {value}"
            );
        }
    }
}
