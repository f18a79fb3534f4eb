//! Reads what a certificate says about its holder, its purpose and its revocation.

use matrika_value::{PersonName, RejectionReason, Signer};
use openssl::asn1::Asn1Object;
use openssl::nid::Nid;
use openssl::pkey::Id;
use x509_parser::der_parser::ber::{BerObject, parse_ber};
use x509_parser::prelude::{FromDer, X509Certificate};

use crate::Certificate;

/// The qcStatements extension (RFC 3739). The statements below are from ETSI EN 319 412-5.
pub(crate) const QC_STATEMENTS: &str = "1.3.6.1.5.5.7.1.3";
const QC_COMPLIANCE: &str = "0.4.0.1862.1.1";
const QC_TYPE: &str = "0.4.0.1862.1.6";
const QC_TYPE_SIGNATURES: &str = "0.4.0.1862.1.6.1";
const QC_TYPE_SEALS: &str = "0.4.0.1862.1.6.2";

const ORGANIZATION_IDENTIFIER: &str = "2.5.4.97";

/// The extensions that OpenSSL or this module checks, and that may therefore be critical.
const CHECKED_EXTENSIONS: [&str; 6] = [
    "2.5.29.15", // keyUsage
    "2.5.29.37", // extKeyUsage
    "2.5.29.17", // subjectAltName
    "2.5.29.19", // basicConstraints
    "2.5.29.32", // certificatePolicies
    QC_STATEMENTS,
];

const MAX_CRL_MIRRORS: usize = 5;

/// One statement of the qcStatements extension.
struct QcStatement {
    id: String,
    /// The object identifiers that the statement's value lists.
    values: Vec<String>,
}

impl QcStatement {
    fn parse(statement: &BerObject<'_>) -> Option<Self> {
        let (id, info) = statement.as_sequence().ok()?.split_first()?;
        let listed = info.iter().flat_map(BerObject::as_sequence).flatten();
        Some(Self {
            id: dotted_oid(id)?,
            values: listed.filter_map(dotted_oid).collect(),
        })
    }

    fn declares_type(&self, qc_type: &str) -> bool {
        self.id == QC_TYPE && self.values.iter().any(|value| value == qc_type)
    }
}

fn dotted_oid(object: &BerObject<'_>) -> Option<String> {
    Some(object.as_oid().ok()?.to_id_string())
}

impl Certificate {
    /// Checks that this is a qualified certificate for a person's signatures. The statement about
    /// the signing device is not required, because it is often left out.
    pub fn check_qualified(&self) -> Result<(), RejectionReason> {
        let statements = self.qc_statements().unwrap_or_default();
        let has_type = |qc_type| {
            statements
                .iter()
                .any(|statement| statement.declares_type(qc_type))
        };
        if has_type(QC_TYPE_SEALS) {
            return Err(RejectionReason::Seal);
        }

        let is_compliant = statements
            .iter()
            .any(|statement| statement.id == QC_COMPLIANCE);
        if !is_compliant || !has_type(QC_TYPE_SIGNATURES) {
            return Err(RejectionReason::NotQualified);
        }
        Ok(())
    }

    fn qc_statements(&self) -> Option<Vec<QcStatement>> {
        let der = self.der();
        let (_, parsed) = X509Certificate::from_der(&der).ok()?;
        let extension = parsed
            .extensions()
            .iter()
            .find(|extension| extension.oid.to_id_string() == QC_STATEMENTS)?;

        let (_, value) = parse_ber(extension.value).ok()?;
        let statements = value.as_sequence().ok()?;
        Some(statements.iter().filter_map(QcStatement::parse).collect())
    }

    /// Checks that the key may sign mail. A key usage of non-repudiation alone is enough, and the
    /// extended key usage may be absent.
    pub fn check_signs_mail(&self) -> Result<(), RejectionReason> {
        let refusal = RejectionReason::KeyUsage;
        let der = self.der();
        let (_, parsed) = X509Certificate::from_der(&der).map_err(|_| refusal)?;
        let key_usage = parsed.key_usage().map_err(|_| refusal)?;
        let extended_usage = parsed.extended_key_usage().map_err(|_| refusal)?;

        let allows_signing = key_usage
            .is_none_or(|usage| usage.value.digital_signature() || usage.value.non_repudiation());
        let allows_mail =
            extended_usage.is_none_or(|usage| usage.value.email_protection || usage.value.any);
        if !allows_signing || !allows_mail || parsed.is_ca() {
            return Err(refusal);
        }
        Ok(())
    }

