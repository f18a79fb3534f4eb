//! The cookie by which a browser proves that it has signed in with a handle before. Strangers'
//! failures do not lock such a browser out, and its sign-ins are not mailed.

use matrika_store::secret::{self, Token};
use matrika_value::Handle;
use matrika_web::YEAR;

use crate::op::RequestContext;

const COOKIE: &str = "familiar";
/// The cookie has an entry for each person who shares the browser, up to this many.
const MAX_ENTRIES: usize = 6;
const SEPARATOR: &str = "~";

/// Returns the browser's id if it has signed in with this handle.
pub fn browser_id<'a>(ctx: &'a RequestContext<'_>, handle: &Handle) -> Option<&'a str> {
    entries(ctx).find_map(|entry| id_in(ctx, entry, handle))
}

/// Has the browser remember that it has signed in with this handle.
pub fn remember(ctx: &RequestContext<'_>, handle: &Handle) {
    let own = entry(ctx, Token::generate().expose(), handle);
    let others = entries(ctx).filter(|entry| id_in(ctx, entry, handle).is_none());
    let all: Vec<&str> = [own.as_str()]
        .into_iter()
        .chain(others)
        .take(MAX_ENTRIES)
        .collect();
    ctx.browser
        .set_cookie(COOKIE, &all.join(SEPARATOR), Some(YEAR));
}

fn entries<'a>(ctx: &'a RequestContext<'_>) -> impl Iterator<Item = &'a str> + use<'a> {
    let cookie = ctx.browser.cookie(COOKIE).unwrap_or_default();
    cookie.split_terminator(SEPARATOR).take(MAX_ENTRIES)
}

fn id_in<'a>(ctx: &RequestContext<'_>, given: &'a str, handle: &Handle) -> Option<&'a str> {
    let (id, _) = given.split_once('.')?;
    let expected = entry(ctx, id, handle);
    secret::constant_time_eq(given.as_bytes(), expected.as_bytes()).then_some(id)
}

/// Builds an entry: the browser's id, and a MAC of that id and the handle.
fn entry(ctx: &RequestContext<'_>, browser_id: &str, handle: &Handle) -> String {
    let message = format!("{browser_id} {}", handle.key());
    let mac = ctx.app.key.derive("familiar browser", message.as_bytes());
    format!("{browser_id}.{}", hex::encode(mac))
}
