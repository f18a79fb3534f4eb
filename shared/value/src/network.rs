//! Groups IP addresses into the networks by which rate limits count them.

use std::net::{IpAddr, Ipv6Addr};

/// The netmask of an IPv6 /64.
const IPV6_NETWORK_MASK: u128 = u128::MAX << 64;

/// Returns the network that an address is counted under. An IPv4 address stands for itself, also
/// when it is mapped into IPv6. An IPv6 address counts under its /64, since one customer has a
/// whole /64.
pub fn network_of(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() & IPV6_NETWORK_MASK).into(),
        ipv4 => ipv4,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_count_per_ipv4_address_and_per_ipv6_64() {
        let of = |text: &str| network_of(text.parse().unwrap());
        assert_eq!(of("::ffff:192.0.2.1"), of("192.0.2.1"));
        assert_ne!(of("::ffff:192.0.2.1"), of("::ffff:192.0.2.2"));
        assert_eq!(of("2001:db8:0:1::1"), of("2001:db8:0:1:ffff::2"));
        assert_ne!(of("2001:db8:0:1::1"), of("2001:db8:0:2::1"));
    }
}
