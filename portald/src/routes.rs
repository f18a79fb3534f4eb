//! The table of every path of both sites, and who may open each.

use axum::extract::{MatchedPath, Request};
use axum::middleware::{Next, from_fn, from_fn_with_state};
use axum::routing::{MethodRouter, get, post};
use axum::{Extension, Router};

use crate::reply::{Error, Response};
use crate::staff::Permission;
use crate::staff::support::Help;
use crate::{Context, detour, public};

/// Other sites post to these paths, so their forms cannot have our CSRF token.
pub const CROSS_SITE_FORMS: &[&str] = &[
    "/registration/endpoint",
    "/registration/direct",
    "/transfer/endpoint",
    // A mail provider posts here, and the token in the URL is all its proof.
    "/unsubscribe",
];

/// The paths whose forms may carry files, and so may be large.
pub const PUBLIC_UPLOADS: &[&str] = &[
    "/account/profile",
    "/account/profile/picture",
    "/account/validation/file",
];
pub const STAFF_UPLOADS: &[&str] = &[
    "/validate",
    "/validate/refuse",
    "/request",
    "/provider",
    "/registrar",
];

pub fn public_site() -> Router {
    let signed_in = account_pages()
        .merge(sensitive_pages().route_layer(from_fn(crate::account::require_fresh_sign_in)))
        .route_layer(from_fn(crate::account::require_session));
    let router = joining_pages()
        .merge(registry_pages().route_layer(from_fn(public::add_menu)))
        .merge(signed_in)
        .route_layer(from_fn(detour::remember));
    finish(router)
}

#[rustfmt::skip]
fn joining_pages() -> Router {
    use crate::account::session;
    use crate::join::{self, activate, block, choose, fetch, give_back, prefill, recover, register};
    use crate::join::{stop_reset, takeover};

    Router::new()
        .route("/", get(join::front))
        .route("/register", get(register::page).post(register::submit))
        .route("/registration/endpoint", get(prefill::registration).post(prefill::registration))
        .route("/registration/direct", get(prefill::registration).post(prefill::registration))
        .route("/transfer", get(takeover::find_page).post(takeover::find))
        .route("/transfer/status", get(fetch::status))
        .route("/transfer/endpoint", get(prefill::transfer).post(prefill::transfer))
        .route("/identify", get(takeover::identify_page).post(takeover::identify))
        .route("/identify/give-back", post(give_back::submit))
        .route("/identify/released", get(give_back::released))
        .route("/recover", get(recover::password_page).post(recover::send_password))
        .route("/recover/handle", get(recover::handle_page).post(recover::send_handle))
        .route("/activate", get(activate::page).post(activate::submit))
        .route("/activate/resend", post(activate::resend))
        .route("/activate/choose", post(choose::submit))
        .route("/ready", get(choose::ready))
        .route("/welcome", get(choose::welcome))
        .route("/block", get(block::page).post(block::submit))
        .route("/unsubscribe", get(block::redirect_to_page).post(block::with_one_click))
        .route("/stop-reset", get(stop_reset::page).post(stop_reset::submit))
        .route("/sign-in", get(session::reauthenticate))
        .route("/not-saved", get(session::not_saved))
        .route("/return", get(session::finish_sign_in))
        .route("/resume", get(detour::resume))
}

#[rustfmt::skip]
fn registry_pages() -> Router {
    use crate::public::{contracts, request, statistics, whois};

    Router::new()
        .route("/whois", get(whois::page).post(whois::submit))
        .route("/request", get(request::page).post(request::submit))
        .route("/request.pdf", get(request::pdf))
        .route("/providers", get(contracts::page))
        .route("/statistics", get(statistics::page))
        .route("/statistics.json", get(statistics::json))
}

