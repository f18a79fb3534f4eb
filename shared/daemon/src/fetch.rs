//! The HTTP client for URLs that outsiders supply. To prevent server-side request forgery, it
//! connects only to public addresses and follows no redirects unless it is told to. It also limits
//! time and size.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use anyhow::{Context, Result};
use hyper::StatusCode;
use hyper::header::{ACCEPT, CONTENT_TYPE, HeaderMap, LOCATION};
use ipnet::IpNet;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use reqwest::redirect::Policy;
use url::{Host, Url};

use crate::config::FetchConfig;
use crate::tls;

/// The networks that are not public: the special-purpose blocks (the IANA registries of RFC 6890),
/// and the IPv6 blocks that wrap an IPv4 address.
const NOT_PUBLIC: &str = "\
    0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 \
    192.0.2.0/24 192.88.99.0/24 192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 \
    224.0.0.0/3 \
    ::/3 4000::/2 8000::/1 2001::/23 2001:db8::/32 2002::/16 3fff::/20";

const MAX_REDIRECTS: usize = 5;

/// Tells whether an outsider's URL may lead to this address.
fn is_allowed(address: IpAddr, allow_loopback: bool) -> bool {
    let address = address.to_canonical();
    if allow_loopback && address.is_loopback() {
        return true;
    }

    let mut blocks = NOT_PUBLIC
        .split_whitespace()
        .filter_map(|block| block.parse::<IpNet>().ok());
    !blocks.any(|block| block.contains(&address))
}

/// Checks an IP address that is written in the URL, since that never reaches the resolver. A host
/// name passes here, and [`GuardedResolver`] checks its addresses.
fn has_allowed_host(url: &Url, allow_loopback: bool) -> bool {
    match url.host() {
        Some(Host::Domain(_)) => true,
        Some(Host::Ipv4(address)) => is_allowed(address.into(), allow_loopback),
        Some(Host::Ipv6(address)) => is_allowed(address.into(), allow_loopback),
        None => false,
    }
}

/// Resolves names to their allowed addresses only. The client connects to exactly the addresses
/// that were checked, which defeats DNS rebinding.
struct GuardedResolver {
    allow_loopback: bool,
}

/// Resolves names to all their addresses. It differs from the system's resolver only in
/// [`look_up`]'s handling of `localhost`.
struct LocalhostResolver;

/// Resolves a name. RFC 6761 reserves the names under `localhost` for loopback, but not every
/// system resolver knows that, so they are answered here.
async fn look_up(name: &Name) -> std::io::Result<Vec<SocketAddr>> {
    if name.as_str().rsplit('.').next() == Some("localhost") {
        return Ok(vec![(Ipv4Addr::LOCALHOST, 0).into()]);
    }
    Ok(tokio::net::lookup_host((name.as_str(), 0)).await?.collect())
}

impl Resolve for LocalhostResolver {
    fn resolve(&self, name: Name) -> Resolving {
        Box::pin(async move {
            let addresses = look_up(&name).await?;
            Ok(Box::new(addresses.into_iter()) as Addrs)
        })
    }
}

impl Resolve for GuardedResolver {
    fn resolve(&self, name: Name) -> Resolving {
        let allow_loopback = self.allow_loopback;
        Box::pin(async move {
            let mut addresses = look_up(&name).await?;
            addresses.retain(|address| is_allowed(address.ip(), allow_loopback));
            if addresses.is_empty() {
                return Err(FetchError::NotPublic.into());
            }
            Ok(Box::new(addresses.into_iter()) as Addrs)
        })
    }
}

#[derive(Debug, thiserror::Error)]
pub enum FetchError {
    #[error("the address is not public")]
    NotPublic,
    #[error("the answer is larger than {0} bytes")]
    TooLarge(usize),
    #[error(transparent)]
    Http(#[from] reqwest::Error),
}

/// A response whose body has been read in full. Its status may be any, including a redirect.
pub struct Fetched {
    pub status: StatusCode,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Fetched {
    fn redirect_from(&self, url: &Url) -> Option<Url> {
        let location = self
            .headers
            .get(LOCATION)
            .filter(|_| self.status.is_redirection())?;
        url.join(location.to_str().ok()?).ok()
    }
}

/// An HTTP client with the limits of the `[fetch]` section.
#[derive(Clone)]
pub struct Fetcher {
    client: reqwest::Client,
    config: FetchConfig,
    reach: Reach,
    max_redirects: usize,
}

/// The addresses that a [`Fetcher`] may connect to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    PublicOnly,
    Anywhere,
}

/// Starts building a client that trusts the system's roots, follows no redirect and uses no proxy.
pub fn client_builder() -> reqwest::ClientBuilder {
    reqwest::Client::builder()
        .redirect(Policy::none())
        .no_proxy()
        .user_agent(concat!("Matrika/", env!("CARGO_PKG_VERSION")))
}

impl Fetcher {
    /// Creates a client for URLs that outsiders supply, which connects only to public addresses.
    pub fn new(config: &FetchConfig) -> Result<Self> {
        Self::build(config, client_builder(), Reach::PublicOnly)
    }

