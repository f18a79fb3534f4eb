//! The registry's public pages: whois, public requests, relying parties and statistics.

pub mod request;
pub mod statistics;
pub mod whois;
mod whois_record;

use matrika_identity::relying_party;
use matrika_value::field;
use matrika_web::response::data_url;
use matrika_web::{Cell, MenuItem, PageBuilder, Reply};

use crate::{RequestContext, act, page};

/// Each page's path, and the id of its message `link-<id>`.
pub const MENU: [(&str, &str); 4] = [
    ("/whois", "whois"),
    ("/request", "public-request"),
    ("/providers", "contracts"),
    ("/statistics", "statistics"),
];

/// Starts a page that has the public menu.
fn page_builder<'a>(ctx: &RequestContext<'a>, id: &str) -> PageBuilder<'a> {
    let current_path = ctx.request.head.uri.path();
    let menu = MENU.map(|(path, link_id)| MenuItem {
        href: path.into(),
        text: ctx.t.get(&format!("link-{link_id}")),
        is_current: current_path.starts_with(path),
    });
    page::builder(ctx, id).menu(menu.into())
}

/// Lists the relying parties that have a contract.
pub async fn relying_parties(ctx: &mut RequestContext<'_>) -> Reply {
    let parties = act::read(ctx, async |tx| Ok(relying_party::listed(tx).await?)).await?;

    let rows = parties.into_iter().map(|party| {
        vec![
            party.name.into(),
            Cell::link(party.url.clone(), party.url),
            logo_cell(party.logo),
        ]
    });
    let page = page_builder(ctx, "contracts").table(&["site", "url", "logo"], rows);
    Ok(page::show(ctx, &page))
}

fn logo_cell<'a>(logo: Option<Vec<u8>>) -> Cell<'a> {
    if let Some(logo) = logo
        && let Some(media_type) = field::image_type(&logo)
    {
        return Cell::Image(data_url(media_type, &logo));
    }
    "".into()
}
