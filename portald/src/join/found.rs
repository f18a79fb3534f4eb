//! Remembers the contact for which this browser has solved a CAPTCHA.

use std::time::Duration;

use matrika_value::Handle;
use matrika_web::Form;

use super::prefill;
use crate::Context;
use crate::reply::{self, Reply};

const COOKIE: &str = "takeover";
const LIFETIME: Duration = Duration::from_hours(2);

/// A contact that this browser has found.
pub struct Found {
    pub handle: Handle,
    /// Whether the person knows the authinfo with which it came here, and so may give it back.
    pub may_give_back: bool,
}

impl Found {
    pub fn read(ctx: &Context) -> Option<Self> {
        let values = ctx.sealed_cookie(COOKIE)?;
        Some(Self {
            handle: values.text("handle").parse().ok()?,
            may_give_back: values.get("may_give_back").is_some(),
        })
    }

    /// Remembers the contact, and leads on to the page that sends its password.
    pub fn go_on(&self, ctx: &Context, outcome: &str) -> Reply {
        let values = Form::default()
            .with("handle", &self.handle)
            .with_each("may_give_back", self.may_give_back.then_some("yes"));
        ctx.set_sealed_cookie(COOKIE, &values, LIFETIME);

        let next_values = prefill::of_referrer(&ctx.submitted.values).with("handle", &self.handle);
        let query = prefill::sealed(ctx, &next_values).encode();
        reply::done(&format!("/identify?{query}"), outcome)
    }

    pub fn forget(ctx: &Context) {
        ctx.browser.remove_cookie(COOKIE);
    }
}
