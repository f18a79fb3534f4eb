//! Uploads and removes the profile's picture.

use askama::Template;
use axum::Extension;
use matrika_identity::profile::set_picture;
use matrika_identity::sign_in::portal_session::Owner;

use super::{profile, thumbnail};
use crate::reply::{self, Reply};
use crate::{Context, act};

#[derive(Template)]
#[template(path = "account/picture.html")]
struct PicturePage<'a> {
    ctx: &'a Context,
    picture: Option<Vec<u8>>,
}

pub async fn page(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let (_, picture) = profile::load(&ctx, &owner).await?;
    ctx.show("item-picture", &PicturePage { ctx: &ctx, picture })
}

pub async fn upload(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let upload = ctx.submitted.file("picture").unwrap_or_default();
    match thumbnail::reencode(upload).await? {
        Ok(picture) => save(ctx, owner, Some(&picture)).await,
        Err(message_id) => {
            ctx.add_error("picture", ctx.t().get(message_id));
            ctx.update_record(|record| record.with_result("invalid"));
            page(ctx, Extension(owner)).await
        }
    }
}

pub async fn remove(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    save(ctx, owner, None).await
}

async fn save(ctx: Context, owner: Owner, picture: Option<&[u8]>) -> Reply {
    if act::submit_once(&ctx, async |tx| {
        set_picture(tx, &owner.handle, picture).await
    })
    .await?
    {
        return reply::done(profile::SUMMARY_PATH, "saved");
    }
    page(ctx, Extension(owner)).await
}
