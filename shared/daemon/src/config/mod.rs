//! The one configuration file that all programs read. Each key has a default or is needed only by
//! some programs, so a host's file can hold just that host's secrets.

mod check;
mod load;
mod sections;

use std::path::PathBuf;

use anyhow::{Context, Result};
pub use load::{ConfigError, Layers};
use matrika_store::secret::Key;
use matrika_store::settings::{
    ConnectSettings, IdentificationSettings, RegistrySettings, ReleaseSettings, RetentionSettings,
    SignInSettings, ValidationSettings,
};
use matrika_store::{Database, LiveSettings, Role, Store};
use matrika_value::IdentityUrls;
use secrecy::{ExposeSecret, SecretString};
pub use sections::*;
use serde::Deserialize;

use crate::files::read_master_key;

pub const DEFAULT_PATH: &str = "/etc/matrika/matrika.toml";
/// The folder beside that file in which each program may have a further one.
pub const SECRETS: &str = "secrets";

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub database: DatabaseConfig,
    pub keys: KeysConfig,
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
    pub callback: TlsConfig,
    pub sms: SmsConfig,
    pub outbox: OutboxConfig,
    pub mail: MailConfig,
}

impl Config {
    /// The owner's URL, for the `matrika` command.
    pub fn owner_url(&self) -> Result<&str> {
        Ok(required(&self.database.url, "database.url")?.expose_secret())
    }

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

    pub fn open_database(&self, url: &str, program: &str) -> Result<Database> {
        Ok(Database::new(
            url,
            program,
            self.database.connections.get(),
            self.database.timeout,
        )?)
    }

    pub fn identity_urls(&self) -> Result<&IdentityUrls> {
        required(&self.identity.url, "identity.url")
    }

    pub fn open_store(&self, database: Database) -> Result<Store> {
        let key = read_master_key(required(&self.keys.registry, "keys.registry")?)
            .context("keys.registry")?;
        Ok(Store {
            database,
            settings: LiveSettings::new(self.registry.clone()),
            key,
            limited: self.limits.enabled,
        })
    }

    pub fn sign_in_key(&self) -> Result<Key> {
        read_master_key(required(&self.keys.sign_in, "keys.sign_in")?).context("keys.sign_in")
    }

    /// Every setting that names a file.
    fn paths(&mut self) -> impl Iterator<Item = (&'static str, &mut PathBuf)> {
        [
            ("keys.registry", &mut self.keys.registry),
            ("keys.sign_in", &mut self.keys.sign_in),
            ("tls.certificate", &mut self.tls.certificate),
            ("tls.key", &mut self.tls.key),
            ("outbox.folder", &mut self.outbox.folder),
            ("mail.extra_roots", &mut self.mail.extra_roots),
            ("callback.certificate", &mut self.callback.certificate),
            ("callback.key", &mut self.callback.key),
            ("pages.logo", &mut self.pages.logo),
            ("fetch.extra_roots", &mut self.fetch.extra_roots),
        ]
        .into_iter()
        .filter_map(|(key, path)| Some((key, path.as_mut()?)))
    }
}

/// A setting that has no default, and that the calling program cannot do without.
pub fn required<'a, T>(value: &'a Option<T>, key: &str) -> Result<&'a T> {
    value
        .as_ref()
        .with_context(|| format!("the configuration must set {key}"))
}
