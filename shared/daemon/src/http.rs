//! An HTTP/1.1 server on hyper. It enforces the limits on size, rate and time, so that a [`Site`]
//! is just a function from a complete request to a complete response.

use std::convert::Infallible;
use std::future::poll_fn;
use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::StatusCode;
pub use hyper::body::Bytes;
use hyper::body::{Body, Incoming};
use hyper::header::{CONNECTION, HeaderValue, RETRY_AFTER};
use hyper::http::request::Parts;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use matrika_store::{as_one_request, request_id};
use matrika_value::Quota;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;

use crate::config::LimitsConfig;
use crate::limit::RateLimit;
use crate::listener::{Connection, Handler, lingering_close};
use crate::{Shutdown, tls};

/// A connection is closed at this age, so that a client that never reads its responses cannot hold
/// it for ever.
const CONNECTION_LIFETIME: Duration = Duration::from_mins(5);
/// The room in the read buffer for cookies and other headers, in addition to the URL.
const HEADER_BYTES: usize = 32 * 1024;
/// The response to a client that is too slow to send a request's head. hyper sends none itself.
const REQUEST_TIMEOUT_RESPONSE: &[u8] =
    b"HTTP/1.1 408 Request Timeout\r\nconnection: close\r\ncontent-length: 0\r\n\r\n";

pub type Response = hyper::Response<Bytes>;

/// An HTTP request whose body has been read in full.
pub struct Request {
    pub head: Parts,
    pub body: Bytes,
    pub peer: Arc<Peer>,
    /// The limit that the request exceeded, if any. The body is then empty, and the site must
    /// respond with [`Refused::status`] and an error in its own format.
    pub refused: Option<Refused>,
}

/// The client at the other end of a connection.
pub struct Peer {
    pub address: IpAddr,
    /// The client's TLS certificate, in DER, if it presented one.
    pub certificate: Option<Vec<u8>>,
}

/// The limit that a request exceeded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refused {
    #[error("the URL is too long")]
    LongUrl,
    #[error("the request's body is too large")]
    LargeBody,
    #[error("the request's body did not arrive whole and in time")]
    SlowBody,
    /// The address is over its rate limit, and must wait this long.
    #[error("too many requests have come from this address")]
    TooOften(Duration),
    #[error("too many connections are open")]
    TooManyConnections,
}

impl Refused {
    pub fn status(self) -> StatusCode {
        match self {
            Self::LongUrl => StatusCode::URI_TOO_LONG,
            Self::LargeBody => StatusCode::PAYLOAD_TOO_LARGE,
            Self::SlowBody => StatusCode::REQUEST_TIMEOUT,
            Self::TooOften(_) | Self::TooManyConnections => StatusCode::TOO_MANY_REQUESTS,
        }
    }
}

/// An HTTP application, which a [`Server`] serves.
pub trait Site: Send + Sync + 'static {
    /// Responds to a request, including one that is [refused](Request::refused).
    fn answer(&self, request: Request) -> impl Future<Output = Response> + Send;

    /// Tells whether a form at this path may carry a file, and so gets the larger size limit.
    fn takes_upload(&self, _path: &str) -> bool {
        false
    }
}

/// Serves one site, as the [`Handler`] of a listener.
pub struct Server<S>(Arc<Shared<S>>);

struct Shared<S> {
    site: S,
    tls: Option<TlsAcceptor>,
    rate_limit: RateLimit,
    limits: LimitsConfig,
    shutdown: Shutdown,
}

impl<S: Site> Server<S> {
    /// Creates a server that allows each address `requests`. Without `tls`, it speaks plain HTTP.
    pub fn new(
        site: S,
        tls: Option<TlsAcceptor>,
        requests: Quota,
        limits: &LimitsConfig,
        shutdown: &Shutdown,
    ) -> Self {
        let rate_limit = RateLimit::new(requests, limits);
        Self(Arc::new(Shared {
            site,
            tls,
            rate_limit,
            limits: limits.clone(),
            shutdown: shutdown.clone(),
        }))
    }

