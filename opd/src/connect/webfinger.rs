//! Tells a client which issuer serves what a person has typed (OpenID Connect Discovery 1.0,
//! section 2). It does not say whether the person exists.

use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_value::IdentityUrls;
use matrika_web::Form;
use matrika_web::response::with_body;
use serde_json::json;
use url::Url;

use super::error::OAuthError;
use super::response::for_any_site;
use crate::op::RequestContext;

const ISSUER_RELATION: &str = "http://openid.net/specs/connect/1.0/issuer";

pub fn answer(ctx: &mut RequestContext<'_>, query: &Form) -> Response {
    let urls = &ctx.app.urls;
    let Some(resource) = query.non_blank("resource") else {
        return OAuthError::invalid_request("resource is missing")
            .respond(ctx, StatusCode::BAD_REQUEST);
    };
    if !is_ours(resource, urls) {
        return OAuthError::invalid_request("the resource is not in this identity domain")
            .respond(ctx, StatusCode::NOT_FOUND);
    }

    let mut links = Vec::new();
    if query.get("rel").is_none() || query.all("rel").any(|rel| rel == ISSUER_RELATION) {
        links.push(json!({ "rel": ISSUER_RELATION, "href": urls.root() }));
    }
    let document = json!({ "subject": resource, "links": links });
    for_any_site(with_body(
        StatusCode::OK,
        "application/jrd+json",
        document.to_string(),
    ))
}

/// Whether a resource, such as `acct:eva@id.example` or a URL, is on the identity domain or is one of
/// its identifiers.
fn is_ours(resource: &str, urls: &IdentityUrls) -> bool {
    let resource = resource.strip_prefix("acct:").unwrap_or(resource);
    let without_scheme = resource
        .split_once("://")
        .map_or(resource, |(_, rest)| rest);
    let Ok(url) = Url::parse(&format!("https://{without_scheme}")) else {
        return false;
    };
    url.host() == urls.root().host() || urls.subject_as_typed(url.as_str()).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_account_an_identifier_and_the_domain_itself_are_ours() {
        let urls = "https://{handle}.id.test/".parse().unwrap();
        for resource in [
            "acct:eva@ID.test",
            "eva@id.test",
            "https://Eva.id.test",
            "https://id.test/",
        ] {
            assert!(is_ours(resource, &urls), "{resource}");
        }
        for resource in [
            "acct:eva@other.test",
            "https://id.test@other.test/",
            "https://a.b.id.test/",
            ":",
        ] {
            assert!(!is_ours(resource, &urls), "{resource}");
        }
    }
}
