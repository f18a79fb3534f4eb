//! Which port each part of the demo has.

use std::net::{Ipv4Addr, SocketAddr, TcpListener};

use anyhow::{Context, Result};
use strum::IntoEnumIterator;

/// In the order of their ports.
#[derive(Clone, Copy, PartialEq, Eq, strum::EnumIter)]
pub enum Service {
    Op,
    Whois,
    SampleProvider,
    Postgres,
    Epp,
    EppIetf,
    Smtp,
    Portal,
    OpCertificate,
    PortalCertificate,
    Staff,
    Rdap,
}

#[derive(Clone, Copy)]
pub struct Ports(pub u16);

impl Ports {
    pub fn of(self, service: Service) -> u16 {
        self.0 + service as u16
    }

    pub fn address(self, service: Service) -> SocketAddr {
        (Ipv4Addr::LOCALHOST, self.of(service)).into()
    }

    pub fn url(self, service: Service) -> String {
        format!("https://localhost:{}/", self.of(service))
    }

    /// On both loopback addresses, as the value of a setting.
    pub fn listen(self, service: Service) -> String {
        format!("127.0.0.1:{0},[::1]:{0}", self.of(service))
    }

    pub fn check_free(self, with_postgres: bool) -> Result<()> {
        for service in
            Service::iter().filter(|service| with_postgres || *service != Service::Postgres)
        {
            let address = self.address(service);
            TcpListener::bind(address).with_context(|| {
                format!("choose another --port-base: cannot listen on {address}")
            })?;
        }
        Ok(())
    }
}
