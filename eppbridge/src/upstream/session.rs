//! One session with the registry: connects, logs in, and exchanges one command at a time.

use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::{SinkExt, StreamExt};
use matrika_daemon::tls_client::ClientTlsStream;
use matrika_epp::client::{Command, ContactInfo, Peer, Reply, Response, code};
use matrika_epp::codec::{FrameCodec, FrameError};
use matrika_registry::upstream::Sighting;
use matrika_store::secret::random_text;
use matrika_store::{DbError, Failure, Refusal};
use matrika_value::Handle;
use secrecy::SecretString;
use tokio::time::timeout;
use tokio_util::codec::Framed;

use super::dialer::Dialer;
use super::metrics;

const MAX_FRAME_BYTES: u32 = 1 << 20;

/// Why a step has no result. The step can be tried again.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    /// The session is over, and its last command may or may not have been carried out.
    #[error("{0}")]
    Broken(String),
    /// The registry has refused our password or our certificate.
    #[error("the login is refused: {0}")]
    LoginRefused(String),
    /// The registry has answered with an error of its own, or with nothing that we can use.
    #[error("{0}")]
    Failed(String),
    #[error(transparent)]
    Database(#[from] DbError),
}

impl<R: Refusal> From<Failure<R>> for Fault {
    fn from(failure: Failure<R>) -> Self {
        match failure {
            Failure::Refused(refusal) => Self::Failed(refusal.to_string()),
            Failure::Database(error) => Self::Database(error),
        }
    }
}

impl Fault {
    pub fn unexpected(command: &str, response: &Response) -> Self {
        Self::Failed(format!("the registry answers {command} with {response}"))
    }
}

type Frames = Framed<ClientTlsStream, FrameCodec>;

pub struct Session {
    pub dialer: Arc<Dialer>,
    pub peer: Peer,
    frames: Frames,
    answered_at: Instant,
}

/// The answer to `<info>`.
pub struct Info {
    pub sighting: Sighting,
    /// The contact as the registry wrote it, if it was shown.
    pub contact: Option<ContactInfo>,
    pub is_authinfo_wrong: bool,
}

impl Session {
    pub async fn open(dialer: Arc<Dialer>) -> Result<Self, Fault> {
        let address = &dialer.address;
        let connect = async {
            let connected = dialer.connect().await;
            let stream = connected
                .map_err(|error| Fault::Broken(format!("cannot connect to {address}: {error}")))?;
            let codec = FrameCodec {
                max_bytes: MAX_FRAME_BYTES,
            };
            let mut frames = Framed::new(stream, codec);
            let greeting = receive(&mut frames).await?;
            Ok((frames, greeting))
        };
        let (frames, greeting) = within(dialer.config.timeout, connect).await?;

        let peer = match greeting {
            Reply::Greeting(greeting) => Peer::from_services(dialer.dialect, &greeting.services),
            Reply::Response(response) => {
                return Err(Fault::Broken(format!(
                    "{address} turns us away: {response}"
                )));
            }
        };
        let Some(peer) = peer else {
            let problem = format!("{address} offers no contacts in upstream.dialect");
            return Err(Fault::Broken(problem));
        };

        let mut session = Self {
            dialer,
            peer,
            frames,
            answered_at: Instant::now(),
        };
        session.log_in().await?;
        Ok(session)
    }

    async fn log_in(&mut self) -> Result<(), Fault> {
        let dialer = self.dialer.clone();
        let login = Command::Login {
            id: dialer.login.as_str(),
            password: &dialer.password,
        };
        let response = self.request(&login).await?;
        match response.code {
            _ if response.is_success() => Ok(()),
            code::AUTHENTICATION_ERROR | code::AUTHENTICATION_CLOSING => {
                Err(Fault::LoginRefused(response.to_string()))
            }
            _ => Err(Fault::Broken(format!("cannot log in: {response}"))),
        }
    }

    /// Sends a command, and returns the response unless that ends the session.
    pub async fn send(&mut self, command: &Command<'_>) -> Result<Response, Fault> {
        let response = self.request(command).await?;
        if response.ends_session() {
            return Err(Fault::Broken(format!(
                "the registry has ended the session: {response}"
            )));
        }
        Ok(response)
    }

