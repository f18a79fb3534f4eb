//! The sections of the configuration that business rules read: periods, quotas and names.
//! docs/configuration.md describes each key for operators.

use std::time::Duration;

use chrono::{Months, NaiveDate, NaiveDateTime};
use chrono_tz::Tz;
use matrika_value::{DomainName, Hours, NameScripts, Quota, Time, phone};
use serde::Deserialize;

/// The longest authinfo that the registry makes, and so the most that it may ask of others.
pub const MAX_RANDOM_AUTHINFO_CHARS: usize = 64;

/// The `[registry]` section, with the other sections that operations read through
/// [`Transaction::settings`](crate::Transaction::settings).
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RegistrySettings {
    /// The time zone of dates, and of the times that are shown.
    pub time_zone: Tz,
    /// The calling code of a phone number that is typed without one.
    pub calling_code: u16,
    /// The zones directly under which domains are registered.
    pub zones: Vec<DomainName>,
    /// Which scripts the name of a new domain may use.
    pub name_scripts: NameScripts,
    /// The handle of the built-in registrar, which holds the contacts that are identities.
    pub identity_registrar: String,
    /// How many years ahead a domain's expiry may lie.
    pub max_years: u32,
    /// A contact that is unused and unchanged for this long is deleted.
    pub idle_months: u32,
    /// Whether a domain's registrar sees the undisclosed items of the domain's holder.
    pub show_holder_to_registrar: bool,
    /// The length of the shortest authinfo that may be set.
    pub min_authinfo_chars: usize,
    /// How long an authinfo is valid once it is set, or `None` for ever.
    #[serde(with = "humantime_serde")]
    pub authinfo_lifetime: Option<Duration>,
    /// The limit on wrong authinfos, per object and guesser.
    pub authinfo_failures: Quota,
    /// The limit on requests to mail an authinfo, per object and registrar.
    pub authinfo_mails: Quota,
    /// The limit on wrong passwords, per registrar and IP address.
    pub login_failures: Quota,
    /// The limit on public requests opened from one IP address.
    pub public_requests: Quota,
    /// How long a public request waits for its signature.
    #[serde(with = "humantime_serde")]
    pub public_request_lifetime: Duration,
    /// A copy of the `[identification]` section, filled in when the configuration is loaded.
    #[serde(skip)]
    pub identification: IdentificationSettings,
    /// A copy of the `[validation]` section.
    #[serde(skip)]
    pub validation: ValidationSettings,
    /// A copy of the `[retention]` section.
    #[serde(skip)]
    pub retention: RetentionSettings,
    /// What operations need of the `[upstream]` section, if there is another registry.
    #[serde(skip)]
    pub upstream: Option<UpstreamSettings>,
}

/// The rules for running beside another registry, the upstream.
#[derive(Clone, Debug)]
pub struct UpstreamSettings {
    /// Whether a contact moves to our account there, or stays with its registrar.
    pub transfer: bool,
    /// How long a page waits for the upstream. A later result is mailed.
    pub wait: Duration,
    /// How often each copy is compared with the upstream's contact.
    pub compare_interval: Duration,
    /// The limit on requests from one account, or from one IP address.
    pub requests_per_person: Quota,
}

impl Default for RegistrySettings {
    fn default() -> Self {
        Self {
            time_zone: chrono_tz::Europe::Prague,
            calling_code: 420,
            zones: "cz".parse().into_iter().collect(),
            name_scripts: NameScripts::Any,
            identity_registrar: "OpenID".into(),
            max_years: 10,
            idle_months: 6,
            identification: IdentificationSettings::default(),
            validation: ValidationSettings::default(),
            retention: RetentionSettings::default(),
            upstream: None,
            public_requests: Quota::per_minutes(30, 24 * 60),
            public_request_lifetime: Duration::from_hours(30 * 24),
            show_holder_to_registrar: false,
            min_authinfo_chars: 1,
            authinfo_lifetime: None,
            authinfo_failures: Quota::per_minutes(10, 60),
            authinfo_mails: Quota::per_minutes(5, 24 * 60),
            login_failures: Quota::per_minutes(20, 30),
        }
    }
}

impl RegistrySettings {
    /// Tells whether there is another registry, whose contacts move to our account.
    pub fn transfers_from_upstream(&self) -> bool {
        self.upstream
            .as_ref()
            .is_some_and(|upstream| upstream.transfer)
    }

