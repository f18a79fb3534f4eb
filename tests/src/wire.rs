//! Stands on the link between `eppbridge` and a registry, or plays the registry itself. A script
//! sees each command, and decides what becomes of it.

use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use chrono::Utc;
use matrika_daemon::config::{HostAndPort, TlsConfig};
use matrika_daemon::tls::{self, ClientCertificates, TlsAcceptor};
use matrika_daemon::tls_client::{ClientTlsStream, TlsClient, read_identity};
use matrika_pki::issue::Template;
use tempfile::TempDir;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::{self, Runtime};

use crate::epp::{Reply, envelope, framed, ietf_schema_errors, schema_errors};
use crate::{Demo, eventually};

/// The registrar whose account `eppbridge` gets.
pub const LOGIN: &str = "REG-B";

/// What becomes of a command.
pub enum Move {
    /// It goes to the registry, and the answer comes back.
    Pass,
    /// The script answers with this frame. Any transaction id in it is replaced by the command's.
    Answer(String),
    /// Nothing comes back, and the connection stays open.
    Ignore,
    Cut(Cut),
}

/// When the connection is cut.
#[derive(Clone, Copy, Debug)]
pub enum Cut {
    /// The registry never gets the command.
    Before,
    /// The registry gets the command, and none of its answer comes back.
    During,
    /// Half of the answer comes back.
    InAnswer,
    /// The whole answer comes back.
    After,
}

type Script = Box<dyn FnMut(&Reply) -> Move + Send>;

enum Backend {
    Registry(TlsClient, HostAndPort),
    /// There is no registry. The greeting offers these namespaces.
    Script(Vec<String>),
}

struct Shared {
    backend: Backend,
    script: Mutex<Script>,
    commands: Mutex<Vec<Reply>>,
    is_down: AtomicBool,
    connections: AtomicUsize,
}

/// With the corpus at hand, all commands are checked against the schemas when this is dropped.
pub struct Wire {
    /// The settings that lead `eppbridge` here.
    pub settings: Vec<String>,
    is_fred: bool,
    shared: Arc<Shared>,
    /// The wire has a thread of its own, so that it answers while a test blocks to stop a demo.
    runtime: Option<Runtime>,
    _folder: TempDir,
}

impl Wire {
    /// Passes commands on to a demo's listener for the dialect `fred` or `ietf`.
    pub fn to_registry(registry: &Demo, dialect: &str) -> Self {
        let account = |item| {
            registry
                .get(&format!("registrars/{LOGIN}/{item}"))
                .to_owned()
        };
        let identity = read_identity(Path::new(&account("cert")), Path::new(&account("key")));
        let roots = Path::new(registry.get("ca"));
        let client = TlsClient::new(Some(identity.unwrap()), Some(roots)).unwrap();
        let service = if dialect == "fred" { "epp" } else { "epp_ietf" };
        let address = registry.get(service).to_owned().try_into().unwrap();
        Self::start(
            Backend::Registry(client, address),
            dialect,
            &account("password"),
        )
    }

    /// Leaves all answers to the script, but those to `<hello>`, `<login>` and `<logout>`.
    pub fn scripted(dialect: &str, services: &[&str]) -> Self {
        let services = services.iter().map(ToString::to_string).collect();
        Self::start(Backend::Script(services), dialect, "a-password")
    }

    fn start(backend: Backend, dialect: &str, password: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let acceptor = acceptor(folder.path());
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        let settings = vec![
            format!("upstream.address={}", listener.local_addr().unwrap()),
            format!("upstream.dialect={dialect}"),
            format!("upstream.login={LOGIN}"),
            format!("upstream.password={password}"),
            format!(
                "upstream.extra_roots={}",
                folder.path().join("root.pem").display()
            ),
        ];

        let shared = Arc::new(Shared {
            backend,
            script: Mutex::new(Box::new(|_| Move::Pass)),
            commands: Mutex::default(),
            is_down: AtomicBool::new(false),
            connections: AtomicUsize::new(0),
        });
        let for_listener = shared.clone();
        let accept = async move {
            let listener = TcpListener::from_std(listener).unwrap();
            while let Ok((stream, _)) = listener.accept().await {
                tokio::spawn(serve(for_listener.clone(), acceptor.clone(), stream));
            }
        };
        let runtime = runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .unwrap();
        runtime.spawn(accept);
        Self {
            settings,
            is_fred: dialect == "fred",
            shared,
            runtime: Some(runtime),
            _folder: folder,
        }
    }

    pub fn script(&self, script: impl FnMut(&Reply) -> Move + Send + 'static) {
        *self.shared.script.lock().unwrap() = Box::new(script);
    }

    /// While the link is down, every connection is cut at its start or at its next command.
    pub fn set_down(&self, is_down: bool) {
        self.shared.is_down.store(is_down, Ordering::SeqCst);
    }

    /// The commands of one kind so far. See [`Reply::verb`].
    pub fn commands(&self, verb: &str) -> Vec<Reply> {
        let commands = self.shared.commands.lock().unwrap();
        let matching = commands.iter().filter(|command| command.verb() == verb);
        matching.cloned().collect()
    }

    pub async fn wait_for_commands(&self, verb: &str, count: usize) {
        eventually(&format!("{count} of {verb}"), async || {
            (self.commands(verb).len() >= count).then_some(())
        })
        .await;
    }

    /// The number of connections that are open.
    pub fn connections(&self) -> usize {
        self.shared.connections.load(Ordering::SeqCst)
    }
}

