//! Holds what it takes to reach the registry, and paces all that is sent to it.

use anyhow::{Context, Result};
use governor::clock::Clock;
use governor::{DefaultDirectRateLimiter, Quota, RateLimiter};
use matrika_daemon::config::{EppDialect, HostAndPort, UpstreamConfig, required};
use matrika_daemon::tls_client::{self, ClientTlsStream, TlsClient};
use matrika_epp::dialect::Dialect;
use matrika_value::Handle;
use secrecy::SecretString;

pub struct Dialer {
    pub config: UpstreamConfig,
    pub address: HostAndPort,
    pub dialect: Dialect,
    pub login: Handle,
    pub password: SecretString,
    tls: TlsClient,
    limiter: DefaultDirectRateLimiter,
}

impl Dialer {
    pub fn new(config: &UpstreamConfig) -> Result<Self> {
        let login = required(&config.login, "upstream.login")?;
        let identity = match (&config.certificate, &config.key) {
            (None, None) => None,
            (certificate, key) => Some(tls_client::read_identity(
                required(certificate, "upstream.certificate")?,
                required(key, "upstream.key")?,
            )),
        };
        let identity = identity
            .transpose()
            .context("upstream.certificate and upstream.key")?;

        // With no burst, no span of time has more than its share of commands.
        let quota = Quota::with_period(config.requests.interval()).context("upstream.requests")?;
        Ok(Self {
            address: required(&config.address, "upstream.address")?.clone(),
            dialect: match config.dialect {
                EppDialect::Fred => Dialect::Fred,
                EppDialect::Ietf => Dialect::Ietf,
            },
            login: login.parse().context("upstream.login")?,
            password: required(&config.password, "upstream.password")?.clone(),
            tls: TlsClient::new(identity, config.extra_roots.as_deref())
                .context("upstream.extra_roots")?,
            limiter: RateLimiter::direct(quota),
            config: config.clone(),
        })
    }

    pub async fn connect(&self) -> std::io::Result<ClientTlsStream> {
        self.tls.connect(&self.address).await
    }

    /// Waits until `upstream.requests` allows one more command.
    pub async fn wait_for_turn(&self) {
        while let Err(not_until) = self.limiter.check() {
            tokio::time::sleep(not_until.wait_time_from(self.limiter.clock().now())).await;
        }
    }
}
