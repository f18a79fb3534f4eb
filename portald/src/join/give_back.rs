//! Gives back a contact that was moved here, and whose owner cannot be reached.

use askama::Template;
use matrika_identity::identification::takeover;
use matrika_registry::authinfo;
use matrika_registry::upstream::Resolution;
use matrika_registry::upstream::intent::Selector;
use matrika_value::{Handle, ObjectName};
use secrecy::ExposeSecret;

use super::found::Found;
use super::takeover::identify_page;
use crate::reply::{self, Error, Reply, see_other};
use crate::{Context, act, upstream};

fn handle_to_give_back(ctx: &Context) -> Result<Handle, Error> {
    let found = Found::read(ctx).filter(|found| found.may_give_back);
    Ok(found.ok_or(Error::NotFound)?.handle)
}

pub async fn submit(ctx: Context) -> Reply {
    let handle = handle_to_give_back(&ctx)?;
    ctx.update_record(|record| record.with("handle", handle.as_str()));

    if !act::submit_once(&ctx, async |tx| takeover::give_back(tx, &handle).await).await? {
        return identify_page(ctx).await;
    }
    if ctx.is_beside() {
        return Ok(see_other("/identify/released"));
    }
    Found::forget(&ctx);
    reply::done("/", "given-back")
}

#[derive(Template)]
#[template(path = "join/released.html")]
struct ReleasedPage<'a> {
    ctx: &'a Context,
    handle: &'a Handle,
    authinfo: &'a str,
}

/// Shows the authinfo with which a registrar can take the contact from our account at another registry.
pub async fn released(ctx: Context) -> Reply {
    let handle = &handle_to_give_back(&ctx)?;
    let intent = upstream::wait_for(&ctx, Selector::LastRelease(handle)).await?;
    let intent = intent.ok_or(Error::NotFound)?;
    match &intent.resolution {
        None => return upstream::waiting_page(&ctx, &intent),
        Some(Resolution::Refused(objection)) => {
            upstream::add_objection(&ctx, objection, "");
            return identify_page(ctx).await;
        }
        Some(_) => {}
    }

    let name = ObjectName::contact(handle);
    let authinfo = act::find(&ctx, async |tx| authinfo::read(tx, &name).await).await?;
    let authinfo = authinfo.ok_or(Error::NotFound)?;
    let page = ReleasedPage {
        ctx: &ctx,
        handle,
        authinfo: authinfo.expose_secret(),
    };
    ctx.show("released-title", &page)
}
