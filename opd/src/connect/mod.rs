//! OpenID Connect: the code flow, and the endpoints that a client's server calls.

mod authorize;
mod claims;
pub mod clients;
mod direct;
pub mod keys;
pub mod logout;
mod metadata;
mod tokens;

pub use authorize::Request;
pub use direct::failure;
use hyper::StatusCode;
use matrika_web::{Form, Reply};

use crate::{Visit, flow};

#[derive(Clone, Copy, PartialEq, strum::Display, strum::EnumString, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Endpoint {
    Configuration,
    Authorize,
    Token,
    Userinfo,
    Revoke,
    Register,
    Jwks,
    Logout,
}

impl Endpoint {
    pub fn is_for_programs(self) -> bool {
        !matches!(self, Self::Authorize | Self::Logout)
    }

    pub(crate) async fn answer(self, visit: &mut Visit<'_>) -> Reply {
        let form = if visit.is_post() { Form::parse(&visit.request.body) } else { visit.query.clone() };
        match self {
            Self::Configuration => Ok(metadata::configuration(visit.site)),
            Self::Jwks => Ok(direct::json(StatusCode::OK, &visit.site.keys.jwks(visit.now).await?)),
            Self::Userinfo => tokens::userinfo(visit).await,
            Self::Logout => logout::page(visit, form).await,
            Self::Authorize => {
                authorize::adopt_language(visit, &form);
                let parsed = Request::parse(visit, form).await?;
                flow::begin(visit, parsed).await
            }
            _ if !visit.is_post() => Ok(failure(visit, StatusCode::METHOD_NOT_ALLOWED, "invalid_request", "use POST")),
            Self::Register => metadata::register(visit).await,
            Self::Token => tokens::exchange(visit, &form).await,
            Self::Revoke => tokens::revoke(visit, &form).await,
        }
    }
}

/// The first parameter that is given twice, which RFC 6749 forbids.
fn repeated(form: &Form) -> Option<&str> {
    let mut seen = std::collections::HashSet::new();
    form.pairs().map(|(name, _)| name).find(|name| !seen.insert(*name))
}

fn with_query(address: &str, query: &Form) -> String {
    format!("{address}{}{}", if address.contains('?') { '&' } else { '?' }, query.encode())
}

/// Lets a page on another site send its token in a header.
pub fn preflight() -> matrika_daemon::http::Response {
    direct::json(StatusCode::OK, &serde_json::json!({}))
}
