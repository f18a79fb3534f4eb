//! Reads and writes OAuth 2.0's parameters in forms, URLs and headers.

use std::collections::HashSet;

use hyper::header::AUTHORIZATION;
use hyper::http::request::Parts;
use matrika_web::Form;

/// Returns the first parameter that is given twice, which RFC 6749 forbids.
pub fn first_repeated(form: &Form) -> Option<&str> {
    let mut seen = HashSet::new();
    let mut names = form.pairs().map(|(name, _)| name);
    names.find(|name| !seen.insert(*name))
}

/// Adds parameters to an address, keeping any query that it already has.
pub fn with_query(address: &str, query: &Form) -> String {
    let separator = if address.contains('?') { '&' } else { '?' };
    format!("{address}{separator}{}", query.encode())
}

/// Returns the credentials in the `Authorization` header, if they are of this scheme.
pub fn authorization<'a>(head: &'a Parts, scheme: &str) -> Option<&'a str> {
    let header = head.headers.get(AUTHORIZATION)?.to_str().ok()?;
    let (given_scheme, credentials) = header.split_once(' ')?;
    if !given_scheme.eq_ignore_ascii_case(scheme) {
        return None;
    }
    Some(credentials.trim())
}