    /// Whether every critical extension is one of [`CHECKED_EXTENSIONS`].
    pub(crate) fn has_only_known_critical_extensions(&self) -> bool {
        let der = self.der();
        let Ok((_, parsed)) = X509Certificate::from_der(&der) else {
            return false;
        };
        parsed
            .extensions()
            .iter()
            .filter(|extension| extension.critical)
            .all(|extension| CHECKED_EXTENSIONS.contains(&extension.oid.to_id_string().as_str()))
    }

    /// Whether this is a CA certificate. Version 1 has no extension to say so, and counts as one.
    pub fn is_authority(&self) -> bool {
        let der = self.der();
        let Ok((_, parsed)) = X509Certificate::from_der(&der) else {
            return false;
        };
        let is_version_1 = parsed.version().0 == 0;
        parsed.is_ca() || is_version_1
    }

    pub(crate) fn has_strong_key(&self) -> bool {
        self.0.public_key().is_ok_and(|key| match key.id() {
            Id::RSA | Id::RSA_PSS => key.bits() >= 2048,
            Id::EC => key.bits() >= 256,
            other => other == Id::ED25519 || other == Id::ED448,
        })
    }

    /// Reads the person from the subject's given name and surname. The common name may carry
    /// titles, so it is not used.
    pub fn holder(&self) -> Result<Signer, RejectionReason> {
        let given_name = self.subject_values(Nid::GIVENNAME).join(" ");
        let surname = self.subject_values(Nid::SURNAME).join(" ");
        self.holder_named(given_name, surname)
    }

    /// Like [`Self::holder`], but also accepts a commercial certificate, which may have only a
    /// common name, and its e-mail address in the subject.
    pub fn holder_by_any_name(&self) -> Result<Signer, RejectionReason> {
        let common_name = self.subject_values(Nid::COMMONNAME).join(" ");
        let PersonName { given, family } = PersonName::split(&common_name);
        let mut holder = self
            .holder()
            .or_else(|_| self.holder_named(given, family))?;

        let subject_emails = self.subject_values(Nid::PKCS9_EMAILADDRESS);
        holder.emails.extend(subject_emails);
        Ok(holder)
    }

    fn holder_named(&self, given_name: String, surname: String) -> Result<Signer, RejectionReason> {
        let lacks_name = given_name.is_empty() || surname.is_empty();
        if lacks_name || !self.subject_values(Nid::PSEUDONYM).is_empty() {
            return Err(RejectionReason::Pseudonym);
        }
        Ok(Signer {
            given_name,
            surname,
            emails: self.alt_name_emails(),
            organization: self.subject_values(Nid::ORGANIZATIONNAME).pop(),
            organization_id: self.organization_id(),
        })
    }

    fn alt_name_emails(&self) -> Vec<String> {
        let Some(names) = self.0.subject_alt_names() else {
            return Vec::new();
        };
        names
            .iter()
            .filter_map(|name| name.email())
            .filter(|email| !email.contains(char::is_control))
            .map(String::from)
            .collect()
    }

    fn organization_id(&self) -> Option<String> {
        let attribute = Asn1Object::from_str(ORGANIZATION_IDENTIFIER).ok()?;
        self.subject_values(attribute.nid()).pop()
    }

    /// A name to show for the certificate: its common name, or else its organisation.
    pub fn name(&self) -> String {
        self.subject_values(Nid::COMMONNAME)
            .pop()
            .or_else(|| self.subject_values(Nid::ORGANIZATIONNAME).pop())
            .unwrap_or_default()
    }

    /// Every value of one attribute of the subject, with control characters replaced.
    fn subject_values(&self, attribute: Nid) -> Vec<String> {
        let entries = self.0.subject_name().entries_by_nid(attribute);
        entries
            .filter_map(|entry| entry.data().to_string().ok())
            .map(|text| text.replace(char::is_control, "\u{fffd}"))
            .collect()
    }

    /// The HTTP URLs among the CRL distribution points. They are taken for mirrors of one list.
    pub fn crl_mirrors(&self) -> Vec<String> {
        let Some(points) = self.0.crl_distribution_points() else {
            return Vec::new();
        };
        let names = points
            .iter()
            .filter_map(|point| point.distpoint()?.fullname())
            .flatten();
        names
            .filter_map(|name| name.uri())
            .filter(|uri| uri.starts_with("http"))
            .take(MAX_CRL_MIRRORS)
            .map(String::from)
            .collect()
    }

    /// The URL of the first OCSP responder that the certificate names.
    pub fn ocsp_responder(&self) -> Option<String> {
        let responders = self.0.ocsp_responders().ok()?;
        responders.iter().next().map(ToString::to_string)
    }
}
