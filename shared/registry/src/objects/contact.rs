//! Creating and reading contacts.

use secrecy::SecretString;
use serde::Serialize;
use sqlx::types::Json;

use super::{ContactData, Lock, Name, ObjectOutcome, ObjectRefusal, Registrar, object};
use crate::Time;
use crate::store::{DbResult, Work};
use crate::value::Handle;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum State {
    Ordinary,
    /// Its owner proved control of its channels, and can sign in.
    Identified,
    /// Identified, and the owner's real identity was checked.
    Validated,
}

/// A contact's Object and Contact items, less the authinfo.
#[derive(Debug, Serialize)]
pub struct Contact {
    pub handle: String,
    pub state: State,
    pub registrar: String,
    pub linked: bool,
    pub locks: Vec<Lock>,
    pub created_by: String,
    pub created_at: Time,
    pub updated_by: Option<String>,
    pub updated_at: Option<Time>,
    pub transferred_at: Option<Time>,
    #[serde(flatten)]
    pub data: ContactData,
}

/// Takes any handle, since old ones must load. Front ends that make new contacts call [`Handle::check_new`].
pub async fn create(
    work: &mut Work<'_>,
    by: &Registrar,
    handle: &Handle,
    data: &ContactData,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let data = data.cleaned(work.settings)?;
    let id = object::insert(work, by, &Name::contact(handle), authinfo).await?;
    Ok(store(work, id, &data).await?)
}

async fn store(work: &mut Work<'_>, id: i64, data: &ContactData) -> DbResult<()> {
    sqlx::query!(
        "INSERT INTO registry.contact
         SELECT * FROM jsonb_populate_record(NULL::registry.contact, $2::jsonb || jsonb_build_object('id', $1::bigint))",
        id,
        Json(data) as _,
    )
    .execute(&mut *work.db)
    .await?;
    Ok(())
}

pub async fn read(work: &mut Work<'_>, handle: &Handle) -> ObjectOutcome<Contact> {
    let row = sqlx::query!(
        r#"SELECT o.handle, o.locks, o.created_at, o.updated_at, o.transferred_at,
                  holder.handle AS registrar, creator.handle AS created_by, updater.handle AS "updated_by?",
                  to_json(c) AS "data!: Json<ContactData>",
                  EXISTS (SELECT FROM registry.link WHERE target_id = o.id) AS "linked!",
                  a.id IS NOT NULL AS "identified!", v.account_id IS NOT NULL AS "validated!"
           FROM registry.object o
           JOIN registry.contact c USING (id)
           JOIN registry.registrar holder ON holder.id = o.registrar_id
           JOIN registry.registrar creator ON creator.id = o.created_by
           LEFT JOIN registry.registrar updater ON updater.id = o.updated_by
           LEFT JOIN identity.account a ON a.contact_id = o.id
           LEFT JOIN identity.validation v ON v.account_id = a.id
           WHERE o.key = $1 AND o.kind = 'contact'"#,
        handle.key(),
    )
    .fetch_optional(&mut *work.db)
    .await?
    .ok_or_else(|| ObjectRefusal::NotFound(Name::contact(handle)))?;
    Ok(Contact {
        handle: row.handle,
        state: match (row.identified, row.validated) {
            (false, _) => State::Ordinary,
            (true, false) => State::Identified,
            (true, true) => State::Validated,
        },
        registrar: row.registrar,
        linked: row.linked,
        locks: row.locks.iter().filter_map(|lock| lock.parse().ok()).collect(),
        created_by: row.created_by,
        created_at: row.created_at,
        updated_by: row.updated_by,
        updated_at: row.updated_at,
        transferred_at: row.transferred_at,
        data: row.data.0,
    })
}
