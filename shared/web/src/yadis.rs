//! Reads what a provider's site publishes about itself (Yadis 1.0). Redirects are not followed.

use html5gum::{Token, Tokenizer};
use matrika_daemon::fetch::{Fetched, Fetcher};
use matrika_openid::discovery::{self, LOCATION_HEADER, MEDIA_TYPE};
use matrika_value::Realm;
use url::Url;

/// The realm's server gave no answer, which says nothing about what it publishes.
pub struct Unreachable;

/// The addresses of the services of one type. The realm's own URL is the document, or points to it in a header or a `meta` element.
pub async fn services(
    fetcher: &Fetcher,
    realm: &Realm,
    kind: &str,
) -> Result<Vec<String>, Unreachable> {
    let url = Url::parse(&realm.discovery_url()).map_err(|_| Unreachable)?;
    let Some(first) = get(fetcher, &url).await? else {
        return Ok(Vec::new());
    };
    if let Some(addresses) = listed(&first, kind) {
        return Ok(addresses);
    }
    let Some(url) = location(&first).and_then(|location| url.join(&location).ok()) else {
        return Ok(Vec::new());
    };
    Ok(get(fetcher, &url)
        .await?
        .as_ref()
        .and_then(|document| listed(document, kind))
        .unwrap_or_default())
}

async fn get(fetcher: &Fetcher, url: &Url) -> Result<Option<Fetched>, Unreachable> {
    match fetcher
        .get(url, &format!("{MEDIA_TYPE}, text/html;q=0.5"))
        .await
    {
        Ok(fetched) if !fetched.status.is_server_error() => {
            Ok(fetched.status.is_success().then_some(fetched))
        }
        failed => {
            tracing::debug!(%url, error = ?failed.err(), "cannot read a realm");
            Err(Unreachable)
        }
    }
}

fn listed(fetched: &Fetched, kind: &str) -> Option<Vec<String>> {
    discovery::services(
        String::from_utf8_lossy(&fetched.body).trim_start_matches('\u{feff}'),
        kind,
    )
}

fn location(fetched: &Fetched) -> Option<String> {
    if let Some(header) = fetched.headers.get(LOCATION_HEADER) {
        return header.to_str().ok().map(Into::into);
    }
    // Only the head counts, since strangers may write in the body. No tree is built: a small page can make a huge one.
    let tags = Tokenizer::new(&fetched.body[..]).filter_map(|Ok(token)| {
        if let Token::StartTag(tag) = token {
            Some(tag)
        } else {
            None
        }
    });
    let is_in_head = |name: &[u8]| {
        [
            "html", "head", "meta", "title", "link", "base", "style", "script", "noscript",
        ]
        .iter()
        .any(|listed| listed.as_bytes() == name)
    };
    tags.take_while(|tag| is_in_head(&tag.name))
        .find_map(|tag| {
            let attribute = |name: &str| str::from_utf8(tag.attributes.get(name.as_bytes())?).ok();
            attribute("content")
                .filter(|_| {
                    attribute("http-equiv")
                        .is_some_and(|name| name.eq_ignore_ascii_case(LOCATION_HEADER))
                })
                .map(Into::into)
        })
}
