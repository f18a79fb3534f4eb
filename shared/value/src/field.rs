//! Validates form fields, and normalises each to the single form in which it is stored.

use chrono::{Datelike, NaiveDate};

pub use crate::text::line;
use crate::{DomainName, Problem};

const MAX_EMAIL_CHARS: usize = 320;
const MAX_LOCAL_PART_BYTES: usize = 64;

/// Normalises short free text, such as a name, a street or a town.
pub fn text(input: &str) -> Result<String, Problem> {
    line(input, 255)
}

/// Normalises an e-mail address. The domain becomes lower-case ASCII. The local part keeps its
/// letter case, since only the receiving server knows whether that matters.
pub fn email(input: &str) -> Result<String, Problem> {
    let input = line(input, MAX_EMAIL_CHARS)?;
    let (local, domain) = input.rsplit_once('@').ok_or(Problem::NotEmail)?;
    let domain: DomainName = domain.parse().map_err(|_| Problem::NotEmail)?;

    let is_valid_local = local.len() <= MAX_LOCAL_PART_BYTES && local.split('.').all(is_atom);
    if !is_valid_local || domain.parent().is_none() {
        return Err(Problem::NotEmail);
    }
    Ok(format!("{local}@{domain}"))
}

/// Tells whether the text may stand, unquoted, between the dots of an address's local part.
fn is_atom(text: &str) -> bool {
    !text.is_empty() && !text.contains(|c| " \"(),:;<>@[\\]".contains(c))
}

/// Normalises one or more e-mail addresses to a comma-separated list, as registrars send them.
pub fn emails(input: &str) -> Result<String, Problem> {
    let mut addresses = Vec::new();
    for part in input.split([',', ';']) {
        if !part.trim().is_empty() {
            addresses.push(email(part)?);
        }
    }
    line(&addresses.join(","), MAX_EMAIL_CHARS)
}

/// Returns the first address of a comma-separated list. Identification verifies only that address,
/// and relying parties get only that address.
pub fn main_email(list: &str) -> &str {
    list.split(',').next().unwrap_or(list)
}

/// Normalises an ISO 3166 country code to upper case. Also accepts `XK` for Kosovo, which is in
/// wide use though not in the standard.
pub fn country(input: &str) -> Result<String, Problem> {
    let code = line(input, 255)?.to_uppercase();
    if code == "XK" || isocountry::CountryCode::for_alpha2(&code).is_ok() {
        Ok(code)
    } else {
        Err(Problem::NotCountry)
    }
}

/// Normalises a postal code. Czech and Slovak codes lose their space, so `110 00` equals `11000`.
pub fn postal_code(input: &str, country: &str) -> Result<String, Problem> {
    let code = line(input, 16)?.to_uppercase();
    match country {
        "CZ" | "SK" => Ok(code.replace(' ', "")),
        _ => Ok(code),
    }
}

/// Parses `1990-04-17`, `19900417` or `17. 4. 1990`. Refuses a date with slashes, in which either
/// the day or the month could come first.
pub fn date(input: &str) -> Result<NaiveDate, Problem> {
    let compact = line(input, 40)?.replace(' ', "");
    for format in ["%Y-%m-%d", "%d.%m.%Y", "%Y%m%d"] {
        if let Ok(date) = NaiveDate::parse_from_str(&compact, format)
            && (1850..=9999).contains(&date.year())
        {
            return Ok(date);
        }
    }
    Err(Problem::NotDate)
}

/// Normalises an http or https URL that has no credentials. A missing scheme becomes `https`.
pub fn url(input: &str) -> Result<String, Problem> {
    let mut input = line(input, 1000)?;
    if !input.contains("://") {
        let host = input.split('/').next().unwrap_or_default();
        if !host.contains('.') || host.contains('@') {
            return Err(Problem::NotUrl);
        }
        input = format!("https://{input}");
    }

    let url = url::Url::parse(&input).map_err(|_| Problem::NotUrl)?;
    let is_http = matches!(url.scheme(), "http" | "https");
    let has_credentials = !url.username().is_empty() || url.password().is_some();
    if !is_http || has_credentials {
        return Err(Problem::NotUrl);
    }
    Ok(url.into())
}

/// Detects PNG or JPEG by its first bytes, and returns the media type. A browser shows these two
/// formats without running any code.
pub fn image_type(bytes: &[u8]) -> Option<&'static str> {
    if bytes.starts_with(b"\x89PNG\r\n\x1a\n") {
        Some("image/png")
    } else if bytes.starts_with(b"\xff\xd8\xff") {
        Some("image/jpeg")
    } else {
        None
    }
}

/// Checks that an image is a PNG or JPEG small enough to embed in a page or an assertion.
pub fn image(bytes: &[u8]) -> Result<(), Problem> {
    const MAX_KB: usize = 100;
    if image_type(bytes).is_some() && bytes.len() <= MAX_KB * 1000 {
        Ok(())
    } else {
        Err(Problem::NotImage(MAX_KB))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn text_is_composed_trimmed_and_kept_on_one_line() {
        assert_eq!(
            text("\u{feff}  Ondr\u{30c}ej \r\n Dvor\u{30c}a\u{301}k\u{a0}").as_deref(),
            Ok("Ondřej Dvořák")
        );
        assert_eq!(text("a\0b"), Err(Problem::ControlCharacter));
        assert_eq!(text("\u{200b}"), Err(Problem::Missing));
        assert_eq!(text(&"ř".repeat(256)), Err(Problem::TooLong(255)));
    }

    #[test]
    fn dates_postcodes_and_addresses_are_taken_as_typed() {
        for input in ["17. 4. 1990", "17.04.1990", "1990-04-17", "19900417"] {
            assert_eq!(date(input).unwrap().to_string(), "1990-04-17");
        }
        for input in ["4/5/1990", "17.4.90", "31.2.1990"] {
            assert_eq!(date(input), Err(Problem::NotDate), "{input}");
        }
        assert_eq!(postal_code("110 00", "CZ").as_deref(), Ok("11000"));
        assert_eq!(postal_code("sw1a 1aa", "GB").as_deref(), Ok("SW1A 1AA"));
        assert_eq!(country(" cz").as_deref(), Ok("CZ"));
        assert_eq!(
            emails("Jan@Háčky.CZ; b@example.org,").as_deref(),
            Ok("Jan@xn--hky-ela4t.cz,b@example.org")
        );
        for input in [
            "jan",
            "jan@localhost",
            "a b@example.org",
            "a..b@example.org",
            "<a@example.org>",
        ] {
            assert_eq!(email(input), Err(Problem::NotEmail), "{input}");
        }
        assert_eq!(url("example.org/a").as_deref(), Ok("https://example.org/a"));
        assert_eq!(
            url("javascript://example.org/%0aalert(1)"),
            Err(Problem::NotUrl)
        );
    }

    proptest! {
        #[test]
        fn cleaning_twice_changes_nothing(
            input in "\\PC{0,30}|[+0-9 .()-]{5,20}|[a-zA-Zč.]{1,6}@[a-zA-Zč.]{1,9}"
        ) {
            for clean in [text, emails, url] {
                if let Ok(once) = clean(&input) {
                    prop_assert_eq!(clean(&once), Ok(once));
                }
            }
        }
    }
}