#[rustfmt::skip]
fn account_pages() -> Router {
    use crate::account::{change_status, contact, groups, history, overview, picture, profile, recovery_codes};
    use crate::account::{security, session, site_rules, sites, validation};

    Router::new()
        .route("/account", get(overview::page))
        .route("/account/sign-out", post(session::sign_out))
        .route("/account/data.json", get(overview::export))
        .route("/account/contact", get(contact::summary).post(contact::save_whole))
        .route("/account/contact/status", get(change_status::page))
        .route("/account/contact/refresh", get(contact::summary).post(contact::refresh))
        .route("/account/contact/return", post(contact::take_back))
        .route("/account/contact/{part}", get(contact::edit).post(contact::save))
        .route("/account/channels", get(contact::summary))
        .route("/account/profile", get(profile::summary).post(profile::save_whole))
        .route("/account/addresses", get(profile::summary).post(profile::save_whole))
        .route("/account/links", get(profile::summary).post(profile::save_whole))
        .route("/account/profile/{part}", get(profile::edit).post(profile::save))
        .route("/account/addresses/{part}", get(profile::edit).post(profile::save))
        .route("/account/links/{part}", get(profile::edit).post(profile::save))
        .route("/account/profile/picture", get(picture::page).post(picture::upload))
        .route("/account/profile/picture/remove", post(picture::remove))
        .route("/account/security", get(security::summary))
        .route("/account/factors", get(security::summary))
        .route("/account/security/end-session", post(security::end_session))
        .route("/account/security/end-sessions", post(security::end_other_sessions))
        .route("/account/security/stop-reset", post(security::stop_reset))
        .route("/account/factors/save-codes", get(recovery_codes::page).post(recovery_codes::mark_saved))
        .route("/account/providers", get(sites::list))
        .route("/account/provider", get(sites::page))
        .route("/account/provider/rules", get(site_rules::page).post(site_rules::save))
        .route("/account/provider/forget", post(sites::forget))
        .route("/account/providers/new-group", get(groups::new_page).post(groups::create))
        .route("/account/group", get(groups::page).post(groups::save))
        .route("/account/group/delete", get(groups::delete_page).post(groups::delete))
        .route("/account/validation", get(validation::page).post(validation::by_certificate))
        .route("/account/validation/code", post(validation::issue_code))
        .route("/account/validation/file", post(validation::upload))
        .route("/account/validation/birth-date", get(validation::birth_date_page).post(validation::save_birth_date))
        .route("/account/validation.pdf", get(validation::pdf))
        .route("/account/history", get(history::page))
        .route("/account/history/retention", get(history::retention_page).post(history::set_retention))
}

/// The pages that could lock the owner out, and so need a recent sign-in.
#[rustfmt::skip]
fn sensitive_pages() -> Router {
    use crate::account::{app, channels, credentials, end, recovery_codes, two_factors};

    Router::new()
        .route("/account/channels/{kind}", get(channels::page).post(channels::propose))
        .route("/account/channels/{kind}/confirm", get(channels::page).post(channels::confirm))
        .route("/account/security/channels/{kind}", get(channels::page).post(channels::propose))
        .route("/account/security/password", get(credentials::password_page).post(credentials::change_password))
        .route("/account/security/certificate", get(credentials::certificate_page).post(credentials::set_certificate))
        .route("/account/security/remove/{credential}", get(credentials::removal_page).post(credentials::remove))
        .route("/account/factors/app", get(app::page).post(app::set_up))
        .route("/account/factors/codes", get(recovery_codes::replace_page).post(recovery_codes::replace))
        .route("/account/factors/require", get(two_factors::require_page).post(two_factors::require))
        .route("/account/factors/allow-one", get(two_factors::allow_one_page).post(two_factors::allow_one))
        .route("/account/end", get(end::page).post(end::submit))
}