    /// Serves the requests of one connection, and closes it. If the connection is over a cap, each
    /// request is refused as [`Refused::TooManyConnections`].
    async fn serve_connection(
        &self,
        stream: impl AsyncRead + AsyncWrite + Unpin + Send,
        peer: Peer,
        is_over_cap: bool,
    ) {
        let limits = &self.0.limits;
        let peer = Arc::new(peer);
        let has_had_request = AtomicBool::new(false);

        let service = service_fn(|request| {
            has_had_request.store(true, Ordering::Relaxed);
            // The future is boxed because it is large, and each wrapper around it would copy it.
            let answer = Box::pin(self.0.clone().answer(request, peer.clone(), is_over_cap));
            // Each request gets its own task, so that a client that hangs up cannot cancel it
            // between its effect and its log record.
            let task = tokio::spawn(as_one_request(answer));
            Box::pin(async {
                let response = task.await.unwrap_or_else(|_| internal_server_error());
                Ok::<_, Infallible>(response)
            })
        });
        let mut connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(limits.request_timeout)
            .max_buf_size(usize::from(limits.url_bytes) + HEADER_BYTES)
            .half_close(true)
            .serve_connection(TokioIo::new(stream), service);

        // hyper is polled without its own shutdown, so that the stream can be used afterwards.
        let result = tokio::select! {
            result = poll_fn(|context| connection.poll_without_shutdown(context)) => result,
            () = self.shutdown_or_max_age() => {
                std::pin::Pin::new(&mut connection).graceful_shutdown();
                timeout(limits.request_timeout, &mut connection).await.ok();
                return;
            }
        };

        let parts = connection.into_parts();
        let mut stream = parts.io.into_inner();

        // A connection that is idle between requests is closed silently. A client that has sent no
        // request, or only part of one, gets a 408.
        let has_timed_out = result.is_err_and(|error| error.is_timeout());
        let is_idle = has_had_request.load(Ordering::Relaxed) && parts.read_buf.is_empty();
        if has_timed_out && !is_idle {
            let write = stream.write_all(REQUEST_TIMEOUT_RESPONSE);
            timeout(limits.request_timeout, write).await.ok();
        }
        lingering_close(stream).await;
    }

    /// Waits until a connection that opens now must be closed.
    async fn shutdown_or_max_age(&self) {
        tokio::select! {
            () = self.0.shutdown.wait_for_last_requests() => {}
            () = sleep(CONNECTION_LIFETIME) => {}
        }
    }
}

impl<S: Site> Handler for Server<S> {
    async fn handle(&self, connection: Connection) {
        let Connection {
            stream,
            address,
            refused,
        } = connection;

        let Some(acceptor) = &self.0.tls else {
            let peer = Peer {
                address,
                certificate: None,
            };
            Box::pin(self.serve_connection(stream, peer, refused)).await;
            return;
        };

        let stream = tokio::select! {
            stream = tls::accept(acceptor, stream, self.0.limits.handshake_timeout) => stream,
            () = self.0.shutdown.wait_for_last_requests() => None,
        };
        if let Some(stream) = stream {
            let certificate = tls::client_certificate(&stream);
            let peer = Peer {
                address,
                certificate,
            };
            Box::pin(self.serve_connection(stream, peer, refused)).await;
        }
    }
}

impl<S: Site> Shared<S> {
    /// Reads one request, passes it to the site, and adds the server's own headers to the response.
    async fn answer(
        self: Arc<Self>,
        request: hyper::Request<Incoming>,
        peer: Arc<Peer>,
        is_over_cap: bool,
    ) -> hyper::Response<Full<Bytes>> {
        let (head, body) = request.into_parts();
        let body = if is_over_cap {
            Err(Refused::TooManyConnections)
        } else {
            self.read_within_limits(&head, body, peer.address).await
        };
        let refused = body.as_ref().err().copied();
        let request = Request {
            head,
            body: body.unwrap_or_default(),
            peer,
            refused,
        };

        let mut response = self.site.answer(request).await;

        let headers = response.headers_mut();
        if refused.is_some() || self.shutdown.is_draining() {
            headers.insert(CONNECTION, HeaderValue::from_static("close"));
        }
        if let Some(Refused::TooOften(wait)) = refused {
            headers.insert(RETRY_AFTER, (wait.as_secs() + 1).into());
        }
        headers.insert("x-request-id", request_id().into());
        response.map(Full::new)
    }

    /// Checks the rate limit and the URL's length, and then reads the body within its limits.
    async fn read_within_limits(
        &self,
        head: &Parts,
        body: Incoming,
        address: IpAddr,
    ) -> Result<Bytes, Refused> {
        self.rate_limit
            .charge(address, 1)
            .map_err(Refused::TooOften)?;

        if let Some(url) = head.uri.path_and_query()
            && url.as_str().len() > usize::from(self.limits.url_bytes)
        {
            return Err(Refused::LongUrl);
        }

        let max_bytes = if self.site.takes_upload(head.uri.path()) {
            self.limits.upload_bytes
        } else {
            self.limits.form_bytes
        };
        // A body whose declared length is too large is refused without being read.
        if body.size_hint().lower() > max_bytes as u64 {
            return Err(Refused::LargeBody);
        }

        let read = Limited::new(body, max_bytes).collect();
        match timeout(self.limits.request_timeout, read).await {
            Ok(Ok(body)) => Ok(body.to_bytes()),
            Ok(Err(error)) if error.is::<LengthLimitError>() => Err(Refused::LargeBody),
            _ => Err(Refused::SlowBody),
        }
    }
}

/// Builds the empty response for a request whose task panicked.
fn internal_server_error() -> hyper::Response<Full<Bytes>> {
    let mut response = hyper::Response::default();
    *response.status_mut() = StatusCode::INTERNAL_SERVER_ERROR;
    response
}
