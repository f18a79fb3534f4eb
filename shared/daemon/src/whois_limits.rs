//! What one address may learn of the published data, by whichever protocol.

use std::net::IpAddr;
use std::time::Duration;

use crate::Config;
use crate::limit::RateLimit;

pub struct WhoisRateLimits {
    queries: RateLimit,
    personal_records: RateLimit,
}

impl WhoisRateLimits {
    pub fn new(Config { whoisd, limits, .. }: &Config) -> Self {
        Self {
            queries: RateLimit::new(whoisd.queries, limits),
            personal_records: RateLimit::new(whoisd.personal_records, limits),
        }
    }

    pub fn query(&self, address: IpAddr) -> Result<(), Duration> {
        self.queries.charge(address, 1)
    }

    pub fn show(&self, address: IpAddr, personal_records: usize) -> Result<(), Duration> {
        self.personal_records.charge(address, personal_records)
    }
}
