//! HTTP/1.1 on hyper. A site is one function from a whole request to a whole response; sizes, rates
//! and deadlines are enforced here.

use std::convert::Infallible;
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
use crate::listener::{Connection, Handler, close_gently};
use crate::{Shutdown, tls};

/// A connection is retired at this age, so that one which never reads its answers cannot stay.
const CONNECTION_LIFETIME: Duration = Duration::from_mins(5);
/// Room for cookies and other headers, beside the URL.
const HEADER_BYTES: usize = 32 * 1024;

pub type Response = hyper::Response<Bytes>;

pub struct Request {
    pub head: Parts,
    pub body: Bytes,
    pub peer: Arc<Peer>,
    /// A limit was passed. The site answers with [`Refused::status`], in its own words.
    pub refused: Option<Refused>,
}

pub struct Peer {
    pub address: IpAddr,
    /// In DER.
    pub certificate: Option<Vec<u8>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refused {
    #[error("the URL is too long")]
    LongUrl,
    #[error("the request's body is too large")]
    LargeBody,
    #[error("the request's body did not arrive whole and in time")]
    SlowBody,
    #[error("too many requests have come from this address")]
    TooOften(Duration),
    #[error("too many connections are open")]
    Crowded,
}

impl Refused {
    pub fn status(self) -> StatusCode {
        match self {
            Self::LongUrl => StatusCode::URI_TOO_LONG,
            Self::LargeBody => StatusCode::PAYLOAD_TOO_LARGE,
            Self::SlowBody => StatusCode::REQUEST_TIMEOUT,
            Self::TooOften(_) | Self::Crowded => StatusCode::TOO_MANY_REQUESTS,
        }
    }
}

pub trait Site: Send + Sync + 'static {
    fn answer(&self, request: Request) -> impl Future<Output = Response> + Send;

    /// Whether a form at this path may carry a file, and so be larger.
    fn takes_upload(&self, _path: &str) -> bool {
        false
    }
}

/// Serves one site on the connections of a listener.
pub struct Server<S>(Arc<Shared<S>>);

struct Shared<S> {
    site: S,
    tls: Option<TlsAcceptor>,
    rate: RateLimit,
    limits: LimitsConfig,
    shutdown: Shutdown,
}

impl<S: Site> Server<S> {
    pub fn new(
        site: S,
        tls: Option<TlsAcceptor>,
        requests: Quota,
        limits: &LimitsConfig,
        shutdown: &Shutdown,
    ) -> Self {
        let rate = RateLimit::new(requests, limits);
        Self(Arc::new(Shared {
            site,
            tls,
            rate,
            limits: limits.clone(),
            shutdown: shutdown.clone(),
        }))
    }

    async fn converse(
        &self,
        stream: impl AsyncRead + AsyncWrite + Unpin + Send,
        peer: Peer,
        crowded: bool,
    ) {
        let Shared {
            limits, shutdown, ..
        } = &*self.0;
        let (peer, used) = (Arc::new(peer), AtomicBool::new(false));
        let service = service_fn(|request| {
            used.store(true, Ordering::Relaxed);
            // Its own task, so that a client that hangs up cannot stop a request between its effect and its record.
            // The future is large, and each wrapper would copy it.
            let answer = Box::pin(self.0.clone().answer(request, peer.clone(), crowded));
            let answer = tokio::spawn(as_one_request(answer));
            Box::pin(async {
                Ok::<_, Infallible>(
                    answer
                        .await
                        .unwrap_or_else(|_| bare(StatusCode::INTERNAL_SERVER_ERROR)),
                )
            })
        });
        let mut connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(limits.request_timeout)
            .max_buf_size(usize::from(limits.url_bytes) + HEADER_BYTES)
            .half_close(true)
            .serve_connection(TokioIo::new(stream), service);
        let retired = async {
            tokio::select! { () = shutdown.begun() => {}, () = sleep(CONNECTION_LIFETIME) => {} }
        };
        let ended = tokio::select! {
            ended = std::future::poll_fn(|context| connection.poll_without_shutdown(context)) => ended,
            () = retired => {
                std::pin::Pin::new(&mut connection).graceful_shutdown();
                timeout(limits.request_timeout, &mut connection).await.ok();
                return;
            }
        };

        let parts = connection.into_parts();
        let mut stream = parts.io.into_inner();
        // An idle connection between requests is simply closed; one that owes us a request is told.
        if ended.is_err_and(|error| error.is_timeout())
            && (!used.load(Ordering::Relaxed) || !parts.read_buf.is_empty())
        {
            let notice =
                b"HTTP/1.1 408 Request Timeout\r\nconnection: close\r\ncontent-length: 0\r\n\r\n";
            timeout(limits.request_timeout, stream.write_all(notice))
                .await
                .ok();
        }
        close_gently(stream).await;
    }
}

