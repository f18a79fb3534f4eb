//! Renders a request as a PDF, for a person to print, sign before a notary and post.

use matrika_pdf::{Document, Style};

use crate::Context;
use crate::reply::{self, Reply};

/// A dotted line, to be filled in by hand.
pub const BLANK: &str = "........................................";

pub struct PaperRequest<'a> {
    /// The name of the file, without `.pdf`.
    pub file_stem: &'a str,
    /// The id of the message that heads the request.
    pub title_id: &'a str,
    /// Names and values. Each value is labelled `label-<name>`, and empty values are left out.
    pub facts: &'a [(&'a str, String)],
    /// The text that the person signs.
    pub statement: &'a str,
    /// The id of the message that says what to do with the signed request.
    pub instructions_id: &'a str,
}

impl PaperRequest<'_> {
    /// Renders the PDF, and responds with it as a download.
    pub async fn download(&self, ctx: &Context) -> Reply {
        let t = ctx.t();
        let config = &ctx.app.config;

        let mut facts = String::new();
        for (name, value) in self.facts {
            if !value.is_empty() {
                let label = t.get(&format!("label-{name}"));
                facts.push_str(&format!("{label}: {value}\n"));
            }
        }
        let date_and_signature = format!(
            "{}: {BLANK}\n\n\n{}: {BLANK}",
            t.get("request-date"),
            t.get("request-signature")
        );
        let instructions = t.count(self.instructions_id, config.validation.paper_months.into());

        let document = Document::new(&config.pages.name)
            .addressed_to(&config.portald.postal_address.join("\n"))
            .paragraph(Style::Title, &t.get(self.title_id))
            .paragraph(Style::Text, &facts)
            .paragraph(Style::Text, self.statement)
            .gap(10.0)
            .paragraph(Style::Text, &date_and_signature)
            .gap(10.0)
            .paragraph(Style::Small, &instructions)
            .paragraph(Style::Small, &t.get("request-foreign"));
        let pdf = tokio::task::spawn_blocking(|| document.finish()).await??;

        let file_name = format!("{}.pdf", self.file_stem);
        Ok(reply::download("application/pdf", &file_name, pdf))
    }
}
