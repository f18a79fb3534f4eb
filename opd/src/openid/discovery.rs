//! The front page and people's identity pages, each of which leads a relying party to the endpoint.

use askama::Template;
use hyper::StatusCode;
use hyper::header::{HOST, VARY};
use hyper::http::request::Parts;
use matrika_daemon::http::Response;
use matrika_identity::account;
use matrika_openid::discovery::{self, LOCATION_HEADER, MEDIA_TYPE};
use matrika_openid::request::IDENTIFIER_SELECT;
use matrika_value::{IdentityUrls, Subject, Text};
use matrika_web::response::{moved, with_body, with_header};
use matrika_web::{Page, Reply, parse_accept};
use serde_json::json;
use url::Url;

use crate::flow::session;
use crate::op::RequestContext;

/// The links in a page's head, for HTML-based discovery.
#[derive(Template)]
#[template(path = "links.html")]
struct Links<'a> {
    endpoint: &'a str,
    /// The person's OP-local identifier. The front page has none.
    local: Option<&'a str>,
    xrds: &'a str,
}

#[derive(Template)]
#[template(path = "front.html")]
struct FrontPage<'a> {
    t: Text<'a>,
    root: &'a str,
    portal: Option<&'a Url>,
    signed_in: Option<SignOutForm>,
}

struct SignOutForm {
    /// The identifier of the person who is signed in.
    identifier: String,
    csrf: String,
}

/// Returns the person whom a request's host and path name. A proxy may have changed the port, so
/// that is ignored.
pub fn subject(urls: &IdentityUrls, head: &Parts) -> Option<Subject> {
    let mut url = urls.root().clone();
    url.set_path(head.uri.path());
    if urls.has_subdomains() && head.uri.path() == "/" {
        let host = host(head)?.trim_end_matches('.');
        url.set_host(Some(host)).ok()?;
    }
    urls.subject(url.as_str())
}

/// Returns the host that a request names, without its port.
fn host(head: &Parts) -> Option<&str> {
    if let Some(host) = head.uri.host() {
        return Some(host);
    }
    let header = head.headers.get(HOST)?.to_str().ok()?;
    header.split(':').next()
}

/// Whether a request's URL is exactly this identifier. A relying party takes the URL at which
/// discovery ends as the person's name, so only one spelling may answer.
fn is_spelled_as(head: &Parts, identifier: &str) -> bool {
    let Ok(url) = Url::parse(identifier) else {
        return false;
    };
    let is_same_host = match (host(head), url.host_str()) {
        (Some(given), Some(ours)) => given.eq_ignore_ascii_case(ours),
        _ => false,
    };
    let is_same_path = head
        .uri
        .path_and_query()
        .is_some_and(|path| path == url.path());
    is_same_host && is_same_path
}

/// Answers any path that no other route has: the front page, a person's page, or "not found".
pub async fn page(ctx: &mut RequestContext<'_>) -> Reply {
    let op = ctx.app;
    let head = &ctx.request.head;
    ctx.update_record(|record| record.with("path", head.uri.path()));

    let Some(subject) = subject(&op.urls, head) else {
        if head.uri.path() == "/" {
            return front_page(ctx).await;
        }
        return Ok(not_found(ctx));
    };
    let Some(account) = account::find(&op.database, &subject).await? else {
        return Ok(not_found(ctx));
    };
    ctx.update_record(|record| record.with("handle", account.handle.as_str()));

    let identifier = op.urls.of(&subject);
    if !is_spelled_as(head, &identifier) {
        return Ok(moved(&identifier));
    }
    // A relying party that moves to OpenID Connect asks which issuer may speak for an old
    // identifier (OpenID 2.0 to OpenID Connect Migration 1.0, section 6).
    if asks_for_json(ctx.accept()) {
        let body = json!({ "iss": op.urls.root() }).to_string();
        return Ok(with_body(StatusCode::OK, "application/json", body));
    }
    let page = Page::notice(ctx.t, "identity", None);
    Ok(discoverable(ctx, Some(&account.tag), page))
}

