//! Serves one TLS connection: reads frames, writes replies, and enforces the timeouts. Before the
//! server closes a connection, it sends a response that says why.

use std::sync::Arc;

use futures_util::{SinkExt, StreamExt};
use matrika_daemon::listener::{Connection, Handler, lingering_close};
use matrika_daemon::tls::{self, TlsStream};
use matrika_epp::codec::{FrameCodec, FrameError};
use matrika_epp::dialect::Dialect;
use matrika_store::as_one_request;
use tokio::time::{Instant, timeout, timeout_at};
use tokio_util::bytes::BytesMut;
use tokio_util::codec::Framed;

use crate::bridge::Bridge;
use crate::failure::{Failure, Reason};
use crate::result_code::ResultCode;
use crate::session::Session;

type Frames = Framed<TlsStream, FrameCodec>;

/// Handles the connections of one dialect.
pub struct Listener {
    pub bridge: Arc<Bridge>,
    pub dialect: Dialect,
}

/// When to stop waiting for the client's next frame.
struct Deadline {
    at: Instant,
    /// The id of the message that explains the timeout.
    reason: &'static str,
}

impl Handler for Listener {
    async fn handle(&self, connection: Connection) {
        let config = &self.bridge.daemon.config;
        let handshake_timeout = config.limits.handshake_timeout;
        let Some(stream) =
            tls::accept(&self.bridge.tls, connection.stream, handshake_timeout).await
        else {
            return;
        };

        let certificate = tls::client_certificate(&stream);
        let mut session = Session::new(&self.bridge, self.dialect, connection.address, certificate);
        let codec = FrameCodec {
            max_bytes: config.eppbridge.frame_bytes,
        };
        let mut frames = Framed::new(stream, codec);
        let login_deadline = Instant::now() + config.eppbridge.login_timeout;

        let mut reply = if connection.refused {
            session.close(Failure::general(
                ResultCode::SessionLimitExceeded,
                "too-many-connections",
            ))
        } else {
            session.greet()
        };
        loop {
            if reply.is_last {
                // The session's permit is freed first, because the client may connect again as soon
                // as it has read this reply.
                session.log_out();
            }
            let sent = timeout(config.limits.request_timeout, frames.send(reply.xml)).await;
            if reply.is_last || !matches!(sent, Ok(Ok(()))) {
                break;
            }

            let deadline = if session.is_logged_in() {
                Deadline {
                    at: Instant::now() + config.eppbridge.idle_timeout,
                    reason: "idle",
                }
            } else {
                Deadline {
                    at: login_deadline,
                    reason: "no-login",
                }
            };
            reply = match self.wait_for_frame(&mut frames, deadline).await {
                Ok(Some(frame)) => Box::pin(as_one_request(session.answer(&frame))).await,
                Ok(None) => break,
                Err(failure) => session.close(failure),
            };
        }

        drop(session);
        lingering_close(frames.into_inner()).await;
    }
}

impl Listener {
    /// Reads the next frame, unless the deadline passes or the server begins to shut down.
    async fn wait_for_frame(
        &self,
        frames: &mut Frames,
        deadline: Deadline,
    ) -> Result<Option<BytesMut>, Failure> {
        tokio::select! {
            biased;
            () = self.bridge.daemon.shutdown.wait_for_shutdown() => Err(closing("stopping")),
            read = timeout_at(deadline.at, self.read_frame(frames)) => match read {
                Ok(frame) => frame,
                Err(_elapsed) => Err(closing(deadline.reason)),
            },
        }
    }

    /// Reads the next frame, or returns `None` if the client has left. A client may be idle between
    /// frames, but the request timeout applies to a frame that has begun to arrive.
    async fn read_frame(&self, frames: &mut Frames) -> Result<Option<BytesMut>, Failure> {
        let config = &self.bridge.daemon.config;
        loop {
            let had_begun = !frames.read_buffer().is_empty();
            let next = match timeout(config.limits.request_timeout, frames.next()).await {
                Ok(next) => next,
                Err(_elapsed) if had_begun => return Err(closing("incomplete")),
                Err(_elapsed) => continue,
            };

            return match next {
                Some(Ok(frame)) => Ok(Some(frame)),
                Some(Err(FrameError::Length(length))) => {
                    let detail = format!("{length} ∉ 4…{}", config.eppbridge.frame_bytes);
                    Err(closing(Reason::with("length", detail)))
                }
                None | Some(Err(FrameError::Io(_))) if frames.read_buffer().is_empty() => Ok(None),
                None | Some(Err(FrameError::Io(_))) => Err(closing("incomplete")),
            };
        }
    }
}

/// Makes a failure that ends the connection.
fn closing(reason: impl Into<Reason>) -> Failure {
    Failure::general(ResultCode::FailedClosing, reason)
}
