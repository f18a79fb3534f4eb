//! The state that all connections of both listeners share.

use std::sync::Arc;

use anyhow::{Result, ensure};
use matrika_daemon::Daemon;
use matrika_daemon::limit::RateLimit;
use matrika_daemon::tls::{self, ClientCertificates, TlsAcceptor};
use matrika_store::Store;
use matrika_value::Translations;

use crate::session_limit::SessionLimiter;

pub struct Bridge {
    pub daemon: Daemon,
    pub store: Store,
    pub tls: TlsAcceptor,
    pub translations: Translations,
    pub sessions: Arc<SessionLimiter>,
    /// Limits the frames that each address may send without being logged in.
    pub pre_login_limit: RateLimit,
}

impl Bridge {
    pub fn new(daemon: &Daemon) -> Result<Self> {
        let config = &daemon.config;
        ensure!(
            is_repository_id(&config.eppbridge.repository),
            "eppbridge.repository must be one to eight letters or digits"
        );

        Ok(Self {
            daemon: daemon.clone(),
            store: daemon.store()?,
            tls: tls::acceptor(&config.tls, ClientCertificates::FromAnyone)?,
            translations: load_translations()?,
            sessions: Arc::default(),
            pre_login_limit: RateLimit::new(config.eppbridge.requests_before_login, &config.limits),
        })
    }
}

/// Whether `text` can be the suffix of a repository object identifier (ROID).
fn is_repository_id(text: &str) -> bool {
    (1..=8).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

pub fn load_translations() -> Result<Translations> {
    Translations::new(
        &[include_str!("../locales/cs.ftl")],
        &[include_str!("../locales/en.ftl")],
    )
}
