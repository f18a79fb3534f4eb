//! The servers that one URL names, as in `postgres://user@a:5432,b:5432/name`, and which of them to use.

use std::io;
use std::time::Duration;

use futures_util::future::select_ok;
use sqlx::postgres::PgConnectOptions;
use sqlx::{ConnectOptions, PgConnection};
use url::{Position, Url};

use crate::{DbError, DbResult, Role};

/// How long a reader looks for a standby before it makes do with the primary.
const STANDBY_WAIT: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Servers(Vec<(Url, PgConnectOptions)>);

impl Servers {
    pub fn parse(url: &str, program: &str) -> DbResult<Self> {
        let malformed =
            || DbError::Other("the URL must look like postgres://user:password@host/name".into());
        let rest = url
            .strip_prefix("postgres://")
            .or(url.strip_prefix("postgresql://"))
            .ok_or_else(malformed)?;
        let (authority, path) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        let (login, hosts) = authority.split_at(authority.rfind('@').map_or(0, |at| at + 1));
        let server = |host: &str| {
            let url: Url = format!("postgres://{login}{}{path}", host.trim())
                .parse()
                .map_err(|_| malformed())?;
            let options = PgConnectOptions::from_url(&url)?
                .application_name(program)
                .disable_statement_logging();
            Ok((url, options))
        };
        hosts
            .split(',')
            .map(server)
            .collect::<DbResult<_>>()
            .map(Self)
    }

    /// The role's name, and its password if the URL has one.
    pub(crate) fn login(&self) -> (String, Option<String>) {
        let login = |(url, options): &(Url, PgConnectOptions)| {
            let in_query = url
                .query_pairs()
                .find(|(key, _)| key == "password")
                .map(|(_, value)| value);
            let in_authority = url
                .password()
                .map(|text| percent_encoding::percent_decode_str(text).decode_utf8_lossy());
            (
                options.get_username().into(),
                in_query.or(in_authority).map(Into::into),
            )
        };
        self.0.first().map(login).unwrap_or_default()
    }

    /// The same servers and database, for a daemon. Roles belong to a whole server, so its role is named after the database.
    pub fn url_of(&self, role: Role, password: &str) -> String {
        let Some((url, options)) = self.0.first() else {
            return String::new();
        };
        let database = options.get_database().unwrap_or(options.get_username());
        let user = format!(
            "{}_{role}",
            database
                .replace("postgres", "matrika")
                .replace(|c: char| !c.is_ascii_alphanumeric(), "_")
        );
        let hosts: Vec<&str> = self
            .0
            .iter()
            .map(|(url, _)| &url[Position::BeforeHost..Position::AfterPort])
            .collect();
        let mut query = url::form_urlencoded::Serializer::new(String::new());
        query.extend_pairs(
            url.query_pairs()
                .filter(|(key, _)| key != "user" && key != "password"),
        );
        // A URL with no host has no place for a login but its query.
        let authority = if url.has_host() {
            format!("{user}:{password}@{}", hosts.join(","))
        } else {
            query.extend_pairs([("user", user.as_str()), ("password", password)]);
            String::new()
        };
        let name =
            percent_encoding::utf8_percent_encode(database, percent_encoding::NON_ALPHANUMERIC)
                .to_string()
                .replace("%5F", "_");
        format!("postgres://{authority}/{name}?{}", query.finish())
            .trim_end_matches('?')
            .into()
    }

    pub(crate) fn with_settings(self, settings: &[(&str, &str)]) -> Self {
        Self(
            self.0
                .into_iter()
                .map(|(url, options)| (url, options.options(settings.iter().copied())))
                .collect(),
        )
    }

    pub(crate) async fn primary(&self) -> sqlx::Result<PgConnection> {
        Ok(self.find(false).await?.1)
    }

    pub(crate) async fn standby_or_primary(&self) -> sqlx::Result<PgConnection> {
        match tokio::time::timeout(STANDBY_WAIT, self.find(true)).await {
            Ok(Ok((_, connection))) => Ok(connection),
            _ => self.primary().await,
        }
    }

    /// For PostgreSQL's own programs: the primary's URL, and apart from it the password, which must stay off a command line.
    pub async fn for_tools(&self) -> DbResult<(Url, Option<String>)> {
        let mut url = self.find(false).await?.0.clone();
        let query = url.query().map(|query| {
            query
                .split('&')
                .filter(|pair| !pair.starts_with("password="))
                .collect::<Vec<_>>()
                .join("&")
        });
        url.set_query(query.as_deref());
        url.set_password(None).ok();
        Ok((url, self.login().1))
    }

    /// Asks all at once, so that a server that has gone silent costs no time.
    async fn find(&self, is_standby: bool) -> sqlx::Result<(&Url, PgConnection)> {
        let attempts = self.0.iter().map(|(url, options)| {
            Box::pin(async move {
                let mut connection = options.connect().await?;
                if self.0.len() > 1
                    && sqlx::query_scalar::<_, bool>("SELECT pg_is_in_recovery()")
                        .fetch_one(&mut connection)
                        .await?
                        != is_standby
                {
                    return Err(sqlx::Error::Io(io::Error::other(
                        "none of the servers that answer is the primary",
                    )));
                }
                Ok((url, connection))
            })
        });
        Ok(select_ok(attempts).await?.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_host_gets_the_login_and_the_name() {
        let servers = Servers::parse(
            "postgresql://eva:a,b%40c@one:5433, [::1]/matrika?sslmode=require",
            "test",
        )
        .unwrap();
        let urls: Vec<&str> = servers.0.iter().map(|(url, _)| url.as_str()).collect();
        assert_eq!(
            urls,
            ["one:5433", "[::1]"]
                .map(|host| format!("postgres://eva:a,b%40c@{host}/matrika?sslmode=require"))
        );
        assert_eq!(servers.login(), ("eva".into(), Some("a,b@c".into())));
        assert_eq!(
            servers.url_of(Role::Opd, "x"),
            "postgres://matrika_opd:x@one:5433,[::1]/matrika?sslmode=require"
        );
        assert!(
            ["mysql://a/b", "postgres://a:secret@b:port/c"]
                .iter()
                .all(|url| Servers::parse(url, "").is_err())
        );
    }
}
