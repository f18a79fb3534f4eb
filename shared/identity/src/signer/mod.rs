//! Checks whether the person whom a certificate names is a given contact.

mod likeness;
mod name;

use likeness::{Likeness, likeness, normalise};
use matrika_registry::{ContactData, IdentType};
use matrika_value::{RejectionReason, Signer, field};

/// Compares a signer's name, e-mail address and organisation with a contact's.
///
/// The error is [`RejectionReason::NearlyMatches`] only if nothing else is wrong.
pub fn check(signer: &Signer, contact: &ContactData) -> Result<(), RejectionReason> {
    compare(signer, contact, has_email_of(signer, contact))
}

/// Like [`check`], but a certificate may have no address at all. The caller must know in another
/// way that the signer is the contact's owner, and not a namesake.
pub fn check_known_owner(signer: &Signer, contact: &ContactData) -> Result<(), RejectionReason> {
    compare(
        signer,
        contact,
        signer.emails.is_empty() || has_email_of(signer, contact),
    )
}

fn compare(
    signer: &Signer,
    contact: &ContactData,
    does_email_fit: bool,
) -> Result<(), RejectionReason> {
    let name = name::compare(signer, &contact.name);
    if name == Likeness::Different {
        return Err(RejectionReason::NameDiffers);
    }
    if !does_email_fit {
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
            ("Jiří Karel Dvořák", Err(RejectionReason::NearlyMatches)),
            ("Dvořák", Err(RejectionReason::NameDiffers)),
        ] {
            assert_eq!(check(&signer(), &contact(name)), expected, "{name}");
        }
    }

    #[test]
    fn names_from_other_countries_match_or_go_to_staff() {
        let near = Err(RejectionReason::NearlyMatches);
        let differs = Err(RejectionReason::NameDiffers);
        for (given_name, surname, name, expected) in [
            ("Jana", "Malá", "Ing.Jana Malá, Ph. D., MHA", Ok(())),
            ("Dipl.-Ing. Hans", "Weiß, MBA", "Hans Weiß", Ok(())),
            ("HANS", "WEISS", "Hans Weiß", Ok(())),
            ("Jana", "Malá-Veselá", "Jana Malá Veselá", Ok(())),
            ("ΝΙΚΟΣ", "ΠΑΠΑΣ", "Νικος Παπας", Ok(())),
            ("Jana", "Malá", "Jana Malá, FRICS", near),
            ("Michał", "Wałęsa", "Michal Walesa", near),
            ("JOERG", "MUELLER", "Jörg Müller", near),
            ("Søren", "Bjørn", "Soren Bjorn", near),
            ("Jan Pavel", "Novák", "Jan Novák", near),
            ("María José", "García López", "María García", near),
            ("Jana", "Malá", "Jana Malá Veselá", near),
            ("Иван", "Петров", "Ivan Petrov", near),
            ("Jan", "van Dijk", "Jan van Berg", differs),
            ("Jan", "Novák", "Petr Novák", differs),
            ("Petr", "Petr", "Petr Novák", differs),
        ] {
            let signer = Signer {
                given_name: given_name.into(),
                surname: surname.into(),
                ..signer()
            };
            assert_eq!(check(&signer, &contact(name)), expected, "{name}");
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
