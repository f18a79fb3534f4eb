//! The sections of the configuration that only the programs read, with their defaults. Those that
//! business rules read are in [`matrika_store::settings`]. docs/configuration.md describes each key
//! for operators.
//!
//! A limit "per address" counts per IPv4 address and per IPv6 /64.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::num::{NonZeroU16, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use matrika_store::Role;
use matrika_store::settings::UpstreamSettings;
use matrika_value::{IdentityUrls, Language, Quota, Realm};
use secrecy::SecretString;
use serde::Deserialize;
use url::Url;

use super::values::{
    Color, EppDialect, HostAndPort, LineEnds, LogFormat, LogLevel, MailTls, Networks,
};

/// Declares a section's struct and its `Default`, from fields written `key: Type = default`.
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
    /// The URL of the database's owner, for the `matrika` command. Each of the URLs below is one
    /// daemon's, with a role of its own.
    url: Option<SecretString> = None,
    opd: Option<SecretString> = None,
    whoisd: Option<SecretString> = None,
    eppbridge: Option<SecretString> = None,
    smimed: Option<SecretString> = None,
    portald: Option<SecretString> = None,
    /// The URL that `portald` uses for the staff's pages.
    staff: Option<SecretString> = None,
    worker: Option<SecretString> = None,
    /// The size of each process's connection pool.
    connections: NonZeroUsize = non_zero(8),
    /// The timeout for one use of the database.
    #[serde(with = "humantime_serde")]
    timeout: Duration = Duration::from_secs(5),
    /// How long a starting daemon waits for the database to come up.
    #[serde(with = "humantime_serde")]
    startup_wait: Duration = Duration::from_secs(30),
});

section!(KeysConfig {
    /// The file with the key that encrypts authinfos, queued messages, TOTP seeds and signing keys,
    /// and from which pairwise subjects derive.
    registry: Option<PathBuf> = None,
    /// The file with the key that `registry` replaces, during a rotation. The default is
    /// `previous_registry.key` beside it, if that holds a key.
    previous_registry: Option<PathBuf> = None,
    /// The file with the key of OpenID associations and OpenID Connect's tokens. Every `opd` must
    /// have the same one.
    sign_in: Option<PathBuf> = None,
});

section!(TlsConfig {
    /// The file with the certificate chain, in PEM.
    certificate: Option<PathBuf> = None,
    /// The file with the private key, in PEM.
    key: Option<PathBuf> = None,
});

section!(IdentityConfig {
    /// The template of people's identifiers. Relying parties store those, so it must never change.
    url: Option<IdentityUrls> = None,
    /// The page for editing one's data that relying parties are told of. The default is the account
    /// pages.
    edit_url: Option<Url> = None,
});

section!(PagesConfig {
    /// The service's name, as its pages show it.
    name: String = "Matrika".into(),
    /// A PNG, JPEG or SVG file to replace the built-in logo.
    logo: Option<PathBuf> = None,
    /// The accent colour in light mode.
    color: Color = Color("#1f4e8c".into()),
    /// The accent colour in dark mode.
    dark_color: Color = Color("#8fb8f2".into()),
    /// The language for a browser that asks for none of those that are offered.
    language: Language = Language::ENGLISH,
    /// The languages to offer, in order. If it is empty, they are the built-in and the added ones.
    languages: Vec<Language> = Vec::new(),
    /// A folder with a folder of Fluent files for each language to add or to reword.
    translations: Option<PathBuf> = None,
    /// The links at the foot of every page.
    help_url: Option<Url> = None,
    contact_url: Option<Url> = None,
    privacy_url: Option<Url> = None,
    terms_url: Option<Url> = None,
});