    /// Returns where the phone numbers of someone in this country, if it is known, are dialled.
    pub fn phone_region<'a>(&self, country: Option<&'a str>) -> phone::Region<'a> {
        phone::Region {
            country,
            home_code: self.calling_code,
        }
    }

    /// Adds calendar months to a time, keeping the time of day in the registry's time zone.
    pub fn months_after(&self, time: Time, months: Months) -> Time {
        match self.local(time).checked_add_months(months) {
            Some(later) => self.instant(later),
            None => Time::MAX_UTC,
        }
    }

    /// Returns when the hours for sending SMS next begin, or `None` if `now` is within them.
    pub fn next_working_hour(&self, now: Time) -> Option<Time> {
        let hours = self.identification.sms_hours;
        let opening = hours.next_opening(self.local(now))?;
        Some(self.instant(opening))
    }

    /// Converts an instant to the registry's local time.
    pub fn local(&self, time: Time) -> NaiveDateTime {
        time.with_timezone(&self.time_zone).naive_local()
    }

    /// Converts the registry's local time to an instant. A time that the change to summer time
    /// skips is moved an hour later, and a time that occurs twice means the second occurrence.
    pub fn instant(&self, local: NaiveDateTime) -> Time {
        let exact = |local: NaiveDateTime| local.and_local_timezone(self.time_zone).latest();
        exact(local)
            .or_else(|| exact(local + Duration::from_hours(1)))
            .map_or(Time::MAX_UTC, |time| time.to_utc())
    }

    /// Returns the date in the registry's time zone.
    pub fn today(&self, now: Time) -> NaiveDate {
        now.with_timezone(&self.time_zone).date_naive()
    }
}

/// The `[identification]` section.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct IdentificationSettings {
    /// The countries to which letters are sent, as ISO 3166 codes.
    pub countries: Vec<String>,
    /// The calling codes to which SMS are sent.
    pub calling_codes: Vec<u16>,
    /// The hours in which an SMS for identification may be sent.
    pub sms_hours: Hours,
    /// How long a password that was sent for identification stays valid.
    #[serde(with = "humantime_serde")]
    pub attempt_lifetime: Duration,
    /// How many tries a person has at one sent password or code, even with rate limits disabled.
    pub tries: u16,
    /// The length of the shortest password that a person may choose.
    pub min_password_chars: usize,
    /// How long until an e-mail address, phone or certificate may identify another contact.
    pub channel_reuse_months: u32,
    /// The minimum time between two changes of the e-mail address, or of the phone.
    pub channel_change_months: u32,
    /// The limit on passwords and codes sent to one mailbox, phone or postal address.
    pub messages_per_recipient: Quota,
    /// The limit on passwords and codes sent for one contact, for each kind of message.
    pub messages_per_contact: Quota,
    /// The limit on passwords and codes requested from one IP address.
    pub messages_per_address: Quota,
    /// The most SMS of any kind that the whole service sends on one local day.
    pub sms_per_day: Option<u32>,
    /// How long an owner has to stop a reset of their second factors that staff have ordered.
    #[serde(with = "humantime_serde")]
    pub reset_delay: Duration,
    /// An identity ends after this long without a sign-in.
    pub unused_months: u32,
    /// How long before an unused identity ends its owner is warned.
    pub warning_months: u32,
}

impl Default for IdentificationSettings {
    fn default() -> Self {
        let daily = |count| Quota::per_minutes(count, 24 * 60);
        Self {
            countries: vec!["CZ".into()],
            calling_codes: vec![420],
            sms_hours: Hours::OFFICE,
            attempt_lifetime: Duration::from_hours(30 * 24),
            tries: 10,
            min_password_chars: 10,
            channel_reuse_months: 1,
            channel_change_months: 2,
            messages_per_recipient: daily(5),
            messages_per_contact: daily(12),
            messages_per_address: daily(60),
            sms_per_day: None,
            reset_delay: Duration::from_hours(7 * 24),
            unused_months: 12,
            warning_months: 1,
        }
    }
}

impl IdentificationSettings {
    /// Tells whether SMS are sent to this normalised phone number's country.
    pub fn reaches(&self, phone: &str) -> bool {
        self.calling_codes
            .iter()
            .any(|code| phone.starts_with(&format!("+{code}.")))
    }
}

/// The `[validation]` section.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ValidationSettings {
    /// How long after its signing time a signed request counts as fresh.
    #[serde(with = "humantime_serde")]
    pub signature_lifetime: Duration,
    /// How long a request code counts as fresh.
    #[serde(with = "humantime_serde")]
    pub code_lifetime: Duration,
    /// The limit on results mailed to one contact. Messages that its owner did not sign have a
    /// second quota of the same size.
    pub result_mails: Quota,
    /// The maximum age of a register extract or a power of attorney.
    pub paper_months: u32,
    /// Whether to ask a certificate's OCSP responder when no current revocation list covers it.
    pub ocsp: bool,
}

impl Default for ValidationSettings {
    fn default() -> Self {
        let days = |days: u64| Duration::from_hours(24 * days);
        Self {
            signature_lifetime: days(14),
            code_lifetime: days(30),
            result_mails: Quota::per_minutes(10, 24 * 60),
            paper_months: 3,
            ocsp: true,
        }
    }
}

