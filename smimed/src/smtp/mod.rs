//! An RFC 5321 receiver that never relays. This file has the socket; the rest needs none.

mod codec;
mod command;
mod session;

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use chrono::Utc;
use codec::{Budget, Codec, Input};
use futures_util::{SinkExt, StreamExt};
use matrika_daemon::Daemon;
use matrika_daemon::limit::RateLimit;
use matrika_daemon::listener::{Connection, Handler, close_gently, listen};
use matrika_daemon::tls::{self, ClientCertificates, TlsAcceptor};
use matrika_store::{RequestRecord, Store};
use matrika_validation::signed_mail;
use matrika_validation::signed_mail::Envelope;
use matrika_value::field;
use session::{Action, Reply, Session, Site};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::sync::Notify;
use tokio::time::timeout;
use tokio_util::codec::Framed;

/// However busy it keeps, a connection is retired at this age.
const LIFETIME: Duration = Duration::from_mins(30);

struct Server {
    daemon: Daemon,
    store: Store,
    site: Site,
    tls: TlsAcceptor,
    messages: RateLimit,
    budget: Arc<Budget>,
    arrivals: Arc<Notify>,
}

pub fn start(daemon: &Daemon, store: Store, arrivals: Arc<Notify>) -> Result<()> {
    let (config, smimed) = (&daemon.config, &daemon.config.smimed);
    let mailbox = |typed: &String| {
        field::email(typed).with_context(|| format!("smimed.mailboxes: {typed:?}"))
    };
    let mailboxes = smimed
        .mailboxes
        .iter()
        .map(mailbox)
        .collect::<Result<Vec<_>>>()?;
    let (_, domain) = mailboxes
        .first()
        .and_then(|mailbox| mailbox.rsplit_once('@'))
        .context("the configuration must set smimed.mailboxes")?;
    let server = Server {
        site: Site {
            hostname: smimed.hostname.clone().unwrap_or(domain.into()),
            mailboxes,
            message_bytes: smimed.message_bytes,
        },
        tls: tls::acceptor(&config.tls, ClientCertificates::NotAsked)?,
        messages: RateLimit::new(smimed.messages, &config.limits),
        budget: Budget::new(smimed.receiving_bytes),
        daemon: daemon.clone(),
        store,
        arrivals,
    };
    listen(
        &smimed.listen,
        smimed.connections_per_address,
        config,
        &daemon.shutdown,
        server,
    )
}

impl Handler for Server {
    async fn handle(
        &self,
        Connection {
            stream,
            address,
            refused,
        }: Connection,
    ) {
        let mut session = Session::new(&self.site, address);
        let first = if refused {
            Action::Close(Reply::CROWDED)
        } else {
            Action::Reply(session.greeting())
        };
        let Some(stream) = self.converse(stream, &mut session, Some(first)).await else {
            return;
        };
        // Whatever the client sent after STARTTLS and before the handshake has gone with the buffer.
        if let Some(stream) = tls::accept(
            &self.tls,
            stream,
            self.daemon.config.limits.handshake_timeout,
        )
        .await
        {
            session.secured();
            Box::pin(self.converse(stream, &mut session, None)).await;
        }
    }
}

impl Server {
    /// Gives the stream back if TLS is to start on it.
    async fn converse<S: AsyncRead + AsyncWrite + Unpin>(
        &self,
        stream: S,
        session: &mut Session<'_>,
        mut next: Option<Action>,
    ) -> Option<S> {
        let (config, began) = (&self.daemon.config.smimed, tokio::time::Instant::now());
        let mut framed = Framed::new(
            stream,
            Codec::new(config.line_bytes, config.message_bytes, self.budget.clone()),
        );
        loop {
            let action = match next.take() {
                Some(action) => action,
                None => tokio::select! {
                    biased;
                    () = self.daemon.shutdown.begun() => Action::Close(Reply::STOPPING),
                    // The time is for a whole line or a whole message, so that a trickle does not keep a connection.
                    input = timeout(config.timeout, framed.next()) => match input {
                        Ok(Some(Ok(input))) if began.elapsed() < LIFETIME || !matches!(input, Input::Line(_)) => matrika_store::as_one_request(self.take(input, session)).await,
                        Ok(None | Some(Err(_))) => return None,
                        _ => Action::Close(Reply::TIMED_OUT),
                    },
                },
            };
            let (Action::Reply(reply)
            | Action::ReadData(reply)
            | Action::StartTls(reply)
            | Action::Close(reply)) = &action;
            timeout(config.timeout, framed.send(reply.clone()))
                .await
                .ok()?
                .ok()?;
            match action {
                Action::Reply(_) => {}
                Action::ReadData(_) => framed.codec_mut().begin_data(),
                Action::StartTls(_) => return Some(framed.into_inner()),
                Action::Close(_) => break,
            }
        }
        close_gently(framed.into_inner()).await;
        None
    }

    async fn take(&self, input: Input, session: &mut Session<'_>) -> Action {
        let address = session.address;
        let (what, action) = match input {
            Input::Line(line) => {
                let command = command::parse(&line);
                (
                    command
                        .as_ref()
                        .map_or(String::new(), |command| format!("{command:?}")),
                    session.command(command, || self.messages.charge(address, 1).is_ok()),
                )
            }
            Input::LongLine => (
                String::new(),
                session.command(Err(Reply::LONG_LINE), || true),
            ),
            Input::Data(data) => match (session.end_of_data(), data) {
                (Some(envelope), Ok(message)) => {
                    return Action::Reply(self.store(&envelope, &message.bytes).await);
                }
                (_, refused) => (
                    "Message".into(),
                    Action::Reply(refused.err().unwrap_or(Reply::SEQUENCE)),
                ),
            },
        };
        let (Action::Reply(reply)
        | Action::ReadData(reply)
        | Action::StartTls(reply)
        | Action::Close(reply)) = &action;
        // A message's own record covers the commands that led to it.
        if reply.code >= 400 {
            self.daemon.request_log.record_later(
                record("command", address)
                    .with("command", &what)
                    .ended(&reply.code.to_string()),
            );
        }
        action
    }

    async fn store(&self, envelope: &Envelope, raw: &[u8]) -> Reply {
        let mailbox = if envelope.is_request {
            "validation"
        } else {
            "postmaster"
        };
        let record = record("message", envelope.address)
            .with("from", &envelope.sender)
            .with("to", mailbox)
            .with("bytes", &raw.len().to_string());
        match self
            .store
            .transact(record.clone(), async |tx| {
                signed_mail::receive(tx, envelope, raw).await
            })
            .await
        {
            Ok(id) => {
                self.arrivals.notify_one();
                Reply::queued(id)
            }
            Err(error) => {
                tracing::error!(%error, "cannot store a message");
                self.daemon
                    .request_log
                    .record_later(record.ended("unavailable"));
                Reply::UNAVAILABLE
            }
        }
    }
}

fn record(action: &str, address: IpAddr) -> RequestRecord {
    RequestRecord::new("smtp", action, Utc::now()).from(address)
}
