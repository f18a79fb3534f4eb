//! Discovers the services that a relying party publishes at its realm (Yadis 1.0). Redirects are
//! not followed.

use html5gum::{Token, Tokenizer};
use matrika_daemon::fetch::{Fetched, Fetcher};
use matrika_openid::discovery::{self, LOCATION_HEADER, MEDIA_TYPE};
use matrika_value::Realm;
use url::Url;

/// The elements that may come before an HTML document's body.
const HEAD_ELEMENTS: [&[u8]; 9] = [
    b"html",
    b"head",
    b"meta",
    b"title",
    b"link",
    b"base",
    b"style",
    b"script",
    b"noscript",
];

/// The realm's server did not answer, or failed, so what it publishes is unknown.
pub struct Unreachable;

/// Returns the URLs of the realm's services of one type. The realm's own URL either serves the XRDS
/// document, or points to it in a header or a `meta` element.
pub async fn services(
    fetcher: &Fetcher,
    realm: &Realm,
    service_type: &str,
) -> Result<Vec<String>, Unreachable> {
    let realm_url = Url::parse(&realm.discovery_url()).map_err(|_| Unreachable)?;
    let Some(response) = fetch(fetcher, &realm_url).await? else {
        return Ok(Vec::new());
    };
    if let Some(urls) = parse_services(&response, service_type) {
        return Ok(urls);
    }

    let Some(location) = xrds_location(&response) else {
        return Ok(Vec::new());
    };
    let Ok(document_url) = realm_url.join(&location) else {
        return Ok(Vec::new());
    };
    let Some(document) = fetch(fetcher, &document_url).await? else {
        return Ok(Vec::new());
    };
    Ok(parse_services(&document, service_type).unwrap_or_default())
}

/// Fetches a URL. Returns `None` for a redirect or a client error, which mean that nothing is
/// published there.
async fn fetch(fetcher: &Fetcher, url: &Url) -> Result<Option<Fetched>, Unreachable> {
    let accept = format!("{MEDIA_TYPE}, text/html;q=0.5");
    match fetcher.get(url, &accept).await {
        Ok(response) if response.status.is_success() => Ok(Some(response)),
        Ok(response) if !response.status.is_server_error() => Ok(None),
        failed => {
            tracing::debug!(%url, error = ?failed.err(), "cannot read a realm");
            Err(Unreachable)
        }
    }
}

/// Returns the URLs of the services of one type, or `None` if the body is not an XRDS document.
fn parse_services(response: &Fetched, service_type: &str) -> Option<Vec<String>> {
    let body = String::from_utf8_lossy(&response.body);
    let without_bom = body.trim_start_matches('\u{feff}');
    discovery::services(without_bom, service_type)
}

/// Returns the location of the XRDS document, from the response's header or else from its HTML.
fn xrds_location(response: &Fetched) -> Option<String> {
    match response.headers.get(LOCATION_HEADER) {
        Some(header) => header.to_str().ok().map(Into::into),
        None => xrds_location_in_html(&response.body),
    }
}

/// Looks for the `meta` element in the head only, since a site's visitors may write in its body.
/// The HTML is only tokenised, because a small page can make a huge tree.
fn xrds_location_in_html(html: &[u8]) -> Option<String> {
    for Ok(token) in Tokenizer::new(html) {
        let Token::StartTag(tag) = token else {
            continue;
        };
        if !HEAD_ELEMENTS.contains(&tag.name.as_slice()) {
            return None;
        }

        let attribute = |name: &str| str::from_utf8(tag.attributes.get(name.as_bytes())?).ok();
        if let Some(header_name) = attribute("http-equiv")
            && header_name.eq_ignore_ascii_case(LOCATION_HEADER)
            && let Some(location) = attribute("content")
        {
            return Some(location.into());
        }
    }
    None
}
