//! Logging in, and the limits on failures and on sessions.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use matrika_registry::login;
use matrika_registry::login::{Attempt, Denied, Login};
use matrika_store::password::PasswordHash;
use matrika_store::sync::lock;
use matrika_store::{RequestRecord, Transaction};

use crate::command::{Answer, Credentials};
use crate::failure::{Code, Failure};
use crate::session::{Session, unavailable};

/// How many sessions each registrar has on this instance.
#[derive(Default)]
pub struct SessionLimiter(Mutex<HashMap<String, usize>>);

pub struct SessionPermit(Arc<SessionLimiter>, String);

impl SessionLimiter {
    fn take(self: &Arc<Self>, registrar: String, most: usize) -> Option<SessionPermit> {
        let mut sessions = lock(&self.0);
        let taken =
            Some(sessions.entry(registrar.clone()).or_default()).filter(|taken| **taken < most)?;
        *taken += 1;
        Some(SessionPermit(self.clone(), registrar))
    }
}

impl Drop for SessionPermit {
    fn drop(&mut self) {
        lock(&self.0.0)
            .entry(self.1.clone())
            .and_modify(|taken| *taken -= 1);
    }
}

impl Session<'_> {
    pub async fn log_in(
        &mut self,
        credentials: Credentials,
        record: RequestRecord,
    ) -> Result<Answer, Failure> {
        self.language = credentials.language;
        let (login, permit) = match self.admit(&credentials, record.at).await {
            Ok(admitted) => admitted,
            Err(failure) => return self.recorded(record, Err(failure)).await,
        };
        let hash = match &credentials.new_password {
            Some(password) => Some(
                PasswordHash::new(password)
                    .await
                    .map_err(|error| unavailable(&error))?,
            ),
            None => None,
        };
        let change = async |tx: &mut Transaction<'_>| match &hash {
            Some(hash) => login::set_password(tx, &login.registrar, hash).await,
            None => Ok(()),
        };
        self.bridge
            .store
            .transact(record.by(login.registrar.handle.as_str()), change)
            .await
            .map_err(|error| unavailable(&error))?;
        self.login = Some((login, permit));
        Ok(Answer::Done)
    }

    async fn admit(
        &mut self,
        Credentials {
            handle, password, ..
        }: &Credentials,
        now: matrika_value::Time,
    ) -> Result<(Login, SessionPermit), Failure> {
        let (bridge, config) = (self.bridge, &self.bridge.daemon.config);
        let attempt = Attempt {
            handle,
            password,
            certificate: self.certificate.as_deref(),
            address: self.address,
            now,
        };
        let login = attempt
            .check(&bridge.store)
            .await
            .map_err(|error| unavailable(&error))?
            .map_err(|denied| {
                self.failed_logins += 1;
                let code = if self.failed_logins < config.eppbridge.login_tries {
                    Code::Authentication
                } else {
                    Code::AuthenticationClosing
                };
                match denied {
                    Denied::Throttled(wait) => Failure::at(
                        "pw",
                        Code::AuthenticationClosing,
                        ("too-many-guesses", wait.as_secs() + 1),
                    ),
                    Denied::WrongPassword => Failure::at("pw", code, "wrong-password"),
                    other => Failure::at("clID", code, <&str>::from(other)),
                }
            })?;
        let most = if config.limits.enabled {
            config.eppbridge.sessions_per_registrar
        } else {
            usize::MAX
        };
        let permit = bridge
            .sessions
            .take(handle.key(), most)
            .ok_or_else(|| Failure::at("clID", Code::SessionLimit, ("too-many-sessions", most)))?;
        Ok((login, permit))
    }
}
