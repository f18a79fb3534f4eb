//! Creates and upgrades the schema and the daemons' roles, and tells whether a database is fit for use.

use sqlx::migrate::{MigrateError, Migrator};
use sqlx::{AssertSqlSafe, Connection, PgConnection};

use crate::{Database, DbError, Role, Servers};

static MIGRATOR: Migrator = sqlx::migrate!("../../migrations");

const COMMON_GRANTS: &str = include_str!("../../../migrations/grants/common.sql");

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
        "migration {0} in the database differs from this program's; install the Matrika that made the database"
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
    /// Waiting may help.
    pub fn is_transient(&self) -> bool {
        matches!(self, Self::Database(error) if error.is_transient())
    }
}

/// Refuses a database whose migrations are not exactly this program's.
pub async fn check(database: &Database) -> Result<(), SchemaError> {
    let query =
        "SELECT version, checksum FROM public._sqlx_migrations WHERE success ORDER BY version";
    let applied = database
        .run(async |db| {
            Ok(sqlx::query_as::<_, (i64, Vec<u8>)>(query)
                .fetch_all(db)
                .await?)
        })
        .await;
    let applied = applied.map_err(|error| match sql_state(&error).as_deref() {
        Some("42P01" | "42501") => SchemaError::Missing,
        Some("28000" | "28P01" | "3D000") => SchemaError::Login(error),
        _ => SchemaError::Database(error),
    })?;
    for (version, checksum) in &applied {
        let ours = MIGRATOR
            .iter()
            .find(|ours| ours.version == *version)
            .ok_or(SchemaError::Newer(*version))?;
        if *ours.checksum != **checksum {
            return Err(SchemaError::Different(*version));
        }
    }
    if applied.len() < MIGRATOR.iter().count() {
        Err(SchemaError::Older)
    } else {
        Ok(())
    }
}

fn sql_state(error: &DbError) -> Option<String> {
    let DbError::Sql(sqlx::Error::Database(error)) = error else {
        return None;
    };
    error.code().map(Into::into)
}

/// Brings the database up to date, as its owner. Each daemon's URL names the role to create for it
/// and that role's password, if it has one. Running it again changes nothing.
///
/// Gives the owner's connection, for the rows that a higher layer needs from the start.
pub async fn migrate(owner_url: &str, roles: &[(Role, &str)]) -> Result<PgConnection, SchemaError> {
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
    let mut logins: Vec<(Role, Login)> = Vec::new();
    for &(role, url) in roles {
        let (name, password) = Servers::parse(url, "")?.login();
        let login = Login { name, password };
        if login.name == server.owner || logins.iter().any(|(_, other)| other.name == login.name) {
            return Err(SchemaError::SharedRole(role, login.name));
        }
        logins.push((role, login));
    }

    MIGRATOR.run(&mut db).await.map_err(|error| match error {
        MigrateError::VersionMissing(version) => SchemaError::Newer(version),
        MigrateError::VersionMismatch(version) => SchemaError::Different(version),
        other => SchemaError::Migration(other),
    })?;

    let mut transaction = db.begin().await?;
    let database = quoted(&server.database, '"');
    run(
        &mut transaction,
        format!("REVOKE ALL ON DATABASE {database} FROM PUBLIC; SELECT audit.open_months()"),
    )
    .await?;
    for (role, login) in logins {
        login.create(&mut transaction).await?;
        let grants = [COMMON_GRANTS, role.grants()].concat();
        let grants = grants
            .replace(":\"role\"", &quoted(&login.name, '"'))
            .replace(":\"database\"", &database);
        run(&mut transaction, grants).await?;
    }

    transaction.commit().await?;
    Ok(db)
}

struct Login {
    name: String,
    password: Option<String>,
}

impl Login {
    async fn create(&self, db: &mut PgConnection) -> sqlx::Result<()> {
        let name = quoted(&self.name, '"');
        let known = sqlx::query!(
            "SELECT 1 AS one FROM pg_roles WHERE rolname = $1",
            self.name
        );
        if known.fetch_optional(&mut *db).await?.is_none() {
            run(db, format!("CREATE ROLE {name} LOGIN")).await?;
        }
        if let Some(password) = &self.password {
            let password = quoted(&password.replace('\\', "\\\\"), '\'');
            run(db, format!("ALTER ROLE {name} PASSWORD E{password}")).await?;
        }
        Ok(())
    }
}

/// Statements about roles take no parameters, so names are quoted into them.
fn quoted(text: &str, quote: char) -> String {
    format!(
        "{quote}{}{quote}",
        text.replace(quote, &format!("{quote}{quote}"))
    )
}

async fn run(db: &mut PgConnection, sql: String) -> sqlx::Result<()> {
    sqlx::raw_sql(AssertSqlSafe(sql))
        .execute(db)
        .await
        .map(drop)
}
