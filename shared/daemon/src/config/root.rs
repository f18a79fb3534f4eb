//! The whole configuration, and the methods that open the database and the keys that it names.

use std::path::PathBuf;

use anyhow::{Context, Result};
use matrika_store::secret::Key;
use matrika_store::settings::{
    ConnectSettings, IdentificationSettings, RegistrySettings, ReleaseSettings, RetentionSettings,
    SignInSettings, ValidationSettings,
};
use matrika_store::{Database, LiveSettings, Role, Store};
use matrika_value::IdentityUrls;
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;

use super::sections::{
    CaptchaConfig, DatabaseConfig, EppbridgeConfig, FetchConfig, IdentityConfig, KeysConfig,
    LimitsConfig, LogConfig, MailConfig, MonitorConfig, OpdConfig, OutboxConfig, PagesConfig,
    PortaldConfig, ProxyConfig, SmimedConfig, SmsConfig, StaffConfig, TlsConfig, WhoisdConfig,
};
use crate::files::read_master_key;

/// The configuration, with one field for each section of the file.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub database: DatabaseConfig,
    pub keys: KeysConfig,
    /// The certificate that the listeners present.
    pub tls: TlsConfig,
    pub registry: RegistrySettings,
    pub identity: IdentityConfig,
    pub release: ReleaseSettings,
    pub sign_in: SignInSettings,
    pub pages: PagesConfig,
    pub limits: LimitsConfig,
    pub proxy: ProxyConfig,
    pub fetch: FetchConfig,
    pub log: LogConfig,
    pub monitor: MonitorConfig,
    pub opd: OpdConfig,
    pub whoisd: WhoisdConfig,
    pub eppbridge: EppbridgeConfig,
    pub smimed: SmimedConfig,
    pub validation: ValidationSettings,
    pub portald: PortaldConfig,
    pub identification: IdentificationSettings,
    pub captcha: CaptchaConfig,
    pub staff: StaffConfig,
    pub connect: ConnectSettings,
    pub retention: RetentionSettings,
    /// The client certificate that the worker presents when it calls a relying party back.
    pub callback: TlsConfig,
    pub sms: SmsConfig,
    pub outbox: OutboxConfig,
    pub mail: MailConfig,
}

impl Config {
    /// Returns the URL of the database's owner, which the `matrika` command uses.
    pub fn owner_url(&self) -> Result<&str> {
        Ok(required(&self.database.url, "database.url")?.expose_secret())
    }

    /// Returns the database URL that is configured for a daemon's role.
    pub fn role_url(&self, role: Role) -> Option<&SecretString> {
        match role {
            Role::Eppbridge => self.database.eppbridge.as_ref(),
            Role::Worker => self.database.worker.as_ref(),
            Role::Smimed => self.database.smimed.as_ref(),
            Role::Portald => self.database.portald.as_ref(),
            Role::Staff => self.database.staff.as_ref(),
            Role::Opd => self.database.opd.as_ref(),
            Role::Whoisd => self.database.whoisd.as_ref(),
        }
    }

    /// Creates a connection pool of the configured size. The pool connects on first use.
    pub fn open_database(&self, url: &str, program: &str) -> Result<Database> {
        let connections = self.database.connections.get();
        Ok(Database::new(
            url,
            program,
            connections,
            self.database.timeout,
        )?)
    }

    pub fn identity_urls(&self) -> Result<&IdentityUrls> {
        required(&self.identity.url, "identity.url")
    }

    /// Reads the registry key, and builds a [`Store`] on this pool.
    pub fn open_store(&self, database: Database) -> Result<Store> {
        let path = required(&self.keys.registry, "keys.registry")?;
        let key = read_master_key(path).context("keys.registry")?.into();
        Ok(Store {
            database,
            settings: LiveSettings::new(self.registry.clone()),
            key,
            limits_enabled: self.limits.enabled,
        })
    }

    /// Reads the key of OpenID associations and OpenID Connect's tokens.
    pub fn sign_in_key(&self) -> Result<Key> {
        let path = required(&self.keys.sign_in, "keys.sign_in")?;
        Ok(read_master_key(path).context("keys.sign_in")?.into())
    }

    /// Returns the key and the value of each setting that names a file or folder and is set.
    pub(super) fn paths(&self) -> impl Iterator<Item = (&'static str, &PathBuf)> {
        [
            ("keys.registry", &self.keys.registry),
            ("keys.sign_in", &self.keys.sign_in),
            ("tls.certificate", &self.tls.certificate),
            ("tls.key", &self.tls.key),
            ("outbox.folder", &self.outbox.folder),
            ("mail.extra_roots", &self.mail.extra_roots),
            ("callback.certificate", &self.callback.certificate),
            ("callback.key", &self.callback.key),
            ("pages.logo", &self.pages.logo),
            ("fetch.extra_roots", &self.fetch.extra_roots),
        ]
        .into_iter()
        .filter_map(|(key, path)| Some((key, path.as_ref()?)))
    }
}

/// Unwraps a setting that has no default but that the calling program needs. The error names `key`.
pub fn required<'a, T>(value: &'a Option<T>, key: &str) -> Result<&'a T> {
    value
        .as_ref()
        .with_context(|| format!("the configuration must set {key}"))
}