    async fn request(&mut self, command: &Command<'_>) -> Result<Response, Fault> {
        let transaction_id = format!("matrika-{}", random_text::<16>());
        let Reply::Response(response) = self.exchange(command, &transaction_id).await? else {
            return Err(Fault::Broken(
                "a greeting came in place of a response".into(),
            ));
        };
        // A response to a malformed command has no id.
        if (response.client_trid.as_ref()).is_some_and(|id| !id.is_empty() && *id != transaction_id)
        {
            return Err(Fault::Broken("the response is to another command".into()));
        }

        metrics::count_command(command.name(), response.code);
        tracing::debug!(
            command = command.name(),
            code = response.code,
            transaction_id,
            "the registry answered"
        );
        Ok(*response)
    }

    async fn exchange(
        &mut self,
        command: &Command<'_>,
        transaction_id: &str,
    ) -> Result<Reply, Fault> {
        self.dialer.wait_for_turn().await;
        let xml = command.to_xml(self.peer, transaction_id);
        let frames = &mut self.frames;
        let exchange = async {
            let sent = frames.send(xml).await;
            sent.map_err(|error| Fault::Broken(format!("cannot send: {error}")))?;
            receive(frames).await
        };
        let reply = within(self.dialer.config.timeout, exchange).await?;
        self.answered_at = Instant::now();
        Ok(reply)
    }

    /// Asks for a contact. A handle that the dialect cannot name is missing.
    pub async fn info(
        &mut self,
        handle: &Handle,
        authinfo: Option<&SecretString>,
    ) -> Result<Info, Fault> {
        let mut info = Info {
            sighting: Sighting::Missing,
            contact: None,
            is_authinfo_wrong: false,
        };
        if !self.peer.can_name(handle) {
            return Ok(info);
        }

        let response = self.send(&Command::Info(handle, authinfo)).await?;
        match (response.code, &response.contact) {
            (code::OBJECT_NOT_FOUND, _) => {}
            (code::AUTHORIZATION_ERROR | code::WRONG_AUTHINFO, _) => {
                info.sighting = Sighting::Hidden;
                info.is_authinfo_wrong = authinfo.is_some();
            }
            (_, Some(contact)) if response.is_success() => {
                let reading = contact.reading(self.peer, &self.dialer.login, authinfo.is_some());
                if reading.handle != *handle {
                    return Err(Fault::Failed("the registry shows another contact".into()));
                }
                info.sighting = Sighting::Seen(Box::new(reading));
                info.contact = response.contact;
            }
            _ => return Err(Fault::unexpected("info", &response)),
        }
        Ok(info)
    }

    pub fn idle_time(&self) -> Duration {
        self.answered_at.elapsed()
    }

    /// Says hello, so that the registry does not close an idle session.
    pub async fn keep_alive(&mut self) -> Result<(), Fault> {
        match self.exchange(&Command::Hello, "").await? {
            Reply::Greeting(_) => Ok(()),
            Reply::Response(response) => Err(Fault::Broken(format!(
                "the registry answers hello with {response}"
            ))),
        }
    }

    /// Waits until the registry closes the idle session, or sends what nobody asked for.
    pub async fn closed(&mut self) -> Fault {
        match receive(&mut self.frames).await {
            Ok(Reply::Response(response)) => {
                Fault::Broken(format!("the registry has ended the session: {response}"))
            }
            Ok(Reply::Greeting(_)) => Fault::Broken("a greeting came unasked".into()),
            Err(fault) => fault,
        }
    }

    /// Logs out, which frees the session at once. If that fails, the registry will time it out.
    pub async fn close(mut self) {
        let log_out = async {
            self.request(&Command::Logout).await.ok();
            self.frames.close().await.ok();
        };
        timeout(Duration::from_secs(2), log_out).await.ok();
    }
}

async fn within<T>(
    limit: Duration,
    step: impl Future<Output = Result<T, Fault>>,
) -> Result<T, Fault> {
    let result = timeout(limit, step).await;
    result.unwrap_or_else(|_| Err(Fault::Broken(format!("no answer within {limit:?}"))))
}

async fn receive(frames: &mut Frames) -> Result<Reply, Fault> {
    let problem = match frames.next().await {
        Some(Ok(frame)) => match Reply::parse(&frame) {
            Ok(reply) => return Ok(reply),
            Err(error) => format!("cannot read the answer: {error}"),
        },
        Some(Err(FrameError::Length(length))) => {
            format!("this is not EPP: a frame announces {length} bytes")
        }
        Some(Err(FrameError::Io(error))) => format!("the connection has failed: {error}"),
        None => "the registry has closed the connection".into(),
    };
    Err(Fault::Broken(problem))
}
