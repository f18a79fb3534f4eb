//! One row of the request log.

use std::net::IpAddr;
use std::time::Instant;

use matrika_value::{Language, Time};
use serde::Serialize;
use serde_json::{Map, Value};
use sqlx::PgConnection;
use sqlx::types::Json;

use crate::{DbResult, metrics, request_id};

/// Longer values are truncated, so that a client cannot choose how much we store.
const MAX_PARAMETER_CHARS: usize = 2048;

/// Describes a request for the request log: who asked for what, and with what result.
///
/// Parameters are added one by one, by name, so that no secret is logged by accident. The
/// serialised fields are named after the columns of `audit.request`.
#[derive(Clone, Debug, Serialize)]
pub struct RequestRecord {
    pub(crate) id: i64,
    /// When the request arrived. An operation takes this as the current time.
    pub at: Time,
    /// The start of the request on the monotonic clock, for measuring its duration.
    #[serde(skip)]
    pub(crate) started_at: Instant,
    pub(crate) service: &'static str,
    /// The client's IP address.
    pub address: Option<IpAddr>,
    /// Who made the request, if that is known.
    pub actor: Option<String>,
    /// The language of the page, in which any message that the request causes is written.
    #[serde(skip)]
    pub language: Option<Language>,
    pub(crate) action: String,
    parameters: Map<String, Value>,
    pub(crate) result: String,
}

impl RequestRecord {
    /// Starts the record of a request, with the result `ok`.
    pub fn new(service: &'static str, action: &str, at: Time) -> Self {
        Self {
            id: request_id(),
            at,
            started_at: Instant::now(),
            service,
            address: None,
            actor: None,
            language: None,
            action: storable(action),
            parameters: Map::new(),
            result: "ok".into(),
        }
    }

    /// Sets the client's IP address.
    pub fn with_address(mut self, address: IpAddr) -> Self {
        self.address = Some(address);
        self
    }

    pub fn with_action(mut self, action: &str) -> Self {
        self.action = action.into();
        self
    }

    /// Sets the actor.
    pub fn with_actor(mut self, actor: &str) -> Self {
        self.actor = Some(storable(actor));
        self
    }

    /// Adds a parameter. If the name is already present, appends the value after a comma.
    pub fn with(mut self, name: &str, value: &str) -> Self {
        let value = match self.parameters.get(name).and_then(Value::as_str) {
            Some(earlier) => storable(&format!("{earlier}, {value}")),
            None => storable(value),
        };
        self.parameters.insert(storable(name), value.into());
        self
    }

    /// Applies the builder methods, which take `self`, to a record behind a mutable reference.
    pub fn change(&mut self, change: impl FnOnce(Self) -> Self) {
        let placeholder = Self {
            actor: None,
            action: String::new(),
            parameters: Map::new(),
            result: String::new(),
            ..*self
        };
        let record = std::mem::replace(self, placeholder);
        *self = change(record);
    }

    /// Counts the finished request in the metrics, and writes a debug line about it. The line omits
    /// the parameters: they are personal data, which a system log would keep beyond our retention
    /// periods.
    pub fn count(&self) {
        let Self {
            id,
            service,
            action,
            result,
            address,
            started_at,
            ..
        } = self;
        let seconds = started_at.elapsed().as_secs_f64();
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
    pub fn with_result(mut self, result: &str) -> Self {
        self.result = storable(result);
        self
    }
}

/// Truncates text and replaces its NUL characters. PostgreSQL refuses a NUL, and one such row would
/// fail its whole batch.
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

/// Inserts records into the request log with one statement.
pub(crate) async fn insert(db: &mut PgConnection, requests: &[&RequestRecord]) -> DbResult<()> {
    sqlx::query!(
        "INSERT INTO audit.request SELECT * FROM jsonb_populate_recordset(NULL::audit.request, $1)",
        Json(requests) as _
    )
    .execute(db)
    .await?;
    Ok(())
}
