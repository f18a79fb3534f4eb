//! What anyone can see and ask of the registry.

pub mod request;
pub mod statistics;
pub mod whois;

use matrika_identity::relying_party;
use matrika_value::field;
use matrika_web::response::data_url;
use matrika_web::{Cell, PageBuilder, Reply};

use crate::{RequestContext, act, page};

pub const MENU: [(&str, &str); 4] = [
    ("/whois", "whois"),
    ("/request", "public-request"),
    ("/providers", "contracts"),
    ("/statistics", "statistics"),
];

fn sheet<'a>(ctx: &RequestContext<'a>, id: &str) -> PageBuilder<'a> {
    let here = ctx.request.head.uri.path();
    page::sheet(ctx, id).menu(
        MENU.map(|(path, id)| {
            (
                path.into(),
                ctx.t.get(&format!("link-{id}")),
                here.starts_with(path),
            )
        })
        .into(),
    )
}

pub async fn providers(ctx: &mut RequestContext<'_>) -> Reply {
    let providers = act::read(ctx, async |tx| Ok(relying_party::listed(tx).await?)).await?;
    let rows = providers.into_iter().map(|provider| {
        let logo = provider
            .logo
            .and_then(|logo| Some(Cell::Image(data_url(field::image_type(&logo)?, &logo))));
        vec![
            provider.name.into(),
            Cell::Link(provider.url.clone(), provider.url),
            logo.unwrap_or("".into()),
        ]
    });
    Ok(page::show(
        ctx,
        &sheet(ctx, "contracts").table(&["site", "url", "logo"], rows),
    ))
}
