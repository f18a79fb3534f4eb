//! Checks the limits on settings that their types do not express.

use std::time::Duration;

use matrika_store::parameters;
use matrika_store::settings::{MAX_RANDOM_AUTHINFO_CHARS, RegistrySettings};
use url::{Position, Url};

use super::root::Config;

const DAY: Duration = Duration::from_hours(24);
const TEN_YEARS: Duration = Duration::from_hours(24 * 366 * 10);
/// A longer association overflows a timer in some OpenID libraries.
const MAX_ASSOCIATION_LIFETIME: Duration = Duration::from_hours(14 * 24);

/// A setting whose value is not allowed.
pub struct InvalidSetting {
    pub key: &'static str,
    pub problem: String,
}

type Check = Result<(), InvalidSetting>;

/// Checks the whole configuration, and reports the first setting that is not allowed.
pub fn validate(config: &Config) -> Check {
    check_durations(config)?;
    check_listeners(config)?;
    check_counts(config)?;
    check_authinfo(&config.registry)?;
    check_urls(config)?;

    if let Some((key, [min, max])) = parameters::out_of_range(&config.registry) {
        return invalid(key, format!("must be from {min} to {max}"));
    }
    Ok(())
}

fn check_durations(config: &Config) -> Check {
    let Config {
        connect,
        database,
        eppbridge,
        fetch,
        identification,
        limits,
        opd,
        outbox,
        registry,
        retention,
        sign_in,
        smimed,
        upstream,
        validation,
        whoisd,
        ..
    } = config;

    up_to(
        "opd.association_lifetime",
        opd.association_lifetime,
        MAX_ASSOCIATION_LIFETIME,
    )?;
    up_to(
        "opd.assertion_lifetime",
        opd.assertion_lifetime,
        MAX_ASSOCIATION_LIFETIME,
    )?;
    up_to_ten_years("sign_in.session_lifetime", sign_in.session_lifetime)?;
    up_to_ten_years("sign_in.request_lifetime", sign_in.request_lifetime)?;
    up_to_ten_years(
        "validation.signature_lifetime",
        validation.signature_lifetime,
    )?;
    up_to_ten_years("validation.code_lifetime", validation.code_lifetime)?;
    up_to_ten_years("retention.refused_mail", retention.refused_mail)?;
    up_to_ten_years(
        "connect.unused_client_lifetime",
        connect.unused_client_lifetime,
    )?;
    up_to_a_day("connect.code_lifetime", connect.code_lifetime)?;
    up_to_a_day("connect.access_lifetime", connect.access_lifetime)?;
    up_to_ten_years("connect.offline_lifetime", connect.offline_lifetime)?;
    up_to_ten_years("connect.key_lifetime", connect.key_lifetime)?;
    up_to_ten_years("smimed.timeout", smimed.timeout)?;
    up_to_ten_years("smimed.crl_refresh", smimed.crl_refresh)?;
    up_to_ten_years(
        "identification.attempt_lifetime",
        identification.attempt_lifetime,
    )?;
    up_to_ten_years("sign_in.sms_lifetime", sign_in.sms_lifetime)?;
    up_to_ten_years("sign_in.fresh_lifetime", sign_in.fresh_lifetime)?;
    up_to_ten_years("retention.messages", retention.messages)?;
    up_to_ten_years(
        "registry.public_request_lifetime",
        registry.public_request_lifetime,
    )?;
    up_to_ten_years("eppbridge.idle_timeout", eppbridge.idle_timeout)?;
    up_to_ten_years("eppbridge.login_timeout", eppbridge.login_timeout)?;
    up_to_a_day("limits.handshake_timeout", limits.handshake_timeout)?;
    up_to_a_day("limits.request_timeout", limits.request_timeout)?;
    up_to_a_day("whoisd.timeout", whoisd.timeout)?;
    up_to_a_day("fetch.timeout", fetch.timeout)?;
    up_to_ten_years("outbox.message_lifetime", outbox.message_lifetime)?;
    up_to_ten_years("trust.interval", config.trust.interval)?;
    up_to_a_day("upstream.timeout", upstream.timeout)?;
    up_to_a_day("upstream.keep_alive", upstream.keep_alive)?;
    up_to_a_day("upstream.poll_interval", upstream.poll_interval)?;
    up_to_ten_years("upstream.compare_interval", upstream.compare_interval)?;
    up_to_a_day("upstream.wait", upstream.wait)?;
    up_to_a_day("database.timeout", database.timeout)
}

