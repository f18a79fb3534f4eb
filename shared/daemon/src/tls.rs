//! TLS for listeners.
//!
//! Client certificates are pinned, not chained: a client proves that it holds the key, and the registry
//! then compares the certificate with the one on record. So self-signed ones of any X.509 version do.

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

/// Whether a listener asks for a client certificate. None insists on one: the protocol can say more
/// about what is missing than a failed handshake can.
#[derive(Clone, Copy)]
pub enum ClientCertificates {
    NotAsked,
    /// Asked with an issuer hint that no certificate matches. A browser then shows no picker, and a
    /// provider's library sends its certificate regardless.
    FromPrograms,
    FromAnyone,
}

pub fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::aws_lc_rs::default_provider())
}

pub fn acceptor(config: &TlsConfig, clients: ClientCertificates) -> Result<TlsAcceptor> {
    let chain =
        read_chain(required(&config.certificate, "tls.certificate")?).context("tls.certificate")?;
    let key = read_key(required(&config.key, "tls.key")?).context("tls.key")?;
    let provider = provider();
    let algorithms = provider.signature_verification_algorithms;
    let builder =
        ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
    let asking = |hints| Arc::new(KeyHolder { hints, algorithms });
    let builder = match clients {
        ClientCertificates::NotAsked => builder.with_no_client_auth(),
        ClientCertificates::FromPrograms => {
            builder.with_client_cert_verifier(asking(vec![nobodys_issuer()]))
        }
        ClientCertificates::FromAnyone => builder.with_client_cert_verifier(asking(Vec::new())),
    };
    let server = builder
        .with_single_cert(chain, key)
        .context("tls.key does not go with tls.certificate")?;
    Ok(Arc::new(server).into())
}

/// `None` if the handshake fails or runs late, which is the client's business more than ours.
pub async fn accept(
    acceptor: &TlsAcceptor,
    stream: TcpStream,
    within: Duration,
) -> Option<TlsStream> {
    let peer = stream.peer_addr().ok();
    let stream = tokio::time::timeout(within, acceptor.accept(stream))
        .await
        .unwrap_or_else(|late| Err(late.into()));
    stream
        .inspect_err(|error| tracing::debug!(?peer, %error, "the TLS handshake failed"))
        .ok()
}

/// The certificate whose key the client proved to hold, in DER.
pub fn client_certificate(stream: &TlsStream) -> Option<Vec<u8>> {
    Some(stream.get_ref().1.peer_certificates()?.first()?.to_vec())
}

pub fn read_chain(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let content = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let chain = Certificate::all_from_file(&content).with_context(|| path.display().to_string())?;
    Ok(chain
        .iter()
        .map(|certificate| certificate.der().into())
        .collect())
}

/// Of the first certificate in the file.
pub fn expiry(path: &Path) -> Result<matrika_value::Time> {
    Ok(Certificate::from_der(
        read_chain(path)?
            .first()
            .context("the file has no certificate")?,
    )?
    .expires_at())
}

pub fn read_key(path: &Path) -> Result<PrivateKeyDer<'static>> {
    let text = read_text(path).with_context(|| format!("cannot read {}", path.display()))?;
    PrivateKeyDer::from_pem_slice(text.as_bytes())
        .with_context(|| format!("{} holds no unencrypted PEM key", path.display()))
}

/// `CN=Matrika providers`.
fn nobodys_issuer() -> DistinguishedName {
    DistinguishedName::in_sequence(b"\x31\x1a\x30\x18\x06\x03\x55\x04\x03\x0c\x11Matrika providers")
}

/// Accepts any certificate whose key signed the handshake.
#[derive(Debug)]
struct KeyHolder {
    hints: Vec<DistinguishedName>,
    algorithms: WebPkiSupportedAlgorithms,
}

/// Taken out with OpenSSL, since webpki reads only version 3 certificates.
fn public_key(certificate: &CertificateDer<'_>) -> Result<SubjectPublicKeyInfoDer<'static>, Error> {
    let key = Certificate::from_der(certificate)
        .ok()
        .and_then(|certificate| certificate.public_key());
    Ok(key.ok_or(CertificateError::BadEncoding)?.into())
}

impl ClientCertVerifier for KeyHolder {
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
        let of_scheme = self
            .algorithms
            .mapping
            .iter()
            .filter(|(scheme, _)| *scheme == signed.scheme);
        let mut algorithms = of_scheme.flat_map(|(_, algorithms)| algorithms.iter());
        if algorithms.any(|algorithm| {
            key.verify_signature(*algorithm, message, signed.signature())
                .is_ok()
        }) {
            Ok(HandshakeSignatureValid::assertion())
        } else {
            Err(CertificateError::BadSignature.into())
        }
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
