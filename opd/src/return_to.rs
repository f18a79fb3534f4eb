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

struct Published {
    addresses: Arc<[Realm]>,
    read_at: Time,
}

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
        let kept = lock(&self.lists)
            .get(&to.realm)
            .filter(|list| now < list.read_at + KEPT_FOR)
            .map(|list| list.addresses.clone());
        let addresses = match kept {
            Some(addresses) => addresses,
            None => {
                let listed = published(fetcher, &to.realm).await.unwrap_or_default();
                let addresses: Arc<[Realm]> =
                    listed.iter().filter_map(|url| url.parse().ok()).take(MOST_ADDRESSES).collect();
                lock(&self.lists).put(to.realm.clone(), Published { addresses: addresses.clone(), read_at: now });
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
async fn published(fetcher: &Fetcher, realm: &Realm) -> Option<Vec<String>> {
    let get = async |url: &Url| {
        let fetched = fetcher.get(url, &format!("{MEDIA_TYPE}, text/html;q=0.5")).await;
        fetched
            .inspect_err(|error| tracing::debug!(%url, %error, "cannot read a realm"))
            .ok()
            .filter(|answer| answer.status.is_success())
    };
    let listed = |fetched: &Fetched| {
        discovery::services(String::from_utf8_lossy(&fetched.body).trim_start_matches('\u{feff}'), RETURN_TO)
    };
    let url = Url::parse(&realm.discovery_url()).ok()?;
    let first = get(&url).await?;
    match listed(&first) {
        Some(addresses) => Some(addresses),
        None => listed(&get(&url.join(&location(&first)?).ok()?).await?),
    }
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
