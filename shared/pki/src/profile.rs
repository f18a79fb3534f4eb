//! Reads what a certificate says about its holder, its purpose and its revocation.

use matrika_value::{PersonName, RejectionReason, Signer};
use openssl::asn1::Asn1Object;
use openssl::nid::Nid;
use openssl::pkey::Id;
use serde::{Deserialize, Serialize};
use x509_parser::der_parser::ber::{BerObject, parse_ber};
use x509_parser::prelude::{FromDer, ParsedExtension, X509Certificate};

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

/// The extended key usages under which a request may be signed. Identity cards are for documents.
const SIGNING_USAGES: [&str; 5] = [
    "2.5.29.37.0",             // anyExtendedKeyUsage
    "1.3.6.1.5.5.7.3.4",       // emailProtection
    "1.3.6.1.5.5.7.3.36",      // documentSigning
    "1.3.6.1.4.1.311.10.3.12", // Microsoft's document signing
    "1.2.840.113583.1.1.5",    // Adobe's
];
/// The bits of keyUsage in their order, as trusted lists name them.
const KEY_USAGES: [&str; 9] = [
    "digitalSignature",
    "nonRepudiation",
    "keyEncipherment",
    "dataEncipherment",
    "keyAgreement",
    "keyCertSign",
    "crlSign",
    "encipherOnly",
    "decipherOnly",
];

/// The most addresses of revocation lists, and of OCSP responders, that are tried.
const MAX_ADDRESSES: usize = 5;

/// What a trusted list can say of a certificate, as far as that bears on validation. The serialized
/// names are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Qualifier {
    Qualified,
    NotQualified,
    ForSignatures,
    ForSeals,
    ForWebsites,
}

