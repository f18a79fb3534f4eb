//! The page that follows a change on its way to another registry, and shows how it has ended.

use axum::Extension;
use matrika_identity::channel::ChannelKind;
use matrika_identity::sign_in::portal_session::Owner;
use matrika_registry::ContactChange;
use matrika_registry::upstream::intent::Selector;
use matrika_registry::upstream::{Action, Resolution};
use matrika_web::Form;

use super::channels;
use super::contact::{self, Part, SUMMARY_PATH};
use crate::extract::Segment;
use crate::reply::{self, Reply, see_other};
use crate::{Context, upstream};

/// After a refusal, shows the form of the change again, with what was typed.
pub async fn page(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let Some(intent) = upstream::wait_for(&ctx, Selector::LastUpdate(&owner.handle)).await? else {
        return Ok(see_other(SUMMARY_PATH));
    };
    let (objection, old, new) = match (&intent.resolution, &intent.action) {
        (None, _) => return upstream::waiting_page(&ctx, &intent),
        (Some(Resolution::Refused(objection)), Action::Update { old, new }) => {
            (objection, old, new)
        }
        _ => return reply::done(SUMMARY_PATH, "saved"),
    };

    let fields = ContactChange::between(old, new).fields();
    let field = fields.first().copied().unwrap_or_default();
    if let Ok(kind) = field.parse::<ChannelKind>() {
        let values = Form::default()
            .with("email", &new.email)
            .with_each("phone", &new.phone);
        let ctx = ctx.as_submitted(&format!("propose:{kind}"), values);
        upstream::add_objection(&ctx, objection, field);
        return channels::page(ctx, Extension(owner), Segment(kind)).await;
    }

    let part = Part::with_field(field);
    let ctx = ctx.as_submitted(part.form_id(), contact::write(new));
    upstream::add_objection(&ctx, objection, field);
    contact::edit(ctx, Extension(owner), Segment(part)).await
}
