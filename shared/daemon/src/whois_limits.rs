//! The rate limits on published registry data, which whois, RDAP and web whois all apply.

use std::net::IpAddr;
use std::time::Duration;

use crate::Config;
use crate::limit::RateLimit;

/// Limits how many queries one address makes, and how many contacts it is shown.
pub struct WhoisRateLimits {
    queries: RateLimit,
    personal_records: RateLimit,
}

impl WhoisRateLimits {
    pub fn new(config: &Config) -> Self {
        Self {
            queries: RateLimit::new(config.whoisd.queries, &config.limits),
            personal_records: RateLimit::new(config.whoisd.personal_records, &config.limits),
        }
    }

    /// Charges one query to an address, or returns how long it must wait.
    pub fn query(&self, address: IpAddr) -> Result<(), Duration> {
        self.queries.charge(address, 1)
    }

    /// Charges the contacts in an answer to an address, or returns how long it must wait.
    pub fn show(&self, address: IpAddr, personal_records: usize) -> Result<(), Duration> {
        self.personal_records.charge(address, personal_records)
    }
}
