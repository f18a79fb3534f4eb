//! Asks a realm whether a return address is really its own (OpenID Authentication 2.0, section 9.2.1).

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::Result;
use lru::LruCache;
use matrika_daemon::Config;
use matrika_daemon::fetch::{Fetched, Fetcher};
use matrika_daemon::limit::lock;
use matrika_openid::discovery::{self, LOCATION_HEADER, MEDIA_TYPE, RETURN_TO};
use matrika_openid::request::Destination;
use matrika_registry::Time;
use matrika_registry::value::Realm;
use scraper::{Html, Selector};
use url::Url;

const KEPT_FOR: Duration = Duration::from_mins(10);
const RETRY_AFTER: Duration = Duration::from_secs(10);
const REALMS_KEPT: NonZeroUsize = NonZeroUsize::new(1000).unwrap();
const MOST_ADDRESSES: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// The realm lists it, or the operator has turned this check off.
    Accepted,
    /// The realm publishes no list.
    Unconfirmed,
    /// The realm publishes a list without it.
    Excluded,
}

#[derive(Clone)]
struct Published {
    addresses: Arc<[Realm]>,
    good_until: Time,
}

/// The realm's server gave no answer, which says nothing about its list.
struct Unreachable;

pub struct Verifier {
    fetcher: Option<Fetcher>,
    lists: Mutex<LruCache<Realm, Published>>,
}

impl Verifier {
    pub fn new(config: &Config) -> Result<Self> {
        let fetcher = config.opd.verify_return_to.then(|| Fetcher::new(&config.fetch)).transpose()?;
        Ok(Self { fetcher, lists: Mutex::new(LruCache::sparse(REALMS_KEPT)) })
    }

    pub async fn check(&self, to: &Destination, now: Time) -> Standing {
        let Some(fetcher) = &self.fetcher else { return Standing::Accepted };
        let kept = lock(&self.lists).get(&to.realm).cloned();
        let addresses = match kept {
            Some(list) if now < list.good_until => list.addresses,
            old => {
                let (addresses, kept_for) = match published(fetcher, &to.realm).await {
                    Ok(listed) => {
                        (listed.iter().filter_map(|url| url.parse().ok()).take(MOST_ADDRESSES).collect(), KEPT_FOR)
                    }
                    Err(Unreachable) => (old.map(|list| list.addresses).unwrap_or_default(), RETRY_AFTER),
                };
                lock(&self.lists)
                    .put(to.realm.clone(), Published { addresses: addresses.clone(), good_until: now + kept_for });
                addresses
            }
        };
        if addresses.iter().any(|listed| !listed.has_wildcard() && listed.covers(&to.url)) {
            Standing::Accepted
        } else if addresses.is_empty() {
            Standing::Unconfirmed
        } else {
            Standing::Excluded
        }
    }
}

/// Yadis: the realm's own URL is the document, or points to it in a header or a `meta` element.
async fn published(fetcher: &Fetcher, realm: &Realm) -> Result<Vec<String>, Unreachable> {
    let url = Url::parse(&realm.discovery_url()).map_err(|_| Unreachable)?;
    let Some(first) = get(fetcher, &url).await? else { return Ok(Vec::new()) };
    if let Some(addresses) = listed(&first) {
        return Ok(addresses);
    }
    let Some(url) = location(&first).and_then(|location| url.join(&location).ok()) else { return Ok(Vec::new()) };
    Ok(get(fetcher, &url).await?.as_ref().and_then(listed).unwrap_or_default())
}

async fn get(fetcher: &Fetcher, url: &Url) -> Result<Option<Fetched>, Unreachable> {
    match fetcher.get(url, &format!("{MEDIA_TYPE}, text/html;q=0.5")).await {
        Ok(fetched) if !fetched.status.is_server_error() => Ok(fetched.status.is_success().then_some(fetched)),
        failed => {
            tracing::debug!(%url, error = ?failed.err(), "cannot read a realm");
            Err(Unreachable)
        }
    }
}

fn listed(fetched: &Fetched) -> Option<Vec<String>> {
    discovery::services(String::from_utf8_lossy(&fetched.body).trim_start_matches('\u{feff}'), RETURN_TO)
}

fn location(fetched: &Fetched) -> Option<String> {
    if let Some(header) = fetched.headers.get(LOCATION_HEADER) {
        return header.to_str().ok().map(Into::into);
    }
    // Only the head counts, since strangers may write in the body; and parsing HTML is slow.
    let html = Html::parse_document(&String::from_utf8_lossy(fetched.body.get(..32 * 1024).unwrap_or(&fetched.body)));
    let selector = Selector::parse(&format!("head meta[http-equiv={LOCATION_HEADER} i]")).ok()?;
    html.select(&selector).next()?.attr("content").map(Into::into)
}