section!(LimitsConfig {
    /// Whether rate limits, and the caps per address and per registrar, apply. Size limits,
    /// timeouts and the number of tries always apply.
    enabled: bool = true,
    /// The networks that are free of the daemons' limits per address, though not of those on
    /// guessing.
    exempt: Networks = Networks::default(),
    /// The number of addresses that each rate limiter remembers.
    tracked_addresses: NonZeroUsize = non_zero(100_000),
    /// The cap on open connections, for each service.
    connections: NonZeroUsize = non_zero(4096),
    /// The timeout for a TLS handshake or a PROXY header.
    #[serde(with = "humantime_serde")]
    handshake_timeout: Duration = Duration::from_secs(10),
    /// The timeout for an HTTP request's head, and again for its body.
    #[serde(with = "humantime_serde")]
    request_timeout: Duration = Duration::from_secs(20),
    /// How long a stopping daemon goes on serving while `/ready` tells a load balancer to avoid it.
    #[serde(with = "humantime_serde")]
    drain_time: Duration = Duration::ZERO,
    /// How long a stopping daemon waits for its requests to finish.
    #[serde(with = "humantime_serde")]
    shutdown_timeout: Duration = Duration::from_secs(10),
    /// The maximum length of a URL.
    url_bytes: u16 = 16 * 1024,
    /// The maximum size of a request's body.
    form_bytes: usize = 256 * 1024,
    /// The maximum size of a request's body where a form may carry a file.
    upload_bytes: usize = 10 << 20,
});

impl LimitsConfig {
    /// Tells whether the limits per address apply to this client.
    pub fn applies_to(&self, address: IpAddr) -> bool {
        self.enabled && !self.exempt.contains(address)
    }
}

section!(ProxyConfig {
    /// The networks whose connections begin with a PROXY header. No other peer's header is
    /// believed.
    trusted: Networks = Networks::default()
});

section!(FetchConfig {
    /// Whether a URL that an outsider supplies may lead to loopback, besides public addresses.
    allow_loopback: bool = false,
    /// A PEM file of root certificates to trust beside the system's.
    extra_roots: Option<PathBuf> = None,
    /// The timeout for each outgoing request.
    #[serde(with = "humantime_serde")]
    timeout: Duration = Duration::from_secs(5),
    /// The maximum size of a response's body.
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
    /// Returns the addresses on which a daemon serves health checks and metrics, in plain HTTP.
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
    listen: Vec<SocketAddr> = all_interfaces(443),
    /// The addresses of a plain HTTP listener that only redirects to HTTPS.
    listen_http: Vec<SocketAddr> = Vec::new(),
    /// The addresses of the listener that asks browsers for a client certificate.
    listen_certificate: Vec<SocketAddr> = Vec::new(),
    /// The public URL of that listener. Without it, nobody signs in by certificate.
    certificate_url: Option<Url> = None,
    /// The limit on requests per address.
    requests: Quota = Quota::per_minutes(1200, 1),
    connections_per_address: usize = 100,
    /// How long an OpenID 2.0 association stays valid.
    #[serde(with = "humantime_serde")]
    association_lifetime: Duration = Duration::from_hours(24),
    /// How long a stateless relying party has to ask for an assertion to be verified.
    #[serde(with = "humantime_serde")]
    assertion_lifetime: Duration = Duration::from_mins(5),
    /// Whether to fetch each realm's list of return URLs, and check requests against it.
    verify_return_to: bool = true,
    /// The longest URL in which an OpenID 2.0 response goes by GET. The default is what IIS accepts.
    get_url_bytes: usize = 2047,
    /// The realms that accept responses only by GET.
    always_get: Vec<Realm> = Vec::new(),
    /// The realms that accept responses only by POST.
    always_post: Vec<Realm> = Vec::new(),
});

section!(WhoisdConfig {
    listen: Vec<SocketAddr> = all_interfaces(43),
    listen_rdap: Vec<SocketAddr> = Vec::new(),
    /// The public URL of the RDAP listener.
    rdap_url: Option<Url> = None,
    /// Whether to search on a standby among the database URL's servers, while one is available.
    prefer_standby: bool = false,
    /// The limit on queries per address. It also applies to RDAP and to web whois.
    queries: Quota = Quota::per_minutes(60, 1),
    /// The limit on contacts shown per address. It also applies to RDAP and to web whois.
    personal_records: Quota = Quota::per_minutes(1000, 24 * 60),
    connections_per_address: usize = 10,
    /// The maximum length of a query.
    line_bytes: usize = 1000,
    /// How the lines of an answer end.
    line_ends: LineEnds = LineEnds::Lf,
    /// The maximum number of objects in one answer.
    max_objects: NonZeroU16 = NonZeroU16::new(100).unwrap_or(NonZeroU16::MIN),
    /// The timeout for reading the query, and again for writing the answer.
    #[serde(with = "humantime_serde")]
    timeout: Duration = Duration::from_secs(10),
    /// The comment at the head of each answer.
    disclaimer: String =
        "This data is published for the running of the Internet and the protection of rights.\n\
         Using it for advertising, or collecting it in bulk, is forbidden.".into(),
});

