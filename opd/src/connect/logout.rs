//! Signing out at a client's wish, and telling the other clients of it.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use askama::Template;
use chrono::Utc;
use hyper::StatusCode;
use matrika_daemon::fetch::Fetcher;
use matrika_identity::connect::{client, logout};
use matrika_identity::sign_in::snapshot;
use matrika_store::Database;
use matrika_store::secret::Token;
use matrika_value::Text;
use matrika_web::response::see_other;
use matrika_web::{Form, Page, Reply};
use serde_json::{Value, json};

use super::keys::Keys;
use super::with_query;
use crate::flow::session;
use crate::{Op, RequestContext};

#[derive(Template)]
#[template(path = "sign_out.html")]
struct Question<'a> {
    t: Text<'a>,
    handle: &'a str,
    csrf: String,
}

/// Different for each client, so that two cannot match their users by it.
pub fn sid(op: &Op, session_id: i64, client_id: &str) -> String {
    hex::encode(
        &op.store
            .key
            .derive("session", format!("{session_id} {client_id}").as_bytes())[..16],
    )
}

/// The person is asked, unless the client shows an ID token of this very session.
pub async fn page(ctx: &mut RequestContext<'_>, form: Form) -> Reply {
    let (op, query, is_confirmed) = (
        ctx.site,
        ctx.query.clone(),
        ctx.is_post() && ctx.browser.is_ours(&form),
    );
    if ctx.is_post() && !is_confirmed {
        // Another site's form comes without our cookies.
        return Ok(see_other(&format!(
            "?{}",
            if form.get("csrf").is_some() {
                query
            } else {
                form
            }
            .encode()
        )));
    }
    let hint = op
        .keys
        .verify(query.text("id_token_hint"), ctx.now)
        .await?
        .unwrap_or_default();
    let audience = hint.get("aud").and_then(Value::as_str);
    let client = client::find(
        &op.database,
        audience.unwrap_or(query.text("client_id")),
        ctx.now,
    )
    .await?;
    let back = query.given("post_logout_redirect_uri");
    let faults = [
        (
            query.given("id_token_hint").is_some() && hint.is_empty(),
            "id_token_hint is not a token of ours",
        ),
        (
            audience
                .zip(query.given("client_id"))
                .is_some_and(|(hinted, named)| hinted != named),
            "client_id is not the token's audience",
        ),
        (
            back.is_some_and(|back| {
                client
                    .iter()
                    .flat_map(|client| &client.metadata.post_logout_redirect_uris)
                    .all(|ours| ours != back)
            }),
            "post_logout_redirect_uri is not one of the client's",
        ),
    ];
    if let Some((_, cause)) = faults.into_iter().find(|(is_so, _)| *is_so) {
        return Ok(ctx.notice(StatusCode::BAD_REQUEST, "bad-request", Some(cause)));
    }
    if let Some(signed_in) = snapshot::in_session(
        &op.database,
        &session::token(ctx).unwrap_or_else(Token::generate),
        None,
        false,
        ctx.now,
    )
    .await?
    {
        let handle = signed_in.user.account.handle.as_str();
        ctx.update_record(|record| record.by(handle));
        if !is_confirmed
            && audience.is_none_or(|client| {
                hint.get("sid") != Some(&json!(sid(op, signed_in.session_id, client)))
            })
        {
            let page = Page::new(
                ctx.t.get("sign-out"),
                &Question {
                    t: ctx.t,
                    handle,
                    csrf: ctx.browser.csrf(),
                },
            );
            return Ok(ctx.page(
                &page.leads_to(
                    &back
                        .and_then(|back| back.parse().ok())
                        .unwrap_or_else(|| op.urls.root().clone()),
                ),
            ));
        }
        session::end(ctx).await?;
    }
    Ok(see_other(&match (back, query.given("state")) {
        (Some(back), Some(state)) => with_query(back, &Form::default().with("state", state)),
        (back, _) => back.unwrap_or("/").into(),
    }))
}

pub struct LogoutSender {
    pub database: Database,
    pub keys: Arc<Keys>,
    pub fetcher: Fetcher,
}

impl LogoutSender {
    /// Back-Channel Logout 1.0.
    pub async fn deliver_one(self: Arc<Self>) -> Result<bool> {
        let now = Utc::now();
        let Some(due) = logout::claim(&self.database, now).await? else {
            return Ok(false);
        };
        let client = client::find(&self.database, &due.client_id, now).await?;
        let mut is_settled = true;
        if let Some((client, address)) = client.as_ref().and_then(|client| {
            Some((
                client,
                client
                    .metadata
                    .backchannel_logout_uri
                    .as_ref()?
                    .parse()
                    .ok()?,
            ))
        }) {
            let mut claims = due.claims.as_object().cloned().unwrap_or_default();
            claims.insert("jti".into(), Token::generate().expose().into());
            claims.insert(
                "events".into(),
                json!({ "http://schemas.openid.net/event/backchannel-logout": {} }),
            );
            let form = Form::default().with(
                "logout_token",
                self.keys
                    .sign(client, "logout+jwt", claims, now, Duration::from_mins(2))
                    .await?,
            );
            is_settled = self
                .fetcher
                .post(
                    &address,
                    "application/x-www-form-urlencoded",
                    form.encode().into(),
                )
                .await
                .is_ok_and(|answer| !answer.status.is_server_error());
        }
        Ok(due
            .settle(&self.database, is_settled)
            .await
            .map(|()| true)?)
    }
}
