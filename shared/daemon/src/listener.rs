//! Accepts TCP connections, finds each client's address, and caps how many connections are open.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use anyhow::{Context, Result};
use matrika_store::outage::Outage;
use nix::errno::Errno;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::gauge::Gauge;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;

use crate::connection_limit::ConnectionLimiter;
use crate::{Config, Shutdown, proxy, sockets};

// Telling a client that it is refused takes a connection too, so refusals have their own caps.
// Beyond these, a connection is closed without a reply.
const MAX_REFUSALS: usize = 256;
const MAX_REFUSALS_PER_ADDRESS: usize = 32;
const REFUSAL_TIMEOUT: Duration = Duration::from_secs(2);

static OPEN_CONNECTIONS: LazyLock<Gauge> = LazyLock::new(Gauge::default);
static REFUSED_CONNECTIONS: LazyLock<Counter> = LazyLock::new(Counter::default);

/// Adds the listeners' metrics to a Prometheus registry.
pub(crate) fn register(metrics: &mut prometheus_client::registry::Registry) {
    metrics.register(
        "connections",
        "Connections that are being served",
        OPEN_CONNECTIONS.clone(),
    );
    metrics.register(
        "refused_connections",
        "Connections beyond a cap",
        REFUSED_CONNECTIONS.clone(),
    );
}

/// An accepted connection, before any TLS handshake.
pub struct Connection {
    pub stream: TcpStream,
    /// The client's address. Behind a trusted proxy, this comes from the PROXY header.
    pub address: IpAddr,
    /// Whether the connection is over a cap. The handler then has a moment to tell the client so,
    /// in its own protocol.
    pub refused: bool,
}

/// Speaks one protocol on the connections of a listener.
pub trait Handler: Send + Sync + 'static {
    fn handle(&self, connection: Connection) -> impl Future<Output = ()> + Send;
}

/// The state that the sockets of one service share.
struct Service<H> {
    handler: H,
    config: Arc<Config>,
    /// Caps the connections that are being served.
    served: Arc<ConnectionLimiter>,
    /// Caps the connections that are being told that they are refused.
    refused: Arc<ConnectionLimiter>,
}

/// Opens a socket on each address, and accepts connections in the background until the next reload
/// or the shutdown. The addresses share one handler and one set of caps.
pub fn listen(
    addresses: &[SocketAddr],
    connections_per_address: usize,
    config: &Arc<Config>,
    shutdown: &Shutdown,
    handler: impl Handler,
) -> Result<()> {
    if shutdown.is_check_only {
        return Ok(());
    }

    let service = Arc::new(Service {
        handler,
        config: config.clone(),
        served: ConnectionLimiter::new(config.limits.connections.get(), connections_per_address),
        refused: ConnectionLimiter::new(MAX_REFUSALS, MAX_REFUSALS_PER_ADDRESS),
    });

    // The defaults list both IPv4 and IPv6, and must also work on a host without IPv6.
    let has_ipv4 = addresses.iter().any(SocketAddr::is_ipv4);
    for &address in addresses {
        match sockets::open(address) {
            Ok(listener) => {
                tracing::info!(%address, "listening");
                shutdown.spawn(accept_loop(listener, service.clone(), shutdown.clone()));
            }
            Err(error) if address.is_ipv6() && has_ipv4 && lacks_ipv6(&error, address) => {
                tracing::warn!(%address, "not listening: this host has no IPv6");
            }
            Err(error) => return Err(error).context(format!("cannot listen on {address}")),
        }
    }
    Ok(())
}

/// Tells whether an error in opening an IPv6 socket means that IPv6 is disabled on this host.
fn lacks_ipv6(error: &io::Error, address: SocketAddr) -> bool {
    let errno = error.raw_os_error().map(Errno::from_raw);
    errno == Some(Errno::EAFNOSUPPORT)
        || (errno == Some(Errno::EADDRNOTAVAIL) && address.ip().is_loopback())
}

/// Accepts connections while this generation is active, and spawns a task for each.
async fn accept_loop<H: Handler>(
    listener: Arc<TcpListener>,
    service: Arc<Service<H>>,
    shutdown: Shutdown,
) {
    let outage = Outage::default();
    while let Some(accepted) = shutdown.while_active(listener.accept()).await {
        match accepted {
            Ok((stream, peer)) => {
                if outage.end().is_some() {
                    tracing::warn!("connections are accepted again");
                }
                let address = peer.ip().to_canonical();
                shutdown.spawn(service.clone().admit(stream, address));
            }
            Err(error) => {
                // The process has most likely run out of file descriptors, and will free some soon.
                if outage.begin() {
                    tracing::warn!(%error, "cannot accept a connection");
                }
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
        }
    }
}

impl<H: Handler> Service<H> {
    /// Passes a connection to the handler: to be served if it is within the caps, and to be refused
    /// if it is not.
    async fn admit(self: Arc<Self>, mut stream: TcpStream, peer: IpAddr) {
        let Some(address) = self.client_address(&mut stream, peer).await else {
            return;
        };

        let limited_address = self.config.limits.applies_to(address).then_some(address);
        if let Some(_permit) = self.served.try_acquire(limited_address) {
            let connection = Connection {
                stream,
                address,
                refused: false,
            };
            OPEN_CONNECTIONS.inc();
            self.handler.handle(connection).await;
            OPEN_CONNECTIONS.dec();
            return;
        }

        REFUSED_CONNECTIONS.inc();
        if let Some(_permit) = self.refused.try_acquire(Some(address)) {
            let connection = Connection {
                stream,
                address,
                refused: true,
            };
            timeout(REFUSAL_TIMEOUT, self.handler.handle(connection))
                .await
                .ok();
        }
    }

    /// Returns the client's address: the peer's own, or the one in the PROXY header if the peer is
    /// a trusted proxy. Returns `None` if the connection must be dropped.
    async fn client_address(&self, stream: &mut TcpStream, peer: IpAddr) -> Option<IpAddr> {
        if !self.config.proxy.trusted.contains(peer) {
            return Some(peer);
        }

        // While the client is still unknown, the connection counts only towards the total cap.
        let _permit = self.served.try_acquire(None)?;
        let header = proxy::read_header(stream);
        match timeout(self.config.limits.handshake_timeout, header).await {
            Ok(Ok(client)) => Some(client.unwrap_or(peer).to_canonical()),
            _ => {
                tracing::debug!(address = %peer, "a listed proxy sent no PROXY header");
                None
            }
        }
    }
}

/// Closes a connection without losing the last reply, by first discarding the client's remaining
/// input for a moment. Closing a socket with unread input sends a TCP reset, which can overtake the
/// reply.
pub async fn lingering_close(mut stream: impl AsyncRead + AsyncWrite + Unpin) {
    const MAX_BYTES: u64 = 4 << 20;
    let close = async {
        stream.shutdown().await?;
        tokio::io::copy(&mut stream.take(MAX_BYTES), &mut tokio::io::sink()).await
    };
    timeout(Duration::from_secs(1), close).await.ok();
}
