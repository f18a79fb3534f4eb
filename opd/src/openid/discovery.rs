//! The front page and people's pages, each of which leads a provider to the endpoint.

use askama::Template;
use hyper::StatusCode;
use hyper::header::{HOST, VARY};
use hyper::http::request::Parts;
use matrika_daemon::http::Response;
use matrika_identity::account;
use matrika_identity::sign_in::snapshot;
use matrika_openid::discovery::{self, LOCATION_HEADER, MEDIA_TYPE};
use matrika_openid::request::IDENTIFIER_SELECT;
use matrika_value::{IdentityUrls, Subject, Text};
use matrika_web::response::{moved, with_body, with_header};
use matrika_web::{Page, Reply, weights};

use crate::RequestContext;

#[derive(Template)]
#[template(path = "links.html")]
struct Links<'a> {
    endpoint: &'a str,
    local: Option<&'a str>,
    xrds: &'a str,
}

#[derive(Template)]
#[template(path = "front.html")]
struct Front<'a> {
    t: Text<'a>,
    root: &'a str,
    portal: Option<&'a url::Url>,
    /// The identifier of whoever is signed in, and the sign-out form's proof.
    signed_in: Option<(String, String)>,
}

/// Whom a request's host and path name. A proxy may have changed the port, so it is ignored.
pub fn subject(urls: &IdentityUrls, head: &Parts) -> Option<Subject> {
    let mut url = urls.root().clone();
    url.set_path(head.uri.path());
    if urls.has_subdomains() && head.uri.path() == "/" {
        url.set_host(Some(host(head)?.trim_end_matches('.'))).ok()?;
    }
    urls.subject(url.as_str())
}

fn host(head: &Parts) -> Option<&str> {
    head.uri
        .host()
        .or_else(|| head.headers.get(HOST)?.to_str().ok()?.split(':').next())
}

/// A site takes the URL at which discovery ends for the person's name, so only one spelling may answer.
fn is_spelled_as(head: &Parts, identifier: &str) -> bool {
    url::Url::parse(identifier).is_ok_and(|url| {
        let is_host = host(head)
            .zip(url.host_str())
            .is_some_and(|(given, ours)| given.eq_ignore_ascii_case(ours));
        is_host
            && head
                .uri
                .path_and_query()
                .is_some_and(|path| path == url.path())
    })
}

pub async fn page(ctx: &mut RequestContext<'_>) -> Reply {
    let head = &ctx.request.head;
    ctx.update_record(|record| record.with("path", head.uri.path()));
    let Some(subject) = subject(&ctx.site.urls, head) else {
        return if head.uri.path() == "/" {
            front(ctx).await
        } else {
            Ok(not_found(ctx))
        };
    };
    let Some(account) = account::find(&ctx.site.database, &subject).await? else {
        return Ok(not_found(ctx));
    };
    ctx.update_record(|record| record.with("handle", account.handle.as_str()));
    let identifier = ctx.site.urls.of(&subject);
    if !is_spelled_as(head, &identifier) {
        return Ok(moved(&identifier));
    }
    // A site that moves to Connect asks which issuer may speak for an old identifier (Migration 1.0, section 6).
    if weights(ctx.accept())
        .next()
        .is_some_and(|(name, _)| name == "application/json")
    {
        return Ok(with_body(
            StatusCode::OK,
            "application/json",
            serde_json::json!({ "iss": ctx.site.urls.root() }).to_string(),
        ));
    }
    Ok(discoverable(
        ctx,
        Some(&account.tag),
        Page::notice(ctx.t, "identity", None),
    ))
}

pub async fn front(ctx: &mut RequestContext<'_>) -> Reply {
    let (op, t) = (ctx.site, ctx.t);
    let signed_in = match crate::flow::session::token(ctx) {
        Some(token) => snapshot::in_session(&op.database, &token, None, false, ctx.now).await?,
        None => None,
    };
    let signed_in = signed_in.map(|signed_in| {
        (
            op.urls.of_handle(&signed_in.user.account.handle),
            ctx.browser.csrf(),
        )
    });
    let page = Page::new(
        t.get("front-title"),
        &Front {
            t,
            root: op.urls.root().as_str(),
            portal: op.config.portald.url.as_ref(),
            signed_in,
        },
    );
    Ok(discoverable(ctx, None, page))
}

pub async fn xrds(ctx: &mut RequestContext<'_>, tag: Option<&str>) -> Reply {
    if let Some(tag) = tag {
        ctx.update_record(|record| record.with("tag", tag));
        if account::find(&ctx.site.database, &Subject::Tag(tag.into()))
            .await?
            .is_none()
        {
            return Ok(not_found(ctx));
        }
    }
    Ok(document(&ctx.site.urls, tag))
}

fn not_found(ctx: &mut RequestContext<'_>) -> Response {
    ctx.notice(StatusCode::NOT_FOUND, "not-found", None)
}

fn document(urls: &IdentityUrls, tag: Option<&str>) -> Response {
    with_body(
        StatusCode::OK,
        MEDIA_TYPE,
        discovery::xrds(urls, tag.map(|tag| urls.of_tag(tag)).as_deref()),
    )
}

/// The XRDS document for those who prefer it, or else the page with links in its head.
fn discoverable(ctx: &RequestContext<'_>, tag: Option<&str>, page: Page) -> Response {
    let urls = &ctx.site.urls;
    let location = format!("{}xrds/{}", urls.root(), tag.unwrap_or_default());
    let response = if prefers_xrds(ctx.accept()) {
        document(urls, tag)
    } else {
        let local = tag.map(|tag| urls.of_tag(tag));
        ctx.page(&page.head(&Links {
            endpoint: &discovery::endpoint(urls),
            local: local.as_deref(),
            xrds: &location,
        }))
    };
    with_header(
        with_header(response, LOCATION_HEADER, &location),
        VARY,
        "Accept",
    )
}

fn prefers_xrds(accept: &str) -> bool {
    let weight = |wanted| {
        weights(accept)
            .find(|(name, _)| name == wanted)
            .map_or(0.0, |(_, weight)| weight)
    };
    weight(MEDIA_TYPE) > 0.0 && weight(MEDIA_TYPE) >= weight("text/html")
}
