//! Accepts SMTP connections, drives a session over each, and stores the messages that arrive.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use chrono::Utc;
use futures_util::{SinkExt, StreamExt};
use matrika_daemon::Daemon;
use matrika_daemon::config::SmimedConfig;
use matrika_daemon::limit::RateLimit;
use matrika_daemon::listener::{Connection, Handler, lingering_close, listen};
use matrika_daemon::tls::{self, ClientCertificates, TlsAcceptor};
use matrika_store::outage::log_failed_request;
use matrika_store::{RequestRecord, Store};
use matrika_validation::signed_mail::{self, Envelope, Mailbox};
use matrika_value::field;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::sync::Notify;
use tokio::time::{Instant, timeout};
use tokio_util::codec::Framed;

use super::codec::{Codec, Input, MemoryBudget};
use super::command;
use super::reply::Reply;
use super::session::{Action, Session, SessionConfig};

/// A connection of this age is closed at its next command, however busy it is.
const MAX_CONNECTION_AGE: Duration = Duration::from_mins(30);

struct Server {
    daemon: Daemon,
    store: Store,
    session_config: SessionConfig,
    tls: TlsAcceptor,
    /// Limits the messages from each client address.
    message_limit: RateLimit,
    budget: Arc<MemoryBudget>,
    /// Wakes an examiner when a message has been stored.
    arrivals: Arc<Notify>,
}