/// What a trusted list can select a certificate by. All but the key usages are dotted OIDs.
#[derive(Default)]
pub(crate) struct Traits {
    pub policies: Vec<String>,
    /// `None` if the certificate has no such extension, as is the next.
    pub key_usages: Option<Vec<&'static str>>,
    pub extended_usages: Option<Vec<String>>,
    pub subject_attributes: Vec<String>,
}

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
    /// Checks that this is a qualified certificate for a person's signatures, by its own statements
    /// and by the `qualifiers` with which a trusted list overrules them.
    ///
    /// A certificate that states no type is for signatures (ETSI EN 319 412-5, 4.2.3). The statement
    /// about the signing device is not required, because it is often left out.
    pub fn check_qualified(&self, qualifiers: &[Qualifier]) -> Result<(), RejectionReason> {
        let statements = self.qc_statements().unwrap_or_default();
        let has_statement = |id| statements.iter().any(|statement| statement.id == id);
        let has_type = |qc_type| {
            statements
                .iter()
                .any(|statement| statement.declares_type(qc_type))
        };
        let is_listed = |qualifier| qualifiers.contains(&qualifier);

        let is_listed_for_signatures = is_listed(Qualifier::ForSignatures);
        if is_listed(Qualifier::ForSeals) || (has_type(QC_TYPE_SEALS) && !is_listed_for_signatures)
        {
            return Err(RejectionReason::Seal);
        }

        let is_qualified = has_statement(QC_COMPLIANCE) || is_listed(Qualifier::Qualified);
        let is_for_signatures =
            is_listed_for_signatures || has_type(QC_TYPE_SIGNATURES) || !has_statement(QC_TYPE);
        let is_overruled = is_listed(Qualifier::NotQualified) || is_listed(Qualifier::ForWebsites);
        if !is_qualified || !is_for_signatures || is_overruled {
            return Err(RejectionReason::NotQualified);
        }
        Ok(())
    }

    pub(crate) fn traits(&self) -> Option<Traits> {
        let der = self.der();
        let (_, parsed) = X509Certificate::from_der(&der).ok()?;
        let attributes = parsed.subject().iter_attributes();
        let mut traits = Traits {
            subject_attributes: attributes
                .map(|attribute| attribute.attr_type().to_id_string())
                .collect(),
            ..Traits::default()
        };

        if let Some(usage) = parsed.key_usage().ok()? {
            let set_bits = KEY_USAGES
                .iter()
                .enumerate()
                .filter(|(bit, _)| usage.value.flags >> bit & 1 == 1);
            traits.key_usages = Some(set_bits.map(|(_, &name)| name).collect());
        }
        parsed.extended_key_usage().ok()?;
        for extension in parsed.extensions() {
            match extension.parsed_extension() {
                ParsedExtension::CertificatePolicies(policies) => {
                    let ids = policies
                        .iter()
                        .map(|policy| policy.policy_id.to_id_string());
                    traits.policies.extend(ids);
                }
                ParsedExtension::ExtendedKeyUsage(_) => {
                    let (_, usages) = parse_ber(extension.value).ok()?;
                    let usages = usages.as_sequence().ok()?.iter().filter_map(dotted_oid);
                    traits.extended_usages = Some(usages.collect());
                }
                _ => {}
            }
        }
        Some(traits)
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

    /// Checks that the key may sign mail or documents. A key usage of non-repudiation alone is
    /// enough, and the extended key usage may be absent.
    pub fn check_signs_mail(&self) -> Result<(), RejectionReason> {
        let refusal = RejectionReason::KeyUsage;
        let der = self.der();
        let (_, parsed) = X509Certificate::from_der(&der).map_err(|_| refusal)?;
        let traits = self.traits().ok_or(refusal)?;

        let allows_signing = traits.key_usages.is_none_or(|usages| {
            usages.contains(&"digitalSignature") || usages.contains(&"nonRepudiation")
        });
        let allows_requests = traits.extended_usages.is_none_or(|usages| {
            usages
                .iter()
                .any(|usage| SIGNING_USAGES.contains(&usage.as_str()))
        });
        if !allows_signing || !allows_requests || parsed.is_ca() {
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
    /// common name.
    pub fn holder_by_any_name(&self) -> Result<Signer, RejectionReason> {
        let common_name = self.subject_values(Nid::COMMONNAME).join(" ");
        let PersonName { given, family } = PersonName::split(&common_name);
        self.holder().or_else(|_| self.holder_named(given, family))
    }

    fn holder_named(&self, given_name: String, surname: String) -> Result<Signer, RejectionReason> {
        let lacks_name = given_name.is_empty() || surname.is_empty();
        if lacks_name || !self.subject_values(Nid::PSEUDONYM).is_empty() {
            return Err(RejectionReason::Pseudonym);
        }
        Ok(Signer {
            given_name,
            surname,
            emails: self.emails(),
            organization: self.subject_values(Nid::ORGANIZATIONNAME).pop(),
            organization_id: self.organization_id(),
        })
    }

    /// The addresses among the alternative names, and those in the subject (RFC 8550, section 3).
    fn emails(&self) -> Vec<String> {
        let mut emails = self.alt_name_emails();
        for email in self.subject_values(Nid::PKCS9_EMAILADDRESS) {
            if !emails.contains(&email) {
                emails.push(email);
            }
        }
        emails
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
            .take(MAX_ADDRESSES)
            .map(String::from)
            .collect()
    }

    pub fn ocsp_responders(&self) -> Vec<String> {
        let Ok(responders) = self.0.ocsp_responders() else {
            return Vec::new();
        };
        responders
            .iter()
            .take(MAX_ADDRESSES)
            .map(ToString::to_string)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use Qualifier::*;

    use super::*;
    use crate::issue::{self, Template};

    #[test]
    fn a_trusted_list_overrules_what_a_certificate_says_of_itself() {
        let refused = Err(RejectionReason::NotQualified);
        let seal = Err(RejectionReason::Seal);
        for (stated, listed, expected) in [
            (Some(issue::Qualified::Signatures), &[][..], Ok(())),
            (Some(issue::Qualified::Untyped), &[], Ok(())),
            (Some(issue::Qualified::Websites), &[], refused),
            (Some(issue::Qualified::Seals), &[], seal),
            (None, &[], refused),
            (None, &[ForSignatures], refused),
            (None, &[Qualified], Ok(())),
            (
                Some(issue::Qualified::Signatures),
                &[NotQualified, Qualified],
                refused,
            ),
            (Some(issue::Qualified::Untyped), &[ForSeals], seal),
            (Some(issue::Qualified::Untyped), &[ForWebsites], refused),
            (Some(issue::Qualified::Seals), &[ForSignatures], Ok(())),
        ] {
            let template = Template {
                qualified: stated,
                ..Template::person("Eva", "Malá", "e@a.cz", chrono::DateTime::UNIX_EPOCH)
            };
            let certificate = template.self_signed().unwrap().certificate;
            assert_eq!(certificate.check_qualified(listed), expected, "{listed:?}");
        }
    }
}
