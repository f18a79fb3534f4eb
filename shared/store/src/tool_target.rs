//! Translates one of our database URLs for PostgreSQL's own programs, which read URLs differently.

use std::path::PathBuf;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use sqlx::postgres::{PgConnectOptions, PgSslMode};
use url::Url;

/// A server, as a program built on libpq must be told of it.
pub struct ToolTarget {
    /// The URL, with neither a password nor a file of roots.
    pub url: Url,
    /// The password, which must stay off a command line.
    pub password: Option<String>,
    /// Whether the server's certificate is checked. Our programs then trust the system's roots
    /// and `extra_roots`, while libpq trusts only the one file that it is given.
    pub verifies_certificate: bool,
    pub extra_roots: Option<PathBuf>,
    /// The server's major version, such as 15.
    pub major_version: u32,
}

impl ToolTarget {
    pub(crate) fn new(
        our_url: &Url,
        options: &PgConnectOptions,
        password: Option<String>,
        version_number: u32,
    ) -> Self {
        let mut extra_roots = std::env::var_os("PGSSLROOTCERT").map(PathBuf::from);
        let mut pairs = Vec::new();
        for (key, value) in our_url.query_pairs() {
            let key = match &*key {
                "sslrootcert" | "ssl-root-cert" | "ssl-ca" => {
                    extra_roots = Some(value.as_ref().into());
                    continue;
                }
                "password" | "statement-cache-capacity" => continue,
                other if other.starts_with("options[") => continue,
                "ssl-mode" => "sslmode",
                "ssl-cert" => "sslcert",
                "ssl-key" => "sslkey",
                other => other,
            };
            // libpq does not read a plus as a space.
            pairs.push(format!(
                "{key}={}",
                utf8_percent_encode(&value, NON_ALPHANUMERIC)
            ));
        }

        let mut url = our_url.clone();
        url.set_query(Some(pairs.join("&").as_str()).filter(|query| !query.is_empty()));
        url.set_password(None).ok();
        Self {
            url,
            password,
            verifies_certificate: matches!(
                options.get_ssl_mode(),
                PgSslMode::VerifyCa | PgSslMode::VerifyFull
            ),
            extra_roots,
            major_version: version_number / 10_000,
        }
    }
}
