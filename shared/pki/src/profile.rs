//! What a certificate says of its holder and of its own purpose.

use matrika_value::{PersonName, RejectionReason, Signer};
use openssl::nid::Nid;
use openssl::pkey::Id;
use x509_parser::der_parser::ber::{BerObject, parse_ber};
use x509_parser::prelude::{FromDer, X509Certificate};

use crate::Certificate;

/// RFC 3739 and ETSI EN 319 412-5.
pub(crate) const QC_STATEMENTS: &str = "1.3.6.1.5.5.7.1.3";
const COMPLIANCE: &str = "0.4.0.1862.1.1";
const TYPE: &str = "0.4.0.1862.1.6";
const FOR_SIGNATURES: &str = "0.4.0.1862.1.6.1";
const FOR_SEALS: &str = "0.4.0.1862.1.6.2";
pub(crate) const ORGANIZATION_IDENTIFIER: &str = "2.5.4.97";

impl Certificate {
    /// It is a qualified certificate for a person's signatures. The statement on the signing device is often left out.
    pub fn check_qualified(&self) -> Result<(), RejectionReason> {
        let statements = self.statements().unwrap_or_default();
        let is_of_type = |kind: &str| {
            statements
                .iter()
                .any(|(id, kinds)| id == TYPE && kinds.iter().any(|listed| listed == kind))
        };
        if is_of_type(FOR_SEALS) {
            Err(RejectionReason::Seal)
        } else if statements.iter().any(|(id, _)| id == COMPLIANCE) && is_of_type(FOR_SIGNATURES) {
            Ok(())
        } else {
            Err(RejectionReason::NotQualified)
        }
    }

    /// Each statement's identifier, with those that its value lists.
    fn statements(&self) -> Option<Vec<(String, Vec<String>)>> {
        let der = self.der();
        let (_, parsed) = X509Certificate::from_der(&der).ok()?;
        let extension = parsed
            .extensions()
            .iter()
            .find(|extension| extension.oid.to_id_string() == QC_STATEMENTS)?;
        let oid = |object: &BerObject<'_>| Some(object.as_oid().ok()?.to_id_string());
        let statement = |statement: &BerObject<'_>| {
            let (id, value) = statement.as_sequence().ok()?.split_first()?;
            Some((
                oid(id)?,
                value
                    .iter()
                    .flat_map(BerObject::as_sequence)
                    .flatten()
                    .filter_map(oid)
                    .collect(),
            ))
        };
        Some(
            parse_ber(extension.value)
                .ok()?
                .1
                .as_sequence()
                .ok()?
                .iter()
                .filter_map(statement)
                .collect(),
        )
    }

    /// Non-repudiation alone will do, and so will no extended key usage.
    pub fn check_signs_mail(&self) -> Result<(), RejectionReason> {
        let der = self.der();
        let allows = || {
            let (_, parsed) = X509Certificate::from_der(&der).ok()?;
            let signs = parsed.key_usage().ok()?.is_none_or(|usage| {
                usage.value.digital_signature() || usage.value.non_repudiation()
            });
            let mails = parsed
                .extended_key_usage()
                .ok()?
                .is_none_or(|usage| usage.value.email_protection || usage.value.any);
            (signs && mails && !parsed.is_ca()).then_some(())
        };
        allows().ok_or(RejectionReason::KeyUsage)
    }

    /// Each critical extension is one that is checked: key usages, names, constraints, policies or qcStatements.
    pub(crate) fn is_understood(&self) -> bool {
        const CHECKED: [&str; 6] = [
            "2.5.29.15",
            "2.5.29.37",
            "2.5.29.17",
            "2.5.29.19",
            "2.5.29.32",
            QC_STATEMENTS,
        ];
        X509Certificate::from_der(&self.der()).is_ok_and(|(_, parsed)| {
            parsed
                .extensions()
                .iter()
                .all(|one| !one.critical || CHECKED.contains(&&*one.oid.to_id_string()))
        })
    }

    pub fn is_authority(&self) -> bool {
        X509Certificate::from_der(&self.der())
            .is_ok_and(|(_, parsed)| parsed.is_ca() || parsed.version().0 == 0)
    }

    pub(crate) fn has_strong_key(&self) -> bool {
        self.0.public_key().is_ok_and(|key| match key.id() {
            Id::RSA | Id::RSA_PSS => key.bits() >= 2048,
            Id::EC => key.bits() >= 256,
            other => other == Id::ED25519 || other == Id::ED448,
        })
    }

    /// The common name may carry titles, so it is not used.
    pub fn holder(&self) -> Result<Signer, RejectionReason> {
        self.holder_called(
            self.attributes(Nid::GIVENNAME).join(" "),
            self.attributes(Nid::SURNAME).join(" "),
        )
    }

    /// A commercial certificate may have a common name alone, and its address in the subject.
    pub fn holder_by_any_name(&self) -> Result<Signer, RejectionReason> {
        let PersonName { given, family } =
            PersonName::split(&self.attributes(Nid::COMMONNAME).join(" "));
        let mut holder = self
            .holder()
            .or_else(|_| self.holder_called(given, family))?;
        holder
            .emails
            .extend(self.attributes(Nid::PKCS9_EMAILADDRESS));
        Ok(holder)
    }

    fn holder_called(
        &self,
        given_name: String,
        surname: String,
    ) -> Result<Signer, RejectionReason> {
        if given_name.is_empty()
            || surname.is_empty()
            || !self.attributes(Nid::PSEUDONYM).is_empty()
        {
            return Err(RejectionReason::Pseudonym);
        }
        let names = self.0.subject_alt_names();
        let emails = names
            .iter()
            .flatten()
            .filter_map(|name| name.email())
            .filter(|email| !email.contains(char::is_control));
        let id = openssl::asn1::Asn1Object::from_str(ORGANIZATION_IDENTIFIER)
            .ok()
            .and_then(|id| self.attributes(id.nid()).pop());
        Ok(Signer {
            given_name,
            surname,
            emails: emails.map(Into::into).collect(),
            organization: self.attributes(Nid::ORGANIZATIONNAME).pop(),
            organization_id: id,
        })
    }

    /// A name to show: the common name, or else the organisation.
    pub fn name(&self) -> String {
        self.attributes(Nid::COMMONNAME)
            .pop()
            .or_else(|| self.attributes(Nid::ORGANIZATIONNAME).pop())
            .unwrap_or_default()
    }

    fn attributes(&self, nid: Nid) -> Vec<String> {
        let texts = self
            .0
            .subject_name()
            .entries_by_nid(nid)
            .filter_map(|entry| entry.data().to_string().ok());
        texts
            .map(|text| text.replace(char::is_control, "\u{fffd}"))
            .collect()
    }

    /// The web addresses of its revocation list, which are mirrors of each other.
    pub fn crl_mirrors(&self) -> Vec<String> {
        let points = self.0.crl_distribution_points();
        let names = points
            .iter()
            .flatten()
            .filter_map(|point| point.distpoint()?.fullname())
            .flatten();
        names
            .filter_map(|name| name.uri())
            .filter(|uri| uri.starts_with("http"))
            .take(5)
            .map(Into::into)
            .collect()
    }

    pub fn ocsp_responder(&self) -> Option<String> {
        self.0
            .ocsp_responders()
            .ok()?
            .iter()
            .next()
            .map(ToString::to_string)
    }
}
