//! Keeps the forms of earlier releases working.
//!
//! Those releases posted all of a page's forms to that page, and told them apart by their ids. An id
//! could end in a row's id, as in `end_session:7`. Today each form has a route of its own.

use crate::submission::Submission;

/// The path to which a form was posted, its id, and its route today.
#[rustfmt::skip]
const MOVED: &[(&str, &str, &str)] = &[
    ("/activate", "choose", "/activate/choose"),
    ("/account", "sign_out", "/account/sign-out"),
    ("/account/contact", "disclosure", "/account/contact/whois"),
    ("/account/contact", "mailing", "/account/contact/mailing"),
    ("/account/channels", "propose:email", "/account/channels/email"),
    ("/account/channels", "propose:phone", "/account/channels/phone"),
    ("/account/channels", "confirm:email", "/account/channels/email/confirm"),
    ("/account/channels", "confirm:phone", "/account/channels/phone/confirm"),
    ("/account/profile", "picture", "/account/profile/picture"),
    ("/account/profile", "remove_picture", "/account/profile/picture/remove"),
    ("/account/security", "password", "/account/security/password"),
    ("/account/security", "propose:otp_phone", "/account/channels/otp_phone"),
    ("/account/security", "confirm:otp_phone", "/account/channels/otp_phone/confirm"),
    ("/account/security", "remove_otp_phone", "/account/security/remove/otp_phone"),
    ("/account/security", "set_certificate", "/account/security/certificate"),
    ("/account/security", "remove_certificate", "/account/security/remove/certificate"),
    ("/account/security", "end_session", "/account/security/end-session"),
    ("/account/security", "end_sessions", "/account/security/end-sessions"),
    ("/account/factors", "set_app", "/account/factors/app"),
    ("/account/factors", "remove_app", "/account/security/remove/app"),
    ("/account/factors", "remove_passkey", "/account/security/remove/passkey"),
    ("/account/factors", "new_codes", "/account/factors/codes"),
    ("/account/factors", "need_two_factors", "/account/factors/require"),
    ("/account/factors", "allow_one_factor", "/account/factors/allow-one"),
    ("/account/providers", "add_group", "/account/providers/new-group"),
    ("/account/provider", "provider", "/account/provider/rules"),
    ("/account/provider", "forget", "/account/provider/forget"),
    ("/account/group", "delete_group", "/account/group/delete"),
    ("/account/validation", "request_code", "/account/validation/code"),
    ("/account/history", "retention", "/account/history/retention"),
    // The staff's site.
    ("/", "sign_out", "/sign-out"),
    ("/home", "sign_out", "/sign-out"),
    ("/validate", "refuse_papers", "/validate/refuse"),
    ("/message", "reject", "/message/reject"),
    ("/request", "reject", "/request/reject"),
    ("/post", "posted", "/post/posted"),
    ("/post", "retry", "/post/retry"),
    ("/member", "invite_again", "/member/invite"),
];

/// Returns the route of a form that was posted to `path`. A row's id becomes the field `id`.
pub fn reroute(path: String, submitted: &mut Submission) -> String {
    let whole_id = submitted.form_id().to_owned();
    let (form_id, row_id) = match whole_id.split_once(':') {
        Some((form_id, row_id)) if row_id.parse::<i64>().is_ok() => (form_id, Some(row_id)),
        _ => (whole_id.as_str(), None),
    };

    let moved = MOVED
        .iter()
        .find(|(old, id, _)| *old == path && *id == form_id);
    let Some((_, _, route)) = moved else {
        return path;
    };
    if let Some(row_id) = row_id {
        submitted.values.remove("id");
        submitted.values = submitted.values.clone().with("id", row_id);
    }
    (*route).into()
}
