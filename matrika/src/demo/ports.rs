//! Gives each part of the demo its port.

use std::net::{Ipv4Addr, SocketAddr, TcpListener};

use anyhow::{Context, Result};

/// The parts of the demo that listen, in the order of their ports.
#[derive(Clone, Copy, PartialEq, Eq, strum::EnumIter)]
pub enum Service {
    /// The OpenID provider.
    Op,
    Whois,
    SampleSite,
    Postgres,
    Epp,
    EppIetf,
    Smtp,
    Portal,
    /// The OpenID provider's listener that asks for a client certificate.
    OpCertificate,
    /// The portal's listener that asks for a client certificate.
    PortalCertificate,
    Staff,
    Rdap,
}

#[derive(Clone, Copy)]
pub struct Ports {
    /// The port of the first service. The others follow it.
    pub base: u16,
}

impl Ports {
    pub fn of(self, service: Service) -> u16 {
        self.base + service as u16
    }

    pub fn address(self, service: Service) -> SocketAddr {
        (Ipv4Addr::LOCALHOST, self.of(service)).into()
    }

    pub fn url(self, service: Service) -> String {
        format!("https://localhost:{}/", self.of(service))
    }

    /// The value of a service's `listen` setting: its port on both loopback addresses.
    pub fn listen(self, service: Service) -> String {
        format!("127.0.0.1:{0},[::1]:{0}", self.of(service))
    }

    pub fn check_free(self, service: Service) -> Result<()> {
        let address = self.address(service);
        TcpListener::bind(address)
            .with_context(|| format!("choose another --port-base: cannot listen on {address}"))?;
        Ok(())
    }
}
