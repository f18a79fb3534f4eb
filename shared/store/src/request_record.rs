//! One row of the request log.

use std::net::IpAddr;

use matrika_value::Time;
use serde::Serialize;
use serde_json::{Map, Value};
use sqlx::PgConnection;
use sqlx::types::Json;

use crate::{DbResult, metrics, request_id};

/// Longer parameters are cut, so that a sender cannot choose how much we store.
const MAX_PARAMETER_CHARS: usize = 2048;

/// Who asked for what. Parameters are added one by one, by name: a secret is never among them.
#[derive(Clone, Debug, Serialize)]
pub struct RequestRecord {
    pub(crate) id: i64,
    pub at: Time,
    #[serde(skip)]
    pub(crate) began: std::time::Instant,
    pub(crate) service: &'static str,
    pub address: Option<IpAddr>,
    pub actor: Option<String>,
    /// Of the page, for any message that the request causes.
    #[serde(skip)]
    pub language: Option<matrika_value::Language>,
    pub(crate) action: String,
    parameters: Map<String, Value>,
    pub(crate) result: String,
}

impl RequestRecord {
    pub fn new(service: &'static str, action: &str, at: Time) -> Self {
        Self {
            id: request_id(),
            at,
            began: std::time::Instant::now(),
            service,
            address: None,
            actor: None,
            language: None,
            action: storable(action),
            parameters: Map::new(),
            result: "ok".into(),
        }
    }

    pub fn from(mut self, address: IpAddr) -> Self {
        self.address = Some(address);
        self
    }

    pub fn by(mut self, actor: &str) -> Self {
        self.actor = Some(storable(actor));
        self
    }

    /// A name that is given again gets a further value.
    pub fn with(mut self, name: &str, value: &str) -> Self {
        let earlier = self.parameters.get(name).and_then(Value::as_str);
        let value = earlier.map_or_else(
            || storable(value),
            |earlier| storable(&format!("{earlier}, {value}")),
        );
        self.parameters.insert(storable(name), value.into());
        self
    }

    /// Applies the methods above where it cannot be moved.
    pub fn change(&mut self, change: impl FnOnce(Self) -> Self) {
        let blank = Self {
            actor: None,
            action: String::new(),
            parameters: Map::new(),
            result: String::new(),
            ..*self
        };
        *self = change(std::mem::replace(self, blank));
    }

    /// Counts the answered request in the metrics, and logs it. The log gets no parameters: they are people's
    /// data, which it would keep beyond our deadlines.
    pub fn count(&self) {
        let Self {
            id,
            service,
            action,
            result,
            address,
            began,
            ..
        } = self;
        let seconds = began.elapsed().as_secs_f64();
        tracing::debug!(
            request_id = id,
            service,
            action,
            result,
            address = address.map(tracing::field::display),
            seconds,
            "answered"
        );
        metrics::count_request(service, result, seconds);
    }

    /// Sets the result, which is `ok` otherwise.
    pub fn ended(mut self, result: &str) -> Self {
        self.result = storable(result);
        self
    }
}

/// PostgreSQL refuses a zero character, and one such row would fail its whole batch.
fn storable(text: &str) -> String {
    if text.len() <= MAX_PARAMETER_CHARS && !text.contains('\0') {
        return text.into();
    }
    text.chars()
        .take(MAX_PARAMETER_CHARS)
        .map(|c| {
            if c == '\0' {
                char::REPLACEMENT_CHARACTER
            } else {
                c
            }
        })
        .collect()
}

pub(crate) async fn insert(db: &mut PgConnection, requests: &[&RequestRecord]) -> DbResult<()> {
    sqlx::query!(
        "INSERT INTO audit.request SELECT * FROM jsonb_populate_recordset(NULL::audit.request, $1)",
        Json(requests) as _
    )
    .execute(db)
    .await?;
    Ok(())
}
