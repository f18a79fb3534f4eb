//! Migrates the schema, creates the daemons' roles, and checks that a database matches this
//! program.

use sqlx::migrate::{MigrateError, Migrator};
use sqlx::{AssertSqlSafe, Connection, PgConnection};

use crate::{Database, DbError, DbResult, Role, Servers};

static MIGRATOR: Migrator = sqlx::migrate!("../../migrations");

// PostgreSQL's error codes (SQLSTATE).
const UNDEFINED_TABLE: &str = "42P01";
const INSUFFICIENT_PRIVILEGE: &str = "42501";
const INVALID_AUTHORIZATION: &str = "28000";
const INVALID_PASSWORD: &str = "28P01";
const UNKNOWN_DATABASE: &str = "3D000";

#[derive(Debug, thiserror::Error)]
pub enum SchemaError {
    #[error("the database has no schema that this role can use; run `matrika migrate`")]
    Missing,
    #[error("the database schema is older than this program; run `matrika migrate`")]
    Older,
    #[error(
        "the database schema is newer than this program (migration {0}); install the newer Matrika"
    )]
    Newer(i64),
    #[error(
        "migration {0} in the database differs from this program's; \
         install the Matrika that made the database"
    )]
    Different(i64),
    #[error("{0}; check the URL. A daemon's role gets its password when you run `matrika migrate`")]
    Login(DbError),
    #[error("database.{0} must name a role of its own, not {1}")]
    SharedRole(Role, String),
    #[error("the database must use UTF8, not {0}; create it with `createdb -E UTF8 -T template0`")]
    Encoding(String),
    #[error("{0}")]
    Migration(MigrateError),
    #[error(transparent)]
    Database(#[from] DbError),
}

impl From<sqlx::Error> for SchemaError {
    fn from(error: sqlx::Error) -> Self {
        Self::Database(error.into())
    }
}

impl SchemaError {
    /// Tells whether the check may pass if it is repeated later.
    pub fn is_transient(&self) -> bool {
        matches!(self, Self::Database(error) if error.is_transient())
    }
}

/// Checks that the database has exactly the migrations that this program was built with.
pub async fn check(database: &Database) -> Result<(), SchemaError> {
    let applied = applied_migrations(database).await?;

    for (version, checksum) in &applied {
        let known = MIGRATOR.iter().find(|known| known.version == *version);
        let Some(known) = known else {
            return Err(SchemaError::Newer(*version));
        };
        if *known.checksum != **checksum {
            return Err(SchemaError::Different(*version));
        }
    }
    if applied.len() < MIGRATOR.iter().count() {
        return Err(SchemaError::Older);
    }
    Ok(())
}

/// Reads the version and checksum of each migration that the database has applied.
async fn applied_migrations(database: &Database) -> Result<Vec<(i64, Vec<u8>)>, SchemaError> {
    let sql =
        "SELECT version, checksum FROM public._sqlx_migrations WHERE success ORDER BY version";
    let result = database
        .run(async |db| Ok(sqlx::query_as(sql).fetch_all(db).await?))
        .await;

    result.map_err(|error| match error.sql_state().as_deref() {
        Some(UNDEFINED_TABLE | INSUFFICIENT_PRIVILEGE) => SchemaError::Missing,
        Some(INVALID_AUTHORIZATION | INVALID_PASSWORD | UNKNOWN_DATABASE) => {
            SchemaError::Login(error)
        }
        _ => SchemaError::Database(error),
    })
}

