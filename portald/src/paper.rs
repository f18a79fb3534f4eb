//! A request to be printed, signed before a notary and posted.

use matrika_pdf::{Document, Style};
use matrika_web::Reply;

use crate::{RequestContext, page};

pub const BLANK: &str = "........................................";

/// Facts are under the messages `label-<name>`. `advice` names the message that says what to do with it.
pub async fn request(
    ctx: &RequestContext<'_>,
    file: &str,
    title: &str,
    facts: &[(&str, String)],
    sentence: &str,
    advice: &str,
) -> Reply {
    let (t, config) = (ctx.t, &ctx.site.config);
    let facts = facts
        .iter()
        .filter(|(_, value)| !value.is_empty())
        .map(|(name, value)| format!("{}: {value}\n", t.get(&format!("label-{name}"))));
    let document = Document::new(&config.pages.name)
        .addressed_to(&config.portald.postal_address.join("\n"))
        .paragraph(Style::Title, &t.get(title))
        .paragraph(Style::Text, &facts.collect::<String>())
        .paragraph(Style::Text, sentence)
        .gap(10.0)
        .paragraph(
            Style::Text,
            &format!(
                "{}: {BLANK}\n\n\n{}: {BLANK}",
                t.get("request-date"),
                t.get("request-signature")
            ),
        )
        .gap(10.0)
        .paragraph(
            Style::Small,
            &t.count(advice, config.validation.paper_months.into()),
        )
        .paragraph(Style::Small, &t.get("request-foreign"));
    Ok(page::download(
        "application/pdf",
        &format!("{file}.pdf"),
        tokio::task::spawn_blocking(|| document.finish()).await??,
    ))
}
