//! The sections of the configuration and their defaults. docs/configuration.md explains each key.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::num::{NonZeroU16, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use matrika_store::Role;
use matrika_value::{IdentityUrls, Language, Quota, Realm};
use secrecy::SecretString;
use serde::Deserialize;
use url::Url;

use crate::limit::Networks;

/// Declares a section, with each key's default beside it.
macro_rules! section {
    ($name:ident { $($(#[$meta:meta])* $key:ident: $type:ty = $default:expr),+ $(,)? }) => {
        #[derive(Clone, Debug, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $name { $($(#[$meta])* pub $key: $type,)+ }

        impl Default for $name {
            fn default() -> Self {
                Self { $($key: $default,)+ }
            }
        }
    };
}

section!(DatabaseConfig {
    url: Option<SecretString> = None,
    opd: Option<SecretString> = None,
    whoisd: Option<SecretString> = None,
    eppbridge: Option<SecretString> = None,
    smimed: Option<SecretString> = None,
    portald: Option<SecretString> = None,
    staff: Option<SecretString> = None,
    worker: Option<SecretString> = None,
    connections: NonZeroUsize = count(8),
    #[serde(with = "humantime_serde")]
    timeout: Duration = Duration::from_secs(5),
    #[serde(with = "humantime_serde")]
    startup_wait: Duration = Duration::from_secs(30),
});

section!(KeysConfig {
    registry: Option<PathBuf> = None,
    sign_in: Option<PathBuf> = None,
});

section!(TlsConfig {
    certificate: Option<PathBuf> = None,
    key: Option<PathBuf> = None,
});

section!(IdentityConfig {
    url: Option<IdentityUrls> = None,
    edit_url: Option<Url> = None,
});

section!(PagesConfig {
    name: String = "Matrika".into(),
    logo: Option<PathBuf> = None,
    color: Color = Color("#1f4e8c".into()),
    dark_color: Color = Color("#8fb8f2".into()),
    language: Language = Language::En,
});

section!(LimitsConfig {
    enabled: bool = true,
    exempt: Networks = Networks::default(),
    tracked_addresses: NonZeroUsize = count(100_000),
    connections: NonZeroUsize = count(4096),
    #[serde(with = "humantime_serde")]
    handshake_timeout: Duration = Duration::from_secs(10),
    #[serde(with = "humantime_serde")]
    request_timeout: Duration = Duration::from_secs(20),
    #[serde(with = "humantime_serde")]
    shutdown_timeout: Duration = Duration::from_secs(10),
    url_bytes: u16 = 16 * 1024,
    form_bytes: usize = 256 * 1024,
    upload_bytes: usize = 10 << 20,
});

section!(ProxyConfig {
    trusted: Networks = Networks::default()
});

section!(FetchConfig {
    allow_loopback: bool = false,
    extra_roots: Option<PathBuf> = None,
    #[serde(with = "humantime_serde")]
    timeout: Duration = Duration::from_secs(5),
    max_bytes: usize = 256 * 1024,
});

section!(LogConfig {
    level: LogLevel = LogLevel::Info,
    format: LogFormat = LogFormat::Text
});

section!(MonitorConfig {
    opd: Vec<SocketAddr> = Vec::new(),
    portald: Vec<SocketAddr> = Vec::new(),
    whoisd: Vec<SocketAddr> = Vec::new(),
    eppbridge: Vec<SocketAddr> = Vec::new(),
    smimed: Vec<SocketAddr> = Vec::new(),
    worker: Vec<SocketAddr> = Vec::new(),
});

impl MonitorConfig {
    pub fn of(&self, role: Role) -> &[SocketAddr] {
        match role {
            Role::Opd => &self.opd,
            Role::Portald | Role::Staff => &self.portald,
            Role::Whoisd => &self.whoisd,
            Role::Eppbridge => &self.eppbridge,
            Role::Smimed => &self.smimed,
            Role::Worker => &self.worker,
        }
    }
}

section!(OpdConfig {
    listen: Vec<SocketAddr> = everywhere(443),
    listen_http: Vec<SocketAddr> = Vec::new(),
    listen_certificate: Vec<SocketAddr> = Vec::new(),
    certificate_url: Option<Url> = None,
    requests: Quota = Quota::per_minutes(1200, 1),
    connections_per_address: usize = 100,
    #[serde(with = "humantime_serde")]
    association_lifetime: Duration = Duration::from_hours(24),
    #[serde(with = "humantime_serde")]
    assertion_lifetime: Duration = Duration::from_mins(5),
    verify_return_to: bool = true,
    always_get: Vec<Realm> = Vec::new(),
    always_post: Vec<Realm> = Vec::new(),
});

section!(WhoisdConfig {
    listen: Vec<SocketAddr> = everywhere(43),
    listen_rdap: Vec<SocketAddr> = Vec::new(),
    rdap_url: Option<Url> = None,
    prefer_standby: bool = false,
    queries: Quota = Quota::per_minutes(60, 1),
    personal_records: Quota = Quota::per_minutes(1000, 24 * 60),
    connections_per_address: usize = 10,
    line_bytes: usize = 1000,
    max_objects: NonZeroU16 = NonZeroU16::new(100).unwrap_or(NonZeroU16::MIN),
    #[serde(with = "humantime_serde")]
    timeout: Duration = Duration::from_secs(10),
    disclaimer: String = "This data is published for the running of the Internet and the protection of rights.\n\
                          Using it for advertising, or collecting it in bulk, is forbidden.".into(),
});

section!(EppbridgeConfig {
    listen: Vec<SocketAddr> = everywhere(700),
    listen_ietf: Vec<SocketAddr> = Vec::new(),
    repository: String = "CZ".into(),
    connections_per_address: usize = 50,
    sessions_per_registrar: usize = 20,
    login_tries: u16 = 3,
    requests_before_login: Quota = Quota::per_minutes(600, 1),
    #[serde(with = "humantime_serde")]
    login_timeout: Duration = Duration::from_mins(1),
    #[serde(with = "humantime_serde")]
    idle_timeout: Duration = Duration::from_mins(10),
    frame_bytes: u32 = 1 << 20,
    xml_depth: u8 = 32,
});

section!(SmimedConfig {
    listen: Vec<SocketAddr> = everywhere(25),
    mailboxes: Vec<String> = Vec::new(),
    hostname: Option<String> = None,
    connections_per_address: usize = 20,
    messages: Quota = Quota::per_minutes(120, 10),
    #[serde(with = "humantime_serde")]
    timeout: Duration = Duration::from_mins(5),
    line_bytes: usize = 1000,
    message_bytes: usize = 10 << 20,
    receiving_bytes: usize = 256 << 20,
    mime_depth: u8 = 16,
    #[serde(with = "humantime_serde")]
    crl_refresh: Duration = Duration::from_hours(1),
    crl_bytes: usize = 20 << 20,
});

section!(PortaldConfig {
    url: Option<Url> = None,
    postal_address: Vec<String> = Vec::new(),
    outbox_url: Option<Url> = None,
    listen: Vec<SocketAddr> = everywhere(443),
    listen_certificate: Vec<SocketAddr> = Vec::new(),
    certificate_url: Option<Url> = None,
    requests: Quota = Quota::per_minutes(600, 1),
    connections_per_address: usize = 30,
});

section!(StaffConfig {
    listen: Vec<SocketAddr> = Vec::new(),
    url: Option<Url> = None,
});

section!(CaptchaConfig {
    enabled: bool = true
});

section!(SmsConfig {
    url: Option<Url> = None,
    user: Option<String> = None,
    password: Option<SecretString> = None,
    from: Option<String> = None,
});

section!(OutboxConfig {
    folder: Option<PathBuf> = None,
    #[serde(with = "humantime_serde")]
    message_lifetime: Duration = Duration::from_hours(3 * 24),
});

section!(MailConfig {
    from: Option<String> = None,
    host: Option<String> = None,
    port: u16 = 587,
    tls: MailTls = MailTls::Starttls,
    user: Option<String> = None,
    password: Option<SecretString> = None,
    extra_roots: Option<PathBuf> = None,
});

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum MailTls {
    Starttls,
    Implicit,
    None,
}

fn count(count: usize) -> NonZeroUsize {
    NonZeroUsize::new(count).unwrap_or(NonZeroUsize::MIN)
}

fn everywhere(port: u16) -> Vec<SocketAddr> {
    vec![
        (Ipv4Addr::UNSPECIFIED, port).into(),
        (Ipv6Addr::UNSPECIFIED, port).into(),
    ]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LogLevel {
    Error,
    Warn,
    Info,
    Debug,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LogFormat {
    Text,
    Json,
}

/// `#rgb` or `#rrggbb`.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Color(pub String);

impl TryFrom<String> for Color {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        match text.strip_prefix('#') {
            Some(digits)
                if matches!(digits.len(), 3 | 6)
                    && digits.bytes().all(|b| b.is_ascii_hexdigit()) =>
            {
                Ok(Self(text))
            }
            _ => Err(format!("{text:?} is not a colour such as \"#1f4e8c\"")),
        }
    }
}
