//! What anyone can see and ask of the registry.

pub mod request;
pub mod statistics;
pub mod whois;

use matrika_identity::provider;
use matrika_value::field;
use matrika_web::response::data_url;
use matrika_web::{Cell, Reply, Sheet};

use crate::{Visit, act, page};

pub const MENU: [(&str, &str); 4] =
    [("/whois", "whois"), ("/request", "public-request"), ("/providers", "contracts"), ("/statistics", "statistics")];

fn sheet<'a>(visit: &Visit<'a>, id: &str) -> Sheet<'a> {
    let here = visit.request.head.uri.path();
    page::sheet(visit, id)
        .menu(MENU.map(|(path, id)| (path.into(), visit.t.get(&format!("link-{id}")), here.starts_with(path))).into())
}

pub async fn providers(visit: &mut Visit<'_>) -> Reply {
    let providers = act::read(visit, async |work| Ok(provider::listed(work).await?)).await?;
    let rows = providers.into_iter().map(|provider| {
        let logo = provider.logo.and_then(|logo| Some(Cell::Image(data_url(field::image_type(&logo)?, &logo))));
        vec![provider.name.into(), Cell::Link(provider.url.clone(), provider.url), logo.unwrap_or("".into())]
    });
    Ok(page::show(visit, &sheet(visit, "contracts").table(&["site", "url", "logo"], rows)))
}
