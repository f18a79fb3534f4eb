//! Creates the daemons' roles, and gives each its password and its privileges.

use sqlx::{AssertSqlSafe, Connection, PgConnection};

use super::check::INSUFFICIENT_PRIVILEGE;
use super::error::SchemaError;
use super::scram;
use crate::{DbResult, Role, Servers};

/// The daemons' roles in one database.
pub(super) struct Roles {
    owner: String,
    database: String,
    logins: Vec<Login>,
}

/// The PostgreSQL role under which one daemon logs in.
struct Login {
    role: Role,
    name: String,
    password: Option<String>,
}

impl Roles {
    /// Reads each role's name and password from its URL. No two may share a name, and none may be
    /// the owner.
    pub fn parse(
        urls: &[(Role, &str)],
        owner: String,
        database: String,
    ) -> Result<Self, SchemaError> {
        let mut logins: Vec<Login> = Vec::new();
        for &(role, url) in urls {
            let (name, password) = Servers::parse(url, "matrika migrate")?.login();
            if name == owner || logins.iter().any(|other| other.name == name) {
                return Err(SchemaError::SharedRole(role, name));
            }
            logins.push(Login {
                role,
                name,
                password,
            });
        }
        Ok(Self {
            owner,
            database,
            logins,
        })
    }

    /// Checks that the owner may create and change the roles, and changes nothing. Otherwise a
    /// migration would go through, and leave the daemons without their new privileges.
    pub async fn check_manageable(&self, db: &mut PgConnection) -> Result<(), SchemaError> {
        for login in &self.logins {
            let mut trial = db.begin().await?;
            let result = login.try_to_change(&mut trial).await;
            trial.rollback().await?;

            match result {
                Err(error) if error.sql_state().as_deref() == Some(INSUFFICIENT_PRIVILEGE) => {
                    return Err(self.explain_refusal(db, login).await?);
                }
                other => other?,
            }
        }
        Ok(())
    }

    async fn explain_refusal(&self, db: &mut PgConnection, login: &Login) -> DbResult<SchemaError> {
        let may_create_roles = sqlx::query_scalar!(
            r#"SELECT rolcreaterole AS "may!" FROM pg_roles WHERE rolname = current_user"#
        )
        .fetch_one(&mut *db)
        .await?;

        let owner = identifier(&self.owner);
        let cure = if may_create_roles {
            // Since PostgreSQL 16, CREATEROLE covers only the roles that its holder has created.
            format!(
                "GRANT {} TO {owner} WITH ADMIN OPTION",
                self.existing_names(db).await?.join(", ")
            )
        } else {
            format!("ALTER ROLE {owner} CREATEROLE")
        };
        Ok(SchemaError::MayNotManageRole {
            owner: self.owner.clone(),
            role: login.name.clone(),
            cure,
        })
    }

    async fn existing_names(&self, db: &mut PgConnection) -> DbResult<Vec<String>> {
        let mut names = Vec::new();
        for login in &self.logins {
            if login.exists(db).await? {
                names.push(identifier(&login.name));
            }
        }
        Ok(names)
    }

    /// Closes the database to other roles, creates the request log's partitions, and creates each
    /// daemon's role with its privileges.
    pub async fn set_up(&self, db: &mut PgConnection) -> DbResult<()> {
        let database = identifier(&self.database);
        let sql =
            format!("REVOKE ALL ON DATABASE {database} FROM PUBLIC; SELECT audit.open_months()");
        execute_raw(db, sql).await?;

        // A salt that stays the same keeps valid the copies of a verifier that PgBouncer may hold.
        let created_at: String = sqlx::query_scalar(
            "SELECT extract(epoch FROM min(installed_on))::text FROM public._sqlx_migrations",
        )
        .fetch_one(&mut *db)
        .await?;

        for login in &self.logins {
            let name = identifier(&login.name);
            login.create(db).await?;
            if let Some(password) = &login.password {
                // The statement may reach the server's log, so it holds only a verifier.
                let verifier = scram::verifier(password, &format!("{name} {created_at}"));
                execute_raw(db, format!("ALTER ROLE {name} PASSWORD '{verifier}'")).await?;
            }
            execute_raw(db, grants_for(login.role, &login.name, &self.database)).await?;
        }
        Ok(())
    }
}

impl Login {
    async fn exists(&self, db: &mut PgConnection) -> DbResult<bool> {
        let query = sqlx::query!(
            "SELECT 1 AS one FROM pg_roles WHERE rolname = $1",
            self.name
        );
        Ok(query.fetch_optional(db).await?.is_some())
    }

    /// Creates the role, unless it exists.
    async fn create(&self, db: &mut PgConnection) -> DbResult<()> {
        if !self.exists(db).await? {
            execute_raw(db, format!("CREATE ROLE {} LOGIN", identifier(&self.name))).await?;
        }
        Ok(())
    }

    /// Runs statements that need the same rights over the role as [`Roles::set_up`] does.
    async fn try_to_change(&self, db: &mut PgConnection) -> DbResult<()> {
        self.create(db).await?;
        if self.password.is_some() || self.role.grants().contains("ALTER ROLE") {
            execute_raw(db, format!("ALTER ROLE {} LOGIN", identifier(&self.name))).await?;
        }
        Ok(())
    }
}

/// Returns the statements that give the PostgreSQL role `name` a daemon's privileges.
pub(super) fn grants_for(role: Role, name: &str, database: &str) -> String {
    // The grant files name the role and the database in psql's syntax for variables.
    role.grants()
        .replace(":\"role\"", &identifier(name))
        .replace(":\"database\"", &identifier(database))
}

/// Quotes an SQL identifier, for the statements about roles, which take no parameters.
fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// Executes SQL that was built as text. The caller must have quoted every value in it.
pub(super) async fn execute_raw(db: &mut PgConnection, sql: String) -> DbResult<()> {
    sqlx::raw_sql(AssertSqlSafe(sql)).execute(db).await?;
    Ok(())
}