fn up_to_a_day(key: &'static str, value: Duration) -> Check {
    up_to(key, value, DAY)
}

fn up_to_ten_years(key: &'static str, value: Duration) -> Check {
    up_to(key, value, TEN_YEARS)
}

/// Checks that a duration is above zero and no longer than `max`.
fn up_to(key: &'static str, value: Duration, max: Duration) -> Check {
    if value.is_zero() || value > max {
        let days = max.as_secs() / DAY.as_secs();
        return invalid(key, format!("must be above zero and at most {days}d"));
    }
    Ok(())
}

/// Checks that each daemon has an address to listen on.
fn check_listeners(config: &Config) -> Check {
    let key = if config.opd.listen.is_empty() {
        "opd.listen"
    } else if config.whoisd.listen.is_empty() {
        "whoisd.listen"
    } else if config.smimed.listen.is_empty() {
        "smimed.listen"
    } else if config.eppbridge.listen.is_empty()
        && config.eppbridge.listen_ietf.is_empty()
        && config.upstream.address.is_none()
    {
        "eppbridge.listen"
    } else if config.portald.listen.is_empty() && config.staff.listen.is_empty() {
        "portald.listen"
    } else {
        return Ok(());
    };
    invalid(key, "needs an address")
}

fn check_counts(config: &Config) -> Check {
    above_zero("sign_in.tries", config.sign_in.tries.into())?;
    above_zero("retention.history_months", config.retention.history_months)?;
    above_zero("retention.request_months", config.retention.request_months)?;
    above_zero("retention.poll_months", config.retention.poll_months)?;
    above_zero("retention.change_months", config.retention.change_months)
}

fn check_authinfo(registry: &RegistrySettings) -> Check {
    if let Some(lifetime) = registry.authinfo_lifetime {
        up_to_ten_years("registry.authinfo_lifetime", lifetime)?;
    }
    if !(1..=MAX_RANDOM_AUTHINFO_CHARS).contains(&registry.min_authinfo_chars) {
        let problem = format!("must be from 1 to {MAX_RANDOM_AUTHINFO_CHARS}");
        return invalid("registry.min_authinfo_chars", problem);
    }
    Ok(())
}

fn above_zero(key: &'static str, value: u32) -> Check {
    if value == 0 {
        return invalid(key, "must be above zero");
    }
    Ok(())
}

fn check_urls(config: &Config) -> Check {
    https_root("portald.url", &config.portald.url)?;
    https_root("staff.url", &config.staff.url)?;
    https_root("whoisd.rdap_url", &config.whoisd.rdap_url)?;
    https_root("portald.certificate_url", &config.portald.certificate_url)?;
    https_root("opd.certificate_url", &config.opd.certificate_url)
}

/// Checks that a URL, if it is set, uses HTTPS and has nothing after its host but a slash.
fn https_root(key: &'static str, url: &Option<Url>) -> Check {
    let Some(url) = url else {
        return Ok(());
    };
    if url.scheme() != "https" || &url[Position::BeforePath..] != "/" {
        return invalid(key, "must be like https://HOST/, with no path");
    }
    Ok(())
}

fn invalid(key: &'static str, problem: impl Into<String>) -> Check {
    Err(InvalidSetting {
        key,
        problem: problem.into(),
    })
}
