//! Creates a test's database, and reads and changes it behind the programs' backs.

use std::time::Duration;

use chrono::Utc;
use matrika_store::secret::random_text;
use matrika_store::{Outcome, Refusal, RequestRecord, Store, Transaction};
use matrika_value::Time;
use sqlx::{AssertSqlSafe, Connection, PgConnection, Row};

use crate::{Demo, TIMEOUT, wait_for, wait_up_to};

/// The superuser's URL of the PostgreSQL server that the tests share.
fn server() -> String {
    std::env::var("MATRIKA_TEST_DATABASE")
        .expect("run the tests with scripts/test, which starts PostgreSQL")
}

/// Runs a statement as the superuser, outside any test's database.
async fn on_server(statement: String) {
    let execute = async {
        let mut db = PgConnection::connect(&server()).await.unwrap();
        sqlx::raw_sql(AssertSqlSafe(statement.as_str()))
            .execute(&mut db)
            .await
            .unwrap();
    };
    wait_for(&statement, execute).await;
}

impl Demo {
    /// Creates a database on the shared server, and gives its URL.
    pub async fn empty_database() -> String {
        let name = format!("test_{}", random_text::<10>());
        on_server(format!("CREATE DATABASE {name}")).await;
        format!("{}/{name}", server().rsplit_once('/').unwrap().0)
    }

    /// Opens the database as its owner.
    pub async fn store(&self) -> Store {
        let config = self.config();
        let database = config
            .open_database(self.get("database/owner"), "test")
            .unwrap();
        config.open_store(database).await.unwrap()
    }

    /// Runs one of the registry's operations directly, as if the time were `at`.
    pub async fn perform_at<T, R: Refusal>(
        &self,
        at: Time,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<T, R>,
    ) -> Outcome<T, R> {
        self.store()
            .await
            .perform(RequestRecord::new("test", "test", at), operation)
            .await
    }

    /// Runs one of the registry's operations directly, and asserts that it succeeds.
    pub async fn perform<T, R: Refusal>(
        &self,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<T, R>,
    ) -> T {
        self.perform_at(Utc::now(), operation).await.unwrap()
    }

    pub async fn connect(&self, role: &str) -> PgConnection {
        let url = self.get(&format!("database/{role}"));
        wait_for("a connection to PostgreSQL", PgConnection::connect(url))
            .await
            .unwrap()
    }

    /// Runs statements as the owner, and gives the first column of each row as text.
    pub async fn sql(&self, statements: &str) -> Vec<String> {
        self.sql_up_to(TIMEOUT, statements).await
    }

    /// Runs statements that may need longer than [`Self::sql`] allows.
    pub async fn sql_up_to(&self, timeout: Duration, statements: &str) -> Vec<String> {
        let mut db = self.connect("owner").await;
        let query = sqlx::raw_sql(AssertSqlSafe(statements)).fetch_all(&mut db);
        let rows = wait_up_to(timeout, statements, query).await.unwrap();
        rows.iter()
            .map(|row| {
                row.get_unchecked::<Option<String>, _>(0)
                    .unwrap_or_default()
            })
            .collect()
    }

    /// Every row that a role can read, as text.
    pub async fn everything_readable_by(&self, role: &str) -> String {
        let mut db = self.connect(role).await;
        let mut text = String::new();
        let queries: Vec<String> = sqlx::query_scalar(include_str!("sql/readable_tables.sql"))
            .fetch_all(&mut db)
            .await
            .unwrap();
        for query in queries {
            let rows: String = sqlx::query_scalar(AssertSqlSafe(query))
                .fetch_one(&mut db)
                .await
                .unwrap();
            text += &rows;
        }
        text
    }

    /// Cuts every connection to the database and refuses new ones, or lets them in again.
    pub async fn set_database_up(&self, up: bool) {
        let name = self.get("database/owner").rsplit('/').next().unwrap();
        on_server(format!("ALTER DATABASE {name} ALLOW_CONNECTIONS {up}")).await;
        if !up {
            on_server(format!(
                "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity \
                 WHERE datname = '{name}'"
            ))
            .await;
        }
    }
}
