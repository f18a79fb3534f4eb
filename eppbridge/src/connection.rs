//! One TLS connection: frames in, frames out, and every deadline. It never closes without saying why.

use std::sync::Arc;

use futures_util::{SinkExt, StreamExt};
use matrika_daemon::listener::{Connection, Handler, close_gently};
use matrika_daemon::tls::{self, TlsStream};
use tokio::time::{Instant, timeout, timeout_at};
use tokio_util::bytes::BytesMut;
use tokio_util::codec::Framed;

use crate::Bridge;
use crate::codec::{FrameError, Frames};
use crate::dialect::Dialect;
use crate::failure::{Code, Failure};
use crate::session::Session;

pub struct Listener {
    pub bridge: Arc<Bridge>,
    pub dialect: Dialect,
}

impl Handler for Listener {
    async fn handle(
        &self,
        Connection {
            stream,
            address,
            refused,
        }: Connection,
    ) {
        let config = &self.bridge.daemon.config;
        let Some(stream) =
            tls::accept(&self.bridge.tls, stream, config.limits.handshake_timeout).await
        else {
            return;
        };
        let mut session = Session::new(
            &self.bridge,
            self.dialect,
            address,
            tls::client_certificate(&stream),
        );
        let mut frames = Framed::new(
            stream,
            Frames {
                most_bytes: config.eppbridge.frame_bytes,
            },
        );
        let login_by = Instant::now() + config.eppbridge.login_timeout;

        let mut reply = if refused {
            session.close(Failure::whole(Code::SessionLimit, "too-many-connections"))
        } else {
            session.greet()
        };
        loop {
            if reply.is_last {
                // The client may well come back as soon as it has read this.
                session.leave();
            }
            if !matches!(
                timeout(config.limits.request_timeout, frames.send(reply.xml)).await,
                Ok(Ok(()))
            ) || reply.is_last
            {
                break;
            }
            let (deadline, late) = match session.is_logged_in() {
                true => (Instant::now() + config.eppbridge.idle_timeout, "idle"),
                false => (login_by, "no-login"),
            };
            let next = tokio::select! {
                biased;
                () = self.bridge.daemon.shutdown.begun() => Err(Failure::whole(Code::Closing, "stopping")),
                next = timeout_at(deadline, self.next_frame(&mut frames)) => next.unwrap_or(Err(Failure::whole(Code::Closing, late))),
            };
            reply = match next {
                Ok(Some(frame)) => {
                    Box::pin(matrika_store::as_one_request(session.answer(&frame))).await
                }
                Ok(None) => break,
                Err(failure) => session.close(failure),
            };
        }
        drop(session);
        close_gently(frames.into_inner()).await;
    }
}

impl Listener {
    /// A client may rest between frames, but not within one.
    async fn next_frame(
        &self,
        frames: &mut Framed<TlsStream, Frames>,
    ) -> Result<Option<BytesMut>, Failure> {
        let config = &self.bridge.daemon.config;
        loop {
            let had_begun = !frames.read_buffer().is_empty();
            return match timeout(config.limits.request_timeout, frames.next()).await {
                Ok(Some(Ok(frame))) => Ok(Some(frame)),
                Ok(Some(Err(FrameError::Length(length)))) => Err(Failure::whole(
                    Code::Closing,
                    (
                        "length",
                        format!("{length} ∉ 4…{}", config.eppbridge.frame_bytes),
                    ),
                )),
                Ok(None | Some(Err(FrameError::Connection))) if frames.read_buffer().is_empty() => {
                    Ok(None)
                }
                Err(_) if !had_begun => continue,
                _ => Err(Failure::whole(Code::Closing, "incomplete")),
            };
        }
    }
}
