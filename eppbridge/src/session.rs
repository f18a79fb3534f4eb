//! The state of one session, and the answer to each of its frames.

use std::net::IpAddr;

use chrono::Utc;
use matrika_registry::list::List;
use matrika_registry::login::Login;
use matrika_store::RequestRecord;
use matrika_store::secret::random_text;
use matrika_value::Language;

use crate::Bridge;
use crate::command::{Answer, Command, Request};
use crate::dialect::Dialect;
use crate::execute::execute;
use crate::failure::{Code, Failure};
use crate::login::SessionPermit;
use crate::parse::{self, Frame};
use crate::render::Renderer;

pub struct Session<'a> {
    pub(crate) bridge: &'a Bridge,
    dialect: Dialect,
    pub(crate) address: IpAddr,
    pub(crate) certificate: Option<Vec<u8>>,
    pub(crate) language: Language,
    pub(crate) login: Option<(Login, SessionPermit)>,
    pub(crate) failed_logins: u16,
    list: Option<List>,
}

pub struct Reply {
    pub xml: String,
    pub is_last: bool,
}

/// Whether a command took effect is then not known, so it is never a refusal.
pub fn unavailable(error: &dyn std::error::Error) -> Failure {
    tracing::error!(%error, "cannot answer");
    Failure::whole(Code::Failed, "unavailable")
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
            language: Language::En,
            login: None,
            failed_logins: 0,
            list: None,
        }
    }

    pub fn is_logged_in(&self) -> bool {
        self.login.is_some()
    }

    pub fn leave(&mut self) {
        self.login = None;
    }

    pub fn greet(&self) -> Reply {
        Reply {
            xml: self.renderer().greeting(),
            is_last: false,
        }
    }

    /// Ends the session for a reason that is not a command.
    pub fn close(&self, failure: Failure) -> Reply {
        let id = random_text::<16>();
        self.bridge
            .daemon
            .request_log
            .record_later(self.record("close", &id).ended(failure.code.into()));
        self.reply(&Err(failure), None, &id)
    }

    pub async fn answer(&mut self, bytes: &[u8]) -> Reply {
        if !self.is_logged_in()
            && let Err(wait) = self.bridge.before_login.charge(self.address, 1)
        {
            return self.close(Failure::whole(
                Code::SessionLimit,
                ("too-often", wait.as_secs() + 1),
            ));
        }
        let Frame {
            request,
            client_id,
            namespace,
            action,
            parameters,
        } = parse::frame(
            bytes,
            self.dialect,
            self.bridge.daemon.config.eppbridge.xml_depth.into(),
        );
        let id = random_text::<16>();
        let record = parameters
            .iter()
            .fold(self.record(&action, &id), |record, (name, value)| {
                record.with(name, value)
            });
        let result = match (request, self.is_logged_in()) {
            (Ok(Request::Hello), _) => {
                self.bridge.daemon.request_log.record_later(record);
                return self.greet();
            }
            (Ok(Request::Login(credentials)), false) => self.log_in(credentials, record).await,
            (Ok(Request::Command(command)), true) => self.run(command, &namespace, record).await,
            (Ok(Request::Login(_)), true) => {
                self.recorded(record, Err(Failure::at("login", Code::Use, "logged-in")))
                    .await
            }
            (Ok(Request::Logout), true) => self.recorded(record, Ok(Answer::LoggedOut)).await,
            (Ok(_), false) => {
                self.recorded(
                    record,
                    Err(Failure::at("command", Code::Use, "log-in-first")),
                )
                .await
            }
            (Err(failure), _) => self.recorded(record, Err(failure)).await,
        };
        self.reply(&result, client_id.as_deref(), &id)
    }

    async fn run(
        &mut self,
        command: Command,
        namespace: &str,
        record: RequestRecord,
    ) -> Result<Answer, Failure> {
        let Some((login, _)) = &self.login else {
            return Err(Failure::at("command", Code::Use, "log-in-first"));
        };
        let (dialect, list) = (self.dialect, self.list.as_ref());
        let answer = self
            .bridge
            .store
            .perform(record.clone(), async |tx| {
                execute(tx, login, dialect, list, command).await
            })
            .await;
        if let Ok(Answer::Prepared(_, list) | Answer::Results(_, Some(list))) = &answer {
            self.list = Some(list.clone());
        }
        answer.map_err(|failure| match failure {
            matrika_store::Failure::Refused(refusal) => {
                Failure::of_refusal(refusal, dialect, namespace)
            }
            matrika_store::Failure::Database(error) => {
                self.bridge
                    .daemon
                    .request_log
                    .record_later(record.ended("unavailable"));
                unavailable(&error)
            }
        })
    }

    /// Records a request that no operation has. It changed nothing, so its answer stands even if that fails.
    pub(crate) async fn recorded(
        &self,
        record: RequestRecord,
        result: Result<Answer, Failure>,
    ) -> Result<Answer, Failure> {
        let record = match &result {
            Ok(_) => record,
            Err(failure) => record.ended(failure.code.into()),
        };
        if self
            .bridge
            .daemon
            .request_log
            .record(record.clone())
            .await
            .is_err()
        {
            self.bridge.daemon.request_log.record_later(record);
        }
        result
    }

    fn record(&self, action: &str, id: &str) -> RequestRecord {
        let record = RequestRecord::new(self.dialect.into(), action, Utc::now())
            .from(self.address)
            .with("svTRID", id);
        self.login.iter().fold(record, |record, (login, _)| {
            record.by(login.registrar.handle.as_str())
        })
    }

    fn renderer(&self) -> Renderer<'_> {
        Renderer {
            config: &self.bridge.daemon.config,
            dialect: self.dialect,
            t: self.bridge.translations.text(self.language),
            registrar: self
                .login
                .as_ref()
                .map_or("", |(login, _)| login.registrar.handle.as_str()),
            now: Utc::now(),
        }
    }

    fn reply(
        &self,
        result: &Result<Answer, Failure>,
        client_id: Option<&str>,
        server_id: &str,
    ) -> Reply {
        let (code, xml) = self
            .renderer()
            .response(result.as_ref(), client_id, server_id);
        Reply {
            xml,
            is_last: code.ends_session(),
        }
    }
}
