//! OpenID Connect.

mod clients;
mod libraries;
mod requests;
mod tokens;
