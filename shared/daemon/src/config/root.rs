//! The whole configuration, and the methods that open the database and the keys that it names.

use std::net::SocketAddr;
use std::path::PathBuf;

use anyhow::{Context, Result};
use matrika_store::secret::{ConfiguredKeys, Key};
use matrika_store::settings::{
    ConnectSettings, IdentificationSettings, RegistrySettings, ReleaseSettings, RetentionSettings,
    SignInSettings, ValidationSettings,
};
use matrika_store::{Database, Role, Store, registry_key};
use matrika_value::IdentityUrls;
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;

use super::sections::{
    CaptchaConfig, DatabaseConfig, EppbridgeConfig, FetchConfig, IdentityConfig, KeysConfig,
    LimitsConfig, LogConfig, MailConfig, MonitorConfig, OpdConfig, OutboxConfig, PagesConfig,
    PortaldConfig, ProxyConfig, SmimedConfig, SmsConfig, StaffConfig, TlsConfig, TrustConfig,
    UpstreamConfig, WhoisdConfig,
};
use crate::files::{read_master_key, read_master_key_if_any};

/// The file, beside `keys.registry`, that is the default of `keys.previous_registry`.
const PREVIOUS_KEY_FILE: &str = "previous_registry.key";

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
    pub upstream: UpstreamConfig,
    pub smimed: SmimedConfig,
    pub validation: ValidationSettings,
    pub trust: TrustConfig,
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

    /// Lists every address that a daemon listens on.
    pub fn addresses_of(&self, role: Role) -> Vec<SocketAddr> {
        let Self {
            opd,
            portald,
            whoisd,
            eppbridge,
            ..
        } = self;
        let mut lists: Vec<&[SocketAddr]> = match role {
            Role::Opd => vec![&opd.listen, &opd.listen_http, &opd.listen_certificate],
            Role::Portald | Role::Staff => {
                vec![
                    &portald.listen,
                    &portald.listen_certificate,
                    &self.staff.listen,
                ]
            }
            Role::Whoisd => vec![&whoisd.listen, &whoisd.listen_rdap],
            Role::Eppbridge => vec![&eppbridge.listen, &eppbridge.listen_ietf],
            Role::Smimed => vec![&self.smimed.listen],
            Role::Worker => Vec::new(),
        };
        lists.push(self.monitor.of(role));
        lists.concat()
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

    /// Reads the registry key, and the one that it replaces if there is one.
    pub fn registry_keys(&self) -> Result<ConfiguredKeys> {
        let path = required(&self.keys.registry, "keys.registry")?;
        let newest = read_master_key(path).context("keys.registry")?;
        let previous = match &self.keys.previous_registry {
            Some(path) => read_master_key(path).map(Some),
            None => read_master_key_if_any(&path.with_file_name(PREVIOUS_KEY_FILE)),
        };
        let previous = previous.context("keys.previous_registry")?;
        Ok(ConfiguredKeys { newest, previous })
    }

    /// Builds a [`Store`] on this pool, with a key that has been checked against the database.
    pub fn store(&self, database: Database, key: Key) -> Store {
        let mut store = Store::new(database, self.registry.clone(), key);
        store.limits_enabled = self.limits.enabled;
        store
    }

    /// Reads the registry key, checks it against the database, and builds a [`Store`].
    pub async fn open_store(&self, database: Database) -> Result<Store> {
        let key = registry_key::unlock(&database, self.registry_keys()?).await?;
        Ok(self.store(database, key))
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
            ("keys.previous_registry", &self.keys.previous_registry),
            ("keys.sign_in", &self.keys.sign_in),
            ("tls.certificate", &self.tls.certificate),
            ("tls.key", &self.tls.key),
            ("outbox.folder", &self.outbox.folder),
            ("mail.extra_roots", &self.mail.extra_roots),
            ("callback.certificate", &self.callback.certificate),
            ("callback.key", &self.callback.key),
            ("pages.logo", &self.pages.logo),
            ("pages.translations", &self.pages.translations),
            ("portald.leaked_passwords", &self.portald.leaked_passwords),
            ("fetch.extra_roots", &self.fetch.extra_roots),
            ("upstream.certificate", &self.upstream.certificate),
            ("upstream.key", &self.upstream.key),
            ("upstream.extra_roots", &self.upstream.extra_roots),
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
