//! The pages for someone who cannot sign in yet, and the front page that leads to them.

pub mod activate;
mod application;
pub mod block;
pub mod choose;
mod creation;
pub mod fetch;
mod found;
pub mod give_back;
pub mod prefill;
pub mod recover;
pub mod register;
pub mod stop_reset;
pub mod takeover;

use askama::Template;

use crate::Context;
use crate::reply::Reply;

#[derive(Template)]
#[template(path = "join/front.html")]
struct FrontPage<'a> {
    ctx: &'a Context,
}

pub async fn front(ctx: Context) -> Reply {
    ctx.show("front-title", &FrontPage { ctx: &ctx })
}
