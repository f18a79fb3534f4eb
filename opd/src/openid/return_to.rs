//! Asks a realm whether a return address is really its own (OpenID Authentication 2.0, section 9.2.1).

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

const KEPT_FOR: Duration = Duration::from_mins(10);
const RETRY_AFTER: Duration = Duration::from_secs(10);
const REALMS_KEPT: NonZeroUsize = NonZeroUsize::new(1000).unwrap();
const MAX_ADDRESSES: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReturnToStatus {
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

pub struct Verifier {
    fetcher: Option<Fetcher>,
    lists: Mutex<LruCache<Realm, Published>>,
}

impl Verifier {
    pub fn new(config: &Config) -> Result<Self> {
        let fetcher = config
            .opd
            .verify_return_to
            .then(|| Fetcher::new(&config.fetch))
            .transpose()?;
        Ok(Self {
            fetcher,
            lists: Mutex::new(LruCache::sparse(REALMS_KEPT)),
        })
    }

    pub async fn check(&self, to: &Destination, now: Time) -> ReturnToStatus {
        let Some(fetcher) = &self.fetcher else {
            return ReturnToStatus::Accepted;
        };
        let kept = lock(&self.lists).get(&to.realm).cloned();
        let addresses = match kept {
            Some(list) if now < list.good_until => list.addresses,
            old => {
                let (addresses, kept_for) =
                    match yadis::services(fetcher, &to.realm, RETURN_TO).await {
                        Ok(listed) => (
                            listed
                                .iter()
                                .filter_map(|url| url.parse().ok())
                                .take(MAX_ADDRESSES)
                                .collect(),
                            KEPT_FOR,
                        ),
                        Err(Unreachable) => (
                            old.map(|list| list.addresses).unwrap_or_default(),
                            RETRY_AFTER,
                        ),
                    };
                lock(&self.lists).put(
                    to.realm.clone(),
                    Published {
                        addresses: addresses.clone(),
                        good_until: now + kept_for,
                    },
                );
                addresses
            }
        };
        if addresses
            .iter()
            .any(|listed| !listed.has_wildcard() && listed.covers(&to.url))
        {
            ReturnToStatus::Accepted
        } else if addresses.is_empty() {
            ReturnToStatus::Unconfirmed
        } else {
            ReturnToStatus::Excluded
        }
    }
}
