//! The extractors with which a handler asks for its context, its typed form and its path's segment.

use std::str::FromStr;

use anyhow::Context as _;
use axum::extract::{FromRequestParts, Path};
use hyper::http::request::Parts;
use matrika_web::Form;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Deserializer};

use crate::Context;
use crate::reply::Error;

impl<S: Sync> FromRequestParts<S> for Context {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Error> {
        let ctx = parts.extensions.get::<Self>().cloned();
        Ok(ctx.context("the request has no context")?)
    }
}

/// The submitted form, which has passed the CSRF check. Its fields hold what was typed, and the
/// handler checks them, so that a mistake is shown beside its field.
pub struct Posted<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Posted<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Error> {
        let ctx = Context::from_request_parts(parts, state).await?;
        deserialize(&ctx.submitted.values).map(Self)
    }
}

pub struct Query<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Query<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Error> {
        let ctx = Context::from_request_parts(parts, state).await?;
        deserialize(&ctx.query).map(Self)
    }
}

fn deserialize<T: DeserializeOwned>(form: &Form) -> Result<T, Error> {
    serde_html_form::from_str(&form.encode()).map_err(|_| Error::Malformed)
}

/// The one variable segment of the route's path. A value that does not parse names no page.
pub struct Segment<T>(pub T);

impl<T: FromStr, S: Send + Sync> FromRequestParts<S> for Segment<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Error> {
        let path = Path::<String>::from_request_parts(parts, state).await;
        let value = path.ok().and_then(|Path(text)| text.parse().ok());
        value.map(Self).ok_or(Error::NotFound)
    }
}

/// A checkbox in a typed form. A browser sends its field only if it is ticked.
#[derive(Clone, Copy, Default)]
pub struct Checkbox {
    pub is_ticked: bool,
}

impl<'de> Deserialize<'de> for Checkbox {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        IgnoredAny::deserialize(deserializer)?;
        Ok(Self { is_ticked: true })
    }
}

/// The form of a button that acts on one row of a list.
#[derive(Deserialize)]
pub struct RowForm {
    pub id: i64,
}
