//! Sets up TLS for listeners, and reads certificates and keys from files.
//!
//! Client certificates are pinned rather than checked against an authority. The handshake only
//! proves that the client holds the certificate's key, and the application then compares the
//! certificate with the one on record. So a self-signed certificate of any X.509 version works.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use matrika_pki::Certificate;
use rustls::client::danger::HandshakeSignatureValid;
use rustls::crypto::{CryptoProvider, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, SubjectPublicKeyInfoDer, UnixTime};
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::{
    CertificateError, DigitallySignedStruct, DistinguishedName, Error, ServerConfig,
    SignatureScheme,
};
use tokio::net::TcpStream;
pub use tokio_rustls::TlsAcceptor;

use crate::config::{TlsConfig, required};
use crate::files::read_text;

pub type TlsStream = tokio_rustls::server::TlsStream<TcpStream>;

/// Whether a listener asks for a client certificate. No listener requires one, because the
/// application protocol can explain what is missing better than a failed handshake can.
#[derive(Clone, Copy)]
pub enum ClientCertificates {
    NotAsked,
    /// Asks with an issuer hint that no certificate matches. A browser then shows no certificate
    /// picker, while a relying party's library sends its certificate regardless.
    FromPrograms,
    /// Asks with no issuer hint, so that a browser offers all of the person's certificates.
    FromAnyone,
}

/// Returns the one cryptography provider that all of our TLS uses.
pub fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::aws_lc_rs::default_provider())
}

/// Builds a listener's TLS acceptor from the configured certificate and key.
pub fn acceptor(config: &TlsConfig, clients: ClientCertificates) -> Result<TlsAcceptor> {
    let chain_path = required(&config.certificate, "tls.certificate")?;
    let chain = read_chain(chain_path).context("tls.certificate")?;
    let key_path = required(&config.key, "tls.key")?;
    let key = read_key(key_path).context("tls.key")?;

    let provider = provider();
    let algorithms = provider.signature_verification_algorithms;
    let builder =
        ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
    let verifier = |hints| Arc::new(AnyCertificateVerifier { hints, algorithms });
    let builder = match clients {
        ClientCertificates::NotAsked => builder.with_no_client_auth(),
        ClientCertificates::FromPrograms => {
            builder.with_client_cert_verifier(verifier(vec![unmatchable_issuer()]))
        }
        ClientCertificates::FromAnyone => builder.with_client_cert_verifier(verifier(Vec::new())),
    };

    let server = builder
        .with_single_cert(chain, key)
        .context("tls.key does not go with tls.certificate")?;
    Ok(Arc::new(server).into())
}

/// Performs the server's side of a handshake. Returns `None` if it fails or times out, which is
/// usually the client's problem, and so is logged only at the debug level.
pub async fn accept(
    acceptor: &TlsAcceptor,
    stream: TcpStream,
    timeout: Duration,
) -> Option<TlsStream> {
    let peer = stream.peer_addr().ok();
    let error = match tokio::time::timeout(timeout, acceptor.accept(stream)).await {
        Ok(Ok(stream)) => return Some(stream),
        Ok(Err(error)) => error,
        Err(elapsed) => elapsed.into(),
    };
    tracing::debug!(?peer, %error, "the TLS handshake failed");
    None
}

/// Returns the certificate whose key the client proved to hold, in DER.
pub fn client_certificate(stream: &TlsStream) -> Option<Vec<u8>> {
    let (_, session) = stream.get_ref();
    let certificate = session.peer_certificates()?.first()?;
    Some(certificate.to_vec())
}

/// Reads all the certificates in a file.
pub fn read_chain(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let content = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let chain = Certificate::all_from_file(&content).with_context(|| path.display().to_string())?;
    Ok(chain
        .iter()
        .map(|certificate| certificate.der().into())
        .collect())
}

/// Returns when the first certificate in a file expires.
pub fn expiry(path: &Path) -> Result<matrika_value::Time> {
    let chain = read_chain(path)?;
    let first = chain.first().context("the file has no certificate")?;
    Ok(Certificate::from_der(first)?.expires_at())
}

/// Reads an unencrypted private key from a PEM file.
pub fn read_key(path: &Path) -> Result<PrivateKeyDer<'static>> {
    let text = read_text(path).with_context(|| format!("cannot read {}", path.display()))?;
    PrivateKeyDer::from_pem_slice(text.as_bytes())
        .with_context(|| format!("{} holds no unencrypted PEM key", path.display()))
}

/// Returns the name `CN=Matrika providers`, in DER, under which no authority issues certificates.
fn unmatchable_issuer() -> DistinguishedName {
    DistinguishedName::in_sequence(b"\x31\x1a\x30\x18\x06\x03\x55\x04\x03\x0c\x11Matrika providers")
}

/// Accepts any client certificate, provided that its key signed the handshake.
#[derive(Debug)]
struct AnyCertificateVerifier {
    /// The issuer names that the server sends to help the client choose a certificate.
    hints: Vec<DistinguishedName>,
    algorithms: WebPkiSupportedAlgorithms,
}

/// Extracts a certificate's public key with OpenSSL, since webpki reads only X.509 version 3.
fn public_key(certificate: &CertificateDer<'_>) -> Result<SubjectPublicKeyInfoDer<'static>, Error> {
    let key = Certificate::from_der(certificate)
        .ok()
        .and_then(|certificate| certificate.public_key());
    Ok(key.ok_or(CertificateError::BadEncoding)?.into())
}

impl ClientCertVerifier for AnyCertificateVerifier {
    fn client_auth_mandatory(&self) -> bool {
        false
    }

    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &self.hints
    }

    fn verify_client_cert(
        &self,
        _: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        Ok(ClientCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = public_key(certificate)?;
        let key = webpki::RawPublicKeyEntity::try_from(&key)
            .map_err(|_| CertificateError::BadEncoding)?;

        // In TLS 1.2 a signature scheme does not fix the curve, so it maps to several algorithms.
        for (scheme, algorithms) in self.algorithms.mapping {
            if *scheme != signed.scheme {
                continue;
            }
            for &algorithm in *algorithms {
                let result = key.verify_signature(algorithm, message, signed.signature());
                if result.is_ok() {
                    return Ok(HandshakeSignatureValid::assertion());
                }
            }
        }
        Err(CertificateError::BadSignature.into())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        rustls::crypto::verify_tls13_signature_with_raw_key(
            message,
            &public_key(certificate)?,
            signed,
            &self.algorithms,
        )
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
