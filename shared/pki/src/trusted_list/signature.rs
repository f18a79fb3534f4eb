//! Verifies the enveloped XML signature of a trusted list (ETSI TS 119 612, annex B).
//!
//! `bergshamra` makes the canonical forms, and OpenSSL does the cryptography. The result is the
//! canonical form whose digest was signed, so nothing that is wrapped around a signed list, or
//! hidden in its signature, can reach the reader.

use bergshamra_c14n::{C14nMode, canonicalize_doc};
use bergshamra_xml::{Document, NodeId, NodeSet, uppsala};
use matrika_value::{XmlError, parse_xml};
use openssl::bn::BigNum;
use openssl::ecdsa::EcdsaSig;
use openssl::error::ErrorStack;
use openssl::hash::{MessageDigest, hash};
use openssl::rsa::Padding;
use openssl::sign::{RsaPssSaltlen, Verifier};
use roxmltree::Node;

use super::xml::{decode_base64, elements_at, text_at};
use crate::{Certificate, ffi};

const NAMESPACE: &str = "http://www.w3.org/2000/09/xmldsig#";
const ENVELOPED: &str = "http://www.w3.org/2000/09/xmldsig#enveloped-signature";

#[derive(Debug, thiserror::Error)]
pub enum SignatureError {
    #[error(transparent)]
    Xml(#[from] XmlError),
    #[error("the list is not signed")]
    Unsigned,
    #[error("the list's signature cannot be read")]
    Malformed,
    #[error("the list's signature uses {0}, which is unknown or no longer safe")]
    Algorithm(String),
    #[error("the list's signature is by none of the expected signers")]
    UnknownSigner,
    #[error("the list is not what was signed")]
    Altered,
}

use SignatureError::Malformed;

pub struct Signed {
    /// The root element without its signature, in canonical form.
    pub xml: String,
    pub signer: Certificate,
}

/// A document in the form that the canonicalizer works on.
struct SignedDocument<'a> {
    document: Document<'a>,
    root: NodeId,
    signature: NodeId,
}

/// A way to make a canonical form.
struct Canonicalization {
    mode: C14nMode,
    inclusive_prefixes: Vec<String>,
}

#[derive(Clone, Copy)]
enum Scheme {
    Rsa,
    RsaPss,
    Ecdsa,
}

pub fn verify(xml: &str, signers: &[Certificate]) -> Result<Signed, SignatureError> {
    // This parser comes first, because it refuses a DTD and bounds the depth.
    let unverified = parse_xml(xml)?;
    let signature = unverified
        .root_element()
        .children()
        .find(|child| child.has_tag_name((NAMESPACE, "Signature")))
        .ok_or(SignatureError::Unsigned)?;
    let value = text_at(signature, "SignatureValue").and_then(|text| decode_base64(&text));
    let value = value.ok_or(Malformed)?;
    let method = elements_at(signature, "SignedInfo/CanonicalizationMethod").pop();
    let method = Canonicalization::parse(method.ok_or(Malformed)?)?;

    let document = SignedDocument::parse(xml).ok_or(Malformed)?;
    let signed_info = document.signed_info(&method).ok_or(Malformed)?;
    let parsed_info = parse_xml(&signed_info)?;
    let info = parsed_info.root_element();

    let (scheme, digest) = signature_method(algorithm_at(info, "SignatureMethod")?)?;
    let signer = signers.iter().find(|signer| {
        let is_valid = is_signed_by(signer, scheme, digest, signed_info.as_bytes(), &value);
        signer.has_strong_key() && is_valid.unwrap_or(false)
    });
    ffi::clear_errors();
    let signer = signer.ok_or(SignatureError::UnknownSigner)?.clone();

    let mut list = None;
    for reference in elements_at(info, "Reference") {
        let (target, canonical) = document.check_reference(reference)?;
        if target == document.root || target == document.document.root() {
            list = Some(canonical);
        }
    }
    let xml = list.ok_or(SignatureError::Altered)?;
    Ok(Signed { xml, signer })
}

impl<'a> SignedDocument<'a> {
    fn parse(xml: &'a str) -> Option<Self> {
        let document = uppsala::parse(xml).ok()?;
        let root = document.document_element()?;
        let signature = document.first_child_element_by_name_ns(root, NAMESPACE, "Signature")?;
        Some(Self {
            document,
            root,
            signature,
        })
    }

    fn signed_info(&self, method: &Canonicalization) -> Option<String> {
        let info = self.document.first_child_element_by_name_ns(
            self.signature,
            NAMESPACE,
            "SignedInfo",
        )?;
        let nodes = NodeSet::tree_with_comments(info, &self.document);
        self.canonical_form(&nodes, method)
    }

