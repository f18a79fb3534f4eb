//! Caps the number of open connections, in total and per address.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex};

use matrika_store::sync::lock;
use matrika_value::network_of;

/// Hands out a [`Permit`] for each connection that is within the caps.
pub(crate) struct ConnectionLimiter {
    max_total: usize,
    max_per_address: usize,
    open: Mutex<OpenConnections>,
}

#[derive(Debug, Default, PartialEq)]
struct OpenConnections {
    total: usize,
    /// A network with no open connection has no entry, which bounds the size of the map.
    per_network: HashMap<IpAddr, usize>,
}

/// Counts as one open connection until it is dropped.
pub(crate) struct Permit {
    limiter: Arc<ConnectionLimiter>,
    network: Option<IpAddr>,
}

impl ConnectionLimiter {
    pub fn new(max_total: usize, max_per_address: usize) -> Arc<Self> {
        Arc::new(Self {
            max_total,
            max_per_address,
            open: Mutex::default(),
        })
    }

    /// Returns a permit, or `None` if a cap is reached. Without an address, only the total cap
    /// applies.
    pub fn try_acquire(self: &Arc<Self>, address: Option<IpAddr>) -> Option<Permit> {
        let network = address.map(network_of);
        let mut open = lock(&self.open);
        if open.total >= self.max_total {
            return None;
        }

        if let Some(network) = network {
            let count = open.per_network.get(&network).copied().unwrap_or(0);
            if count >= self.max_per_address {
                return None;
            }
            open.per_network.insert(network, count + 1);
        }
        open.total += 1;

        Some(Permit {
            limiter: self.clone(),
            network,
        })
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        let mut open = lock(&self.limiter.open);
        open.total -= 1;

        if let Some(network) = self.network
            && let Some(count) = open.per_network.remove(&network)
            && count > 1
        {
            open.per_network.insert(network, count - 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn permits_are_capped_in_total_and_per_address_and_come_back() {
        let limiter = ConnectionLimiter::new(3, 2);
        let a = Some(IpAddr::from([192, 0, 2, 1]));
        let b = Some(IpAddr::from([192, 0, 2, 2]));

        let permits = [
            limiter.try_acquire(a).unwrap(),
            limiter.try_acquire(a).unwrap(),
        ];
        assert!(limiter.try_acquire(a).is_none());
        let third = limiter.try_acquire(b).unwrap();
        assert!(limiter.try_acquire(None).is_none());

        drop(permits);
        drop(third);
        assert_eq!(*lock(&limiter.open), OpenConnections::default());
    }
}
