//! Tests of the parsers of OpenID Connect's requests, and the clients that they share.

mod authorization_request;
mod logout_request;
mod token_request;

use matrika_identity::connect::client::{AuthMethod, Client, GrantType};
use matrika_web::Form;
use serde_json::json;

const REDIRECT_URI: &str = "https://shop.test/app/back";

/// The code verifier and its challenge from RFC 7636, appendix B.
const VERIFIER: &str = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
const CHALLENGE: &str = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";

fn form(encoded: &str) -> Form {
    Form::parse(encoded.as_bytes())
}

/// Returns a confidential Base client that has not registered for refresh tokens.
fn client() -> Client {
    let client = json!({
        "id": "shop",
        "realm": "https://shop.test/",
        "metadata": {
            "redirect_uris": [REDIRECT_URI],
            "post_logout_redirect_uris": ["https://shop.test/bye"],
        },
    });
    serde_json::from_value(client).unwrap()
}

fn public_client() -> Client {
    let mut client = client();
    client.metadata.token_endpoint_auth_method = AuthMethod::None;
    client
}

fn refreshing_client() -> Client {
    let mut client = client();
    client.metadata.grant_types.push(GrantType::RefreshToken);
    client
}
