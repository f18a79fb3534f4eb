//! Hides most of an address or a number, so that its owner recognises it and a stranger cannot use it.

use crate::Address;

const HIDDEN: &str = "•••";

/// Gives `e•••@e•••.cz` for `eva@example.cz`.
pub fn email(address: &str) -> String {
    let (mailbox, domain) = address.rsplit_once('@').unwrap_or((address, ""));
    let (name, ending) = domain.rsplit_once('.').unwrap_or((domain, ""));
    format!("{}@{}.{ending}", initial(mailbox), initial(name))
}

/// Gives `+420 ••• 11` for `+420.604000111`.
pub fn phone(number: &str) -> String {
    let (code, digits) = number.split_once('.').unwrap_or_default();
    let end = digits.get(digits.len().saturating_sub(2)..);
    format!("{code} {HIDDEN} {}", end.unwrap_or_default())
}

/// Gives `K•••, A•••, CZ` for Krátká 1 in Aš.
pub fn address(address: &Address) -> String {
    let street = address.street.first().map_or("", String::as_str);
    format!(
        "{}, {}, {}",
        initial(street),
        initial(&address.city),
        address.country
    )
}

fn initial(text: &str) -> String {
    text.chars().take(1).chain(HIDDEN.chars()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_initials_and_endings_are_left() {
        assert_eq!(email("žofie@mail.example.cz"), "ž•••@m•••.cz");
        assert_eq!(phone("+420.604000123"), "+420 ••• 23");
    }
}
