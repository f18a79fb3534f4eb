//! Builds the X.509 extensions that a template asks for.

use std::net::IpAddr;

use openssl::asn1::{Asn1Object, Asn1OctetString};
use openssl::error::ErrorStack;
use openssl::x509::extension::{
    BasicConstraints, ExtendedKeyUsage, KeyUsage, SubjectAlternativeName,
};
use openssl::x509::{X509Extension, X509v3Context};

use super::template::{Purpose, Qualified, Template};
use crate::profile::QC_STATEMENTS;

const TAG_OID: u8 = 0x06;
const TAG_UTF8_STRING: u8 = 0x0c;
const TAG_SEQUENCE: u8 = 0x30;
/// The tag of a URI in a GeneralName.
const TAG_URI: u8 = 0x86;
/// The constructed, context-specific tag `[0]`.
const TAG_CONTEXT_0: u8 = 0xa0;

/// 0.4.0.1862.1, the start of the identifiers of ETSI's statements, as DER encodes it.
const ETSI_QC_ARCS: [u8; 5] = [0x04, 0x00, 0x8e, 0x46, 0x01];
/// 1.3.6.1.5.5.7.48.1, the access method of OCSP, as DER encodes it.
const OCSP_ARCS: [u8; 8] = [0x2b, 6, 1, 5, 5, 7, 0x30, 1];
const DESCRIPTION_OID: &str = "2.5.4.13";

/// Builds the constraints, alternative names and key usages that fit the template's purpose.
pub fn for_purpose(
    template: &Template,
    context: &X509v3Context<'_>,
) -> Result<Vec<X509Extension>, ErrorStack> {
    let mut extensions = Vec::new();
    match &template.purpose {
        Purpose::Authority => {
            extensions.push(BasicConstraints::new().critical().ca().build()?);
            extensions.push(
                KeyUsage::new()
                    .critical()
                    .key_cert_sign()
                    .crl_sign()
                    .build()?,
            );
        }
        Purpose::Client => extensions.push(ExtendedKeyUsage::new().client_auth().build()?),
        Purpose::Server(hosts) => {
            extensions.push(host_names(hosts).build(context)?);
            extensions.push(ExtendedKeyUsage::new().server_auth().build()?);
        }
        Purpose::Signing(emails) => {
            if !emails.is_empty() {
                extensions.push(email_names(emails)?.build(context)?);
            }

            let mut usage = KeyUsage::new();
            usage.critical().non_repudiation();
            if template.bare_usage {
                extensions.push(usage.build()?);
            } else {
                extensions.push(usage.digital_signature().build()?);
                extensions.push(
                    ExtendedKeyUsage::new()
                        .email_protection()
                        .client_auth()
                        .build()?,
                );
            }
        }
    }
    Ok(extensions)
}

fn host_names(hosts: &[String]) -> SubjectAlternativeName {
    let mut names = SubjectAlternativeName::new();
    for host in hosts {
        if host.parse::<IpAddr>().is_ok() {
            names.ip(host);
        } else {
            names.dns(host);
        }
    }
    names
}

fn email_names(emails: &[String]) -> Result<SubjectAlternativeName, ErrorStack> {
    let mut names = SubjectAlternativeName::new();
    for email in emails {
        names.email(email);
        // Czech authorities put other names between the addresses.
        let description = Asn1Object::from_str(DESCRIPTION_OID)?;
        names.other_name2(description, &der(TAG_UTF8_STRING, b"1"));
    }
    Ok(names)
}

/// Builds the extensions that say whether the certificate is qualified, and where to check it for
/// revocation. The `openssl` crate has no builders for these, so they are encoded here.
pub fn for_status(template: &Template) -> Result<Vec<X509Extension>, ErrorStack> {
    let extension = |id: &str, value: Vec<u8>| {
        let oid = Asn1Object::from_str(id)?;
        let value = Asn1OctetString::new_from_bytes(&value)?;
        X509Extension::new_from_der(&oid, template.critical.contains(&id), &value)
    };

    let mut extensions = Vec::new();
    if let Some(kind) = template.qualified {
        extensions.push(extension(QC_STATEMENTS, qc_statements(kind))?);
    }
    if !template.crl_mirrors.is_empty() {
        let points = distribution_points(&template.crl_mirrors);
        extensions.push(extension("crlDistributionPoints", points)?);
    }
    if !template.ocsp_responders.is_empty() {
        let access = ocsp_access(&template.ocsp_responders);
        extensions.push(extension("authorityInfoAccess", access)?);
    }
    if !template.policies.is_empty() {
        extensions.push(extension(
            "certificatePolicies",
            policies(&template.policies)?,
        )?);
    }
    Ok(extensions)
}

/// Encodes the statements QcCompliance and QcType (ETSI EN 319 412-5).
fn qc_statements(kind: Qualified) -> Vec<u8> {
    let etsi_oid = |arcs: &[u8]| der(TAG_OID, &[&ETSI_QC_ARCS[..], arcs].concat());
    let compliance = sequence(&[etsi_oid(&[1])]);
    if matches!(kind, Qualified::Untyped) {
        return sequence(&[compliance]);
    }
    let types = sequence(&[etsi_oid(&[6, kind as u8])]);
    let qc_type = sequence(&[etsi_oid(&[6]), types]);
    sequence(&[compliance, qc_type])
}

fn distribution_points(urls: &[String]) -> Vec<u8> {
    let mut points = Vec::new();
    for url in urls {
        let full_name = der(TAG_CONTEXT_0, &der(TAG_URI, url.as_bytes()));
        let point_name = der(TAG_CONTEXT_0, &full_name);
        points.push(sequence(&[point_name]));
    }
    sequence(&points)
}

fn ocsp_access(urls: &[String]) -> Vec<u8> {
    let mut descriptions = Vec::new();
    for url in urls {
        let method = der(TAG_OID, &OCSP_ARCS);
        let location = der(TAG_URI, url.as_bytes());
        descriptions.push(sequence(&[method, location]));
    }
    sequence(&descriptions)
}

fn policies(oids: &[String]) -> Result<Vec<u8>, ErrorStack> {
    let mut policies = Vec::new();
    for oid in oids {
        let oid = Asn1Object::from_str(oid)?;
        policies.push(sequence(&[der(TAG_OID, oid.as_slice())]));
    }
    Ok(sequence(&policies))
}

fn sequence(elements: &[Vec<u8>]) -> Vec<u8> {
    der(TAG_SEQUENCE, &elements.concat())
}

/// Encodes one DER value: its tag, its length and its content.
fn der(tag: u8, content: &[u8]) -> Vec<u8> {
    let mut encoded = vec![tag];
    if content.len() < 0x80 {
        encoded.push(content.len() as u8);
    } else {
        // The long form first says how many bytes the length takes.
        let padded = content.len().to_be_bytes();
        let length: Vec<u8> = padded.into_iter().skip_while(|&byte| byte == 0).collect();
        encoded.push(0x80 | length.len() as u8);
        encoded.extend(length);
    }
    encoded.extend_from_slice(content);
    encoded
}