impl<S: Site> Handler for Server<S> {
    async fn handle(
        &self,
        Connection {
            stream,
            address,
            refused,
        }: Connection,
    ) {
        let Some(acceptor) = &self.0.tls else {
            return Box::pin(self.converse(
                stream,
                Peer {
                    address,
                    certificate: None,
                },
                refused,
            ))
            .await;
        };
        let stream = tokio::select! {
            stream = tls::accept(acceptor, stream, self.0.limits.handshake_timeout) => stream,
            () = self.0.shutdown.begun() => None,
        };
        if let Some(stream) = stream {
            let peer = Peer {
                address,
                certificate: tls::client_certificate(&stream),
            };
            Box::pin(self.converse(stream, peer, refused)).await;
        }
    }
}

impl<S: Site> Shared<S> {
    async fn answer(
        self: Arc<Self>,
        request: hyper::Request<Incoming>,
        peer: Arc<Peer>,
        crowded: bool,
    ) -> hyper::Response<Full<Bytes>> {
        let (head, body) = request.into_parts();
        let body = if crowded {
            Err(Refused::Crowded)
        } else {
            self.admit(&head, body, peer.address).await
        };
        let refused = body.as_ref().err().copied();
        let mut response = self
            .site
            .answer(Request {
                head,
                body: body.unwrap_or_default(),
                peer,
                refused,
            })
            .await;
        if let Some(refused) = refused {
            response
                .headers_mut()
                .insert(CONNECTION, HeaderValue::from_static("close"));
            if let Refused::TooOften(wait) = refused {
                response
                    .headers_mut()
                    .insert(RETRY_AFTER, (wait.as_secs() + 1).into());
            }
        }
        response
            .headers_mut()
            .insert("x-request-id", request_id().into());
        response.map(Full::new)
    }

    async fn admit(&self, head: &Parts, body: Incoming, address: IpAddr) -> Result<Bytes, Refused> {
        self.rate.charge(address, 1).map_err(Refused::TooOften)?;
        if head
            .uri
            .path_and_query()
            .is_some_and(|url| url.as_str().len() > self.limits.url_bytes.into())
        {
            return Err(Refused::LongUrl);
        }
        let most = if self.site.takes_upload(head.uri.path()) {
            self.limits.upload_bytes
        } else {
            self.limits.form_bytes
        };
        if body.size_hint().lower() > most as u64 {
            return Err(Refused::LargeBody);
        }
        match timeout(
            self.limits.request_timeout,
            Limited::new(body, most).collect(),
        )
        .await
        {
            Ok(Ok(body)) => Ok(body.to_bytes()),
            Ok(Err(error)) if error.is::<LengthLimitError>() => Err(Refused::LargeBody),
            _ => Err(Refused::SlowBody),
        }
    }
}

fn bare(status: StatusCode) -> hyper::Response<Full<Bytes>> {
    let mut response = hyper::Response::default();
    *response.status_mut() = status;
    response
}
