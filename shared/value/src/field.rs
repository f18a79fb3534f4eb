//! Turns a field as it was typed into the one form in which it is stored.

use chrono::NaiveDate;

pub use crate::text::line;
use crate::{DomainName, Problem};

/// A name, a street or a town.
pub fn text(typed: &str) -> Result<String, Problem> {
    line(typed, 255)
}

/// The domain is stored in lower-case ASCII; the local part is its owner's business.
pub fn email(typed: &str) -> Result<String, Problem> {
    let typed = line(typed, 320)?;
    let (local, domain) = typed.rsplit_once('@').ok_or(Problem::NotEmail)?;
    let is_atom =
        |atom: &str| !atom.is_empty() && !atom.contains(|c| " \"(),:;<>@[\\]".contains(c));
    let domain: DomainName = domain.parse().map_err(|_| Problem::NotEmail)?;
    if local.len() > 64 || !local.split('.').all(is_atom) || domain.parent().is_none() {
        return Err(Problem::NotEmail);
    }
    Ok(format!("{local}@{domain}"))
}

/// One or more addresses, stored with commas between them, as registrars send them.
pub fn emails(typed: &str) -> Result<String, Problem> {
    let each = typed
        .split([',', ';'])
        .filter(|part| !part.trim().is_empty())
        .map(email);
    line(&each.collect::<Result<Vec<_>, _>>()?.join(","), 320)
}

/// Of such a list, the first: the one that identification proves, and that providers get.
pub fn main_email(list: &str) -> &str {
    list.split(',').next().unwrap_or(list)
}

/// Stored as `+420.601123456`. A number with no calling code gets `home_code`.
pub fn phone(typed: &str, home_code: u16) -> Result<String, Problem> {
    let typed = line(typed, 40)?.replace("(0)", "");
    let bare: String = typed
        .chars()
        .filter(|c| !" .-/()\u{2011}\u{2013}".contains(*c))
        .collect();
    let digits = match bare.strip_prefix('+').or_else(|| bare.strip_prefix("00")) {
        Some(international) => international.to_owned(),
        // A spreadsheet takes the plus for a sign and drops it.
        None if bare.len() > 10 && bare.starts_with(&home_code.to_string()) => bare,
        // Too long for a number at home, it is a foreign one that has lost its plus, or a slip.
        None if phone_length(&home_code.to_string())
            .is_some_and(|length| bare.trim_start_matches('0').len() > length) =>
        {
            return Err(Problem::NotPhone);
        }
        None => format!("{home_code}{}", bare.trim_start_matches('0')),
    };
    if !(7..=15).contains(&digits.len())
        || digits.starts_with('0')
        || !digits.bytes().all(|b| b.is_ascii_digit())
    {
        return Err(Problem::NotPhone);
    }
    let (code, number) = digits.split_at(calling_code_length(&digits));
    Ok(format!("+{code}.{number}"))
}

/// How many digits follow this calling code, where it is known to be always the same.
pub fn phone_length(code: &str) -> Option<usize> {
    match code {
        "420" | "421" | "48" | "33" | "34" | "41" => Some(9),
        "1" | "7" => Some(10),
        _ => None,
    }
}

/// Of a stored number, as far as is known.
pub fn is_whole_phone(phone: &str) -> bool {
    phone
        .trim_start_matches('+')
        .split_once('.')
        .is_some_and(|(code, number)| {
            phone_length(code).is_none_or(|length| number.len() == length)
        })
}

/// No calling code is the start of another (ITU-T E.164), so two digits tell its length.
fn calling_code_length(digits: &str) -> usize {
    match digits
        .get(..2)
        .and_then(|start| start.parse::<u8>().ok())
        .unwrap_or_default()
    {
        10..=19 | 70..=79 => 1,
        20
        | 27
        | 30..=34
        | 36
        | 39..=41
        | 43..=49
        | 51..=58
        | 60..=66
        | 81
        | 82
        | 84
        | 86
        | 90..=95
        | 98 => 2,
        _ => 3,
    }
}

/// An ISO 3166 code, in upper case. `XK` is Kosovo's, in wide use though not in the standard.
pub fn country(typed: &str) -> Result<String, Problem> {
    let code = line(typed, 255)?.to_uppercase();
    if code == "XK" || isocountry::CountryCode::for_alpha2(&code).is_ok() {
        Ok(code)
    } else {
        Err(Problem::NotCountry)
    }
}

/// Czech and Slovak codes lose their space, so that `110 00` equals `11000`.
pub fn postal_code(typed: &str, country: &str) -> Result<String, Problem> {
    let code = line(typed, 16)?.to_uppercase();
    Ok(if matches!(country, "CZ" | "SK") {
        code.replace(' ', "")
    } else {
        code
    })
}