pub async fn front_page(ctx: &mut RequestContext<'_>) -> Reply {
    let op = ctx.app;
    let signed_in = session::current(ctx).await?;
    let sign_out_form = signed_in.map(|signed_in| SignOutForm {
        identifier: op.urls.of_handle(&signed_in.user.account.handle),
        csrf: ctx.browser.csrf_token(),
    });

    let content = FrontPage {
        t: ctx.t,
        root: op.urls.root().as_str(),
        portal: op.config.portald.url.as_ref(),
        signed_in: sign_out_form,
    };
    let page = Page::new(ctx.t.get("front-title"), &content);
    Ok(discoverable(ctx, None, page))
}

/// Answers with the XRDS document of the account that has this tag, or else of the provider itself.
pub async fn xrds(ctx: &mut RequestContext<'_>, tag: Option<&str>) -> Reply {
    if let Some(tag) = tag {
        ctx.update_record(|record| record.with("tag", tag));
        let account = account::find(&ctx.app.database, &Subject::Tag(tag.into())).await?;
        if account.is_none() {
            return Ok(not_found(ctx));
        }
    }
    Ok(xrds_document(&ctx.app.urls, tag))
}

fn not_found(ctx: &mut RequestContext<'_>) -> Response {
    ctx.notice(StatusCode::NOT_FOUND, "not-found", None)
}

fn xrds_document(urls: &IdentityUrls, tag: Option<&str>) -> Response {
    let local = tag.map(|tag| urls.of_tag(tag));
    let document = discovery::xrds(urls, local.as_deref());
    with_body(StatusCode::OK, MEDIA_TYPE, document)
}

/// Answers with the XRDS document if the request prefers it, or else with the page and the
/// discovery links in its head.
fn discoverable(ctx: &RequestContext<'_>, tag: Option<&str>, page: Page) -> Response {
    let urls = &ctx.app.urls;
    let xrds_url = format!("{}xrds/{}", urls.root(), tag.unwrap_or_default());

    let response = if prefers_xrds(ctx.accept()) {
        xrds_document(urls, tag)
    } else {
        let local = tag.map(|tag| urls.of_tag(tag));
        let links = Links {
            endpoint: &discovery::endpoint(urls),
            local: local.as_deref(),
            xrds: &xrds_url,
        };
        ctx.page(&page.head(&links))
    };
    let response = with_header(response, LOCATION_HEADER, &xrds_url);
    with_header(response, VARY, "Accept")
}

fn asks_for_json(accept: &str) -> bool {
    let first = parse_accept(accept).next();
    first.is_some_and(|(name, _)| name == "application/json")
}

fn prefers_xrds(accept: &str) -> bool {
    let weight_of = |media_type| {
        let entry = parse_accept(accept).find(|(name, _)| name == media_type);
        entry.map_or(0.0, |(_, weight)| weight)
    };
    let xrds = weight_of(MEDIA_TYPE);
    xrds > 0.0 && xrds >= weight_of("text/html")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn xrds_is_served_if_it_is_accepted_at_least_as_much_as_html() {
        assert!(prefers_xrds("text/html, application/xrds+xml"));
        assert!(!prefers_xrds("text/html, application/xrds+xml;q=0.5"));
        assert!(!prefers_xrds("*/*"));
    }

    #[test]
    fn an_identifier_has_one_spelling_apart_from_its_hosts_case_and_port() {
        let is_canonical = |host: &str, path: &str| {
            let request = hyper::Request::get(path).header(HOST, host);
            let (head, ()) = request.body(()).unwrap().into_parts();
            is_spelled_as(&head, "https://id.test/novak/")
        };
        assert!(is_canonical("ID.test:8443", "/novak/"));
        assert!(!is_canonical("id.test", "/Novak/"));
        assert!(!is_canonical("id.test", "/novak/?x"));
        assert!(!is_canonical("other.test", "/novak/"));
    }
}
