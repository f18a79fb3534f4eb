//! A registrar's side of EPP. With the corpus at hand, every frame in FRED's dialect that it
//! receives is checked against the schemas.

use std::path::Path;
use std::sync::Arc;

use matrika_daemon::tls::{provider, read_chain, read_key};
use rustls::{ClientConfig, RootCertStore};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;

use crate::wire::read_frame;
use crate::{Demo, corpus, run_blocking, wait_for};

const FRED_OBJECTS: [&str; 4] = ["contact-1.6", "domain-1.4", "nsset-1.2", "keyset-1.3"];
const IETF_CONTACT: &str = "urn:ietf:params:xml:ns:contact-1.0";

pub struct Epp {
    pub stream: TlsStream<TcpStream>,
    pub greeting: Reply,
    is_fred: bool,
    /// The frames that are checked against FRED's schemas when the session is dropped.
    received: Option<Vec<String>>,
}

#[derive(Clone, Debug, Default)]
pub struct Reply(pub String);

impl Reply {
    /// The text of each element with this local name, or with `name@attribute`, that attribute.
    pub fn all(&self, path: &str) -> Vec<String> {
        let (name, attribute) = match path.split_once('@') {
            Some((name, attribute)) => (name, Some(attribute)),
            None => (path, None),
        };
        let document = roxmltree::Document::parse(&self.0).unwrap();
        let mut values = Vec::new();
        for node in document
            .descendants()
            .filter(|node| node.has_tag_name(name))
        {
            let value = match attribute {
                Some(attribute) => node.attribute(attribute),
                None => node.text(),
            };
            values.push(value.unwrap_or_default().into());
        }
        values
    }

    #[track_caller]
    pub fn one(&self, path: &str) -> String {
        self.all(path)
            .into_iter()
            .next()
            .unwrap_or_else(|| panic!("no {path} in {}", self.0))
    }

    pub fn code(&self) -> u16 {
        self.one("result@code").parse().unwrap()
    }

    /// Asserts the result code, and that an error comes with a reason.
    #[track_caller]
    pub fn expect(self, code: u16) -> Self {
        assert_eq!(self.code(), code, "{}", self.0);
        if code >= 2000 {
            assert!(!self.all("reason").concat().is_empty(), "{}", self.0);
        }
        self
    }
}

/// Checks frames against FRED's schemas, and gives xmllint's complaints.
pub fn schema_errors(frames: &[String]) -> String {
    errors_against(&corpus("epp/schemas/all.xsd"), frames)
}

/// Checks commands in the IETF's dialect against EPP's schemas, and our own for RFC 5733.
pub fn ietf_schema_errors(frames: &[String]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let contact = folder.path().join("contact.xsd");
    std::fs::write(&contact, include_str!("ietf_contact.xsd")).unwrap();
    let import = |name: &str, path: &Path| {
        format!(
            "<import namespace='urn:ietf:params:xml:ns:{name}' schemaLocation='{}'/>",
            path.display()
        )
    };
    let imports = [
        import("eppcom-1.0", &corpus("epp/schemas/eppcom-1.0.xsd")),
        import("epp-1.0", &corpus("epp/schemas/epp-1.0.xsd")),
        import("contact-1.0", &contact),
    ];
    let all = folder.path().join("all.xsd");
    let schema = format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema'>{}</schema>",
        imports.concat()
    );
    std::fs::write(&all, schema).unwrap();
    errors_against(&all, frames)
}

fn errors_against(schema: &Path, frames: &[String]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let mut xmllint = std::process::Command::new("xmllint");
    xmllint.args(["--noout", "--schema"]).arg(schema);
    for (number, frame) in frames.iter().enumerate() {
        let path = folder.path().join(number.to_string());
        std::fs::write(&path, frame).unwrap();
        xmllint.arg(path);
    }
    run_blocking(&mut xmllint)
        .stderr
        .lines()
        .filter(|line| !line.ends_with(" validates"))
        .collect()
}