impl Drop for Wire {
    fn drop(&mut self) {
        self.runtime.take().unwrap().shutdown_background();
        if std::env::var_os("MATRIKA_CORPUS").is_none() || std::thread::panicking() {
            return;
        }
        let commands = self.shared.commands.lock().unwrap();
        let frames = Vec::from_iter(commands.iter().map(|command| command.0.clone()));
        let check = if self.is_fred {
            schema_errors
        } else {
            ietf_schema_errors
        };
        for some in frames.chunks(1000) {
            assert_eq!(check(some), "");
        }
    }
}

impl Reply {
    /// Names a command: `info`, `transfer`, `query`, `poll`, `ack`, `sendAuthInfo`, `hello` and so on.
    pub fn verb(&self) -> String {
        let document = roxmltree::Document::parse(&self.0).unwrap();
        let is_envelope =
            |name| matches!(name, "" | "epp" | "command" | "extension" | "extcommand");
        let mut elements = document.descendants();
        let element = elements
            .find(|node| !is_envelope(node.tag_name().name()))
            .unwrap();
        match element.attribute("op") {
            Some(op @ ("query" | "ack")) => op.into(),
            _ => element.tag_name().name().into(),
        }
    }
}

/// A response with this code, these words, and `content` after its result.
pub fn response(code: u16, words: &str, content: &str) -> Move {
    Move::Answer(envelope(&format!(
        "<response><result code='{code}'><msg>{words}</msg></result>{content}\
         <trID><clTRID>any</clTRID><svTRID>scripted</svTRID></trID></response>"
    )))
}

fn acceptor(folder: &Path) -> TlsAcceptor {
    let root = Template::authority("Wire", Utc::now())
        .self_signed()
        .unwrap();
    let server = Template::server(&["127.0.0.1".into()], Utc::now());
    let server = server.signed_by(&root).unwrap();
    let write = |name: &str, content: String| {
        std::fs::write(folder.join(name), content).unwrap();
        Some(folder.join(name))
    };
    write("root.pem", root.certificate.pem());
    let config = TlsConfig {
        certificate: write("server.pem", server.certificate.pem()),
        key: write("server.key", server.key_pem().unwrap()),
    };
    tls::acceptor(&config, ClientCertificates::NotAsked).unwrap()
}

async fn serve(shared: Arc<Shared>, acceptor: TlsAcceptor, stream: TcpStream) {
    shared.connections.fetch_add(1, Ordering::SeqCst);
    relay(&shared, acceptor, stream).await;
    shared.connections.fetch_sub(1, Ordering::SeqCst);
}

/// Returns when the connection is to be closed.
async fn relay(shared: &Shared, acceptor: TlsAcceptor, stream: TcpStream) -> Option<()> {
    let is_down = || shared.is_down.load(Ordering::SeqCst);
    if is_down() {
        return None;
    }
    stream.set_nodelay(true).ok()?;
    let mut client = acceptor.accept(stream).await.ok()?;
    let mut registry = None;
    let greeting = match &shared.backend {
        Backend::Registry(tls, address) => {
            read_frame(registry.insert(tls.connect(address).await.ok()?)).await?
        }
        Backend::Script(services) => {
            let uris: String = services
                .iter()
                .map(|uri| format!("<objURI>{uri}</objURI>"))
                .collect();
            envelope(&format!("<greeting><svcMenu>{uris}</svcMenu></greeting>"))
        }
    };
    client.write_all(&framed(greeting.as_bytes())).await.ok()?;

    loop {
        let command = Reply(read_frame(&mut client).await?);
        if is_down() {
            return None;
        }
        let decision = shared.script.lock().unwrap()(&command);
        shared.commands.lock().unwrap().push(command.clone());

        let (answer, cut) = match decision {
            Move::Ignore => continue,
            Move::Cut(Cut::Before) => return None,
            Move::Answer(frame) => (with_id_of(&command, &frame), None),
            Move::Pass => (pass(registry.as_mut(), &command, &greeting).await?, None),
            Move::Cut(cut) => (
                pass(registry.as_mut(), &command, &greeting).await?,
                Some(cut),
            ),
        };
        let bytes = framed(answer.as_bytes());
        let length = match cut {
            Some(Cut::During) => 0,
            Some(Cut::InAnswer) => bytes.len() / 2,
            _ => bytes.len(),
        };
        client.write_all(&bytes[..length]).await.ok()?;
        client.flush().await.ok()?;
        if cut.is_some() {
            return None;
        }
    }
}

async fn pass(
    registry: Option<&mut ClientTlsStream>,
    command: &Reply,
    greeting: &str,
) -> Option<String> {
    if let Some(registry) = registry {
        registry
            .write_all(&framed(command.0.as_bytes()))
            .await
            .ok()?;
        return read_frame(registry).await;
    }
    let code = match command.verb().as_str() {
        "hello" => return Some(greeting.into()),
        "login" => 1000,
        "logout" => 1500,
        "poll" => 1300,
        _ => 2101,
    };
    match response(code, "Scripted", "") {
        Move::Answer(frame) => Some(with_id_of(command, &frame)),
        _ => None,
    }
}

fn with_id_of(command: &Reply, frame: &str) -> String {
    match frame.rsplit_once("<clTRID>") {
        Some((before, rest)) => {
            let (_, after) = rest.split_once("</clTRID>").unwrap();
            format!("{before}<clTRID>{}</clTRID>{after}", command.one("clTRID"))
        }
        None => frame.into(),
    }
}

pub(crate) async fn read_frame(stream: &mut (impl AsyncRead + Unpin)) -> Option<String> {
    // The length counts its own four bytes (RFC 5734, section 4).
    let length = stream.read_u32().await.ok()? as usize;
    let mut xml = vec![0; length - 4];
    stream.read_exact(&mut xml).await.ok()?;
    Some(String::from_utf8(xml).unwrap())
}
