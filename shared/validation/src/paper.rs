//! Validation by letter or in person. A member of staff says what the papers show, and this decides whether that is enough.

use chrono::{Months, NaiveDate};
use matrika_identity::validated::{Validation, ValidationMethod};
use matrika_identity::{IdentityOutcome, IdentityRefusal, account, validated};
use matrika_registry::{ContactData, IdentType, contact};
use matrika_store::outbox::Message;
use matrika_store::secret::sha256;
use matrika_store::{Work, outbox};
use matrika_value::{Faults, Handle, Name, Problem, field};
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
    hex::encode(sha256(json!([data.name, data.organization, data.address]).to_string().as_bytes()))
}

fn enough<T: PartialEq>(faults: &mut Faults, field: &str, answer: Option<T>, lacking: T) {
    match answer {
        None => faults.add(field, "", Problem::Missing),
        Some(answer) if answer == lacking => faults.add(field, "", Problem::NotEnough),
        Some(_) => {}
    }
}

impl Checklist {
    fn faults(
        &self,
        is_organization: bool,
        born: Option<NaiveDate>,
        scans: &Scans,
        today: NaiveDate,
        most_months: u32,
    ) -> Faults {
        let mut faults = Faults::default();
        enough(&mut faults, "evidence", self.evidence, Evidence::Nothing);
        faults.require("name_matches", self.name_matches);
        faults.require("address_matches", self.address_matches);
        if !is_organization && (self.birth_date.is_none() || self.birth_date != born) {
            faults.add(
                "shown_birth_date",
                "",
                if self.birth_date.is_none() { Problem::Missing } else { Problem::NotStored },
            );
        }
        self.check_papers(faults, is_organization, scans, today, most_months)
    }

    /// The part that holds for any request on paper.
    pub(crate) fn check_papers(
        &self,
        mut faults: Faults,
        is_organization: bool,
        scans: &Scans,
        today: NaiveDate,
        most_months: u32,
    ) -> Faults {
        let recent = |faults: &mut Faults, field, date: Option<NaiveDate>| match date {
            None => faults.add(field, "", Problem::Missing),
            Some(date) if date > today => faults.add(field, date, Problem::InFuture),
            Some(date) if date.checked_add_months(Months::new(most_months)) < Some(today) => {
                faults.add(field, date, Problem::TooOld(most_months as usize))
            }
            Some(_) => {}
        };
        let mut needed = vec![Purpose::Request];
        if is_organization {
            enough(&mut faults, "authority", self.authority, Authority::Nothing);
            needed.push(Purpose::Proof);
            if self.authority == Some(Authority::Extract) {
                recent(&mut faults, "extract_date", self.extract_date);
            }
            if self.is_represented {
                recent(&mut faults, "power_date", self.power_date);
                needed.push(Purpose::Power);
            }
        }
        enough(&mut faults, "legalisation", self.legalisation, Legalisation::Nothing);
        enough(&mut faults, "wording", self.wording, Wording::Untranslated);
        needed.extend((self.wording == Some(Wording::Translated)).then_some(Purpose::Translation));
        scans.check(&needed, &mut faults);
        faults
    }
}

pub async fn validate(
    work: &mut Work<'_>,
    handle: &Handle,
    checklist: &Checklist,
    scans: &Scans,
) -> IdentityOutcome<()> {
    let (locked, account_id) = account::lock(work, handle).await?;
    let data = contact::load(work, locked.id).await?.data;
    if fingerprint(&data) != checklist.compared_with {
        return Err(IdentityRefusal::ChangedSinceShown(locked.name).into());
    }
    let in_profile = sqlx::query_scalar!("SELECT birth_date FROM identity.profile WHERE account_id = $1", account_id)
        .fetch_one(&mut *work.db)
        .await?;
    let in_contact =
        data.ident.filter(|ident| ident.kind == IdentType::Birthday).and_then(|ident| field::date(&ident.value).ok());
    let (is_organization, today) = (data.organization.is_some(), work.settings.today(work.now));
    checklist
        .faults(is_organization, in_profile.or(in_contact), scans, today, work.settings.validation.paper_months)
        .or(())?;

    let method = if checklist.evidence == Some(Evidence::CertifiedSignature) {
        ValidationMethod::Letter
    } else {
        ValidationMethod::Visit
    };
    validated::store(
        work,
        handle,
        account_id,
        &Validation { method, checked_birth_date: checklist.birth_date.filter(|_| !is_organization) },
    )
    .await?;
    scans.store(work, &Name::contact(handle)).await?;
    work.audit("contact", &handle.key(), "accept-papers", json!(checklist)).await?;
    Ok(outbox::mail_owner(work, &data.email, &Message::Papers { handle: handle.clone(), objection: None }).await?)
}

/// Tells the contact why. What came is archived all the same.
pub async fn refuse(work: &mut Work<'_>, handle: &Handle, objection: &str, scans: &Scans) -> IdentityOutcome<()> {
    let ((locked, _), mut faults) = (account::lock(work, handle).await?, Faults::default());
    let objection = faults.required("note", objection, |typed| field::line(typed, 1000));
    scans.check(&[Purpose::Request], &mut faults);
    faults.or(())?;
    scans.store(work, &locked.name).await?;
    work.audit("contact", &handle.key(), "refuse-papers", json!({ "note": objection })).await?;
    let email = contact::load(work, locked.id).await?.data.email;
    Ok(outbox::mail_owner(work, &email, &Message::Papers { handle: handle.clone(), objection: Some(objection) })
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
            files: Purpose::iter().map(|purpose| (purpose, b"%PDF-".into())).collect(),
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
        let faults = list.faults(is_organization, day("1990-04-17"), &scans, day("2026-05-31").unwrap(), 3);
        faults.0.into_iter().map(|fault| fault.field).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_person_needs_a_checked_signature_and_a_matching_name_birth_and_address() {
        assert_eq!(lacking(false, |list, _| list.authority = None), "");
        assert_eq!(lacking(false, |list, _| list.birth_date = day("1990-04-18")), "shown_birth_date");
        assert_eq!(
            lacking(false, |list, _| *list = Checklist::default()),
            "evidence name_matches address_matches shown_birth_date legalisation wording"
        );
        let foreign = |list: &mut Checklist, _: &mut Scans| {
            (list.evidence, list.legalisation, list.wording) =
                (Some(Evidence::Nothing), Some(Legalisation::Nothing), Some(Wording::Untranslated))
        };
        assert_eq!(lacking(false, foreign), "evidence legalisation wording");
        assert_eq!(lacking(false, |_, scans| *scans = Scans::default()), "request translation no_identity_document");
    }

    #[test]
    fn an_organisation_needs_proof_of_authority_that_is_at_most_three_months_old() {
        assert_eq!(lacking(true, |list, _| list.birth_date = None), "");
        assert_eq!(
            lacking(true, |list, _| (list.extract_date, list.power_date) = (day("2026-02-28"), day("2026-06-01"))),
            "extract_date power_date"
        );
        assert_eq!(
            lacking(true, |list, _| (list.authority, list.extract_date) = (Some(Authority::Employer), None)),
            ""
        );
        assert_eq!(lacking(true, |list, _| list.authority = Some(Authority::Nothing)), "authority");
        assert_eq!(
            lacking(true, |_, scans| scans.files = vec![(Purpose::Request, b"<html>".into())]),
            "proof power translation request"
        );
    }
}
