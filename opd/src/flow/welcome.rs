//! Signs in someone who has just chosen their password on the account pages.
//!
//! The browser comes twice. First it fetches its fingerprint, for which the account pages seal their
//! pass. So nobody can have another's browser signed in to their own identity.

use matrika_identity::sign_in::welcome::Pass;
use matrika_identity::sign_in::{Method, pending};
use matrika_store::secret::Token;
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};

use super::session;
use super::state::page_url;
use crate::op::RequestContext;

pub async fn answer(ctx: &mut RequestContext<'_>) -> Reply {
    let op = ctx.app;
    let Some(portal) = &op.config.portald.url else {
        return Ok(see_other("/"));
    };
    let browser = ctx.browser.fingerprint();
    let Some(sealed) = ctx.query.get("pass") else {
        return Ok(see_other(&format!("{portal}welcome?browser={browser}")));
    };
    let pass = Pass::open(&op.store.key, &browser, sealed, ctx.now);
    let paused = Token::parse(ctx.query.text("resume"));

    if let Some(pass) = pass
        && let Some(verified) = op
            .store
            .transact(ctx.record(), async |tx| pass.spend(tx).await)
            .await?
    {
        let pending = paused.clone().unwrap_or_else(Token::generate);
        let methods = [Method::Password];
        let opened = session::open_unreported(ctx, &pending, verified, &pass.handle, &methods);
        if opened.await?.is_err() {
            // A password is not enough. The account pages say that it is saved, and lead to sign-in.
            let resume = paused.map(|token| page_url(&op.urls, &token));
            let query = Form::default().with_each("resume", resume).encode();
            return Ok(see_other(&format!("{portal}ready?{query}")));
        }
    }

    let Some(token) = paused else {
        return Ok(see_other(&format!("{portal}account?done=ready")));
    };
    Ok(match pending::read(&op.database, &token, ctx.now).await? {
        Some(_) => see_other(&page_url(&op.urls, &token)),
        None => see_other(&format!("{portal}account?done=site-expired")),
    })
}
