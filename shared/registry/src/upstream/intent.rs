//! Describes, stores and finds intents: what is to be done at the upstream.

use matrika_store::secret::{Key, Token};
use matrika_store::{Database, DbResult, Store, Transaction};
use matrika_value::{Handle, Time};
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use sqlx::types::Json;

use super::resolution::Resolution;
use crate::ContactData;

/// The purpose under which an intent's authinfo is encrypted.
pub const KEY_PURPOSE: &str = "upstream intent";

const MAX_FAILURES: i32 = 8;
const MAX_TRIES: i32 = 10;

/// Actions are stored as JSON, so their names must stay as they are.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, strum::IntoStaticStr)]
#[serde(tag = "name", rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Action {
    /// Ask whether the handle is free.
    Check,
    /// Copy a contact that stays with its registrar. The intent may have its authinfo.
    Read,
    /// Have the upstream mail the contact's authinfo to the contact.
    MailAuthinfo,
    /// Move the contact to our account with the intent's authinfo, and copy it.
    Transfer,
    Create {
        data: Box<ContactData>,
    },
    /// Write the items in which `new` differs from `old`.
    Update {
        old: Box<ContactData>,
        new: Box<ContactData>,
    },
    /// Give the contact the intent's authinfo, which nobody learns, and lock it against transfer.
    Secure,
    /// Unlock the contact, give it the intent's authinfo, and mail that to `email`.
    Release {
        email: String,
    },
}

impl Action {
    pub fn name(&self) -> &'static str {
        self.into()
    }

    /// Whether the action is of use only to someone who is waiting for it.
    pub fn is_lookup(&self) -> bool {
        matches!(self, Self::Check | Self::Read | Self::MailAuthinfo)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Stage {
    /// No command that changes anything has left.
    New,
    /// Such a command may have been carried out.
    Sent,
    /// The transfer waits for the losing registrar.
    Pending,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Intent {
    pub id: i64,
    pub handle: Handle,
    pub action: Action,
    /// Who asked for it, if they were signed in.
    pub actor: Option<String>,
    /// The language of the page on which it was asked for.
    pub language: Option<String>,
    pub created_at: Time,
    pub stage: Stage,
    pub tries: i32,
    pub failures: i32,
    pub last_error: Option<String>,
    /// `None` while the intent waits.
    pub resolution: Option<Resolution>,
}

impl Intent {
    /// Whether the upstream has failed on this so often, for half a minute, that it is given up.
    pub fn has_failed_too_often(&self) -> bool {
        self.may_be_given_up() && self.failures + 1 >= MAX_FAILURES
    }

    /// Whether so many sessions have broken on this, for some minutes, that its command is the cause.
    pub fn has_broken_too_often(&self) -> bool {
        self.may_be_given_up() && self.tries >= MAX_TRIES
    }

    /// Someone who has ended their identity has no other way to get the authinfo from us.
    fn may_be_given_up(&self) -> bool {
        !matches!(self.action, Action::Release { .. })
    }
}

/// What [`store`] needs. An intent whose token is in use is a repeat, and is not stored again.
pub(super) struct NewIntent<'a> {
    pub handle: &'a Handle,
    pub action: Action,
    pub authinfo: Option<&'a SecretString>,
    pub token: Option<&'a Token>,
}

pub(super) async fn store(tx: &mut Transaction<'_>, new: NewIntent<'_>) -> DbResult<()> {
    let sealed = new.authinfo.map(|authinfo| {
        let text = authinfo.expose_secret().trim();
        tx.key.seal(KEY_PURPOSE, text.as_bytes())
    });
    sqlx::query!(
        "INSERT INTO registry.upstream_intent
             (token_hash, handle, key, action, authinfo, actor, language, created_at, next_try_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, least($8, now()))
         ON CONFLICT DO NOTHING",
        new.token.map(|token| token.hash().to_vec()),
        new.handle.as_str(),
        new.handle.key(),
        Json(&new.action) as _,
        sealed,
        tx.request.actor,
        tx.request.language.map(String::from),
        tx.now,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Decrypts the authinfo of an intent that still waits, outside any transaction.
pub async fn read_authinfo(store: &Store, id: i64) -> DbResult<Option<SecretString>> {
    store
        .database
        .run(async |db| authinfo(db, &store.key, id).await)
        .await
}

pub(super) async fn authinfo(
    db: &mut PgConnection,
    key: &Key,
    id: i64,
) -> DbResult<Option<SecretString>> {
    let sealed = sqlx::query_scalar!(
        "SELECT authinfo FROM registry.upstream_intent WHERE id = $1",
        id
    )
    .fetch_optional(db)
    .await?;
    let bytes = sealed
        .flatten()
        .and_then(|sealed| key.open(KEY_PURPOSE, &sealed));
    Ok(bytes.map(|bytes| String::from_utf8_lossy(&bytes).into_owned().into()))
}

/// How someone names an intent.
#[derive(Clone, Copy)]
pub enum Selector<'a> {
    Token(&'a Token),
    /// The newest update of this contact.
    LastUpdate(&'a Handle),
    /// The newest reading of this contact.
    LastRead(&'a Handle),
    /// The newest release of this contact.
    LastRelease(&'a Handle),
}

impl Selector<'_> {
    /// Finds the intent, outside any transaction.
    pub async fn look_up(self, database: &Database) -> DbResult<Option<Intent>> {
        database.run(async |db| self.find(db).await).await
    }

    pub async fn find(self, db: &mut PgConnection) -> DbResult<Option<Intent>> {
        let (token_hash, handle, action) = match self {
            Self::Token(token) => (Some(token.hash().to_vec()), None, ""),
            Self::LastUpdate(handle) => (None, Some(handle), "update"),
            Self::LastRead(handle) => (None, Some(handle), "read"),
            Self::LastRelease(handle) => (None, Some(handle), "release"),
        };
        let key = handle.map(Handle::key);
        let query =
            sqlx::query_file_scalar!("src/upstream/sql/find_intent.sql", token_hash, key, action);
        Ok(query.fetch_optional(db).await?.map(|Json(intent)| intent))
    }
}

/// Lists at most `limit` of the intents that wait, the oldest first.
pub async fn waiting(tx: &mut Transaction<'_>, limit: u32) -> DbResult<Vec<Intent>> {
    let rows = sqlx::query_scalar!(
        r#"SELECT to_jsonb(i) AS "intent!: Json<Intent>" FROM registry.upstream_intent i
           WHERE next_try_at IS NOT NULL ORDER BY id LIMIT $1"#,
        i64::from(limit)
    )
    .fetch_all(&mut *tx.db)
    .await?;
    Ok(rows.into_iter().map(|Json(intent)| intent).collect())
}

/// Whether nothing has moved or released the contact since this intent.
pub async fn is_last_move(tx: &mut Transaction<'_>, intent: &Intent) -> DbResult<bool> {
    let later = sqlx::query!(
        r#"SELECT 1 AS one FROM registry.upstream_intent
           WHERE key = $1 AND id > $2
             AND (action ->> 'name' = 'release' OR action ->> 'name' = 'transfer' AND resolution = '"done"')
           LIMIT 1"#,
        intent.handle.key(),
        intent.id
    );
    Ok(later.fetch_optional(&mut *tx.db).await?.is_none())
}