    /// Like [`Self::new`], but the client presents a certificate. `identity` holds the certificate
    /// and its key, in PEM.
    pub fn with_client_certificate(config: &FetchConfig, identity: &[u8]) -> Result<Self> {
        let identity = reqwest::Identity::from_pem(identity)?;
        Self::build(
            config,
            client_builder().identity(identity),
            Reach::PublicOnly,
        )
    }

    /// Creates a client for URLs that the operator has set, which may be in a private network.
    pub fn unguarded(config: &FetchConfig) -> Result<Self> {
        Self::build(config, client_builder(), Reach::Anywhere)
    }

    fn build(config: &FetchConfig, builder: reqwest::ClientBuilder, reach: Reach) -> Result<Self> {
        let builder = match reach {
            Reach::PublicOnly => builder.dns_resolver(GuardedResolver {
                allow_loopback: config.allow_loopback,
            }),
            Reach::Anywhere => builder.dns_resolver(LocalhostResolver),
        };

        let mut roots = Vec::new();
        if let Some(path) = &config.extra_roots {
            for root in tls::read_chain(path).context("fetch.extra_roots")? {
                roots.push(reqwest::Certificate::from_der(&root)?);
            }
        }

        let client = builder
            .tls_certs_merge(roots)
            // A host's addresses share this time, so a silent one leaves some for the next.
            .connect_timeout(config.timeout)
            .timeout(config.timeout)
            .pool_max_idle_per_host(0)
            .build()?;
        Ok(Self {
            client,
            config: config.clone(),
            reach,
            max_redirects: 0,
        })
    }

    /// Returns a client that repeats a request where a redirect points, a few times at most. Each
    /// address is checked like the first. It suits answers that carry their own signature.
    pub fn following_redirects(&self) -> Self {
        Self {
            max_redirects: MAX_REDIRECTS,
            ..self.clone()
        }
    }

    /// Sends a GET request with this `Accept` header.
    pub async fn get(&self, url: &Url, accept: &str) -> Result<Fetched, FetchError> {
        self.follow(url, |url| self.client.get(url).header(ACCEPT, accept))
            .await
    }

    /// Sends a POST request with a body of this media type.
    pub async fn post(
        &self,
        url: &Url,
        media_type: &str,
        body: Vec<u8>,
    ) -> Result<Fetched, FetchError> {
        let request = |url| {
            self.client
                .post(url)
                .header(CONTENT_TYPE, media_type)
                .body(body.clone())
        };
        self.follow(url, request).await
    }

    async fn follow(
        &self,
        url: &Url,
        request: impl Fn(Url) -> reqwest::RequestBuilder,
    ) -> Result<Fetched, FetchError> {
        let mut url = url.clone();
        for _ in 0..self.max_redirects {
            let response = self.send(&url, request(url.clone())).await?;
            match response.redirect_from(&url) {
                Some(next) => url = next,
                None => return Ok(response),
            }
        }
        self.send(&url, request(url.clone())).await
    }

    async fn send(
        &self,
        url: &Url,
        request: reqwest::RequestBuilder,
    ) -> Result<Fetched, FetchError> {
        if self.reach == Reach::PublicOnly && !has_allowed_host(url, self.config.allow_loopback) {
            return Err(FetchError::NotPublic);
        }

        // The URL is left out of the error, because its query can hold a secret.
        let mut response = request.send().await.map_err(reqwest::Error::without_url)?;
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await? {
            if body.len() + chunk.len() > self.config.max_bytes {
                return Err(FetchError::TooLarge(self.config.max_bytes));
            }
            body.extend(chunk);
        }
        Ok(Fetched {
            status: response.status(),
            headers: std::mem::take(response.headers_mut()),
            body,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_public_addresses_are_allowed() {
        assert!(
            NOT_PUBLIC
                .split_whitespace()
                .all(|block| block.parse::<IpNet>().is_ok())
        );
        for text in ["217.31.205.50", "2001:1488:0:3::2", "::ffff:217.31.205.50"] {
            assert!(is_allowed(text.parse().unwrap(), false), "{text}");
        }
        let private = "0.0.0.0 10.1.2.3 100.64.0.1 169.254.169.254 172.31.0.1 192.168.0.1 \
                       224.0.0.1 255.255.255.255 :: fe80::1 fd00::1 ff02::1 ::ffff:10.0.0.1 \
                       64:ff9b::a00:1 2002:a00:1:: 2001::1";
        for text in private.split_whitespace() {
            assert!(!is_allowed(text.parse().unwrap(), true), "{text}");
        }
    }

    #[test]
    fn loopback_needs_its_setting_however_it_is_spelled() {
        for host in [
            "127.0.0.1",
            "127.1",
            "2130706433",
            "0x7f.1",
            "[::1]",
            "[::ffff:127.0.0.1]",
        ] {
            let url = Url::parse(&format!("http://{host}/")).unwrap();
            assert!(
                !has_allowed_host(&url, false) && has_allowed_host(&url, true),
                "{host}"
            );
        }
    }
}