/// Connects as the database's owner, applies the missing migrations, and sets up the daemons'
/// roles. Each URL in `roles` gives the name of a role to create, and its password if it has one.
/// Running this again changes nothing.
///
/// `add_initial_rows` is a higher layer's part. It is committed together with the roles.
pub async fn migrate(
    owner_url: &str,
    roles: &[(Role, &str)],
    add_initial_rows: impl AsyncFnOnce(&mut PgConnection) -> DbResult<()>,
) -> Result<(), SchemaError> {
    let mut db = Servers::parse(owner_url, "matrika migrate")?
        .primary()
        .await?;
    let server = sqlx::query!(
        r#"SELECT current_user::text AS "owner!", current_database()::text AS "database!",
                  current_setting('server_encoding') AS "encoding!""#
    )
    .fetch_one(&mut db)
    .await?;
    if server.encoding != "UTF8" {
        return Err(SchemaError::Encoding(server.encoding));
    }
    let logins = parse_logins(roles, &server.owner)?;

    MIGRATOR.run(&mut db).await.map_err(|error| match error {
        MigrateError::VersionMissing(version) => SchemaError::Newer(version),
        MigrateError::VersionMismatch(version) => SchemaError::Different(version),
        other => SchemaError::Migration(other),
    })?;

    let mut transaction = db.begin().await?;
    set_up_roles(&mut transaction, &server.database, &logins).await?;
    add_initial_rows(&mut transaction).await?;
    transaction.commit().await?;
    Ok(db.close().await?)
}

/// Reads each daemon's login from its URL. Refuses a role that is the owner or that two daemons
/// share, since each daemon must have only its own privileges.
fn parse_logins(roles: &[(Role, &str)], owner: &str) -> Result<Vec<Login>, SchemaError> {
    let mut logins: Vec<Login> = Vec::new();
    for &(role, url) in roles {
        let (name, password) = Servers::parse(url, "")?.login();
        if name == owner || logins.iter().any(|other| other.name == name) {
            return Err(SchemaError::SharedRole(role, name));
        }
        logins.push(Login {
            role,
            name,
            password,
        });
    }
    Ok(logins)
}

/// Closes the database to other roles, creates the request log's partitions, and creates each
/// daemon's role with its privileges.
async fn set_up_roles(db: &mut PgConnection, database: &str, logins: &[Login]) -> sqlx::Result<()> {
    let database = quoted(database, '"');

    let sql = format!("REVOKE ALL ON DATABASE {database} FROM PUBLIC; SELECT audit.open_months()");
    execute_raw(db, sql).await?;

    for login in logins {
        login.create(db).await?;
        // The grant files name the role and the database in psql's syntax for variables.
        let grants = login
            .role
            .grants()
            .replace(":\"role\"", &quoted(&login.name, '"'))
            .replace(":\"database\"", &database);
        execute_raw(db, grants).await?;
    }
    Ok(())
}

/// The PostgreSQL role under which one daemon logs in.
struct Login {
    role: Role,
    name: String,
    password: Option<String>,
}

impl Login {
    /// Creates the role unless it exists, and sets its password if there is one.
    async fn create(&self, db: &mut PgConnection) -> sqlx::Result<()> {
        let name = quoted(&self.name, '"');
        let known = sqlx::query!(
            "SELECT 1 AS one FROM pg_roles WHERE rolname = $1",
            self.name
        );
        if known.fetch_optional(&mut *db).await?.is_none() {
            execute_raw(db, format!("CREATE ROLE {name} LOGIN")).await?;
        }
        if let Some(password) = &self.password {
            let password = quoted(&password.replace('\\', "\\\\"), '\'');
            execute_raw(db, format!("ALTER ROLE {name} PASSWORD E{password}")).await?;
        }
        Ok(())
    }
}

/// Quotes an SQL identifier or literal, for the statements about roles, which take no parameters.
fn quoted(text: &str, quote: char) -> String {
    let escaped = text.replace(quote, &format!("{quote}{quote}"));
    format!("{quote}{escaped}{quote}")
}

/// Executes SQL that was built as text. The caller must have quoted every value in it.
async fn execute_raw(db: &mut PgConnection, sql: String) -> sqlx::Result<()> {
    sqlx::raw_sql(AssertSqlSafe(sql)).execute(db).await?;
    Ok(())
}