section!(EppbridgeConfig {
    /// The addresses that speak FRED's dialect of EPP.
    listen: Vec<SocketAddr> = all_interfaces(700),
    /// The addresses that speak the IETF's dialect of EPP.
    listen_ietf: Vec<SocketAddr> = Vec::new(),
    /// The suffix of each repository object identifier (`roid`).
    repository: String = "CZ".into(),
    connections_per_address: usize = 50,
    /// The cap on one registrar's sessions, on each instance.
    sessions_per_registrar: usize = 20,
    /// How many failed logins end a connection.
    login_tries: u16 = 3,
    /// The limit per address on commands sent before logging in.
    requests_before_login: Quota = Quota::per_minutes(600, 1),
    /// How long a connection may stay open before it logs in.
    #[serde(with = "humantime_serde")]
    login_timeout: Duration = Duration::from_mins(1),
    /// How long a session may wait between commands.
    #[serde(with = "humantime_serde")]
    idle_timeout: Duration = Duration::from_mins(10),
    /// The maximum size of a frame.
    frame_bytes: u32 = 1 << 20,
    /// The maximum nesting of a frame's XML.
    xml_depth: u8 = 32,
});

section!(UpstreamConfig {
    /// The EPP server of the registry that Matrika runs beside. Without one, Matrika is the registry.
    address: Option<HostAndPort> = None,
    dialect: EppDialect = EppDialect::Fred,
    /// Our registrar's account there.
    login: Option<String> = None,
    password: Option<SecretString> = None,
    /// The files with our client certificate and its key, in PEM.
    certificate: Option<PathBuf> = None,
    key: Option<PathBuf> = None,
    /// A PEM file of root certificates to trust beside the system's.
    extra_roots: Option<PathBuf> = None,
    /// Whether a contact moves to our account, or stays with its registrar.
    transfer: bool = true,
    /// The number of sessions, on all instances together.
    sessions: NonZeroUsize = non_zero(2),
    /// The limit on commands, in all sessions together.
    requests: Quota = Quota::per_minutes(600, 1),
    /// The limit on changes and lookups from one account, or from one IP address.
    requests_per_person: Quota = Quota::per_minutes(60, 24 * 60),
    /// The timeout for connecting, and for each answer.
    #[serde(with = "humantime_serde")]
    timeout: Duration = Duration::from_secs(30),
    /// How long a session may be idle before it sends `<hello>`.
    #[serde(with = "humantime_serde")]
    keep_alive: Duration = Duration::from_mins(1),
    /// How often the queue of poll messages is read.
    #[serde(with = "humantime_serde")]
    poll_interval: Duration = Duration::from_mins(2),
    /// How often each copy is compared with the registry's contact.
    #[serde(with = "humantime_serde")]
    compare_interval: Duration = Duration::from_hours(24),
    /// How long a page waits for the registry. A later result is mailed.
    #[serde(with = "humantime_serde")]
    wait: Duration = Duration::from_secs(5),
});

impl UpstreamConfig {
    /// Returns what operations need, or `None` if there is no other registry.
    pub(super) fn settings(&self) -> Option<UpstreamSettings> {
        self.address.as_ref()?;
        Some(UpstreamSettings {
            transfer: self.transfer,
            wait: self.wait,
            compare_interval: self.compare_interval,
            requests_per_person: self.requests_per_person,
        })
    }
}

