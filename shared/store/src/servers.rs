//! Parses a database URL that may list several servers, as in `postgres://user@a:5432,b:5432/name`,
//! and finds the primary or a standby among them.

use std::io;
use std::time::Duration;

use futures_util::future::select_ok;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use sqlx::postgres::PgConnectOptions;
use sqlx::{ConnectOptions, PgConnection};
use url::{Position, Url};

use crate::{DbError, DbResult, Role, ToolTarget};

/// How long to look for a standby before falling back to the primary.
const STANDBY_TIMEOUT: Duration = Duration::from_secs(1);

/// The PostgreSQL servers that one URL lists. They share a login and a database name.
#[derive(Clone)]
pub struct Servers(Vec<Server>);

#[derive(Clone)]
struct Server {
    /// The original URL, with this server as its only host.
    url: Url,
    options: PgConnectOptions,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ServerKind {
    Primary,
    Standby,
}

impl Servers {
    /// Parses a URL, without connecting. `program` becomes the connections' application name.
    pub fn parse(url: &str, program: &str) -> DbResult<Self> {
        let rest = url
            .strip_prefix("postgres://")
            .or(url.strip_prefix("postgresql://"))
            .ok_or_else(malformed_url)?;
        let authority_end = rest.find(['/', '?']).unwrap_or(rest.len());
        let (authority, path) = rest.split_at(authority_end);
        let hosts_start = authority.rfind('@').map_or(0, |at| at + 1);
        let (login, hosts) = authority.split_at(hosts_start);

        let mut servers = Vec::new();
        for host in hosts.split(',') {
            let url = format!("postgres://{login}{}{path}", host.trim());
            let url = Url::parse(&url).map_err(|_| malformed_url())?;
            let options = PgConnectOptions::from_url(&url)?
                .application_name(program)
                .disable_statement_logging();
            servers.push(Server { url, options });
        }
        Ok(Self(servers))
    }

    /// Returns the role's name, and its password if the URL has one.
    pub(crate) fn login(&self) -> (String, Option<String>) {
        match self.0.first() {
            Some(server) => (server.options.get_username().into(), server.password()),
            None => (String::new(), None),
        }
    }

    /// Builds a daemon's URL: the same servers and database, with the daemon's own login.
    pub fn url_of(&self, role: Role, password: &str) -> String {
        let Some(Server { url, options }) = self.0.first() else {
            return String::new();
        };
        let database = options.get_database().unwrap_or(options.get_username());
        let user = role_name(database, role);

        let mut query = url::form_urlencoded::Serializer::new(String::new());
        for (key, value) in url.query_pairs() {
            if key != "user" && key != "password" {
                query.append_pair(&key, &value);
            }
        }

        let authority = if url.has_host() {
            let hosts: Vec<&str> = self.0.iter().map(Server::host_and_port).collect();
            format!("{user}:{password}@{}", hosts.join(","))
        } else {
            // A URL with no host can carry a login only in its query.
            query.append_pair("user", &user);
            query.append_pair("password", password);
            String::new()
        };

        let path = utf8_percent_encode(database, NON_ALPHANUMERIC)
            .to_string()
            .replace("%5F", "_");
        let role_url = format!("postgres://{authority}/{path}?{}", query.finish());
        role_url.trim_end_matches('?').into()
    }

    /// Adds PostgreSQL settings that each new connection starts with.
    pub(crate) fn with_settings(self, settings: &[(&str, &str)]) -> Self {
        let servers = self.0.into_iter().map(|server| Server {
            url: server.url,
            options: server.options.options(settings.iter().copied()),
        });
        Self(servers.collect())
    }

    /// Connects to the primary.
    pub(crate) async fn primary(&self) -> sqlx::Result<PgConnection> {
        let (_, connection) = self.connect(ServerKind::Primary).await?;
        Ok(connection)
    }

    /// Connects to a standby, or to the primary if no standby answers in time.
    pub(crate) async fn standby_or_primary(&self) -> sqlx::Result<PgConnection> {
        match tokio::time::timeout(STANDBY_TIMEOUT, self.connect(ServerKind::Standby)).await {
            Ok(Ok((_, connection))) => Ok(connection),
            _ => self.primary().await,
        }
    }

    /// Finds the primary, and describes it for tools such as `pg_dump`.
    pub async fn primary_for_tools(&self) -> DbResult<ToolTarget> {
        let (server, connection) = self.connect(ServerKind::Primary).await?;
        let version = connection.server_version_num().unwrap_or(0);
        Ok(ToolTarget::new(
            &server.url,
            &server.options,
            server.password(),
            version,
        ))
    }

    /// Connects to the first server of this kind that answers. All the servers are tried at once,
    /// so that an unreachable one costs no time. A lone server is used whatever its kind.
    async fn connect(&self, kind: ServerKind) -> sqlx::Result<(&Server, PgConnection)> {
        let has_choice = self.0.len() > 1;
        let attempts = self.0.iter().map(|server| {
            Box::pin(async move {
                let mut connection = server.options.connect().await?;
                if has_choice && server_kind(&mut connection).await? != kind {
                    let error = io::Error::other("none of the servers that answer is the primary");
                    return Err(sqlx::Error::Io(error));
                }
                Ok((server, connection))
            })
        });
        let (first_success, _) = select_ok(attempts).await?;
        Ok(first_success)
    }
}

impl Server {
    fn host_and_port(&self) -> &str {
        &self.url[Position::BeforeHost..Position::AfterPort]
    }

    /// Returns the password from the URL's query, or else from the part before the host.
    fn password(&self) -> Option<String> {
        if let Some((_, password)) = self.url.query_pairs().find(|(key, _)| key == "password") {
            return Some(password.into());
        }
        let encoded = self.url.password()?;
        Some(percent_decode_str(encoded).decode_utf8_lossy().into())
    }
}

async fn server_kind(connection: &mut PgConnection) -> sqlx::Result<ServerKind> {
    let is_in_recovery: bool = sqlx::query_scalar("SELECT pg_is_in_recovery()")
        .fetch_one(connection)
        .await?;
    if is_in_recovery {
        Ok(ServerKind::Standby)
    } else {
        Ok(ServerKind::Primary)
    }
}

/// Names a daemon's role after the database, since all the databases of a server share its roles.
fn role_name(database: &str, role: Role) -> String {
    let prefix = database
        .replace("postgres", "matrika")
        .replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    format!("{prefix}_{role}")
}

fn malformed_url() -> DbError {
    DbError::Other("the URL must look like postgres://user:password@host/name".into())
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
        let urls: Vec<&str> = servers.0.iter().map(|server| server.url.as_str()).collect();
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
