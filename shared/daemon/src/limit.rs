//! Limits per address that one process keeps in memory, in tables of bounded size.

use std::collections::HashMap;
use std::net::IpAddr;
use std::num::NonZeroU32;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use governor::RateLimiter;
use governor::clock::{Clock, MonotonicClock};
use governor::middleware::NoOpMiddleware;
use governor::state::{InMemoryState, NotKeyed};
use ipnet::IpNet;
use lru::LruCache;
use matrika_store::sync::lock;
use matrika_value::{Quota, network_of};
use serde::Deserialize;

use crate::config::LimitsConfig;

/// A list of networks, in which a bare address stands for itself.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(try_from = "Vec<String>")]
pub struct Networks(Vec<IpNet>);

impl Networks {
    pub fn contains(&self, address: IpAddr) -> bool {
        self.0
            .iter()
            .any(|network| network.contains(&address.to_canonical()))
    }
}

impl TryFrom<Vec<String>> for Networks {
    type Error = String;

    fn try_from(texts: Vec<String>) -> Result<Self, String> {
        let network = |text: &String| {
            (text
                .trim()
                .parse()
                .or_else(|_| text.trim().parse::<IpAddr>().map(IpNet::from)))
            .map_err(|_| format!("{text:?} is not an address or a network such as 192.0.2.0/24"))
        };
        texts
            .iter()
            .map(network)
            .collect::<Result<_, _>>()
            .map(Self)
    }
}

impl LimitsConfig {
    pub fn applies_to(&self, address: IpAddr) -> bool {
        self.enabled && !self.exempt.contains(address)
    }
}

type Bucket<C> = RateLimiter<NotKeyed, InMemoryState, C, NoOpMiddleware<<C as Clock>::Instant>>;

/// One quota for each address. When the table is full, the address that was seen longest ago is forgotten.
pub struct RateLimit<C: Clock = MonotonicClock> {
    quota: Quota,
    limits: LimitsConfig,
    clock: C,
    buckets: Mutex<LruCache<IpAddr, Bucket<C>>>,
}

impl RateLimit {
    pub fn new(quota: Quota, limits: &LimitsConfig) -> Self {
        Self::with_clock(quota, limits, MonotonicClock)
    }
}

impl<C: Clock + Clone> RateLimit<C> {
    fn with_clock(quota: Quota, limits: &LimitsConfig, clock: C) -> Self {
        Self {
            quota,
            limits: limits.clone(),
            clock,
            buckets: Mutex::new(LruCache::sparse(limits.tracked_addresses)),
        }
    }

    /// Counts some acts, or says how long to wait and counts none.
    pub fn charge(&self, address: IpAddr, acts: usize) -> Result<(), Duration> {
        let acts = NonZeroU32::new(acts.try_into().unwrap_or(u32::MAX));
        let (Some(acts), Some(quota)) = (acts, governor::Quota::with_period(self.quota.interval()))
        else {
            return Ok(());
        };
        if !self.limits.applies_to(address) {
            return Ok(());
        }
        let new = || {
            RateLimiter::direct_with_clock(quota.allow_burst(self.quota.count), self.clock.clone())
        };
        match lock(&self.buckets)
            .get_or_insert(network_of(address), new)
            .check_n(acts)
        {
            Ok(Ok(())) => Ok(()),
            Ok(Err(until)) => Err(until.wait_time_from(self.clock.now())),
            Err(_more_than_the_whole_quota) => Err(self.quota.period),
        }
    }
}

/// Counts what is open at once, in all and for each address.
pub(crate) struct ConnectionLimiter {
    most: usize,
    most_per_address: usize,
    open: Mutex<(usize, HashMap<IpAddr, usize>)>,
}

/// Held for as long as the thing is open.
pub(crate) struct Permit {
    limiter: Arc<ConnectionLimiter>,
    network: Option<IpAddr>,
}

impl ConnectionLimiter {
    pub fn new(most: usize, most_per_address: usize) -> Arc<Self> {
        Arc::new(Self {
            most,
            most_per_address,
            open: Mutex::default(),
        })
    }

    /// With no address, only the cap on all applies.
    pub fn enter(self: &Arc<Self>, address: Option<IpAddr>) -> Option<Permit> {
        let network = address.map(network_of);
        let (all, each) = &mut *lock(&self.open);
        if *all >= self.most
            || network
                .is_some_and(|network| *each.get(&network).unwrap_or(&0) >= self.most_per_address)
        {
            return None;
        }
        *all += 1;
        if let Some(network) = network {
            *each.entry(network).or_default() += 1;
        }
        Some(Permit {
            limiter: self.clone(),
            network,
        })
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        let (all, each) = &mut *lock(&self.limiter.open);
        *all -= 1;
        if let Some(network) = self.network
            && let Some(count @ 2..) = each.remove(&network)
        {
            each.insert(network, count - 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use governor::clock::FakeRelativeClock;

    use super::*;

    fn ip(text: &str) -> IpAddr {
        text.parse().unwrap()
    }

    #[test]
    fn a_quota_refills_and_is_each_networks_own() {
        let clock = FakeRelativeClock::default();
        let limit = RateLimit::with_clock(
            Quota::per_minutes(2, 1),
            &LimitsConfig::default(),
            clock.clone(),
        );
        assert_eq!(limit.charge(ip("2001:db8::1"), 2), Ok(()));
        assert_eq!(
            limit.charge(ip("2001:db8::2"), 1),
            Err(Duration::from_secs(30))
        );
        assert_eq!(limit.charge(ip("2001:db8:1::1"), 1), Ok(()));
        clock.advance(Duration::from_secs(30));
        assert_eq!(limit.charge(ip("2001:db8::2"), 1), Ok(()));
        assert_eq!(
            limit.charge(ip("192.0.2.1"), 3),
            Err(Duration::from_secs(60))
        );
    }

    #[test]
    fn the_table_is_bounded_and_exempt_networks_are_not_in_it() {
        let exempt = vec!["192.0.2.0/24".to_owned()].try_into().unwrap();
        let limits = LimitsConfig {
            exempt,
            tracked_addresses: 10.try_into().unwrap(),
            ..LimitsConfig::default()
        };
        let limit = RateLimit::new(Quota::per_minutes(1, 1), &limits);
        assert_eq!(limit.charge(ip("::ffff:192.0.2.7"), 100), Ok(()));
        (0..100).for_each(|last| limit.charge(IpAddr::from([198, 51, 100, last]), 1).unwrap());
        assert_eq!(lock(&limit.buckets).len(), 10);
    }

    #[test]
    fn seats_are_capped_in_all_and_per_address_and_come_back() {
        let limiter = ConnectionLimiter::new(3, 2);
        let (a, b) = (Some(ip("192.0.2.1")), Some(ip("192.0.2.2")));
        let seats = [limiter.enter(a).unwrap(), limiter.enter(a).unwrap()];
        assert!(limiter.enter(a).is_none());
        let third = limiter.enter(b).unwrap();
        assert!(limiter.enter(None).is_none());
        drop((seats, third));
        assert_eq!(*lock(&limiter.open), (0, HashMap::new()));
    }
}
