//! What a setting's type does not say: its range.

use std::time::Duration;

use matrika_store::parameters;

use super::Config;

/// Some libraries overflow a timer with more.
const MAX_ASSOCIATION_LIFETIME: Duration = Duration::from_hours(14 * 24);

/// Gives the first key that is wrong, and why.
pub fn ranges(config: &Config) -> Result<(), (&'static str, String)> {
    let (day, years) = (
        Duration::from_hours(24),
        Duration::from_hours(24 * 366 * 10),
    );
    for (key, value, most) in [
        (
            "opd.association_lifetime",
            config.opd.association_lifetime,
            MAX_ASSOCIATION_LIFETIME,
        ),
        (
            "opd.assertion_lifetime",
            config.opd.assertion_lifetime,
            MAX_ASSOCIATION_LIFETIME,
        ),
        (
            "sign_in.session_lifetime",
            config.sign_in.session_lifetime,
            years,
        ),
        (
            "sign_in.request_lifetime",
            config.sign_in.request_lifetime,
            years,
        ),
        (
            "validation.signature_lifetime",
            config.validation.signature_lifetime,
            years,
        ),
        (
            "validation.code_lifetime",
            config.validation.code_lifetime,
            years,
        ),
        (
            "retention.refused_mail",
            config.retention.refused_mail,
            years,
        ),
        (
            "connect.unused_client_lifetime",
            config.connect.unused_client_lifetime,
            years,
        ),
        ("connect.code_lifetime", config.connect.code_lifetime, day),
        (
            "connect.access_lifetime",
            config.connect.access_lifetime,
            day,
        ),
        (
            "connect.offline_lifetime",
            config.connect.offline_lifetime,
            years,
        ),
        ("connect.key_lifetime", config.connect.key_lifetime, years),
        ("smimed.timeout", config.smimed.timeout, years),
        ("smimed.crl_refresh", config.smimed.crl_refresh, years),
        (
            "identification.attempt_lifetime",
            config.identification.attempt_lifetime,
            years,
        ),
        ("sign_in.sms_lifetime", config.sign_in.sms_lifetime, years),
        (
            "sign_in.fresh_lifetime",
            config.sign_in.fresh_lifetime,
            years,
        ),
        ("retention.messages", config.retention.messages, years),
        (
            "registry.public_request_lifetime",
            config.registry.public_request_lifetime,
            years,
        ),
        (
            "eppbridge.idle_timeout",
            config.eppbridge.idle_timeout,
            years,
        ),
        (
            "eppbridge.login_timeout",
            config.eppbridge.login_timeout,
            years,
        ),
        (
            "limits.handshake_timeout",
            config.limits.handshake_timeout,
            day,
        ),
        ("limits.request_timeout", config.limits.request_timeout, day),
        ("whoisd.timeout", config.whoisd.timeout, day),
        ("fetch.timeout", config.fetch.timeout, day),
        (
            "outbox.message_lifetime",
            config.outbox.message_lifetime,
            years,
        ),
        ("database.timeout", config.database.timeout, day),
    ] {
        if value.is_zero() || value > most {
            return Err((
                key,
                format!(
                    "must be above zero and at most {}d",
                    most.as_secs() / 86_400
                ),
            ));
        }
    }
    for (key, is_empty) in [
        ("opd.listen", config.opd.listen.is_empty()),
        ("whoisd.listen", config.whoisd.listen.is_empty()),
        ("smimed.listen", config.smimed.listen.is_empty()),
        (
            "eppbridge.listen",
            config.eppbridge.listen.is_empty() && config.eppbridge.listen_ietf.is_empty(),
        ),
        (
            "portald.listen",
            config.portald.listen.is_empty() && config.staff.listen.is_empty(),
        ),
    ] {
        if is_empty {
            return Err((key, "needs an address".into()));
        }
    }
    for (key, is_zero) in [
        ("sign_in.tries", config.sign_in.tries == 0),
        (
            "retention.history_months",
            config.retention.history_months == 0,
        ),
        (
            "retention.request_months",
            config.retention.request_months == 0,
        ),
        (
            "retention.change_months",
            config.retention.change_months == 0,
        ),
    ] {
        if is_zero {
            return Err((key, "must be above zero".into()));
        }
    }
    for (key, url) in [
        ("portald.url", &config.portald.url),
        ("staff.url", &config.staff.url),
        ("whoisd.rdap_url", &config.whoisd.rdap_url),
        ("portald.certificate_url", &config.portald.certificate_url),
        ("opd.certificate_url", &config.opd.certificate_url),
    ] {
        if url
            .as_ref()
            .is_some_and(|url| url.scheme() != "https" || &url[url::Position::BeforePath..] != "/")
        {
            return Err((key, "must be like https://HOST/, with no path".into()));
        }
    }
    parameters::out_of_range(&config.registry).map_or(Ok(()), |(key, [least, most])| {
        Err((key, format!("must be from {least} to {most}")))
    })
}
