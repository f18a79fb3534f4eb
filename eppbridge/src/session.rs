//! Keeps the state of one EPP session, and answers each of its frames.

use std::net::IpAddr;

use chrono::Utc;
use matrika_epp::dialect::Dialect;
use matrika_registry::list::List;
use matrika_registry::login::{self, Login, LoginAttempt};
use matrika_store::outage::log_failed_request;
use matrika_store::password::PasswordHash;
use matrika_store::secret::random_text;
use matrika_store::{RequestRecord, Transaction};
use matrika_value::{Handle, Language, Time};

use crate::bridge::Bridge;
use crate::command::{Answer, Command, Credentials, Request};
use crate::execute::execute;
use crate::failure::{Failure, Reason};
use crate::render::Renderer;
use crate::result_code::ResultCode;
use crate::session_limit::SessionPermit;
use crate::{parse, refusal};

pub struct Session<'a> {
    bridge: &'a Bridge,
    dialect: Dialect,
    address: IpAddr,
    /// The TLS client certificate, in DER.
    certificate: Option<Vec<u8>>,
    language: Language,
    logged_in: Option<LoggedIn>,
    failed_logins: u16,
    /// The list that FRED's `<getResults>` reads from.
    list: Option<List>,
}

struct LoggedIn {
    login: Login,
    /// Counts this session against its registrar's limit until it is dropped.
    _permit: SessionPermit,
}

/// A frame to send to the client.
pub struct Reply {
    pub xml: String,
    /// Whether the connection is closed after this frame.
    pub is_last: bool,
}

impl<'a> Session<'a> {
    pub fn new(
        bridge: &'a Bridge,
        dialect: Dialect,
        address: IpAddr,
        certificate: Option<Vec<u8>>,
    ) -> Self {
        Self {
            bridge,
            dialect,
            address,
            certificate,
            language: Language::ENGLISH,
            logged_in: None,
            failed_logins: 0,
            list: None,
        }
    }

    pub fn is_logged_in(&self) -> bool {
        self.logged_in.is_some()
    }

    pub fn log_out(&mut self) {
        self.logged_in = None;
    }

    pub fn greet(&self) -> Reply {
        Reply {
            xml: self.renderer().greeting(),
            is_last: false,
        }
    }

    /// Returns the reply that ends the session for a reason other than a command, such as a
    /// timeout.
    pub fn close(&self, failure: Failure) -> Reply {
        let server_trid = random_text::<16>();
        let record = self.new_record("close", &server_trid);
        self.log_later(record.with_result(failure.code.into()));
        self.reply(&Err(failure), None, &server_trid)
    }

    /// Parses a frame, carries out its request, logs it, and returns the reply.
    pub async fn answer(&mut self, bytes: &[u8]) -> Reply {
        if !self.is_logged_in()
            && let Err(wait) = self.bridge.pre_login_limit.charge(self.address, 1)
        {
            let reason = Reason::with("too-often", wait.as_secs() + 1);
            return self.close(Failure::general(ResultCode::SessionLimitExceeded, reason));
        }

        let max_depth = self.bridge.daemon.config.eppbridge.xml_depth;
        let frame = parse::frame(bytes, self.dialect, max_depth.into());

        let server_trid = random_text::<16>();
        let mut record = self.new_record(&frame.action, &server_trid);
        for (name, value) in &frame.parameters {
            record = record.with(name, value);
        }

        let result = match frame.request {
            Ok(Request::Hello) => {
                self.log_later(record);
                return self.greet();
            }
            Ok(Request::Login(credentials)) => self.log_in(credentials, record).await,
            Ok(Request::Command(command)) => self.run(command, &frame.namespace, record).await,
            Ok(Request::Logout) if self.is_logged_in() => {
                self.log(record).await;
                Ok(Answer::LoggedOut)
            }
            Ok(Request::Logout) => self.fail(record, not_logged_in()).await,
            Err(failure) => self.fail(record, failure).await,
        };
        self.reply(&result, frame.client_trid.as_deref(), &server_trid)
    }

    /// Logs the client in, and changes its password if it sent a new one.
    async fn log_in(
        &mut self,
        credentials: Credentials,
        record: RequestRecord,
    ) -> Result<Answer, Failure> {
        if self.is_logged_in() {
            let failure = Failure::at("login", ResultCode::UseError, "logged-in");
            return self.fail(record, failure).await;
        }

        self.language = credentials.language;
        if self.bridge.daemon.config.upstream.address.is_some() {
            let failure = Failure::at("login", ResultCode::FailedClosing, "beside-registry");
            return self.fail(record, failure).await;
        }
        let logged_in = match self.authenticate(&credentials, record.at).await {
            Ok(logged_in) => logged_in,
            Err(failure) => return self.fail(record, failure).await,
        };

        let mut new_hash = None;
        if let Some(password) = &credentials.new_password {
            let hashed = PasswordHash::new(password).await;
            new_hash = Some(hashed.map_err(|error| unavailable(&error))?);
        }

        // The transaction writes the login to the request log, so it runs even with no new
        // password.
        let registrar = &logged_in.login.registrar;
        let change_password = async |tx: &mut Transaction<'_>| match &new_hash {
            Some(hash) => login::set_password(tx, registrar, hash).await,
            None => Ok(()),
        };
        let record = record.with_actor(registrar.handle.as_str());
        let committed = self.bridge.store.transact(record, change_password).await;
        committed.map_err(|error| unavailable(&error))?;

