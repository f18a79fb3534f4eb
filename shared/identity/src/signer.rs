//! Whether the person in a certificate is a contact.

use matrika_registry::{ContactData, IdentType};
use matrika_value::{PersonName, RejectionReason, Signer, field, without_accents};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Same,
    Near,
    Different,
}

/// [`Reason::NearlyMatches`] only if nothing else is wrong.
pub fn check(signer: &Signer, contact: &ContactData) -> Result<(), RejectionReason> {
    let (name, organization) = (
        name_likeness(signer, &contact.name),
        organization_likeness(signer, contact),
    );
    match (name, has_email_of(signer, contact), organization) {
        (Likeness::Different, ..) => Err(RejectionReason::NameDiffers),
        (_, false, _) => Err(RejectionReason::EmailDiffers),
        (.., Likeness::Different) => Err(RejectionReason::OrganizationDiffers),
        (Likeness::Same, true, Likeness::Same) => Ok(()),
        _ => Err(RejectionReason::NearlyMatches),
    }
}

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

fn name_likeness(signer: &Signer, name: &str) -> Likeness {
    let (given, surname) = (words(&signer.given_name), words(&signer.surname));
    let (usual, reversed) = (format!("{given} {surname}"), format!("{surname} {given}"));
    let spellings = [
        (
            PersonName::words_less_known_titles(name).join(" "),
            Likeness::Same,
        ),
        // A surname may happen to be spelled like a title.
        (name.into(), Likeness::Same),
        // Providers would get the words that are left out here, as part of a validated name.
        (PersonName::words(name).join(" "), Likeness::Near),
    ];
    let each = spellings.map(|(name, best)| {
        let name = words(&name);
        likeness(&name, &usual)
            .min(likeness(&name, &reversed).max(Likeness::Near))
            .max(best)
    });
    each.into_iter()
        .min()
        .filter(|_| !given.is_empty() && !surname.is_empty())
        .unwrap_or(Likeness::Different)
}

/// By number if both sides have one of the same kind, and else by name. A private person may use an employer's certificate.
fn organization_likeness(signer: &Signer, contact: &ContactData) -> Likeness {
    let Some(organization) = &contact.organization else {
        return Likeness::Same;
    };
    if let Some(is_same) = has_number_of(signer, contact) {
        return if is_same {
            Likeness::Same
        } else {
            Likeness::Different
        };
    }
    // PostSignum adds the number in brackets, and people differ on the dots and spaces in "s. r. o.".
    let letters = |name: &str| words(name.split(" [").next().unwrap_or(name)).replace(' ', "");
    signer
        .organization
        .as_ref()
        .map_or(Likeness::Different, |certified| {
            likeness(&letters(organization), &letters(certified))
        })
}

fn has_number_of(signer: &Signer, contact: &ContactData) -> Option<bool> {
    let (scheme, number) = signer.organization_id.as_ref()?.split_once('-')?;
    let (scheme, country) = scheme.split_at_checked(3)?;
    let bare = |number: &str| {
        words(number)
            .replace(' ', "")
            .trim_start_matches(&country.to_lowercase())
            .trim_start_matches('0')
            .to_owned()
    };
    let company = contact
        .ident
        .as_ref()
        .filter(|ident| ident.kind == IdentType::CompanyNumber)
        .map(|ident| &ident.value);
    let ours: Vec<&String> = match scheme {
        "NTR" => company.into_iter().collect(),
        // A Czech company's VAT number is its company number, unless it is in a VAT group.
        "VAT" => contact.vat.iter().chain(company).collect(),
        _ => return None,
    };
    (!ours.is_empty()).then(|| {
        country == contact.address.country && ours.iter().any(|ours| bare(ours) == bare(number))
    })
}

/// In lower case and composed, with single spaces in place of punctuation.
fn words(text: &str) -> String {
    let text = text.nfkc().collect::<String>().to_lowercase();
    text.split(|c: char| !c.is_alphanumeric() && !is_combining_mark(c))
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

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
            assert_eq!(
                check(
                    &signer(),
                    &ContactData {
                        email: "jiri@example.com".into(),
                        ..contact(name)
                    }
                ),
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
            assert_eq!(
                check(
                    &signer,
                    &ContactData {
                        organization: Some("Pekárna s.r.o.".into()),
                        ident,
                        ..contact("Jiří Dvořák")
                    }
                ),
                expected,
                "{signer:?}"
            );
            assert_eq!(check(&signer, &contact("Jiří Dvořák")), Ok(()));
        }
    }
}
