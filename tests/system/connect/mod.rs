//! OpenID Connect.

mod addresses;
mod claims;
mod clients;
mod libraries;
mod management;
mod mojeid;
mod pushed_requests;
mod requests;
mod tokens;