impl Demo {
    /// Starts TLS, with a certificate from the demo's `tls` folder.
    pub async fn secure(
        &self,
        stream: TcpStream,
        certificate: Option<&str>,
    ) -> TlsStream<TcpStream> {
        self.try_secure(stream, certificate).await.unwrap()
    }

    async fn try_secure(
        &self,
        stream: TcpStream,
        certificate: Option<&str>,
    ) -> std::io::Result<TlsStream<TcpStream>> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(read_chain(Path::new(self.get("ca"))).unwrap());
        let builder = ClientConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_root_certificates(roots);
        let config = match certificate {
            Some(name) => {
                let chain = read_chain(&self.path(&format!("tls/{name}.pem"))).unwrap();
                let key = read_key(&self.path(&format!("tls/{name}.key"))).unwrap();
                builder.with_client_auth_cert(chain, key).unwrap()
            }
            None => builder.with_no_client_auth(),
        };
        stream.set_nodelay(true).unwrap();
        let connector = TlsConnector::from(Arc::new(config));
        let handshake = connector.connect("localhost".try_into().unwrap(), stream);
        wait_for("a TLS handshake", handshake).await
    }

    /// Connects to `epp` or `epp_ietf`, or to an address.
    pub async fn epp_as(&self, service: &str, certificate: Option<&str>) -> Epp {
        let address = if service.contains(':') {
            service
        } else {
            self.get(service)
        };
        let stream = TcpStream::connect(address).await.unwrap();
        let stream = self.secure(stream, certificate).await;
        let is_fred = service != "epp_ietf";
        let mut epp = Epp {
            stream,
            greeting: Reply::default(),
            is_fred,
            received: is_fred.then(Vec::new),
        };
        epp.greeting = epp.receive().await.unwrap();
        epp
    }

    /// Connects where a server may die on the way. Its frames are too many to check against the
    /// schemas.
    pub async fn epp_unchecked(&self, registrar: &str) -> Option<Epp> {
        let stream = TcpStream::connect(self.get("epp")).await.ok()?;
        let stream = self.try_secure(stream, Some(registrar)).await.ok()?;
        let mut epp = Epp {
            stream,
            greeting: Reply::default(),
            is_fred: true,
            received: None,
        };
        epp.receive().await?;
        Some(epp)
    }

    /// Connects as [`Self::epp_unchecked`] does, and logs in.
    pub async fn try_epp(&self, registrar: &str) -> Option<Epp> {
        let mut epp = self.epp_unchecked(registrar).await?;
        let password = self.get(&format!("registrars/{registrar}/password"));
        let login = epp.login_body(registrar, password, "", "en");
        let xml = envelope(&format!("<command>{login}</command>"));
        let reply = epp.try_send(&framed(xml.as_bytes())).await?;
        (reply.code() == 1000).then_some(epp)
    }

    pub async fn epp_on(&self, service: &str, registrar: &str) -> Epp {
        let mut epp = self.epp_as(service, Some(registrar)).await;
        let password = self.get(&format!("registrars/{registrar}/password"));
        epp.login(registrar, password, "", "en").await.expect(1000);
        epp
    }

    pub async fn epp(&self, registrar: &str) -> Epp {
        self.epp_on("epp", registrar).await
    }
}

pub fn framed(xml: &[u8]) -> Vec<u8> {
    [&(xml.len() as u32 + 4).to_be_bytes(), xml].concat()
}