        self.logged_in = Some(logged_in);
        Ok(Answer::Done)
    }

    /// Checks the credentials, and the registrar's limit on sessions.
    async fn authenticate(
        &mut self,
        credentials: &Credentials,
        now: Time,
    ) -> Result<LoggedIn, Failure> {
        let attempt = LoginAttempt {
            handle: &credentials.handle,
            password: &credentials.password,
            certificate: self.certificate.as_deref(),
            address: self.address,
            now,
        };
        let checked = attempt.authenticate(&self.bridge.store).await;

        match checked.map_err(|error| unavailable(&error))? {
            Ok(login) => Ok(LoggedIn {
                login,
                _permit: self.acquire_permit(&credentials.handle)?,
            }),
            Err(refusal) => {
                self.failed_logins += 1;
                let max_tries = self.bridge.daemon.config.eppbridge.login_tries;
                let code = if self.failed_logins < max_tries {
                    ResultCode::AuthenticationError
                } else {
                    ResultCode::AuthenticationClosing
                };
                Err(refusal::login_failure(refusal, code))
            }
        }
    }

    fn acquire_permit(&self, registrar: &Handle) -> Result<SessionPermit, Failure> {
        let config = &self.bridge.daemon.config;
        let max = if config.limits.enabled {
            config.eppbridge.sessions_per_registrar
        } else {
            usize::MAX
        };

        let permit = self.bridge.sessions.try_acquire(registrar.key(), max);
        permit.ok_or_else(|| {
            let reason = Reason::with("too-many-sessions", max);
            Failure::at("clID", ResultCode::SessionLimitExceeded, reason)
        })
    }

    /// Runs a command in one transaction, which also writes `record` to the request log.
    /// `namespace` is the namespace of the command's object.
    async fn run(
        &mut self,
        command: Command,
        namespace: &str,
        record: RequestRecord,
    ) -> Result<Answer, Failure> {
        let Some(LoggedIn { login, .. }) = &self.logged_in else {
            return self.fail(record, not_logged_in()).await;
        };
        let dialect = self.dialect;
        let list = self.list.as_ref();
        let outcome = self
            .bridge
            .store
            .perform(record.clone(), async |tx| {
                execute(tx, login, dialect, list, command).await
            })
            .await;

        match outcome {
            Ok(answer) => {
                self.remember_list(&answer);
                Ok(answer)
            }
            Err(matrika_store::Failure::Refused(refusal)) => {
                Err(refusal::command_failure(refusal, dialect, namespace))
            }
            Err(matrika_store::Failure::Database(error)) => {
                self.log_later(record.with_result("unavailable"));
                Err(unavailable(&error))
            }
        }
    }

    /// Keeps the cursor of a list that has just been prepared or read.
    fn remember_list(&mut self, answer: &Answer) {
        match answer {
            Answer::ListPrepared { list, .. } => self.list = Some(list.clone()),
            Answer::ListPage {
                rest: Some(rest), ..
            } => self.list = Some(rest.clone()),
            _ => {}
        }
    }

    /// Logs a request that failed before any registry operation ran, and returns its failure.
    async fn fail(&self, record: RequestRecord, failure: Failure) -> Result<Answer, Failure> {
        self.log(record.with_result(failure.code.into())).await;
        Err(failure)
    }

    /// Logs a request that ran no registry operation. Such a request changed nothing, so its answer
    /// stands even if the log cannot be written now.
    async fn log(&self, record: RequestRecord) {
        let written = self.bridge.daemon.request_log.record(record.clone()).await;
        if written.is_err() {
            self.log_later(record);
        }
    }

    fn log_later(&self, record: RequestRecord) {
        self.bridge.daemon.request_log.record_later(record);
    }

    fn new_record(&self, action: &str, server_trid: &str) -> RequestRecord {
        let record = RequestRecord::new(self.dialect.into(), action, Utc::now())
            .with_address(self.address)
            .with("svTRID", server_trid);
        match self.registrar_handle() {
            Some(handle) => record.with_actor(handle),
            None => record,
        }
    }

    fn registrar_handle(&self) -> Option<&str> {
        let logged_in = self.logged_in.as_ref()?;
        Some(logged_in.login.registrar.handle.as_str())
    }

    fn renderer(&self) -> Renderer<'_> {
        Renderer {
            config: &self.bridge.daemon.config,
            dialect: self.dialect,
            t: self.bridge.translations.text(self.language),
            registrar: self.registrar_handle().unwrap_or_default(),
            now: Utc::now(),
        }
    }

    fn reply(
        &self,
        result: &Result<Answer, Failure>,
        client_trid: Option<&str>,
        server_trid: &str,
    ) -> Reply {
        let (code, xml) = self
            .renderer()
            .response(result.as_ref(), client_trid, server_trid);
        Reply {
            xml,
            is_last: code.ends_session(),
        }
    }
}

fn not_logged_in() -> Failure {
    Failure::at("command", ResultCode::UseError, "log-in-first")
}

/// Logs an internal error, and returns the failure for it. Whether the command took effect is then
/// unknown, so the client must not be told that it was refused.
fn unavailable(error: &dyn std::error::Error) -> Failure {
    log_failed_request("cannot answer", &error);
    Failure::general(ResultCode::CommandFailed, "unavailable")
}