/// The `[retention]` section.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RetentionSettings {
    /// How long the request log is kept. Whole months are dropped, so up to one more is kept.
    pub request_months: u32,
    /// How long the history of changes is kept.
    pub change_months: u32,
    /// How long a poll message waits for a registrar that does not fetch it.
    pub poll_months: u32,
    /// How long a person's history of sign-ins is kept by default.
    pub history_months: u32,
    /// The longest that a person can choose to keep their history of sign-ins.
    pub max_history_months: u32,
    /// How long the outbox keeps messages that were sent or given up, and unprinted letters. The
    /// built-in registrar's poll messages are kept as long.
    #[serde(with = "humantime_serde")]
    pub messages: Duration,
    /// How long refused signed mail, and mail to the postmaster, is kept.
    #[serde(with = "humantime_serde")]
    pub refused_mail: Duration,
}

impl Default for RetentionSettings {
    fn default() -> Self {
        let month = Duration::from_hours(30 * 24);
        Self {
            request_months: 6,
            change_months: 120,
            poll_months: 120,
            history_months: 6,
            max_history_months: 24,
            messages: month,
            refused_mail: month,
        }
    }
}

/// The `[connect]` section, for OpenID Connect.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ConnectSettings {
    /// The limit on clients registered from one IP address.
    pub registrations: Quota,
    /// How long a client at the Base level is kept if it gets no token.
    #[serde(with = "humantime_serde")]
    pub unused_client_lifetime: Duration,
    /// How long an authorization code stays valid.
    #[serde(with = "humantime_serde")]
    pub code_lifetime: Duration,
    /// How long an access token or an ID token stays valid.
    #[serde(with = "humantime_serde")]
    pub access_lifetime: Duration,
    /// How long an offline refresh token may go unused.
    #[serde(with = "humantime_serde")]
    pub offline_lifetime: Duration,
    /// How long a refresh token that has been used still gets an answer, for a second tab.
    #[serde(with = "humantime_serde")]
    pub refresh_grace: Duration,
    /// How long a signing key is used before it is rotated.
    #[serde(with = "humantime_serde")]
    pub key_lifetime: Duration,
}

impl Default for ConnectSettings {
    fn default() -> Self {
        let quarter = Duration::from_hours(90 * 24);
        Self {
            registrations: Quota::per_minutes(20, 24 * 60),
            unused_client_lifetime: quarter,
            code_lifetime: Duration::from_mins(1),
            access_lifetime: Duration::from_mins(10),
            offline_lifetime: Duration::from_hours(30 * 24),
            refresh_grace: Duration::from_secs(5),
            key_lifetime: quarter,
        }
    }
}

/// The `[release]` section, on the release of personal data to relying parties.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ReleaseSettings {
    /// Whether the consent page ticks a requested e-mail address in advance.
    pub email_opt_out: bool,
    /// The age from which a person is reported as an adult.
    pub adult_age: u8,
}

impl Default for ReleaseSettings {
    fn default() -> Self {
        Self {
            email_opt_out: false,
            adult_age: 18,
        }
    }
}

impl ReleaseSettings {
    /// Tells whether a person born on this date has reached [`Self::adult_age`].
    pub fn is_adult(&self, born: NaiveDate, today: NaiveDate) -> bool {
        let adult_age = Months::new(12 * u32::from(self.adult_age));
        born.checked_add_months(adult_age)
            .is_some_and(|birthday| birthday <= today)
    }
}

/// The `[sign_in]` section.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SignInSettings {
    /// How many wrong credentials end one sign-in.
    pub tries: u16,
    /// How long a person stays signed in.
    #[serde(with = "humantime_serde")]
    pub session_lifetime: Duration,
    /// How long a relying party's request waits for the person to sign in.
    #[serde(with = "humantime_serde")]
    pub request_lifetime: Duration,
    /// How long after signing in a person may change their credentials without signing in again.
    #[serde(with = "humantime_serde")]
    pub fresh_lifetime: Duration,
    /// The limit on failures at one account from one IP address, or from one browser that has
    /// signed in to it before.
    pub failures_per_visitor: Quota,
    /// The limit on failures at one account from all browsers that have never signed in to it.
    pub failures_per_account: Quota,
    /// The limit on failures from one IP address, at all accounts together.
    pub failures_per_address: Quota,
    /// How long an SMS code stays valid.
    #[serde(with = "humantime_serde")]
    pub sms_lifetime: Duration,
    /// The limit on SMS codes sent for one account. Browsers that have signed in to it before have
    /// a quota of their own.
    pub sms_per_account: Quota,
    /// The limit on SMS codes requested from one IP address.
    pub sms_per_address: Quota,
}

impl Default for SignInSettings {
    fn default() -> Self {
        Self {
            tries: 3,
            fresh_lifetime: Duration::from_mins(10),
            sms_lifetime: Duration::from_mins(5),
            sms_per_account: Quota::per_minutes(10, 24 * 60),
            sms_per_address: Quota::per_minutes(50, 24 * 60),
            session_lifetime: Duration::from_hours(12),
            request_lifetime: Duration::from_mins(30),
            failures_per_visitor: Quota::per_minutes(10, 30),
            failures_per_account: Quota::per_minutes(30, 30),
            failures_per_address: Quota::per_minutes(100, 30),
        }
    }
}
