//! The checklist that a member of staff fills in from the papers, and the rules that it must meet.

use chrono::{Months, NaiveDate};
use matrika_registry::ContactData;
use matrika_store::Transaction;
use matrika_store::secret::sha256;
use matrika_value::{FieldErrors, Problem};
use serde::Serialize;
use serde_json::json;
use strum::{Display, EnumIter, EnumString};

use super::archive::{DocumentKind, Scans};

/// How the signer was identified.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Display, EnumIter, EnumString)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Evidence {
    CertifiedSignature,
    IdCard,
    Passport,
    Nothing,
}

/// What makes the papers' certifications valid in the registry's country.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Display, EnumIter, EnumString)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Legalisation {
    Domestic,
    Superlegalisation,
    Apostille,
    Treaty,
    Nothing,
}

/// Whether the papers are in a language that staff understand, or come with a translation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Display, EnumIter, EnumString)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Wording {
    Understood,
    Translated,
    Untranslated,
}

/// What shows that the signer may act for the organisation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Display, EnumIter, EnumString)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Authority {
    /// An extract from a public register.
    Extract,
    /// A confirmation from the employer.
    Employer,
    Nothing,
}

/// What a member of staff has seen in the papers. It is stored as JSON in the contact's history.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Checklist {
    /// The [`fingerprint`] of the data that the papers were compared with.
    pub compared_with: String,
    pub evidence: Option<Evidence>,
    pub name_matches: bool,
    pub address_matches: bool,
    /// The date of birth that the papers show.
    #[serde(skip)]
    pub birth_date: Option<NaiveDate>,
    pub authority: Option<Authority>,
    /// The date of the extract from a public register.
    pub extract_date: Option<NaiveDate>,
    /// Whether the signer acts under a power of attorney.
    pub is_represented: bool,
    /// The date of the power of attorney.
    pub power_date: Option<NaiveDate>,
    pub legalisation: Option<Legalisation>,
    pub wording: Option<Wording>,
}

/// Hashes the data that validation vouches for, to detect a change since staff saw them.
pub fn fingerprint(data: &ContactData) -> String {
    let vouched_for = json!([data.name, data.organization, data.address]).to_string();
    hex::encode(sha256(vouched_for.as_bytes()))
}

/// The facts that determine which papers are required, and how recent they must be.
pub(crate) struct Requirements {
    is_organization: bool,
    today: NaiveDate,
    max_age_months: u32,
}

impl Requirements {
    pub(crate) fn new(tx: &Transaction<'_>, is_organization: bool) -> Self {
        Self {
            is_organization,
            today: tx.settings.today(tx.now),
            max_age_months: tx.settings.validation.paper_months,
        }
    }

    /// Adds an error if a paper's date is missing, in the future, or too old.
    fn check_recent(&self, errors: &mut FieldErrors, field: &str, date: Option<NaiveDate>) {
        let Some(date) = date else {
            errors.add(field, "", Problem::Missing);
            return;
        };

        let good_until = date.checked_add_months(Months::new(self.max_age_months));
        if date > self.today {
            errors.add(field, date, Problem::InFuture);
        } else if good_until.is_none_or(|good_until| good_until < self.today) {
            errors.add(field, date, Problem::TooOld(self.max_age_months as usize));
        }
    }
}

impl Checklist {
    /// Lists everything that keeps these papers from validating a contact.
    pub(super) fn validation_errors(
        &self,
        requirements: &Requirements,
        stored_birth_date: Option<NaiveDate>,
        scans: &Scans,
    ) -> FieldErrors {
        let mut errors = FieldErrors::default();
        check_answer(&mut errors, "evidence", self.evidence, Evidence::Nothing);
        errors.require("name_matches", self.name_matches);
        errors.require("address_matches", self.address_matches);

        if !requirements.is_organization {
            if self.birth_date.is_none() {
                errors.add("shown_birth_date", "", Problem::Missing);
            } else if self.birth_date != stored_birth_date {
                errors.add("shown_birth_date", "", Problem::NotStored);
            }
        }

        self.check_papers(requirements, scans, &mut errors);
        errors
    }

