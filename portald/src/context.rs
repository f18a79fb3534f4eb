//! The state of one request, which every handler extracts and every template reads.

use std::net::IpAddr;
use std::ops::Deref;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use matrika_store::RequestRecord;
use matrika_store::secret::Token;
use matrika_store::settings::RegistrySettings;
use matrika_store::sync::lock;
use matrika_value::{FieldErrors, Text, Time};
use matrika_web::{Browser, Form, RequestContext};

use crate::Portal;
use crate::site::PortalSite;
use crate::submission::{FORM_ID_FIELD, Submission};
use crate::view::Surroundings;

#[derive(Clone)]
pub struct Context(Arc<RequestState>);

pub struct RequestState {
    pub app: Arc<Portal>,
    pub browser: Arc<Browser>,
    pub now: Time,
    /// The client's IP address.
    pub address: IpAddr,
    /// The route's path. It starts with a slash, and does not end with one.
    pub path: String,
    pub query: Form,
    pub submitted: Submission,
    /// The menu and the signed-in person, which the middleware of each area sets.
    pub surroundings: OnceLock<Surroundings>,
    errors: Mutex<Vec<FormError>>,
    /// The fields that are emptied if the form is shown again.
    cleared_fields: Mutex<Vec<&'static str>>,
    log: Mutex<LogEntry>,
}

/// A translated error in the submitted form.
#[derive(Clone)]
pub struct FormError {
    /// The field that it is about, or an empty string.
    pub field: String,
    /// The invalid value, which picks the entry where the field is a list. It may be empty.
    pub value: String,
    pub text: String,
    /// The id and the label of the input beside which the page has shown it.
    pub shown_at: Option<(String, String)>,
}

struct LogEntry {
    record: RequestRecord,
    is_committed: bool,
}

impl Deref for Context {
    type Target = RequestState;

    fn deref(&self) -> &RequestState {
        &self.0
    }
}

impl Context {
    pub fn new(
        outer: &RequestContext<'_, PortalSite>,
        path: String,
        submitted: Submission,
    ) -> Self {
        let log = LogEntry {
            record: outer.record(),
            is_committed: false,
        };
        Self(Arc::new(RequestState {
            app: outer.app.portal.clone(),
            browser: outer.browser.clone(),
            now: outer.now,
            address: outer.request.peer.address,
            path,
            query: outer.query.clone(),
            submitted,
            surroundings: OnceLock::new(),
            errors: Mutex::default(),
            cleared_fields: Mutex::default(),
            log: Mutex::new(log),
        }))
    }

    /// Returns this request as if it had submitted a form, for showing that form with an error that
    /// came too late for the real submission.
    pub fn as_submitted(&self, form_id: &str, values: Form) -> Self {
        let log = LogEntry {
            record: self.record(),
            is_committed: false,
        };
        Self(Arc::new(RequestState {
            app: self.app.clone(),
            browser: self.browser.clone(),
            now: self.now,
            address: self.address,
            path: self.path.clone(),
            query: self.query.clone(),
            submitted: Submission::new(values.with(FORM_ID_FIELD, form_id)),
            surroundings: self.surroundings.clone(),
            errors: Mutex::default(),
            cleared_fields: Mutex::default(),
            log: Mutex::new(log),
        }))
    }

    /// Returns the translations in the browser's language.
    pub fn t(&self) -> Text<'_> {
        self.app.pages.text(&self.browser)
    }

    pub fn settings(&self) -> Arc<RegistrySettings> {
        self.app.store.settings.get()
    }

    /// Keeps values in a cookie that the browser can neither read nor change.
    pub fn set_sealed_cookie(&self, name: &str, values: &Form, lifetime: Duration) {
        let sealed = self.app.sealer().seal(name, values, self.now + lifetime);
        self.browser.set_cookie(name, &sealed, Some(lifetime));
    }

    pub fn sealed_cookie(&self, name: &str) -> Option<Form> {
        self.app
            .sealer()
            .open(name, self.browser.cookie(name)?, self.now)
    }

    /// Reads a token from the query. A malformed one is replaced by a random one, and so is refused
    /// like any unknown token.
    pub fn token_in_query(&self, name: &str) -> Token {
        Token::parse(self.query.text(name)).unwrap_or_else(Token::generate)
    }

    /// Returns the id of the form that was submitted, or an empty string if none was.
    pub fn form_id(&self) -> &str {
        self.submitted.form_id()
    }

    /// Adds a translated error to a field. With an empty `field`, it is only in the summary.
    pub fn add_error(&self, field: &str, text: String) {
        self.push_error(field.into(), String::new(), text);
    }

    /// Translates validation errors, and adds each to its field.
    pub fn add_errors(&self, errors: FieldErrors) {
        for error in errors.0 {
            self.push_error(error.field, error.value, self.t().problem(error.problem));
        }
    }

    fn push_error(&self, field: String, value: String, text: String) {
        lock(&self.errors).push(FormError {
            field,
            value,
            text,
            shown_at: None,
        });
    }

    pub fn has_errors(&self) -> bool {
        !lock(&self.errors).is_empty()
    }

    /// Gives access to the errors, for a page that shows them.
    pub fn with_errors<T>(&self, read: impl FnOnce(&mut [FormError]) -> T) -> T {
        read(&mut lock(&self.errors))
    }

    pub fn clear_on_redisplay(&self, fields: &[&'static str]) {
        lock(&self.cleared_fields).extend(fields);
    }

    /// Returns the submitted values that the form shows again.
    pub fn values_to_redisplay(&self) -> Form {
        let mut values = self.submitted.values.clone();
        for name in lock(&self.cleared_fields).iter() {
            values.remove(name);
        }
        values
    }

    /// Changes this request's row for the request log.
    pub fn update_record(&self, change: impl FnOnce(RequestRecord) -> RequestRecord) {
        lock(&self.log).record.change(change);
    }

    /// Copies the row for the request log, for an operation that commits it in its transaction.
    pub fn record(&self) -> RequestRecord {
        lock(&self.log).record.clone()
    }

    /// Notes that the row is committed, so that the request is not logged twice.
    pub fn mark_recorded(&self) {
        lock(&self.log).is_committed = true;
    }

    pub fn is_recorded(&self) -> bool {
        lock(&self.log).is_committed
    }
}
