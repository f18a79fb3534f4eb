//! Asks a realm whether a return address is really its own (OpenID Authentication 2.0, section
//! 9.2.1).

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::Result;
use lru::LruCache;
use matrika_daemon::Config;
use matrika_daemon::fetch::Fetcher;
use matrika_openid::discovery::RETURN_TO;
use matrika_openid::request::Destination;
use matrika_store::sync::lock;
use matrika_value::{Realm, Time};
use matrika_web::yadis::{self, Unreachable};
use url::Url;

const CACHE_LIFETIME: Duration = Duration::from_mins(10);
/// How soon a realm that could not be reached is asked again.
const RETRY_AFTER: Duration = Duration::from_secs(10);
const MAX_CACHED_REALMS: NonZeroUsize = NonZeroUsize::new(1000).unwrap();
const MAX_ADDRESSES: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReturnToStatus {
    /// The realm lists the address, or the operator has turned this check off.
    Accepted,
    /// The realm publishes no list.
    Unconfirmed,
    /// The realm publishes a list without the address.
    Excluded,
}

/// The return addresses that a realm publishes.
#[derive(Clone)]
struct CachedList {
    addresses: Arc<[Realm]>,
    expires_at: Time,
}

pub struct ReturnToVerifier {
    /// The HTTP client, unless the operator has turned the check off.
    fetcher: Option<Fetcher>,
    cache: Mutex<LruCache<Realm, CachedList>>,
}

impl ReturnToVerifier {
    pub fn new(config: &Config) -> Result<Self> {
        let fetcher = if config.opd.verify_return_to {
            Some(Fetcher::new(&config.fetch)?)
        } else {
            None
        };
        Ok(Self {
            fetcher,
            cache: Mutex::new(LruCache::sparse(MAX_CACHED_REALMS)),
        })
    }

    pub async fn check(&self, to: &Destination, now: Time) -> ReturnToStatus {
        let Some(fetcher) = &self.fetcher else {
            return ReturnToStatus::Accepted;
        };
        let addresses = self.published_addresses(fetcher, &to.realm, now).await;
        status(&addresses, &to.url)
    }

    /// Returns a realm's list from the cache, or else fetches it. While a realm cannot be reached,
    /// its last list stays in force.
    async fn published_addresses(
        &self,
        fetcher: &Fetcher,
        realm: &Realm,
        now: Time,
    ) -> Arc<[Realm]> {
        let cached = lock(&self.cache).get(realm).cloned();
        let outdated = match cached {
            Some(list) if now < list.expires_at => return list.addresses,
            outdated => outdated,
        };

        let list = match yadis::services(fetcher, realm, RETURN_TO).await {
            Ok(urls) => {
                let addresses = urls.iter().filter_map(|url| url.parse().ok());
                CachedList {
                    addresses: addresses.take(MAX_ADDRESSES).collect(),
                    expires_at: now + CACHE_LIFETIME,
                }
            }
            Err(Unreachable) => CachedList {
                addresses: outdated.map(|list| list.addresses).unwrap_or_default(),
                expires_at: now + RETRY_AFTER,
            },
        };
        lock(&self.cache).put(realm.clone(), list.clone());
        list.addresses
    }
}

/// Judges a return address by its realm's list, in which an entry with a wildcard does not count.
fn status(published: &[Realm], return_url: &Url) -> ReturnToStatus {
    let is_listed = published
        .iter()
        .any(|entry| !entry.has_wildcard() && entry.covers(return_url));
    if is_listed {
        ReturnToStatus::Accepted
    } else if published.is_empty() {
        ReturnToStatus::Unconfirmed
    } else {
        ReturnToStatus::Excluded
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_published_list_must_name_the_address_without_a_wildcard() {
        let url = Url::parse("https://www.shop.test/back?x=1").unwrap();
        let with_entry = |entry: &str| status(&[entry.parse().unwrap()], &url);
        assert_eq!(status(&[], &url), ReturnToStatus::Unconfirmed);
        assert_eq!(
            with_entry("https://www.shop.test/back"),
            ReturnToStatus::Accepted
        );
        assert_eq!(
            with_entry("https://www.shop.test/other"),
            ReturnToStatus::Excluded
        );
        assert_eq!(with_entry("https://*.shop.test/"), ReturnToStatus::Excluded);
    }
}