    /// Applies the rules that hold for any request on paper, whether for validation or not.
    pub(crate) fn check_papers(
        &self,
        requirements: &Requirements,
        scans: &Scans,
        errors: &mut FieldErrors,
    ) {
        let mut required_scans = vec![DocumentKind::Request];

        if requirements.is_organization {
            check_answer(errors, "authority", self.authority, Authority::Nothing);
            required_scans.push(DocumentKind::Proof);
            if self.authority == Some(Authority::Extract) {
                requirements.check_recent(errors, "extract_date", self.extract_date);
            }
            if self.is_represented {
                requirements.check_recent(errors, "power_date", self.power_date);
                required_scans.push(DocumentKind::Power);
            }
        }

        check_answer(
            errors,
            "legalisation",
            self.legalisation,
            Legalisation::Nothing,
        );
        check_answer(errors, "wording", self.wording, Wording::Untranslated);
        if self.wording == Some(Wording::Translated) {
            required_scans.push(DocumentKind::Translation);
        }

        scans.check(&required_scans, errors);
    }
}

/// Adds an error if a question has no answer, or has the one answer that is insufficient.
fn check_answer<T: PartialEq>(
    errors: &mut FieldErrors,
    field: &str,
    answer: Option<T>,
    insufficient: T,
) {
    match answer {
        None => errors.add(field, "", Problem::Missing),
        Some(answer) if answer == insufficient => errors.add(field, "", Problem::NotEnough),
        Some(_) => {}
    }
}

#[cfg(test)]
mod tests {
    use strum::IntoEnumIterator;

    use super::*;

    enum Applicant {
        Person,
        Organization,
    }
    use Applicant::{Organization, Person};

    fn day(text: &str) -> Option<NaiveDate> {
        text.parse().ok()
    }

    /// Applies `change` to complete papers, and names the fields that have errors on 31 May 2026.
    fn bad_fields(applicant: Applicant, change: impl FnOnce(&mut Checklist, &mut Scans)) -> String {
        let mut scans = Scans {
            files: DocumentKind::iter()
                .map(|purpose| (purpose, b"%PDF-".into()))
                .collect(),
            hold_no_identity_document: true,
        };
        let mut list = Checklist {
            evidence: Some(Evidence::Passport),
            name_matches: true,
            address_matches: true,
            birth_date: day("1990-04-17"),
            authority: Some(Authority::Extract),
            extract_date: day("2026-03-01"),
            is_represented: true,
            power_date: day("2026-05-31"),
            legalisation: Some(Legalisation::Apostille),
            wording: Some(Wording::Translated),
            ..Checklist::default()
        };
        change(&mut list, &mut scans);

        let requirements = Requirements {
            is_organization: matches!(applicant, Organization),
            today: day("2026-05-31").unwrap(),
            max_age_months: 3,
        };
        let errors = list.validation_errors(&requirements, day("1990-04-17"), &scans);
        let fields: Vec<_> = errors.0.into_iter().map(|error| error.field).collect();
        fields.join(" ")
    }

    #[test]
    fn a_person_needs_a_checked_signature_and_a_matching_name_birth_and_address() {
        let no_authority = bad_fields(Person, |list, _| list.authority = None);
        assert_eq!(no_authority, "");

        let other_birth_date = bad_fields(Person, |list, _| list.birth_date = day("1990-04-18"));
        assert_eq!(other_birth_date, "shown_birth_date");

        let unanswered = bad_fields(Person, |list, _| *list = Checklist::default());
        assert_eq!(
            unanswered,
            "evidence name_matches address_matches shown_birth_date legalisation wording"
        );

        let foreign = bad_fields(Person, |list, _| {
            list.evidence = Some(Evidence::Nothing);
            list.legalisation = Some(Legalisation::Nothing);
            list.wording = Some(Wording::Untranslated);
        });
        assert_eq!(foreign, "evidence legalisation wording");

        let no_scans = bad_fields(Person, |_, scans| *scans = Scans::default());
        assert_eq!(no_scans, "request translation no_identity_document");
    }

    #[test]
    fn an_organisation_needs_proof_of_authority_that_is_at_most_three_months_old() {
        let no_birth_date = bad_fields(Organization, |list, _| list.birth_date = None);
        assert_eq!(no_birth_date, "");

        let bad_dates = bad_fields(Organization, |list, _| {
            list.extract_date = day("2026-02-28");
            list.power_date = day("2026-06-01");
        });
        assert_eq!(bad_dates, "extract_date power_date");

        let by_employer = bad_fields(Organization, |list, _| {
            list.authority = Some(Authority::Employer);
            list.extract_date = None;
        });
        assert_eq!(by_employer, "");

        let no_authority = bad_fields(Organization, |list, _| {
            list.authority = Some(Authority::Nothing);
        });
        assert_eq!(no_authority, "authority");

        let bad_scans = bad_fields(Organization, |_, scans| {
            scans.files = vec![(DocumentKind::Request, b"<html>".into())];
        });
        assert_eq!(bad_scans, "proof power translation request");
    }
}
