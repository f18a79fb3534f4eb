//! Opens TLS connections to a server that the operator has named.

use std::io;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, ensure};
use rustls::pki_types::ServerName;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{ClientConfig, InconsistentKeys, RootCertStore};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;

use crate::config::HostAndPort;
use crate::tls::{provider, read_chain, read_key};

pub type ClientTlsStream = tokio_rustls::client::TlsStream<TcpStream>;

/// Reads a client certificate and its key. The certificate may be of any X.509 version, since a
/// server that pins it does not care.
pub fn read_identity(certificate: &Path, key: &Path) -> Result<CertifiedKey> {
    let key = provider().key_provider.load_private_key(read_key(key)?)?;
    let identity = CertifiedKey::new(read_chain(certificate)?, key);
    let mismatch = Err(InconsistentKeys::KeyMismatch.into());
    ensure!(
        identity.keys_match() != mismatch,
        "the key does not go with the certificate"
    );
    Ok(identity)
}

pub struct TlsClient(TlsConnector);

impl TlsClient {
    /// Makes a client that trusts the system's roots, and those in the file `extra_roots`.
    pub fn new(identity: Option<CertifiedKey>, extra_roots: Option<&Path>) -> Result<Self> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        if let Some(path) = extra_roots {
            for root in read_chain(path)? {
                roots.add(root)?;
            }
        }

        let builder = ClientConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()?
            .with_root_certificates(roots);
        let config = match identity {
            Some(identity) => {
                builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(identity)))
            }
            None => builder.with_no_client_auth(),
        };
        Ok(Self(Arc::new(config).into()))
    }

    pub async fn connect(&self, address: &HostAndPort) -> io::Result<ClientTlsStream> {
        let name = ServerName::try_from(address.host.clone()).map_err(io::Error::other)?;
        let stream = TcpStream::connect((address.host.as_str(), address.port)).await?;
        stream.set_nodelay(true)?;
        self.0.connect(name, stream).await
    }
}
