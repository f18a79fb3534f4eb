//! What an object's contacts can ask of the registry itself, past their registrar. Anyone can open a request; it takes
//! a contact's signature, qualified or notarised, to have it carried out.

use matrika_store::outbox::Message;
use matrika_store::{Database, DbResult, Failure, Transaction, outbox};
use matrika_value::{
    FieldErrors, Handle, ObjectKind, ObjectName, Problem, PublicAction, Time, field, network_of,
};
use serde::Deserialize;
use serde_json::json;
use sqlx::types::Json;

use crate::contact::State;
use crate::object::Locked;
use crate::{ContactData, Lock, ObjectOutcome, ObjectRefusal, authinfo, contact, link, object};

pub const CODE_CHARS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum RequestState {
    Open,
    Expired,
    Signed,
    Granted,
    Refused,
}

#[derive(Clone, Debug, Deserialize)]
pub struct PublicRequest {
    pub code: String,
    #[serde(flatten)]
    pub object: ObjectName,
    pub(crate) object_id: i64,
    pub action: PublicAction,
    pub state: RequestState,
    pub created_at: Time,
    pub expires_at: Time,
}

/// `code` is random, of [`CODE_CHARS`] letters and digits.
pub async fn open(
    tx: &mut Transaction<'_>,
    code: &str,
    name: &ObjectName,
    action: PublicAction,
) -> ObjectOutcome<()> {
    let object = object::lock(tx, name).await?;
    locks_for(tx, &object, action).await?;
    let source = tx.request.address.and_then(|address| {
        tx.counter(
            &format!("public request {}", network_of(address)),
            tx.settings.public_requests,
        )
    });
    if let Some(counter) = source {
        counter
            .charge(tx.db, tx.now)
            .await?
            .map_err(|wait| FieldErrors::one("", "", Problem::too_often(wait)))?;
    }
    sqlx::query!(
        "INSERT INTO registry.public_request (code, object_id, action, created_at, expires_at) VALUES ($1, $2, $3, $4, $5)",
        code,
        object.id,
        action.to_string(),
        tx.now,
        tx.now + tx.settings.public_request_lifetime,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// The locks that the action sets or lifts. An identity's contact stays where it is.
async fn locks_for(
    tx: &mut Transaction<'_>,
    object: &Locked,
    action: PublicAction,
) -> ObjectOutcome<&'static [Lock]> {
    let is_identity = object.name.kind == ObjectKind::Contact
        && contact::load(tx, object.id).await?.state != State::Ordinary;
    Ok(match action {
        PublicAction::SendAuthinfo => object.allow(Lock::Transfer).map(|()| &[])?,
        PublicAction::UnblockTransfer if is_identity => {
            return Err(ObjectRefusal::StaysIdentity(object.name.clone()).into());
        }
        PublicAction::BlockTransfer | PublicAction::UnblockTransfer => &[Lock::Transfer],
        PublicAction::UnblockChanges if is_identity => &[Lock::Update, Lock::Delete],
        PublicAction::BlockChanges | PublicAction::UnblockChanges => {
            &[Lock::Transfer, Lock::Update, Lock::Delete]
        }
    })
}

/// With this code, or else the latest that stand so.
async fn select(
    tx: &mut Transaction<'_>,
    code: Option<&str>,
    state: &str,
    most: i64,
) -> DbResult<Vec<PublicRequest>> {
    let query = sqlx::query_scalar!(
        r#"SELECT to_jsonb(r) || jsonb_build_object('kind', o.kind, 'handle', o.handle,
               'state', CASE WHEN state = 'open' AND expires_at <= $4 THEN 'expired' ELSE state END) AS "request!: Json<PublicRequest>"
           FROM registry.public_request r JOIN registry.object o ON o.id = r.object_id
           WHERE code = $1 OR (state = $2 AND (expires_at > $4 OR state <> 'open')) ORDER BY r.created_at DESC LIMIT $3"#,
        code.map(|typed| typed.replace([' ', '-'], "").to_lowercase()),
        state,
        most,
        tx.now,
    );
    Ok(query
        .fetch_all(&mut *tx.db)
        .await?
        .into_iter()
        .map(|request| request.0)
        .collect())
}

pub async fn find(tx: &mut Transaction<'_>, code: &str) -> DbResult<Option<PublicRequest>> {
    Ok(select(tx, Some(code), "", 1).await?.pop())
}

pub async fn list(
    tx: &mut Transaction<'_>,
    state: RequestState,
    most: u32,
) -> DbResult<Vec<PublicRequest>> {
    select(tx, None, &state.to_string(), most.into()).await
}

