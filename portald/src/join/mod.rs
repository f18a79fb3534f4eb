//! The pages for someone who cannot sign in yet, and the front page that leads to them.

pub mod activate;
mod application;
pub mod block;
pub mod existing;
pub mod prefill;
pub mod register;

use matrika_daemon::http::Response;

use crate::{RequestContext, page, public};

pub fn front(ctx: &RequestContext<'_>) -> Response {
    let page = page::builder(ctx, "front")
        .links([
            ("/account", "account"),
            ("/register", "register"),
            ("/transfer", "transfer"),
            ("/activate", "activate"),
            ("/recover", "recover"),
        ])
        .section("registry")
        .links(public::MENU);
    page::show(ctx, &page)
}