#[rustfmt::skip]
pub fn staff_site() -> Router {
    use crate::staff::{clients, contacts, home, legal, mail, members, papers, parameters, post as outbox};
    use crate::staff::{registrars, registrations, relying_parties, requests, session, support, upstream, usage};

    let help = |help: Help| get(support::page).post(support::submit).layer(Extension(help));
    let router = Router::new()
        .route("/sign-in", get(session::sign_in_page).post(session::sign_in))
        .route("/enrol", get(session::enrol_page).post(session::enrol))
        .merge(allow(Permission::SignIn, [
            ("/", get(home::page)),
            ("/home", get(home::page)),
            ("/sign-out", post(session::sign_out)),
        ]))
        .merge(allow(Permission::LookUp, [
            ("/contacts", get(contacts::search)),
            ("/contact", get(contacts::page)),
            ("/registrations", get(registrations::page)),
        ]))
        .merge(allow(Permission::ReadDocuments, [
            ("/document", get(contacts::document)),
        ]))
        .merge(allow(Permission::Support, [
            ("/suspend", help(Help::Suspend)),
            ("/resume", help(Help::Resume)),
            ("/give-back", get(support::give_back_page).post(support::give_back)),
            ("/post", get(outbox::page)),
            ("/post/batch", get(outbox::batch_page)),
            ("/post/batch.pdf", get(outbox::batch_pdf)),
            ("/post/posted", post(outbox::mark_posted)),
            ("/post/retry", post(outbox::retry)),
            ("/letter", get(outbox::letter)),
            ("/upstream", get(upstream::page)),
            ("/upstream/retry", post(upstream::retry)),
            ("/upstream/abandon", post(upstream::abandon)),
            ("/upstream/compare", post(upstream::compare)),
        ]))
        .merge(allow(Permission::Verify, [
            ("/reset-factors", help(Help::ResetFactors)),
            ("/cancel-reset", help(Help::CancelReset)),
            ("/validate", get(papers::page).post(papers::validate)),
            ("/validate/refuse", post(papers::refuse)),
            ("/mail", get(mail::list)),
            ("/message", get(mail::page).post(mail::approve)),
            ("/message/reject", post(mail::reject)),
            ("/message/read", post(mail::mark_read)),
            ("/requests", get(requests::list)),
            ("/request", get(requests::page).post(requests::grant)),
            ("/request/reject", post(requests::reject)),
        ]))
        .merge(allow(Permission::Legal, [
            ("/end", help(Help::End)),
            ("/amend", get(legal::amendment_page).post(legal::amend)),
            ("/authority", get(legal::export_page).post(legal::export)),
        ]))
        .merge(allow(Permission::Contracts, [
            ("/providers", get(relying_parties::list)),
            ("/provider", get(relying_parties::page).post(relying_parties::save)),
            ("/clients", get(clients::list)),
            ("/client", get(clients::page).post(clients::revoke)),
            ("/registrars", get(registrars::list)),
            ("/registrar", get(registrars::page).post(registrars::save)),
            ("/usage", get(usage::page)),
        ]))
        .merge(allow(Permission::Administer, [
            ("/parameters", get(parameters::page).post(parameters::save)),
            ("/members", get(members::list).post(members::invite)),
            ("/member", get(members::page).post(members::set_roles)),
            ("/member/invite", post(members::invite_again)),
        ]));
    finish(router)
}

/// Makes routes that only staff with this permission can open.
fn allow<const N: usize>(permission: Permission, routes: [(&str, MethodRouter); N]) -> Router {
    let mut router = Router::new();
    for (path, handlers) in routes {
        router = router.route(path, handlers);
    }
    router.route_layer(from_fn_with_state(permission, crate::staff::authorise))
}

fn finish(router: Router) -> Router {
    router
        .route_layer(from_fn(log_route))
        .fallback(async || Error::NotFound)
}

/// Names the request in the request log after its route.
async fn log_route(ctx: Context, route: MatchedPath, request: Request, next: Next) -> Response {
    let action = match route.as_str().trim_start_matches('/') {
        "" if ctx.app.is_for_staff => "home",
        "" => "front",
        path => path,
    };
    ctx.update_record(|record| record.with_action(action));
    next.run(request).await
}
