//! Rate limits per address, which one process keeps in memory. For limits that hold across
//! instances, see [`matrika_store::throttle`].

use std::net::IpAddr;
use std::num::NonZeroU32;
use std::sync::Mutex;
use std::time::Duration;

use governor::RateLimiter;
use governor::clock::{Clock, MonotonicClock};
use governor::middleware::NoOpMiddleware;
use governor::state::{InMemoryState, NotKeyed};
use lru::LruCache;
use matrika_store::sync::lock;
use matrika_value::{Quota, network_of};

use crate::config::LimitsConfig;

/// The state of one network's quota.
type Bucket<C> = RateLimiter<NotKeyed, InMemoryState, C, NoOpMiddleware<<C as Clock>::Instant>>;

/// Gives each address its own copy of a quota. The table of addresses is bounded: when it is full,
/// the least recently seen address is forgotten.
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

    /// Charges `count` events to an address. If its quota has no room for all of them, charges none
    /// and returns how long to wait.
    pub fn charge(&self, address: IpAddr, count: usize) -> Result<(), Duration> {
        let count = u32::try_from(count).unwrap_or(u32::MAX);
        let Some(count) = NonZeroU32::new(count) else {
            return Ok(());
        };
        // This fails only for an interval of zero, which a `Quota` never has.
        let Some(rate) = governor::Quota::with_period(self.quota.interval()) else {
            return Ok(());
        };
        if !self.limits.applies_to(address) {
            return Ok(());
        }

        let mut buckets = lock(&self.buckets);
        let bucket = buckets.get_or_insert(network_of(address), || {
            RateLimiter::direct_with_clock(rate.allow_burst(self.quota.count), self.clock.clone())
        });
        match bucket.check_n(count) {
            Ok(Ok(())) => Ok(()),
            Ok(Err(not_until)) => Err(not_until.wait_time_from(self.clock.now())),
            Err(_more_than_the_whole_quota) => Err(self.quota.period),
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
        for last in 0..100 {
            limit.charge(IpAddr::from([198, 51, 100, last]), 1).unwrap();
        }
        assert_eq!(lock(&limit.buckets).len(), 10);
    }
}