    /// Checks a reference's digest, and returns the node that it refers to with its canonical form.
    fn check_reference(&self, reference: Node<'_, '_>) -> Result<(NodeId, String), SignatureError> {
        let uri = reference.attribute("URI").ok_or(Malformed)?;
        let target = self.resolve(uri).ok_or(SignatureError::Altered)?;

        let mut nodes = NodeSet::tree_without_comments(target, &self.document);
        let mut method = Canonicalization {
            mode: C14nMode::Inclusive,
            inclusive_prefixes: Vec::new(),
        };
        for transform in elements_at(reference, "Transforms/Transform") {
            if transform.attribute("Algorithm") == Some(ENVELOPED) {
                nodes =
                    nodes.subtract(&NodeSet::tree_with_comments(self.signature, &self.document));
            } else {
                method = Canonicalization::parse(transform)?;
            }
        }
        let canonical = self.canonical_form(&nodes, &method).ok_or(Malformed)?;

        let uri = algorithm_at(reference, "DigestMethod")?;
        let digest =
            digest_named(fragment(uri)).ok_or_else(|| SignatureError::Algorithm(uri.into()))?;
        let actual = hash(digest, canonical.as_bytes()).map_err(|_| Malformed)?;
        let signed = text_at(reference, "DigestValue").and_then(|text| decode_base64(&text));
        if signed.as_deref() != Some(&*actual) {
            return Err(SignatureError::Altered);
        }
        Ok((target, canonical))
    }

    /// Finds the whole document for an empty URI, and the first element with the `Id` for `#ID`.
    fn resolve(&self, uri: &str) -> Option<NodeId> {
        let whole = self.document.root();
        if uri.is_empty() {
            return Some(whole);
        }
        let id = uri.strip_prefix('#')?;
        let mut nodes = self.document.descendants(whole).into_iter();
        nodes.find(|&node| self.document.get_attribute(node, "Id") == Some(id))
    }

    fn canonical_form(&self, nodes: &NodeSet, method: &Canonicalization) -> Option<String> {
        let bytes = canonicalize_doc(
            &self.document,
            method.mode,
            Some(nodes),
            &method.inclusive_prefixes,
        );
        String::from_utf8(bytes.ok()?).ok()
    }
}

impl Canonicalization {
    fn parse(node: Node<'_, '_>) -> Result<Self, SignatureError> {
        let uri = node.attribute("Algorithm").ok_or(Malformed)?;
        let mode = C14nMode::from_uri(uri).ok_or_else(|| SignatureError::Algorithm(uri.into()))?;
        let namespaces = elements_at(node, "InclusiveNamespaces").pop();
        let prefixes = namespaces
            .and_then(|node| node.attribute("PrefixList"))
            .unwrap_or_default();
        Ok(Self {
            mode,
            inclusive_prefixes: prefixes.split_whitespace().map(Into::into).collect(),
        })
    }
}

fn algorithm_at<'a>(node: Node<'a, '_>, path: &str) -> Result<&'a str, SignatureError> {
    let method = elements_at(node, path).pop();
    method
        .and_then(|method| method.attribute("Algorithm"))
        .ok_or(Malformed)
}

fn fragment(uri: &str) -> &str {
    uri.rsplit('#').next().unwrap_or_default()
}

fn digest_named(name: &str) -> Option<MessageDigest> {
    match name {
        "sha256" => Some(MessageDigest::sha256()),
        "sha384" => Some(MessageDigest::sha384()),
        "sha512" => Some(MessageDigest::sha512()),
        _ => None,
    }
}

/// Reads a signature method's URI (RFC 9231).
fn signature_method(uri: &str) -> Result<(Scheme, MessageDigest), SignatureError> {
    let unknown = || SignatureError::Algorithm(uri.into());
    let (scheme, digest) = match fragment(uri).split_once('-') {
        Some(("rsa", digest)) => (Scheme::Rsa, digest),
        Some(("ecdsa", digest)) => (Scheme::Ecdsa, digest),
        Some((digest, "rsa-MGF1")) => (Scheme::RsaPss, digest),
        _ => return Err(unknown()),
    };
    Ok((scheme, digest_named(digest).ok_or_else(unknown)?))
}

fn is_signed_by(
    signer: &Certificate,
    scheme: Scheme,
    digest: MessageDigest,
    content: &[u8],
    value: &[u8],
) -> Result<bool, ErrorStack> {
    let key = signer.0.public_key()?;
    let mut verifier = Verifier::new(digest, &key)?;
    match scheme {
        Scheme::Rsa => verifier.verify_oneshot(value, content),
        Scheme::RsaPss => {
            verifier.set_rsa_padding(Padding::PKCS1_PSS)?;
            verifier.set_rsa_pss_saltlen(RsaPssSaltlen::DIGEST_LENGTH)?;
            verifier.verify_oneshot(value, content)
        }
        Scheme::Ecdsa => {
            // XML has the two numbers side by side, and OpenSSL wants them in DER.
            let (r, s) = value.split_at(value.len() / 2);
            let numbers =
                EcdsaSig::from_private_components(BigNum::from_slice(r)?, BigNum::from_slice(s)?)?;
            verifier.verify_oneshot(&numbers.to_der()?, content)
        }
    }
}
