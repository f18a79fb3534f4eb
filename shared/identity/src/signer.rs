//! Checks whether the person whom a certificate names is a given contact.

use matrika_registry::{ContactData, IdentType};
use matrika_value::{PersonName, RejectionReason, Signer, field, without_accents};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// How well two names match. The order is from best to worst, so `min` picks the better one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Same,
    /// Close enough for staff to judge, as when only accents or the order of the words differ.
    Near,
    Different,
}

/// Compares a signer's name, e-mail address and organisation with a contact's.
///
/// The error is [`RejectionReason::NearlyMatches`] only if nothing else is wrong.
pub fn check(signer: &Signer, contact: &ContactData) -> Result<(), RejectionReason> {
    let name = name_likeness(signer, &contact.name);
    if name == Likeness::Different {
        return Err(RejectionReason::NameDiffers);
    }
    if !has_email_of(signer, contact) {
        return Err(RejectionReason::EmailDiffers);
    }
    let organization = organization_likeness(signer, contact);
    if organization == Likeness::Different {
        return Err(RejectionReason::OrganizationDiffers);
    }
    if name == Likeness::Near || organization == Likeness::Near {
        return Err(RejectionReason::NearlyMatches);
    }
    Ok(())
}

/// Whether the certificate names any of the contact's e-mail addresses.
pub fn has_email_of(signer: &Signer, contact: &ContactData) -> bool {
    contact.emails().any(|email| has_email(signer, email))
}

fn has_email(signer: &Signer, email: &str) -> bool {
    signer
        .emails
        .iter()
        .filter_map(|certified| field::email(certified).ok())
        .any(|certified| certified.to_lowercase() == email.to_lowercase())
}

/// Compares the certified name with three readings of a contact's name, and takes the best match.
fn name_likeness(signer: &Signer, name: &str) -> Likeness {
    let given_name = normalise(&signer.given_name);
    let surname = normalise(&signer.surname);
    if given_name.is_empty() || surname.is_empty() {
        return Likeness::Different;
    }

    let usual_order = format!("{given_name} {surname}");
    let reversed_order = format!("{surname} {given_name}");
    let compare = |reading: &str| {
        let reading = normalise(reading);
        let in_usual_order = likeness(&reading, &usual_order);
        let in_reversed_order = at_best_near(likeness(&reading, &reversed_order));
        in_usual_order.min(in_reversed_order)
    };

    let without_known_titles = compare(&PersonName::words_less_known_titles(name).join(" "));
    // A surname may happen to be spelled like a title.
    let as_written = compare(name);
    // Relying parties would get the words that this leaves out, as part of a validated name.
    let without_any_titles = at_best_near(compare(&PersonName::words(name).join(" ")));
    without_known_titles.min(as_written).min(without_any_titles)
}

fn at_best_near(likeness: Likeness) -> Likeness {
    likeness.max(Likeness::Near)
}

/// Compares organisations by number if both sides have one of the same kind, and else by name.
fn organization_likeness(signer: &Signer, contact: &ContactData) -> Likeness {
    // A private person may use an employer's certificate.
    let Some(organization) = &contact.organization else {
        return Likeness::Same;
    };
    if let Some(likeness) = number_likeness(signer, contact) {
        return likeness;
    }
    let Some(certified) = &signer.organization else {
        return Likeness::Different;
    };
    likeness(
        &normalise_organization(organization),
        &normalise_organization(certified),
    )
}

/// Compares the certificate's organisation identifier, such as `NTRCZ-123`, with the contact's
/// numbers. Returns `None` if the two sides have no number of the same kind.
fn number_likeness(signer: &Signer, contact: &ContactData) -> Option<Likeness> {
    let (prefix, certified) = signer.organization_id.as_ref()?.split_once('-')?;
    let (scheme, country) = prefix.split_at_checked(3)?;

    let company_number = contact
        .ident
        .as_ref()
        .filter(|ident| ident.kind == IdentType::CompanyNumber)
        .map(|ident| &ident.value);
    let candidates: Vec<&String> = match scheme {
        // The national trade register.
        "NTR" => company_number.into_iter().collect(),
        // A Czech company's VAT number is its company number, unless it is in a VAT group.
        "VAT" => contact.vat.iter().chain(company_number).collect(),
        _ => return None,
    };
    if candidates.is_empty() {
        return None;
    }

    let certified = normalise_number(certified, country);
    let has_number = candidates
        .iter()
        .any(|number| normalise_number(number, country) == certified);
    if has_number && country == contact.address.country {
        Some(Likeness::Same)
    } else {
        Some(Likeness::Different)
    }
}

/// Puts a text in lower case and composed form, with single spaces in place of punctuation.
fn normalise(text: &str) -> String {
    let text = text.nfkc().collect::<String>().to_lowercase();
    let words: Vec<&str> = text
        .split(|c: char| !c.is_alphanumeric() && !is_combining_mark(c))
        .filter(|word| !word.is_empty())
        .collect();
    words.join(" ")
}