/// The code of a request that came signed by mail, and waits to be carried out.
pub async fn next_signed(database: &Database) -> DbResult<Option<String>> {
    let query = sqlx::query_scalar!(
        "SELECT code FROM registry.public_request WHERE state = 'signed' ORDER BY created_at LIMIT 1"
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}

/// Carries it out, unless its object no longer allows that.
pub async fn settle_signed(tx: &mut Transaction<'_>, code: &str) -> ObjectOutcome<()> {
    let request = find(tx, code).await?.ok_or(ObjectRefusal::RequestClosed)?;
    let object = object::lock(tx, &request.object).await?;
    match locks_for(tx, &object, request.action).await {
        Ok(locks)
            if request
                .advance(tx, RequestState::Signed, RequestState::Granted)
                .await? =>
        {
            request.audit(tx, "grant-request", None).await?;
            Ok(request.carry_out(tx, &object, locks).await?)
        }
        Err(Failure::Refused(refusal))
            if request
                .advance(tx, RequestState::Signed, RequestState::Refused)
                .await? =>
        {
            Ok(request.tell(tx, Some(refusal.to_string())).await?)
        }
        Ok(_) | Err(Failure::Refused(_)) => Ok(()),
        Err(fault) => Err(fault),
    }
}

impl PublicRequest {
    /// Those who may sign it: the contact itself, or the object's holder and its administrative or technical contacts.
    pub async fn signers(&self, tx: &mut Transaction<'_>) -> DbResult<Vec<(Handle, ContactData)>> {
        let query = sqlx::query!(
            r#"SELECT o.handle AS "handle: Handle", to_json(c) AS "data!: Json<ContactData>" FROM registry.contact c JOIN registry.object o USING (id)
               WHERE id = ANY (ARRAY(SELECT target_id FROM registry.link WHERE object_id = $1) || $1) ORDER BY o.key"#,
            self.object_id,
        );
        Ok(query
            .fetch_all(&mut *tx.db)
            .await?
            .into_iter()
            .map(|row| (row.handle, row.data.0))
            .collect())
    }

    /// `false` if someone else has moved it on first.
    pub async fn advance(
        &self,
        tx: &mut Transaction<'_>,
        from: RequestState,
        to: RequestState,
    ) -> DbResult<bool> {
        let query = sqlx::query!(
            "UPDATE registry.public_request SET state = $3 WHERE code = $1 AND state = $2",
            self.code,
            from.to_string(),
            to.to_string()
        );
        Ok(self.state == from && query.execute(&mut *tx.db).await?.rows_affected() == 1)
    }

    async fn carry_out(
        &self,
        tx: &mut Transaction<'_>,
        object: &Locked,
        locks: &[Lock],
    ) -> DbResult<()> {
        for lock in locks {
            object::change_lock(
                tx,
                object,
                *lock,
                matches!(
                    self.action,
                    PublicAction::BlockTransfer | PublicAction::BlockChanges
                ),
            )
            .await?;
        }
        match self.action {
            PublicAction::SendAuthinfo => authinfo::mail(tx, object, None).await,
            _ => self.tell(tx, None).await,
        }
    }

    async fn tell(&self, tx: &mut Transaction<'_>, objection: Option<String>) -> DbResult<()> {
        let addresses = link::emails(tx, self.object_id).await?;
        outbox::mail(
            tx,
            &addresses,
            &Message::PublicRequest {
                object: self.object.clone(),
                action: self.action,
                objection,
            },
        )
        .await
    }

    async fn audit(
        &self,
        tx: &mut Transaction<'_>,
        action: &str,
        signer: Option<&Handle>,
    ) -> DbResult<()> {
        tx.audit(
            self.object.kind(),
            &self.object.key(),
            action,
            json!({ "code": self.code, "action": self.action, "signer": signer }),
        )
        .await
    }

    /// Carries out an open request. The caller has locked its object, and checked that this contact signed it.
    pub async fn grant(
        &self,
        tx: &mut Transaction<'_>,
        object: &Locked,
        signer: &Handle,
    ) -> ObjectOutcome<()> {
        let locks = locks_for(tx, object, self.action).await?;
        if !self
            .advance(tx, RequestState::Open, RequestState::Granted)
            .await?
        {
            return Err(ObjectRefusal::RequestClosed.into());
        }
        self.audit(tx, "grant-request", Some(signer)).await?;
        Ok(self.carry_out(tx, object, locks).await?)
    }

    /// With a note, the object's contacts are told. Without, nobody is: a stranger may have opened it.
    pub async fn refuse(&self, tx: &mut Transaction<'_>, note: &str) -> ObjectOutcome<()> {
        let mut errors = FieldErrors::default();
        let note = errors.optional("note", Some(note), |typed| field::line(typed, 1000));
        errors.into_result()?;
        if !self
            .advance(tx, RequestState::Open, RequestState::Refused)
            .await?
        {
            return Err(ObjectRefusal::RequestClosed.into());
        }
        self.audit(tx, "refuse-request", None).await?;
        if note.is_some() {
            Ok(self.tell(tx, note).await?)
        } else {
            Ok(())
        }
    }
}
