//! A sign-in, from a relying party's request to the answer.
//!
//! A protocol parses its request into an [`AuthenticationRequest`], implements [`Protocol`], and
//! calls [`run`]. Each request from the browser reads the state from the database and takes one
//! step, so any instance can take the next one.
//!
//! Start reading at `dispatch`, which acts on what `decision` decides. Each sign-in method has a
//! module under [`method`].

mod attempt;
mod consent;
mod consent_row;
mod decision;
mod dispatch;
mod familiar;
mod finish;
pub mod method;
mod option;
mod passkey_ceremony;
mod protocol;
mod relying_party;
mod request;
pub mod session;
mod sign_in_page;
mod state;
mod strength;
mod user;
mod user_agent;
pub mod welcome;
mod withheld;

pub use dispatch::run;
pub use finish::{deliver, expired};
pub use protocol::{Answer, Decline, Granted, NamedUser, Protocol, ReturnAddress};
pub use request::{AuthenticationRequest, RequestedAttribute, is_too_large};
pub use state::{StoredRequest, first_page_url};
