//! Finds out which client has sent a request to one of the endpoints for its server.

use std::sync::Arc;

use anyhow::Result;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hyper::StatusCode;
use hyper::header::WWW_AUTHENTICATE;
use matrika_daemon::http::Response;
use matrika_identity::connect::client::Client;
use matrika_web::Form;
use matrika_web::response::with_header;

use super::client_assertion::{self, ASSERTION_TYPE};
use super::error::OAuthError;
use super::jws::Jws;
use super::parameters::{authorization, first_repeated};
use super::state::Connect;
use crate::op::RequestContext;

/// Returns the authenticated client, or else the response that refuses the request.
///
/// A secret is taken from the header or from the body, whichever method the client registered,
/// because libraries differ in their defaults.
pub async fn authenticate(
    connect: &Connect,
    ctx: &mut RequestContext<'_>,
    form: &Form,
) -> Result<Result<Arc<Client>, Response>> {
    let request = ctx.request;
    let basic = authorization(&request.head, "Basic").and_then(parse_basic);
    let credentials = match choose_credentials(form, basic.as_ref()) {
        Ok(credentials) => credentials,
        Err(error) => return Ok(Err(error.respond(ctx, StatusCode::BAD_REQUEST))),
    };

    let assertion = form
        .non_blank("client_assertion")
        .filter(|_| form.text("client_assertion_type") == ASSERTION_TYPE)
        .and_then(Jws::parse);
    let asserted_id = assertion
        .as_ref()
        .and_then(|jws| jws.claims.get("sub")?.as_str());
    let client_id = credentials
        .non_blank("client_id")
        .or(asserted_id)
        .unwrap_or_default();

    let mut description = "the client is unknown, or its secret, assertion or certificate is wrong";
    if let Some(client) = connect
        .clients
        .find(&ctx.app.database, client_id, ctx.now)
        .await?
    {
        ctx.update_record(|record| record.with("client_id", &client.id));
        let certificate = request.peer.certificate.as_deref();
        if let Some(assertion) = &assertion {
            match client_assertion::verify(connect, ctx, &client, assertion).await? {
                Ok(()) => return Ok(Ok(client)),
                Err(cause) => description = cause,
            }
        } else if client.accepts_credentials(credentials.non_blank("client_secret"), certificate) {
            return Ok(Ok(client));
        }
    }

    let error = OAuthError::new("invalid_client", description);
    let response = error.respond(ctx, StatusCode::UNAUTHORIZED);
    Ok(Err(with_header(
        response,
        WWW_AUTHENTICATE,
        "Basic realm=\"clients\"",
    )))
}

/// Decodes HTTP Basic credentials into the parameters that would carry them in a body. Both halves
/// are form-encoded (RFC 6749, section 2.3.1).
fn parse_basic(encoded: &str) -> Option<Form> {
    let pair = String::from_utf8(STANDARD.decode(encoded).ok()?).ok()?;
    let (id, secret) = pair.split_once(':')?;
    let parameters = format!("client_id={id}&client_secret={secret}");
    Some(Form::parse(parameters.as_bytes()))
}

/// Returns the form that holds the client's credentials, unless the request is ambiguous.
fn choose_credentials<'a>(body: &'a Form, basic: Option<&'a Form>) -> Result<&'a Form, OAuthError> {
    let ambiguous =
        OAuthError::invalid_request("a parameter, or the client's authentication, is given twice");
    if first_repeated(body).is_some() {
        return Err(ambiguous);
    }
    let Some(basic) = basic else {
        return Ok(body);
    };

    let names_another_client = body
        .get("client_id")
        .is_some_and(|id| id != basic.text("client_id"));
    if names_another_client || body.get("client_secret").is_some() {
        return Err(ambiguous);
    }
    Ok(basic)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn secret_of(body: &str, basic: Option<&str>) -> Result<String, &'static str> {
        let body = Form::parse(body.as_bytes());
        let basic = basic.and_then(|pair| parse_basic(&STANDARD.encode(pair)));
        match choose_credentials(&body, basic.as_ref()) {
            Ok(credentials) => Ok(credentials.text("client_secret").into()),
            Err(error) => Err(error.code),
        }
    }

    #[test]
    fn a_secret_comes_in_the_header_or_in_the_body() {
        assert_eq!(secret_of("client_id=a", Some("a:s%2B1")).unwrap(), "s+1");
        assert_eq!(secret_of("client_id=a&client_secret=s", None).unwrap(), "s");
    }

    #[test]
    fn a_client_cannot_authenticate_twice_or_under_two_ids() {
        assert_eq!(
            secret_of("client_secret=s", Some("a:s")),
            Err("invalid_request")
        );
        assert_eq!(
            secret_of("client_id=b", Some("a:s")),
            Err("invalid_request")
        );
        assert_eq!(secret_of("code=1&code=2", None), Err("invalid_request"));
    }
}
