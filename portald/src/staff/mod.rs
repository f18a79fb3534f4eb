//! The staff's site. Each route needs a [`Permission`], and every request is logged under the
//! member's name.

mod certificates;
pub mod clients;
pub mod contacts;
pub mod home;
pub mod legal;
pub mod mail;
pub mod members;
pub mod papers;
pub mod parameters;
pub mod post;
pub mod registrars;
pub mod registrations;
pub mod relying_parties;
pub mod requests;
pub mod session;
pub mod support;
pub mod upstream;
pub mod usage;

use axum::extract::{Request, State};
use axum::middleware::Next;
use hyper::StatusCode;
use matrika_validation::staff::member::{Member, Role};
use matrika_value::Handle;
use serde::Deserialize;

use crate::Context;
use crate::reply::{self, Reply, see_other};
use crate::view::{MenuItem, Surroundings, Viewer};

/// The rows on one page of a list.
const PAGE_SIZE: u32 = 50;

const MAX_LOGGED_QUERY_PARAMETERS: usize = 10;
const MAX_LOGGED_FORM_FIELDS: usize = 50;

#[derive(Clone, Copy, PartialEq)]
pub enum Permission {
    SignIn,
    LookUp,
    ReadDocuments,
    Support,
    Verify,
    Legal,
    Contracts,
    Administer,
}

impl Permission {
    fn is_held_by(self, member: &Member) -> bool {
        let roles: &[Role] = match self {
            Self::SignIn => return !member.roles.is_empty(),
            Self::LookUp => &[Role::Support, Role::Verifier, Role::Legal],
            Self::ReadDocuments => &[Role::Verifier, Role::Legal],
            Self::Support => &[Role::Support],
            Self::Verify => &[Role::Verifier],
            Self::Legal => &[Role::Legal],
            Self::Contracts => &[Role::Contracts],
            Self::Administer => &[Role::Admin],
        };
        roles.iter().any(|role| member.roles.contains(role))
    }

    /// Whether the values of forms go into the request log. These forms hold no secret and nobody's
    /// identity data.
    fn logs_form_values(self) -> bool {
        matches!(self, Self::Contracts | Self::Administer)
    }
}

/// The paths of the pages about one contact.
const CONTACT_PAGES: &[&str] = &[
    "/contact",
    "/validate",
    "/amend",
    "/authority",
    "/suspend",
    "/resume",
    "/reset-factors",
    "/cancel-reset",
    "/end",
    "/give-back",
];

#[rustfmt::skip]
const MENU: [(Permission, MenuItem); 13] = [
    (Permission::SignIn, MenuItem::new("staff-home-title", "/home").with(&["/"])),
    (Permission::LookUp, MenuItem::new("staff-contacts-title", "/contacts").with(CONTACT_PAGES)),
    (Permission::LookUp, MenuItem::new("staff-registrations-title", "/registrations")),
    (Permission::Verify, MenuItem::new("staff-mail-title", "/mail").with(&["/message"])),
    (Permission::Verify, MenuItem::new("staff-requests-title", "/requests").with(&["/request"])),
    (Permission::Support, MenuItem::new("staff-post-title", "/post")),
    (Permission::Support, MenuItem::new("staff-upstream-title", "/upstream")),
    (Permission::Contracts, MenuItem::new("staff-providers-title", "/providers").with(&["/provider"])),
    (Permission::Contracts, MenuItem::new("staff-clients-title", "/clients").with(&["/client"])),
    (Permission::Contracts, MenuItem::new("staff-registrars-title", "/registrars").with(&["/registrar"])),
    (Permission::Contracts, MenuItem::new("staff-usage-title", "/usage")),
    (Permission::Administer, MenuItem::new("staff-parameters-title", "/parameters")),
    (Permission::Administer, MenuItem::new("staff-members-title", "/members").with(&["/member"])),
];

/// Lets a request through only from a member with this permission, and gives its handler the
/// [`Member`].
pub async fn authorise(
    State(permission): State<Permission>,
    ctx: Context,
    mut request: Request,
    next: Next,
) -> Reply {
    let Some(member) = session::member(&ctx).await? else {
        if ctx.submitted.is_sent {
            return ctx.notice(
                StatusCode::FORBIDDEN,
                "signed-out",
                ("/sign-in", "link-account"),
            );
        }
        return Ok(see_other("/sign-in"));
    };

    ctx.update_record(|mut record| {
        // What staff cause to be sent goes to other people, who may not read the member's language.
        record.language = None;
        record.with_actor(member.name.as_str())
    });
    for (name, value) in ctx.query.pairs().take(MAX_LOGGED_QUERY_PARAMETERS) {
        ctx.update_record(|record| record.with(name, value));
    }
    ctx.surroundings.get_or_init(|| surroundings(&ctx, &member));
    if !permission.is_held_by(&member) {
        return ctx.notice(
            StatusCode::FORBIDDEN,
            "forbidden",
            ("/", "staff-home-title"),
        );
    }

    if permission.logs_form_values() {
        log_form_values(&ctx);
    }
    request.extensions_mut().insert(member);
    Ok(next.run(request).await)
}

fn surroundings(ctx: &Context, member: &Member) -> Surroundings {
    let unused_path = if ctx.is_beside() {
        "/requests"
    } else {
        "/upstream"
    };
    let allowed = MENU
        .iter()
        .filter(|(permission, item)| permission.is_held_by(member) && item.path != unused_path);
    Surroundings {
        menu: allowed.map(|(_, item)| *item).collect(),
        viewer: Some(Viewer {
            name: member.name.to_string(),
            sign_out_path: "/sign-out",
            account_id: None,
        }),
    }
}

/// Adds the filled-in fields to the request log, without the hidden ones.
fn log_form_values(ctx: &Context) {
    let entered = (ctx.submitted.values.pairs()).filter(|(name, value)| {
        !value.is_empty() && !["csrf", "once", "do", "shown"].contains(name)
    });
    for (name, value) in entered.take(MAX_LOGGED_FORM_FIELDS) {
        ctx.update_record(|record| record.with(name, value));
    }
}

/// The query of a page about one thing: a handle, an id, a code or a realm.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Subject {
    of: String,
}

impl Subject {
    /// A malformed handle becomes an empty one, which nothing has.
    fn handle(&self) -> Handle {
        self.of.parse().unwrap_or_default()
    }

    /// A malformed id becomes 0, which no row has.
    fn id(&self) -> i64 {
        self.of.parse().unwrap_or_default()
    }
}

/// Returns the URL of the page at `path` about one thing.
fn url_for(path: &str, subject: impl ToString) -> String {
    reply::url_with(path, "of", subject)
}

/// The form that refuses papers, a message or a request.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct RefusalForm {
    note: String,
}
