//! Finds free ports for the servers that tests start.

use std::net::{Ipv4Addr, TcpListener};
use std::sync::atomic::{AtomicU16, Ordering};

/// The ports are taken from below the range that the system hands to clients.
const FIRST_PORT: u16 = 20_000;
const PORT_COUNT: u16 = 12_000;
const TRIES: usize = 500;

/// Gives the first of `count` consecutive free ports.
pub fn free_ports(count: u16) -> u16 {
    static TAKEN: AtomicU16 = AtomicU16::new(0);
    // Each process begins at its own offset, so that two runs at once seldom meet.
    let offset = (std::process::id() % 600) as u16 * 20;
    let is_free = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port)).is_ok();

    for _ in 0..TRIES {
        let taken = TAKEN.fetch_add(count, Ordering::Relaxed);
        let first = FIRST_PORT + (offset + taken) % PORT_COUNT;
        if (first..first + count).all(is_free) {
            return first;
        }
    }
    panic!("found no {count} consecutive free ports");
}