pub fn envelope(body: &str) -> String {
    format!(r#"<epp xmlns="urn:ietf:params:xml:ns:epp-1.0">{body}</epp>"#)
}

/// A contact in FRED's dialect, with `more` after its e-mail address.
pub fn contact(handle: &str, more: &str) -> String {
    format!(
        "<id>{handle}</id><postalInfo><name>Eva &lt;Říhová&gt;</name><addr>\
         <street>Krátká 1</street><city>Aš</city><pc>352 01</pc>\
         <cc>CZ</cc></addr></postalInfo><voice>+420.604000111</voice>\
         <email>{handle}@example.cz</email>{more}"
    )
}

impl Epp {
    /// Reads the next frame. Gives `None` once the server has closed the connection.
    pub async fn receive(&mut self) -> Option<Reply> {
        let xml = wait_for("an EPP frame", read_frame(&mut self.stream)).await?;
        if let Some(received) = &mut self.received {
            received.push(xml.clone());
        }
        Some(Reply(xml))
    }

    pub async fn try_send(&mut self, bytes: &[u8]) -> Option<Reply> {
        let send = async {
            self.stream.write_all(bytes).await?;
            self.stream.flush().await
        };
        wait_for("eppbridge to read a frame", send).await.ok()?;
        self.receive().await
    }

    pub async fn send(&mut self, xml: impl AsRef<[u8]>) -> Reply {
        self.try_send(&framed(xml.as_ref())).await.unwrap()
    }

    pub async fn command(&mut self, body: &str) -> Reply {
        self.send(envelope(&format!(
            "<command>{body}<clTRID>test-1</clTRID></command>"
        )))
        .await
    }

    pub async fn login(&mut self, id: &str, password: &str, more: &str, language: &str) -> Reply {
        self.command(&self.login_body(id, password, more, language))
            .await
    }

    fn login_body(&self, id: &str, password: &str, more: &str, language: &str) -> String {
        let uri = self.namespace("contact");
        let rest = format!(
            "<options><version>1.0</version><lang>{language}</lang></options><svcs>\
             <objURI>{uri}</objURI></svcs>"
        );
        format!("<login><clID>{id}</clID><pw>{password}</pw>{more}{rest}</login>")
    }

    pub fn namespace(&self, kind: &str) -> String {
        if !self.is_fred {
            return IETF_CONTACT.into();
        }
        let schema = FRED_OBJECTS.iter().find(|name| name.starts_with(kind));
        format!("http://www.nic.cz/xml/epp/{}", schema.unwrap())
    }

    /// The body of a command such as `contact info`, whose content is in the object's namespace.
    pub fn body(&self, command: &str, content: &str) -> String {
        let (kind, verb) = command.split_once(' ').unwrap();
        let op = if verb == "transfer" {
            " op='request'"
        } else {
            ""
        };
        format!(
            "<{verb}{op}><{verb} xmlns='{}'>{content}</{verb}></{verb}>",
            self.namespace(kind)
        )
    }

    pub async fn run(&mut self, command: &str, content: &str) -> Reply {
        self.command(&self.body(command, content)).await
    }

    /// Sends one of FRED's extension commands.
    pub async fn fred(&mut self, content: &str) -> Reply {
        self.send(envelope(&format!(
            "<extension><extcommand \
             xmlns='http://www.nic.cz/xml/epp/fred-1.5'>{content}</extcommand></extension>"
        )))
        .await
    }

    pub async fn send_authinfo(&mut self, kind: &str, id: &str) -> Reply {
        self.fred(&self.body(&format!("{kind} sendAuthInfo"), id))
            .await
    }

    /// Reads and acknowledges every poll message.
    pub async fn drain(&mut self) -> Vec<Reply> {
        let mut messages = Vec::new();
        loop {
            let message = self.command("<poll op='req'/>").await;
            if message.code() == 1300 {
                return messages;
            }
            self.command(&format!(
                "<poll op='ack' msgID='{}'/>",
                message.one("msgQ@id")
            ))
            .await
            .expect(1000);
            messages.push(message.expect(1301));
        }
    }
}

impl Drop for Epp {
    fn drop(&mut self) {
        if let Some(received) = &self.received
            && std::env::var_os("MATRIKA_CORPUS").is_some()
            && !std::thread::panicking()
        {
            assert_eq!(schema_errors(received), "");
        }
    }
}