/// `1990-04-17`, `19900417` or `17. 4. 1990`. Slashes are refused: they do not tell day from month.
pub fn date(typed: &str) -> Result<NaiveDate, Problem> {
    let bare = line(typed, 40)?.replace(' ', "");
    ["%Y-%m-%d", "%d.%m.%Y", "%Y%m%d"]
        .iter()
        .filter_map(|format| NaiveDate::parse_from_str(&bare, format).ok())
        .find(|date| (1850..=9999).contains(&chrono::Datelike::year(date)))
        .ok_or(Problem::NotDate)
}

/// A web address. One that is typed without a scheme gets `https`.
pub fn url(typed: &str) -> Result<String, Problem> {
    let typed = line(typed, 1000)?;
    let whole = match typed.split('/').next().unwrap_or_default() {
        _ if typed.contains("://") => typed,
        host if host.contains('.') && !host.contains('@') => format!("https://{typed}"),
        _ => return Err(Problem::NotUrl),
    };
    let url = url::Url::parse(&whole).map_err(|_| Problem::NotUrl)?;
    if matches!(url.scheme(), "http" | "https")
        && url.username().is_empty()
        && url.password().is_none()
    {
        Ok(url.into())
    } else {
        Err(Problem::NotUrl)
    }
}

/// The media type of an image that a browser shows without running anything.
pub fn image_type(bytes: &[u8]) -> Option<&'static str> {
    [
        (&b"\x89PNG\r\n\x1a\n"[..], "image/png"),
        (b"\xff\xd8\xff", "image/jpeg"),
    ]
    .into_iter()
    .find_map(|(start, media_type)| bytes.starts_with(start).then_some(media_type))
}

/// An image that is small enough to travel inside a page or an assertion.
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
    fn a_phone_number_is_the_same_however_it_is_typed() {
        for typed in [
            "601 123 456",
            "00420601123456",
            "+420.601123456",
            " +420 601-123-456 ",
            "(+420) 601\u{a0}123\u{a0}456",
            "420601123456",
            "\u{202a}+420 601 123 456\u{202c}",
        ] {
            assert_eq!(
                phone(typed, 420).as_deref(),
                Ok("+420.601123456"),
                "{typed}"
            );
        }
        assert_eq!(
            phone("+1 (703) 555-5555", 420).as_deref(),
            Ok("+1.7035555555")
        );
        assert_eq!(
            phone("+49 (0)30 123456", 420).as_deref(),
            Ok("+49.30123456")
        );
        for typed in [
            "call me",
            "+0123456789",
            "12",
            "+4206011234567890123",
            "６０１１２３４５６",
        ] {
            assert_eq!(phone(typed, 420), Err(Problem::NotPhone), "{typed}");
        }
    }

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
        for typed in ["17. 4. 1990", "17.04.1990", "1990-04-17", "19900417"] {
            assert_eq!(date(typed).unwrap().to_string(), "1990-04-17");
        }
        for typed in ["4/5/1990", "17.4.90", "31.2.1990"] {
            assert_eq!(date(typed), Err(Problem::NotDate), "{typed}");
        }
        assert_eq!(postal_code("110 00", "CZ").as_deref(), Ok("11000"));
        assert_eq!(postal_code("sw1a 1aa", "GB").as_deref(), Ok("SW1A 1AA"));
        assert_eq!(country(" cz").as_deref(), Ok("CZ"));
        assert_eq!(
            emails("Jan@Háčky.CZ; b@example.org,").as_deref(),
            Ok("Jan@xn--hky-ela4t.cz,b@example.org")
        );
        for typed in [
            "jan",
            "jan@localhost",
            "a b@example.org",
            "a..b@example.org",
            "<a@example.org>",
        ] {
            assert_eq!(email(typed), Err(Problem::NotEmail), "{typed}");
        }
        assert_eq!(url("example.org/a").as_deref(), Ok("https://example.org/a"));
        assert_eq!(
            url("javascript://example.org/%0aalert(1)"),
            Err(Problem::NotUrl)
        );
    }

    proptest! {
        #[test]
        fn cleaning_twice_changes_nothing(typed in "\\PC{0,30}|[+0-9 .()-]{5,20}|[a-zA-Zč.]{1,6}@[a-zA-Zč.]{1,9}") {
            for clean in [text, emails, url, |typed: &str| phone(typed, 420)] {
                if let Ok(once) = clean(&typed) {
                    prop_assert_eq!(clean(&once), Ok(once));
                }
            }
        }
    }
}
