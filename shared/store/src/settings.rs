//! The periods, quotas and names in which one registry differs from another.

use std::time::Duration;

use chrono::{Months, NaiveDate, NaiveDateTime};
use chrono_tz::Tz;
use matrika_value::{DomainName, Hours, Quota, Time};
use serde::Deserialize;

/// The `[registry]` section.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RegistrySettings {
    pub time_zone: Tz,
    /// The calling code of a phone number that is typed without one.
    pub calling_code: u16,
    /// Domains are registered directly under these.
    pub zones: Vec<DomainName>,
    /// The built-in registrar's handle.
    pub identity_registrar: String,
    /// How far ahead a domain's expiry may lie.
    pub max_years: u32,
    /// A contact that is unused and unchanged for this long is deleted.
    pub idle_months: u32,
    pub authinfo_failures: Quota,
    pub authinfo_mails: Quota,
    /// Wrong passwords of one registrar from one address.
    pub login_failures: Quota,
    /// Opened from one address.
    pub public_requests: Quota,
    #[serde(with = "humantime_serde")]
    pub public_request_lifetime: Duration,
    /// Operations read these here; in the file each is a section of its own.
    #[serde(skip)]
    pub identification: IdentificationSettings,
    #[serde(skip)]
    pub validation: ValidationSettings,
    #[serde(skip)]
    pub retention: RetentionSettings,
}

impl Default for RegistrySettings {
    fn default() -> Self {
        Self {
            time_zone: chrono_tz::Europe::Prague,
            calling_code: 420,
            zones: "cz".parse().into_iter().collect(),
            identity_registrar: "OpenID".into(),
            max_years: 10,
            idle_months: 6,
            identification: IdentificationSettings::default(),
            validation: ValidationSettings::default(),
            retention: RetentionSettings::default(),
            public_requests: Quota::per_minutes(30, 24 * 60),
            public_request_lifetime: Duration::from_hours(30 * 24),
            authinfo_failures: Quota::per_minutes(10, 60),
            authinfo_mails: Quota::per_minutes(5, 24 * 60),
            login_failures: Quota::per_minutes(20, 30),
        }
    }
}

impl RegistrySettings {
    /// The same time on the registry's own clock, some calendar months later.
    pub fn months_after(&self, time: Time, months: Months) -> Time {
        self.local(time)
            .checked_add_months(months)
            .map_or(Time::MAX_UTC, |local| self.instant(local))
    }

    /// When working hours next begin, or `None` within them.
    pub fn next_working_hour(&self, now: Time) -> Option<Time> {
        self.identification
            .sms_hours
            .next_opening(self.local(now))
            .map(|local| self.instant(local))
    }

    pub fn local(&self, time: Time) -> NaiveDateTime {
        time.with_timezone(&self.time_zone).naive_local()
    }

    /// The hour that a change to summer time skips is taken as the one after it.
    pub fn instant(&self, local: NaiveDateTime) -> Time {
        let exact = |local: NaiveDateTime| local.and_local_timezone(self.time_zone).latest();
        exact(local)
            .or_else(|| exact(local + Duration::from_hours(1)))
            .map_or(Time::MAX_UTC, |time| time.to_utc())
    }

    /// The date on the registry's own calendar.
    pub fn today(&self, now: Time) -> NaiveDate {
        now.with_timezone(&self.time_zone).date_naive()
    }
}

/// The `[identification]` section.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct IdentificationSettings {
    /// Where letters go.
    pub countries: Vec<String>,
    /// Where SMS go.
    pub calling_codes: Vec<u16>,
    pub sms_hours: Hours,
    #[serde(with = "humantime_serde")]
    pub attempt_lifetime: Duration,
    /// At one attempt's password, or at one code.
    pub tries: u16,
    pub min_password_chars: usize,
    pub channel_reuse_months: u32,
    pub channel_change_months: u32,
    pub messages_per_recipient: Quota,
    pub messages_per_contact: Quota,
    pub messages_per_address: Quota,
    /// With no sign-in for this long, an identity ends.
    pub unused_months: u32,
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
            unused_months: 12,
            warning_months: 1,
        }
    }
}

impl IdentificationSettings {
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
    /// The oldest signing time that shows a request to be fresh.
    #[serde(with = "humantime_serde")]
    pub signature_lifetime: Duration,
    #[serde(with = "humantime_serde")]
    pub code_lifetime: Duration,
    /// Results mailed to one contact.
    pub result_mails: Quota,
    /// The age of the oldest extract or power of attorney that counts.
    pub paper_months: u32,
    /// Ask a certificate's responder when no current list covers it.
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
    pub request_months: u32,
    pub change_months: u32,
    /// How long sign-ins are kept, and how far a person can extend that.
    pub history_months: u32,
    pub max_history_months: u32,
    /// The outbox's rows, once they are sent or given up.
    #[serde(with = "humantime_serde")]
    pub messages: Duration,
    #[serde(with = "humantime_serde")]
    pub refused_mail: Duration,
}

impl Default for RetentionSettings {
    fn default() -> Self {
        let month = Duration::from_hours(30 * 24);
        Self {
            request_months: 6,
            change_months: 120,
            history_months: 6,
            max_history_months: 24,
            messages: month,
            refused_mail: month,
        }
    }
}

/// The `[connect]` section.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ConnectSettings {
    /// Clients registered from one address.
    pub registrations: Quota,
    #[serde(with = "humantime_serde")]
    pub unused_client_lifetime: Duration,
    #[serde(with = "humantime_serde")]
    pub code_lifetime: Duration,
    /// Of an access token and of an ID token.
    #[serde(with = "humantime_serde")]
    pub access_lifetime: Duration,
    /// How long an offline refresh token may go unused.
    #[serde(with = "humantime_serde")]
    pub offline_lifetime: Duration,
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
            key_lifetime: quarter,
        }
    }
}

/// The `[release]` section.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ReleaseSettings {
    /// Offer a requested e-mail address ticked.
    pub email_opt_out: bool,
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
    pub fn is_adult(&self, born: NaiveDate, today: NaiveDate) -> bool {
        born.checked_add_months(Months::new(12 * u32::from(self.adult_age)))
            .is_some_and(|birthday| birthday <= today)
    }
}

/// The `[sign_in]` section.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SignInSettings {
    /// Wrong credentials that end one sign-in.
    pub tries: u16,
    #[serde(with = "humantime_serde")]
    pub session_lifetime: Duration,
    /// How long a provider's request waits for the person.
    #[serde(with = "humantime_serde")]
    pub request_lifetime: Duration,
    /// How long a sign-in is fresh enough to change a way of signing in.
    #[serde(with = "humantime_serde")]
    pub fresh_lifetime: Duration,
    /// Failures at one account from one address, or from one browser that has signed in to it before.
    pub failures_per_visitor: Quota,
    /// Failures at one account from all browsers that have never signed in to it.
    pub failures_per_account: Quota,
    pub failures_per_address: Quota,
    #[serde(with = "humantime_serde")]
    pub sms_lifetime: Duration,
    pub sms_per_account: Quota,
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
