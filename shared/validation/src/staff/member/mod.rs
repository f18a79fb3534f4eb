//! Staff accounts. Each is personal, and has a password, an authenticator app and roles.

mod account;
mod activity;
mod session;

pub use account::{
    INVITATION_HOURS, Member, MemberRefusal, Role, add, enrol, invite, invited, list, set_roles,
};
pub use activity::{LoggedRequest, requests};
pub use session::{Denied, StaffSignIn, find_by_session, sign_out};
