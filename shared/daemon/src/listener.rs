//! Accepts connections, learns whose they are, and caps how many are open.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use anyhow::{Context, Result};
use nix::errno::Errno;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::gauge::Gauge;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;

use crate::limit::ConnectionLimiter;
use crate::{Config, Shutdown, proxy, sockets};

/// Telling a client that it is refused costs a connection too. These bound that; beyond them, a
/// connection is closed with nothing said.
const REFUSALS: usize = 256;
const REFUSALS_PER_ADDRESS: usize = 32;
const REFUSAL_TIME: Duration = Duration::from_secs(2);

static OPEN: LazyLock<Gauge> = LazyLock::new(Gauge::default);
static REFUSED: LazyLock<Counter> = LazyLock::new(Counter::default);

pub(crate) fn register(metrics: &mut prometheus_client::registry::Registry) {
    metrics.register(
        "connections",
        "Connections that are being served",
        OPEN.clone(),
    );
    metrics.register(
        "refused_connections",
        "Connections beyond a cap",
        REFUSED.clone(),
    );
}

pub struct Connection {
    pub stream: TcpStream,
    pub address: IpAddr,
    /// Too many are open. The handler has a moment to say so, in its protocol's own terms.
    pub refused: bool,
}

pub trait Handler: Send + Sync + 'static {
    fn handle(&self, connection: Connection) -> impl Future<Output = ()> + Send;
}

struct Door<H> {
    handler: H,
    config: Arc<Config>,
    served: Arc<ConnectionLimiter>,
    refused: Arc<ConnectionLimiter>,
}

/// Listens until the next reload or the shutdown. The addresses share one handler and one set of caps.
pub fn listen(
    addresses: &[SocketAddr],
    connections_per_address: usize,
    config: &Arc<Config>,
    shutdown: &Shutdown,
    handler: impl Handler,
) -> Result<()> {
    let door = Arc::new(Door {
        handler,
        config: config.clone(),
        served: ConnectionLimiter::new(config.limits.connections.get(), connections_per_address),
        refused: ConnectionLimiter::new(REFUSALS, REFUSALS_PER_ADDRESS),
    });
    for &address in addresses.iter().filter(|_| !shutdown.is_rehearsal) {
        match sockets::open(address) {
            Err(error)
                if address.is_ipv6()
                    && addresses.iter().any(SocketAddr::is_ipv4)
                    && lacks_ipv6(&error, address) =>
            {
                tracing::warn!(%address, "not listening: this host has no IPv6");
            }
            listener => {
                let listener = listener.with_context(|| format!("cannot listen on {address}"))?;
                tracing::info!(%address, "listening");
                shutdown.spawn(accept(listener, door.clone(), shutdown.clone()));
            }
        }
    }
    Ok(())
}

fn lacks_ipv6(error: &io::Error, address: SocketAddr) -> bool {
    let errno = error.raw_os_error().map(Errno::from_raw);
    errno == Some(Errno::EAFNOSUPPORT)
        || (errno == Some(Errno::EADDRNOTAVAIL) && address.ip().is_loopback())
}

async fn accept<H: Handler>(listener: Arc<TcpListener>, door: Arc<Door<H>>, shutdown: Shutdown) {
    while let Some(accepted) = shutdown.during_term(listener.accept()).await {
        match accepted {
            Ok((stream, peer)) => {
                shutdown.spawn(door.clone().admit(stream, peer.ip().to_canonical()))
            }
            Err(error) => {
                // Out of files, most likely. Some will be closed soon.
                tracing::warn!(%error, "cannot accept a connection");
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
        }
    }
}

impl<H: Handler> Door<H> {
    async fn admit(self: Arc<Self>, mut stream: TcpStream, mut address: IpAddr) {
        if self.config.proxy.trusted.contains(address) {
            let Some(_permit) = self.served.enter(None) else {
                return;
            };
            match timeout(
                self.config.limits.handshake_timeout,
                proxy::read_header(&mut stream),
            )
            .await
            {
                Ok(Ok(client)) => address = client.unwrap_or(address).to_canonical(),
                _ => return tracing::debug!(%address, "a listed proxy sent no PROXY header"),
            }
        }
        if let Some(_permit) = self
            .served
            .enter(self.config.limits.applies_to(address).then_some(address))
        {
            OPEN.inc();
            self.handler
                .handle(Connection {
                    stream,
                    address,
                    refused: false,
                })
                .await;
            OPEN.dec();
            return;
        }
        REFUSED.inc();
        if let Some(_permit) = self.refused.enter(Some(address)) {
            timeout(
                REFUSAL_TIME,
                self.handler.handle(Connection {
                    stream,
                    address,
                    refused: true,
                }),
            )
            .await
            .ok();
        }
    }
}

/// Closes a connection so that our last words arrive. A socket that is closed with input unread is
/// reset, and the reset can overtake them.
pub async fn close_gently(mut stream: impl AsyncRead + AsyncWrite + Unpin) {
    const MAX_BYTES: u64 = 4 << 20;
    let close = async {
        stream.shutdown().await?;
        tokio::io::copy(&mut stream.take(MAX_BYTES), &mut tokio::io::sink()).await
    };
    timeout(Duration::from_secs(1), close).await.ok();
}
