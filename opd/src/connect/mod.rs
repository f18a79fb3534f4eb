//! OpenID Connect: the code flow, and the endpoints that a client's server calls.

mod assurance;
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

use crate::{RequestContext, flow};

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

    pub(crate) async fn answer(self, ctx: &mut RequestContext<'_>) -> Reply {
        let form = if ctx.is_post() {
            Form::parse(&ctx.request.body)
        } else {
            ctx.query.clone()
        };
        match self {
            Self::Configuration => Ok(metadata::configuration(ctx.site)),
            Self::Jwks => Ok(direct::json(
                StatusCode::OK,
                &ctx.site.keys.jwks(ctx.now).await?,
            )),
            Self::Userinfo => tokens::userinfo(ctx).await,
            Self::Logout => logout::page(ctx, form).await,
            Self::Authorize => {
                authorize::adopt_language(ctx, &form);
                let parsed = Request::parse(ctx, form).await?;
                flow::begin(ctx, parsed).await
            }
            _ if !ctx.is_post() => Ok(failure(
                ctx,
                StatusCode::METHOD_NOT_ALLOWED,
                "invalid_request",
                "use POST",
            )),
            Self::Register => metadata::register(ctx).await,
            Self::Token => tokens::exchange(ctx, &form).await,
            Self::Revoke => tokens::revoke(ctx, &form).await,
        }
    }
}

/// The first parameter that is given twice, which RFC 6749 forbids.
fn repeated(form: &Form) -> Option<&str> {
    let mut seen = std::collections::HashSet::new();
    form.pairs()
        .map(|(name, _)| name)
        .find(|name| !seen.insert(*name))
}

fn with_query(address: &str, query: &Form) -> String {
    format!(
        "{address}{}{}",
        if address.contains('?') { '&' } else { '?' },
        query.encode()
    )
}

/// Lets a page on another site send its token in a header.
pub fn preflight() -> matrika_daemon::http::Response {
    direct::json(StatusCode::OK, &serde_json::json!({}))
}