pub fn start(daemon: &Daemon, store: Store, arrivals: Arc<Notify>) -> Result<()> {
    let config = &daemon.config;
    let smimed = &config.smimed;
    let server = Server {
        session_config: session_config(smimed)?,
        tls: tls::acceptor(&config.tls, ClientCertificates::NotAsked)?,
        message_limit: RateLimit::new(smimed.messages, &config.limits),
        budget: MemoryBudget::new(smimed.receiving_bytes),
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

/// Checks the configured mailboxes. The host name defaults to the domain of the first.
fn session_config(config: &SmimedConfig) -> Result<SessionConfig> {
    let mut mailboxes = Vec::new();
    for input in &config.mailboxes {
        let mailbox =
            field::email(input).with_context(|| format!("smimed.mailboxes: {input:?}"))?;
        mailboxes.push(mailbox);
    }
    let (_, domain) = mailboxes
        .first()
        .and_then(|mailbox| mailbox.rsplit_once('@'))
        .context("the configuration must set smimed.mailboxes")?;

    Ok(SessionConfig {
        hostname: config.hostname.clone().unwrap_or(domain.into()),
        mailboxes,
        max_message_bytes: config.message_bytes,
    })
}

impl Handler for Server {
    async fn handle(&self, connection: Connection) {
        let mut session = Session::new(&self.session_config, connection.address);
        let greeting = if connection.refused {
            Action::Close(Reply::TOO_MANY_CONNECTIONS)
        } else {
            Action::Reply(session.greeting())
        };
        let Some(stream) = self
            .serve(connection.stream, &mut session, Some(greeting))
            .await
        else {
            return;
        };

        // Whatever the client sent between STARTTLS and the handshake was dropped with the codec's
        // buffer, so it cannot pass as a command sent over TLS.
        let handshake_timeout = self.daemon.config.limits.handshake_timeout;
        let Some(stream) = tls::accept(&self.tls, stream, handshake_timeout).await else {
            return;
        };
        session.restart_with_tls();
        Box::pin(self.serve(stream, &mut session, None)).await;
    }
}

impl Server {
    /// Sends the greeting, if there is one, and then answers the client until the connection ends.
    /// Returns the stream if TLS is to start on it.
    async fn serve<S: AsyncRead + AsyncWrite + Unpin>(
        &self,
        stream: S,
        session: &mut Session<'_>,
        mut greeting: Option<Action>,
    ) -> Option<S> {
        let config = &self.daemon.config.smimed;
        let started_at = Instant::now();
        let codec = Codec::new(config.line_bytes, config.message_bytes, self.budget.clone());
        let mut framed = Framed::new(stream, codec);

        loop {
            let action = match greeting.take() {
                Some(greeting) => greeting,
                None => self.next_action(&mut framed, session, started_at).await?,
            };

            let sent = timeout(config.timeout, framed.send(action.reply().clone())).await;
            if !matches!(sent, Ok(Ok(()))) {
                return None;
            }

            match action {
                Action::Reply(_) => {}
                Action::ReadData(_) => framed.codec_mut().begin_data(),
                Action::StartTls(_) => return Some(framed.into_inner()),
                Action::Close(_) => break,
            }
        }
        lingering_close(framed.into_inner()).await;
        None
    }

    /// Waits for the client's next input, and handles it. Returns `None` if the client has gone.
    async fn next_action<S: AsyncRead + Unpin>(
        &self,
        framed: &mut Framed<S, Codec>,
        session: &mut Session<'_>,
        started_at: Instant,
    ) -> Option<Action> {
        // The timeout is for a whole line or a whole message, so that a client cannot hold a
        // connection by sending a byte now and then.
        let read_timeout = self.daemon.config.smimed.timeout;
        let read = tokio::select! {
            biased;
            () = self.daemon.shutdown.wait_for_last_requests() => return Some(Action::Close(Reply::SHUTTING_DOWN)),
            read = timeout(read_timeout, framed.next()) => read,
        };
        let input = match read {
            Ok(Some(Ok(input))) => input,
            Ok(None | Some(Err(_))) => return None,
            Err(_) => return Some(Action::Close(Reply::TIMED_OUT)),
        };

        if started_at.elapsed() >= MAX_CONNECTION_AGE && matches!(input, Input::Line(_)) {
            return Some(Action::Close(Reply::TIMED_OUT));
        }
        Some(matrika_store::as_one_request(self.handle_input(input, session)).await)
    }

    async fn handle_input(&self, input: Input, session: &mut Session<'_>) -> Action {
        let address = session.address;
        match input {
            Input::Line(line) => self.handle_line(&line, session),
            Input::LongLine => {
                let action = session.refuse(Reply::LINE_TOO_LONG);
                self.log_if_refused(address, "", action.reply());
                action
            }
            Input::Data(data) => {
                let envelope = session.end_transaction();
                let refusal = match (envelope, data) {
                    (Some(envelope), Ok(message)) => {
                        return Action::Reply(self.store_message(&envelope, &message.bytes).await);
                    }
                    (None, Ok(_)) => Reply::BAD_SEQUENCE,
                    (_, Err(refusal)) => refusal,
                };
                self.log_if_refused(address, "Message", &refusal);
                Action::Reply(refusal)
            }
        }
    }

    fn handle_line(&self, line: &[u8], session: &mut Session<'_>) -> Action {
        let address = session.address;
        let command = command::parse(line);
        let description = match &command {
            Ok(command) => format!("{command:?}"),
            Err(_) => String::new(),
        };

        let charge_message = || self.message_limit.charge(address, 1).is_ok();
        let action = session.handle_command(command, charge_message);
        self.log_if_refused(address, &description, action.reply());
        action
    }

    /// Writes a refusal to the request log. Accepted commands are not logged, because a message's
    /// own record covers the commands that led to it.
    fn log_if_refused(&self, address: IpAddr, command: &str, reply: &Reply) {
        if reply.code < 400 {
            return;
        }
        let record = new_record("command", address)
            .with("command", command)
            .with_result(&reply.code.to_string());
        self.daemon.request_log.record_later(record);
    }

    /// Stores a message. The reply is 250 only once the transaction has committed.
    async fn store_message(&self, envelope: &Envelope, raw: &[u8]) -> Reply {
        let mailbox = match envelope.mailbox {
            Mailbox::Requests => "validation",
            Mailbox::Postmaster => "postmaster",
        };
        let record = new_record("message", envelope.address)
            .with("from", &envelope.sender)
            .with("to", mailbox)
            .with("bytes", &raw.len().to_string());

        let stored = self
            .store
            .transact(record.clone(), async |tx| {
                signed_mail::receive(tx, envelope, raw).await
            })
            .await;
        match stored {
            Ok(id) => {
                self.arrivals.notify_one();
                Reply::stored(id)
            }
            Err(error) => {
                log_failed_request("cannot store a message", &error);
                self.daemon
                    .request_log
                    .record_later(record.with_result("unavailable"));
                Reply::UNAVAILABLE
            }
        }
    }
}

fn new_record(action: &str, address: IpAddr) -> RequestRecord {
    RequestRecord::new("smtp", action, Utc::now()).with_address(address)
}