section!(SmimedConfig {
    listen: Vec<SocketAddr> = all_interfaces(25),
    /// The e-mail addresses that accept signed requests.
    mailboxes: Vec<String> = Vec::new(),
    /// The name in the SMTP greeting. The default is the first mailbox's domain.
    hostname: Option<String> = None,
    connections_per_address: usize = 20,
    /// The limit on messages per address.
    messages: Quota = Quota::per_minutes(120, 10),
    /// The timeout for a command, and for a whole message.
    #[serde(with = "humantime_serde")]
    timeout: Duration = Duration::from_mins(5),
    /// The maximum length of a command.
    line_bytes: usize = 1000,
    /// The maximum size of a message.
    message_bytes: usize = 10 << 20,
    /// The memory for all the messages that are arriving at once.
    receiving_bytes: usize = 256 << 20,
    /// The maximum nesting of a message's MIME parts.
    mime_depth: u8 = 16,
    /// How often each certificate revocation list is fetched.
    #[serde(with = "humantime_serde")]
    crl_refresh: Duration = Duration::from_hours(1),
    /// The maximum size of a certificate revocation list.
    crl_bytes: usize = 20 << 20,
});

section!(TrustConfig {
    /// The countries whose trusted lists are kept current, or `all`.
    countries: Vec<String> = Vec::new(),
    /// A PEM file of the certificates that may sign the list of lists.
    signers: Option<PathBuf> = None,
    /// Where the list of lists is.
    url: String = "https://ec.europa.eu/tools/lotl/eu-lotl.xml".into(),
    /// How often the worker fetches the lists.
    #[serde(with = "humantime_serde")]
    interval: Duration = Duration::from_hours(24),
});

section!(PortaldConfig {
    /// The root URL of the account pages. `opd` and the worker link to it too.
    url: Option<Url> = None,
    /// The lines of the address to which people send paper requests.
    postal_address: Vec<String> = Vec::new(),
    /// A page that shows the sent messages, for a demo.
    outbox_url: Option<Url> = None,
    /// A file of passwords that nobody may choose: one on each line, as it is or as its SHA-1.
    leaked_passwords: Option<PathBuf> = None,
    listen: Vec<SocketAddr> = all_interfaces(443),
    /// The addresses of the listener that asks browsers for a client certificate.
    listen_certificate: Vec<SocketAddr> = Vec::new(),
    /// The public URL of that listener.
    certificate_url: Option<Url> = None,
    /// The limit on requests per address.
    requests: Quota = Quota::per_minutes(600, 1),
    connections_per_address: usize = 30,
});

section!(StaffConfig {
    /// The addresses on which `portald` serves the staff's pages.
    listen: Vec<SocketAddr> = Vec::new(),
    /// The root URL of the staff's pages.
    url: Option<Url> = None,
});

section!(CaptchaConfig {
    /// Whether the public forms and web whois ask a CAPTCHA.
    enabled: bool = true
});

section!(SmsConfig {
    /// The URL of an SMS gateway with Kannel's `sendsms` interface.
    url: Option<Url> = None,
    user: Option<String> = None,
    password: Option<SecretString> = None,
    /// The sender that the recipient sees.
    from: Option<String> = None,
});

section!(OutboxConfig {
    /// The folder that gets a copy of each letter. Mail and SMS are written there too if no server
    /// or gateway is configured for them.
    folder: Option<PathBuf> = None,
    /// How long a message is retried before it is given up.
    #[serde(with = "humantime_serde")]
    message_lifetime: Duration = Duration::from_hours(3 * 24),
});

section!(MailConfig {
    /// The sender, such as `Registry <registry@nic.example>`.
    from: Option<String> = None,
    /// The mail submission server.
    host: Option<String> = None,
    port: u16 = 587,
    tls: MailTls = MailTls::Starttls,
    user: Option<String> = None,
    password: Option<SecretString> = None,
    /// A PEM file of root certificates to trust beside the system's.
    extra_roots: Option<PathBuf> = None,
});

fn non_zero(count: usize) -> NonZeroUsize {
    NonZeroUsize::new(count).unwrap_or(NonZeroUsize::MIN)
}

/// Returns the IPv4 and the IPv6 wildcard address with this port.
fn all_interfaces(port: u16) -> Vec<SocketAddr> {
    vec![
        (Ipv4Addr::UNSPECIFIED, port).into(),
        (Ipv6Addr::UNSPECIFIED, port).into(),
    ]
}
