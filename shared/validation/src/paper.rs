//! Validation by letter or in person. A member of staff says what the papers show, and this decides whether that is enough.

use chrono::{Months, NaiveDate};
use matrika_identity::validated::{Validation, ValidationMethod};
use matrika_identity::{IdentityOutcome, IdentityRefusal, account, validated};
use matrika_registry::{ContactData, IdentType, contact};
use matrika_store::outbox::Message;
use matrika_store::secret::sha256;
use matrika_store::{Transaction, outbox};
use matrika_value::{FieldErrors, Handle, ObjectName, Problem, field};
use serde::Serialize;
use serde_json::json;

use crate::staff::archive::{Purpose, Scans};

macro_rules! answers {
    ($(#[$meta:meta])* $name:ident: $($variant:ident),+) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::Display, strum::EnumIter, strum::EnumString)]
        #[serde(rename_all = "snake_case")]
        #[strum(serialize_all = "snake_case")]
        pub enum $name { $($variant),+ }
    };
}

answers!(
    /// How the signer was identified.
    Evidence: CertifiedSignature, IdCard, Passport, Nothing
);
answers!(
    /// What makes the certifications good here.
    Legalisation: Domestic, Superlegalisation, Apostille, Treaty, Nothing
);
answers!(Wording: Understood, Translated, Untranslated);
answers!(
    /// That the signer may act for the organisation.
    Authority: Extract, Employer, Nothing
);

#[derive(Clone, Debug, Default, Serialize)]
pub struct Checklist {
    /// [`fingerprint`] of the data that the papers were compared with.
    pub compared_with: String,
    pub evidence: Option<Evidence>,
    pub name_matches: bool,
    pub address_matches: bool,
    #[serde(skip)]
    pub birth_date: Option<NaiveDate>,
    pub authority: Option<Authority>,
    pub extract_date: Option<NaiveDate>,
    pub is_represented: bool,
    pub power_date: Option<NaiveDate>,
    pub legalisation: Option<Legalisation>,
    pub wording: Option<Wording>,
}

/// Of what validation vouches for.
pub fn fingerprint(data: &ContactData) -> String {
    hex::encode(sha256(
        json!([data.name, data.organization, data.address])
            .to_string()
            .as_bytes(),
    ))
}

fn enough<T: PartialEq>(errors: &mut FieldErrors, field: &str, answer: Option<T>, lacking: T) {
    match answer {
        None => errors.add(field, "", Problem::Missing),
        Some(answer) if answer == lacking => errors.add(field, "", Problem::NotEnough),
        Some(_) => {}
    }
}

impl Checklist {
    fn errors(
        &self,
        is_organization: bool,
        born: Option<NaiveDate>,
        scans: &Scans,
        today: NaiveDate,
        most_months: u32,
    ) -> FieldErrors {
        let mut errors = FieldErrors::default();
        enough(&mut errors, "evidence", self.evidence, Evidence::Nothing);
        errors.require("name_matches", self.name_matches);
        errors.require("address_matches", self.address_matches);
        if !is_organization && (self.birth_date.is_none() || self.birth_date != born) {
            errors.add(
                "shown_birth_date",
                "",
                if self.birth_date.is_none() {
                    Problem::Missing
                } else {
                    Problem::NotStored
                },
            );
        }
        self.check_papers(errors, is_organization, scans, today, most_months)
    }

    /// The part that holds for any request on paper.
    pub(crate) fn check_papers(
        &self,
        mut errors: FieldErrors,
        is_organization: bool,
        scans: &Scans,
        today: NaiveDate,
        most_months: u32,
    ) -> FieldErrors {
        let recent = |errors: &mut FieldErrors, field, date: Option<NaiveDate>| match date {
            None => errors.add(field, "", Problem::Missing),
            Some(date) if date > today => errors.add(field, date, Problem::InFuture),
            Some(date) if date.checked_add_months(Months::new(most_months)) < Some(today) => {
                errors.add(field, date, Problem::TooOld(most_months as usize))
            }
            Some(_) => {}
        };
        let mut needed = vec![Purpose::Request];
        if is_organization {
            enough(&mut errors, "authority", self.authority, Authority::Nothing);
            needed.push(Purpose::Proof);
            if self.authority == Some(Authority::Extract) {
                recent(&mut errors, "extract_date", self.extract_date);
            }
            if self.is_represented {
                recent(&mut errors, "power_date", self.power_date);
                needed.push(Purpose::Power);
            }
        }
        enough(
            &mut errors,
            "legalisation",
            self.legalisation,
            Legalisation::Nothing,
        );
        enough(&mut errors, "wording", self.wording, Wording::Untranslated);
        needed.extend((self.wording == Some(Wording::Translated)).then_some(Purpose::Translation));
        scans.check(&needed, &mut errors);
        errors
    }
}

pub async fn validate(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    checklist: &Checklist,
    scans: &Scans,
) -> IdentityOutcome<()> {
    let (locked, account_id) = account::lock(tx, handle).await?;
    let data = contact::load(tx, locked.id).await?.data;
    if fingerprint(&data) != checklist.compared_with {
        return Err(IdentityRefusal::ChangedSinceShown(locked.name).into());
    }
    let in_profile = sqlx::query_scalar!(
        "SELECT birth_date FROM identity.profile WHERE account_id = $1",
        account_id
    )
    .fetch_one(&mut *tx.db)
    .await?;
    let in_contact = data
        .ident
        .filter(|ident| ident.kind == IdentType::Birthday)
        .and_then(|ident| field::date(&ident.value).ok());
    let (is_organization, today) = (data.organization.is_some(), tx.settings.today(tx.now));
    checklist
        .errors(
            is_organization,
            in_profile.or(in_contact),
            scans,
            today,
            tx.settings.validation.paper_months,
        )
        .into_result()?;

    let method = if checklist.evidence == Some(Evidence::CertifiedSignature) {
        ValidationMethod::Letter
    } else {
        ValidationMethod::Visit
    };
    validated::store(
        tx,
        handle,
        account_id,
        &Validation {
            method,
            checked_birth_date: checklist.birth_date.filter(|_| !is_organization),
        },
    )
    .await?;
    scans.store(tx, &ObjectName::contact(handle)).await?;
    tx.audit("contact", &handle.key(), "accept-papers", json!(checklist))
        .await?;
    Ok(outbox::mail_owner(
        tx,
        &data.email,
        &Message::Papers {
            handle: handle.clone(),
            objection: None,
        },
    )
    .await?)
}

/// Tells the contact why. What came is archived all the same.
pub async fn refuse(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    objection: &str,
    scans: &Scans,
) -> IdentityOutcome<()> {
    let ((locked, _), mut errors) = (account::lock(tx, handle).await?, FieldErrors::default());
    let objection = errors.required("note", objection, |typed| field::line(typed, 1000));
    scans.check(&[Purpose::Request], &mut errors);
    errors.into_result()?;
    scans.store(tx, &locked.name).await?;
    tx.audit(
        "contact",
        &handle.key(),
        "refuse-papers",
        json!({ "note": objection }),
    )
    .await?;
    let email = contact::load(tx, locked.id).await?.data.email;
    Ok(outbox::mail_owner(
        tx,
        &email,
        &Message::Papers {
            handle: handle.clone(),
            objection: Some(objection),
        },
    )
    .await?)
}

#[cfg(test)]
mod tests {
    use strum::IntoEnumIterator;

    use super::*;

    fn day(text: &str) -> Option<NaiveDate> {
        text.parse().ok()
    }

    /// The fields at fault on 31 May 2026, once complete papers are changed so.
    fn lacking(is_organization: bool, change: impl FnOnce(&mut Checklist, &mut Scans)) -> String {
        let mut scans = Scans {
            files: Purpose::iter()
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
        let errors = list.errors(
            is_organization,
            day("1990-04-17"),
            &scans,
            day("2026-05-31").unwrap(),
            3,
        );
        errors
            .0
            .into_iter()
            .map(|fault| fault.field)
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn a_person_needs_a_checked_signature_and_a_matching_name_birth_and_address() {
        assert_eq!(lacking(false, |list, _| list.authority = None), "");
        assert_eq!(
            lacking(false, |list, _| list.birth_date = day("1990-04-18")),
            "shown_birth_date"
        );
        assert_eq!(
            lacking(false, |list, _| *list = Checklist::default()),
            "evidence name_matches address_matches shown_birth_date legalisation wording"
        );
        let foreign = |list: &mut Checklist, _: &mut Scans| {
            (list.evidence, list.legalisation, list.wording) = (
                Some(Evidence::Nothing),
                Some(Legalisation::Nothing),
                Some(Wording::Untranslated),
            )
        };
        assert_eq!(lacking(false, foreign), "evidence legalisation wording");
        assert_eq!(
            lacking(false, |_, scans| *scans = Scans::default()),
            "request translation no_identity_document"
        );
    }

    #[test]
    fn an_organisation_needs_proof_of_authority_that_is_at_most_three_months_old() {
        assert_eq!(lacking(true, |list, _| list.birth_date = None), "");
        assert_eq!(
            lacking(true, |list, _| (list.extract_date, list.power_date) =
                (day("2026-02-28"), day("2026-06-01"))),
            "extract_date power_date"
        );
        assert_eq!(
            lacking(true, |list, _| (list.authority, list.extract_date) =
                (Some(Authority::Employer), None)),
            ""
        );
        assert_eq!(
            lacking(true, |list, _| list.authority = Some(Authority::Nothing)),
            "authority"
        );
        assert_eq!(
            lacking(true, |_, scans| scans.files =
                vec![(Purpose::Request, b"<html>".into())]),
            "proof power translation request"
        );
    }
}
