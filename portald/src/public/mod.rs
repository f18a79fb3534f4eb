//! The registry's public pages: whois, public requests, relying parties and statistics.

pub mod contracts;
pub mod request;
pub mod statistics;
pub mod whois;

use axum::extract::Request;
use axum::middleware::Next;

use crate::Context;
use crate::reply::Response;
use crate::view::{MenuItem, Surroundings};

const MENU: [MenuItem; 4] = [
    MenuItem::new("link-whois", "/whois"),
    MenuItem::new("link-public-request", "/request"),
    MenuItem::new("link-contracts", "/providers"),
    MenuItem::new("link-statistics", "/statistics"),
];

pub async fn add_menu(ctx: Context, request: Request, next: Next) -> Response {
    ctx.surroundings.get_or_init(|| Surroundings {
        menu: MENU
            .into_iter()
            .filter(|item| item.path != "/request" || !ctx.is_beside())
            .collect(),
        viewer: None,
    });
    next.run(request).await
}