/// Reduces an organisation's name to its letters and digits.
fn normalise_organization(name: &str) -> String {
    // PostSignum adds the company number in brackets.
    let name = name.split(" [").next().unwrap_or(name);
    // People differ on the dots and spaces in "s. r. o.".
    normalise(name).replace(' ', "")
}

/// Strips a company or VAT number of punctuation, its country prefix and leading zeros.
fn normalise_number(number: &str, country: &str) -> String {
    normalise(number)
        .replace(' ', "")
        .trim_start_matches(&country.to_lowercase())
        .trim_start_matches('0')
        .to_owned()
}

/// Compares two normalised texts.
fn likeness(a: &str, b: &str) -> Likeness {
    if a == b && !a.is_empty() {
        Likeness::Same
    } else if without_accents(a) == without_accents(b) {
        Likeness::Near
    } else {
        Likeness::Different
    }
}

#[cfg(test)]
mod tests {
    use matrika_registry::Ident;
    use matrika_value::Address;

    use super::*;

    fn signer() -> Signer {
        let emails = vec!["work@example.cz".into(), "Jiri@Example.CZ".into()];
        Signer {
            given_name: "Jiří".into(),
            surname: "Dvořák".into(),
            emails,
            ..Signer::default()
        }
    }

    fn contact(name: &str) -> ContactData {
        ContactData::new(
            name,
            Address {
                country: "CZ".into(),
                ..Address::default()
            },
            "other@example.cz,jiri@example.cz",
        )
    }

    #[test]
    fn titles_case_spacing_and_unicode_form_do_not_count_and_accents_go_to_staff() {
        for (name, expected) in [
            ("Jiří Dvořák", Ok(())),
            ("doc. Ing. JIŘÍ  dvořák, Ph.D.", Ok(())),
            ("Jir\u{30c}i\u{301}\u{a0}Dvor\u{30c}a\u{301}k", Ok(())),
            ("Ing. arch. Jiří Dvořák ml., LL.M.", Ok(())),
            (
                "Petr. Fiala. Jiří Dvořák",
                Err(RejectionReason::NearlyMatches),
            ),
            ("Jiri Dvorak", Err(RejectionReason::NearlyMatches)),
            ("Dvořák Jiří", Err(RejectionReason::NearlyMatches)),
            ("Jiří Dvořáček", Err(RejectionReason::NameDiffers)),
            ("Jiří Karel Dvořák", Err(RejectionReason::NameDiffers)),
            ("Dvořák", Err(RejectionReason::NameDiffers)),
        ] {
            assert_eq!(check(&signer(), &contact(name)), expected, "{name}");
        }
    }

    #[test]
    fn a_namesake_has_another_address() {
        for name in ["Jiří Dvořák", "Jiri Dvorak"] {
            let namesake = ContactData {
                email: "jiri@example.com".into(),
                ..contact(name)
            };
            assert_eq!(
                check(&signer(), &namesake),
                Err(RejectionReason::EmailDiffers)
            );
        }
    }

    #[test]
    fn an_organisation_is_compared_by_number_when_both_have_one_and_else_by_name() {
        let differs = Err(RejectionReason::OrganizationDiffers);
        for (certified, id, number, expected) in [
            (Some("Pekárna, s. r. o."), None, Some("123"), Ok(())),
            (
                Some("Pekárna s.r.o. [IČ 00000123]"),
                Some("NTRCZ-123"),
                None,
                Ok(()),
            ),
            (
                Some("Renamed a.s."),
                Some("NTRCZ-00000123"),
                Some("123"),
                Ok(()),
            ),
            (
                Some("Renamed a.s."),
                Some("VATCZ-CZ123"),
                Some("123"),
                Ok(()),
            ),
            (
                Some("Pekarna s.r.o."),
                None,
                None,
                Err(RejectionReason::NearlyMatches),
            ),
            (
                Some("Pekárna s.r.o."),
                Some("NTRCZ-124"),
                Some("123"),
                differs,
            ),
            (
                Some("Pekárna s.r.o."),
                Some("NTRSK-123"),
                Some("123"),
                differs,
            ),
            (Some("Pekárna a.s."), None, None, differs),
            (None, None, None, differs),
        ] {
            let signer = Signer {
                organization: certified.map(Into::into),
                organization_id: id.map(Into::into),
                ..signer()
            };
            let ident = number.map(|number| Ident {
                kind: IdentType::CompanyNumber,
                value: number.into(),
            });
            let company = ContactData {
                organization: Some("Pekárna s.r.o.".into()),
                ident,
                ..contact("Jiří Dvořák")
            };
            assert_eq!(check(&signer, &company), expected, "{signer:?}");
            assert_eq!(check(&signer, &contact("Jiří Dvořák")), Ok(()));
        }
    }
}
