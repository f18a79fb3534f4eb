//! Lets an administrator override the configured operating parameters.

use askama::Template;
use matrika_store::{DbResult, Transaction, parameters};
use matrika_web::Form;

use crate::edit::Fields;
use crate::reply::{self, Reply};
use crate::{Context, act};

/// The sections of the configuration that have parameters.
const FIELDS: Fields = Fields(&["registry", "identification"]);

struct Parameter {
    name: &'static str,
    label: String,
    hint: String,
}

#[derive(Template)]
#[template(path = "staff/parameters.html")]
struct ParametersPage<'a> {
    ctx: &'a Context,
    parameters: Vec<Parameter>,
    stored: Form,
}

async fn read_overrides(tx: &mut Transaction<'_>) -> DbResult<Form> {
    let overrides = parameters::stored(tx).await?;
    Ok(Form::default().with_pairs(overrides))
}

pub async fn page(ctx: Context) -> Reply {
    let ctx = &ctx;
    let stored = act::read(ctx, async |tx| Ok(read_overrides(tx).await?)).await?;

    let mut listed = Vec::new();
    for (name, configured, range) in parameters::listed(&ctx.app.store.settings.configured) {
        let mut label = ctx.label("parameter", name.rsplit('.').next().unwrap_or(name));
        if let Some([min, max]) = range {
            label.push_str(&format!(" ({min}–{max})"));
        }
        let hint = ctx
            .t()
            .with_each("configured", [("name", name), ("value", &configured)]);
        listed.push(Parameter { name, label, hint });
    }
    ctx.show(
        "staff-parameters-title",
        &ParametersPage {
            ctx,
            parameters: listed,
            stored,
        },
    )
}

pub async fn save(ctx: Context) -> Reply {
    let is_done = act::submit_once(&ctx, async |tx| {
        let values = FIELDS
            .merge(&read_overrides(tx).await?, &ctx.submitted.values)
            .without_conflicts()?;
        parameters::store(tx, |name| values.text(name).into()).await
    })
    .await?;

    if is_done {
        return reply::done("/parameters", "saved");
    }
    page(ctx).await
}
