//! The state of the OpenID provider (OP) that all requests share, whatever their protocol.

use std::pin::Pin;
use std::sync::Arc;

use anyhow::Result;
use hyper::StatusCode;
use matrika_daemon::http::{Request, Response, Site};
use matrika_daemon::{Config, Daemon};
use matrika_store::secret::Key;
use matrika_store::{Database, RequestLog, Store};
use matrika_value::IdentityUrls;
use matrika_web::client_certificate::{ClientCertificateEndpoint, EndpointConfig};
use matrika_web::{BuiltIn, Pages, Reply, WebApp};
use url::Url;
use webauthn_rs::{Webauthn, WebauthnBuilder};

pub type RequestContext<'a> = matrika_web::RequestContext<'a, Op>;

pub type ReplyFuture<'a> = Pin<Box<dyn Future<Output = Reply> + Send + 'a>>;

/// Answers requests. The router implements this and owns each protocol's state, so that code which
/// is given an [`Op`] cannot reach a protocol through it.
pub trait Handler: Send + Sync {
    /// Returns the name under which the request is logged.
    fn action(&self, request: &Request) -> &'static str;

    fn handle<'a>(&'a self, ctx: &'a mut RequestContext<'_>) -> ReplyFuture<'a>;

    /// Answers a request that is over a limit or has met an outage. `id` names a notice.
    fn refuse(
        &self,
        ctx: &mut RequestContext<'_>,
        status: StatusCode,
        id: &str,
        cause: &str,
    ) -> Response;
}

/// The shared state. Nothing in it is particular to one instance of the daemon.
pub struct Op {
    pub config: Arc<Config>,
    pub database: Database,
    pub store: Store,
    pub request_log: RequestLog,
    pub urls: IdentityUrls,
    /// The key that seals tokens, cookies and the state in forms.
    pub key: Key,
    /// The listener that asks browsers for a client certificate, if one is configured.
    pub certificate_endpoint: Option<Arc<ClientCertificateEndpoint>>,
    /// The verifier of passkeys, unless the identity domain cannot have any.
    pub webauthn: Option<Webauthn>,
    /// The page where a person changes their data. Relying parties get it with released values.
    pub edit_url: String,
    pages: Pages,
    handler: Box<dyn Handler>,
}

impl Op {
    pub fn new(daemon: &Daemon, key: Key, store: Store, handler: Box<dyn Handler>) -> Result<Self> {
        let config = &daemon.config;
        let urls = config.identity_urls()?;

        let messages = BuiltIn {
            program: "opd",
            czech: include_str!("../locales/cs.ftl"),
            english: include_str!("../locales/en.ftl"),
        };
        let pages = Pages::new(&config.pages, &messages)?;
        let endpoint = EndpointConfig {
            url: config.opd.certificate_url.as_ref(),
            addresses: &config.opd.listen_certificate,
            requests: config.opd.requests,
            connections_per_address: config.opd.connections_per_address,
        };
        let certificate_endpoint = ClientCertificateEndpoint::start(daemon, &endpoint, &key)?;

        Ok(Self {
            config: config.clone(),
            database: daemon.database.clone(),
            store,
            request_log: daemon.request_log.clone(),
            urls: urls.clone(),
            key,
            certificate_endpoint,
            webauthn: webauthn(urls.root(), &config.pages.name),
            edit_url: edit_url(config).as_ref().unwrap_or(urls.root()).to_string(),
            pages,
            handler,
        })
    }
}

/// Returns the configured address for editing one's data, or else that of the account pages.
fn edit_url(config: &Config) -> Option<Url> {
    if let Some(url) = &config.identity.edit_url {
        return Some(url.clone());
    }
    config.portald.url.as_ref()?.join("account/contact").ok()
}

/// Returns `None` if the identity domain is a bare IP address, to which no passkey can belong.
fn webauthn(root: &Url, name: &str) -> Option<Webauthn> {
    let builder = WebauthnBuilder::new(root.domain()?, root).ok()?;
    builder.rp_name(name).build().ok()
}

impl Site for Op {
    async fn answer(&self, request: Request) -> Response {
        let action = self.handler.action(&request);
        RequestContext::new(self, &request, action).serve().await
    }
}

impl WebApp for Op {
    fn service(&self) -> &'static str {
        "openid"
    }

    fn pages(&self) -> &Pages {
        &self.pages
    }

    fn request_log(&self) -> &RequestLog {
        &self.request_log
    }

    async fn handle(ctx: &mut RequestContext<'_>) -> Reply {
        let op = ctx.app;
        op.handler.handle(ctx).await
    }

    fn refuse(ctx: &mut RequestContext<'_>, status: StatusCode, id: &str, cause: &str) -> Response {
        let op = ctx.app;
        op.handler.refuse(ctx, status, id, cause)
    }
}
