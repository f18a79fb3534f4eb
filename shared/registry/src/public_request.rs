//! Public requests: what an object's contacts can ask of the registry directly, without their
//! registrar. Anyone can open a request, but it is carried out only with a contact's qualified or
//! notarised signature.

use matrika_store::outbox::Message;
use matrika_store::{Database, DbResult, Failure, Transaction, outbox};
use matrika_value::{
    FieldErrors, Handle, ObjectKind, ObjectName, Problem, PublicAction, Time, field, network_of,
};
use serde::Deserialize;
use serde_json::json;
use sqlx::types::Json;

use crate::contact::ContactState;
use crate::object::LockedObject;
use crate::{ContactData, Lock, ObjectOutcome, ObjectRefusal, authinfo, contact, link, object};

/// The length of the code that identifies a request.
pub const CODE_CHARS: usize = 12;

const MAX_NOTE_CHARS: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum RequestState {
    /// The request waits for a signature.
    Open,
    /// The request was still open at its expiry time. This state is computed, and never stored.
    Expired,
    /// A signed mail has confirmed the request, and the worker has yet to carry it out.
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

/// Opens a request. `code` must be [`CODE_CHARS`] random letters and digits.
pub async fn open(
    tx: &mut Transaction<'_>,
    code: &str,
    name: &ObjectName,
    action: PublicAction,
) -> ObjectOutcome<()> {
    let object = object::lock(tx, name).await?;
    check_action(tx, &object, action).await?;

    if let Some(address) = tx.request.address {
        let counter_name = format!("public request {}", network_of(address));
        if let Some(counter) = tx.counter(&counter_name, tx.settings.public_requests) {
            let charged = counter.charge(tx.db, tx.now).await?;
            charged.map_err(|wait| FieldErrors::one("", "", Problem::too_often(wait)))?;
        }
    }

    sqlx::query!(
        "INSERT INTO registry.public_request (code, object_id, action, created_at, expires_at)
         VALUES ($1, $2, $3, $4, $5)",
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

/// Checks that the object allows the action, and returns the locks that the action sets or lifts.
/// No request lifts the transfer lock of a contact that is an identity.
async fn check_action(
    tx: &mut Transaction<'_>,
    object: &LockedObject,
    action: PublicAction,
) -> ObjectOutcome<&'static [Lock]> {
    if tx.settings.upstream.is_some() {
        return Err(ObjectRefusal::OnlyUpstream.into());
    }
    let is_identity = object.name.kind == ObjectKind::Contact
        && contact::load(tx, object.id).await?.state != ContactState::Ordinary;

    match action {
        PublicAction::SendAuthinfo => {
            object.require_allowed(Lock::Transfer)?;
            Ok(&[])
        }
        PublicAction::UnblockTransfer if is_identity => {
            Err(ObjectRefusal::StaysIdentity(object.name.clone()).into())
        }
        PublicAction::BlockTransfer | PublicAction::UnblockTransfer => Ok(&[Lock::Transfer]),
        PublicAction::UnblockChanges if is_identity => Ok(&[Lock::Update, Lock::Delete]),
        PublicAction::BlockChanges | PublicAction::UnblockChanges => {
            Ok(&[Lock::Transfer, Lock::Update, Lock::Delete])
        }
    }
}

/// Finds a request by its code, which may be in any letter case and have spaces or hyphens.
pub async fn find(tx: &mut Transaction<'_>, code: &str) -> DbResult<Option<PublicRequest>> {
    let code = code.replace([' ', '-'], "").to_lowercase();
    let mut requests = select(tx, Some(code), "", 1).await?;
    Ok(requests.pop())
}

/// Lists at most `limit` requests in a state, the newest first.
pub async fn list(
    tx: &mut Transaction<'_>,
    state: RequestState,
    limit: u32,
) -> DbResult<Vec<PublicRequest>> {
    select(tx, None, &state.to_string(), limit.into()).await
}

/// Reads the requests that have this code or are in this state. An empty state matches none.
async fn select(
    tx: &mut Transaction<'_>,
    code: Option<String>,
    state: &str,
    limit: i64,
) -> DbResult<Vec<PublicRequest>> {
    let rows = sqlx::query_file_scalar!(
        "src/sql/select_public_requests.sql",
        code,
        state,
        limit,
        tx.now
    )
    .fetch_all(&mut *tx.db)
    .await?;
    Ok(rows.into_iter().map(|Json(request)| request).collect())
}

/// Returns the code of the oldest request that was signed by mail and waits to be carried out.
pub async fn next_signed(database: &Database) -> DbResult<Option<String>> {
    let query = sqlx::query_scalar!(
        "SELECT code FROM registry.public_request WHERE state = 'signed'
         ORDER BY created_at LIMIT 1"
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}

/// Carries out a signed request, or refuses it if its object no longer allows the action. Does
/// nothing if another worker has already decided the request.
pub async fn process_signed(tx: &mut Transaction<'_>, code: &str) -> ObjectOutcome<()> {
    let request = find(tx, code).await?.ok_or(ObjectRefusal::RequestClosed)?;
    let object = object::lock(tx, &request.object).await?;

    match check_action(tx, &object, request.action).await {
        Ok(locks) => {
            let advanced = request
                .advance(tx, RequestState::Signed, RequestState::Granted)
                .await?;
            if advanced {
                request.audit(tx, "grant-request", None).await?;
                request.carry_out(tx, &object, locks).await?;
            }
        }
        Err(Failure::Refused(refusal)) => {
            let advanced = request
                .advance(tx, RequestState::Signed, RequestState::Refused)
                .await?;
            if advanced {
                request
                    .notify_contacts(tx, Some(refusal.to_string()))
                    .await?;
            }
        }
        Err(error) => return Err(error),
    }
    Ok(())
}

impl PublicRequest {
    /// Returns the contacts who may sign the request: the object itself if it is a contact, or else
    /// its registrant and its administrative or technical contacts.
    pub async fn signers(&self, tx: &mut Transaction<'_>) -> DbResult<Vec<(Handle, ContactData)>> {
        let rows = sqlx::query!(
            r#"SELECT o.handle AS "handle: Handle", to_json(c) AS "data!: Json<ContactData>"
               FROM registry.contact c JOIN registry.object o USING (id)
               WHERE id = ANY (
                   ARRAY(SELECT target_id FROM registry.link WHERE object_id = $1) || $1)
               ORDER BY o.key"#,
            self.object_id,
        )
        .fetch_all(&mut *tx.db)
        .await?;
        Ok(rows
            .into_iter()
            .map(|row| (row.handle, row.data.0))
            .collect())
    }

    /// Moves the request from one state to another. Returns `false` if it is not in the state
    /// `from`, as when it has expired or another transaction has moved it first.
    pub async fn advance(
        &self,
        tx: &mut Transaction<'_>,
        from: RequestState,
        to: RequestState,
    ) -> DbResult<bool> {
        if self.state != from {
            return Ok(false);
        }

        let updated = sqlx::query!(
            "UPDATE registry.public_request SET state = $3 WHERE code = $1 AND state = $2",
            self.code,
            from.to_string(),
            to.to_string()
        )
        .execute(&mut *tx.db)
        .await?;
        Ok(updated.rows_affected() == 1)
    }

    /// Carries out an open request. The caller has locked the object, and has checked that the
    /// contact `signer` signed the request.
    pub async fn grant(
        &self,
        tx: &mut Transaction<'_>,
        object: &LockedObject,
        signer: &Handle,
    ) -> ObjectOutcome<()> {
        let locks = check_action(tx, object, self.action).await?;
        self.close(tx, RequestState::Granted).await?;
        self.audit(tx, "grant-request", Some(signer)).await?;
        Ok(self.carry_out(tx, object, locks).await?)
    }

    /// Refuses an open request. The object's contacts are notified only if there is a note, because
    /// a stranger may have opened the request.
    pub async fn refuse(&self, tx: &mut Transaction<'_>, note: &str) -> ObjectOutcome<()> {
        let mut errors = FieldErrors::default();
        let note = errors.optional("note", Some(note), |input| {
            field::line(input, MAX_NOTE_CHARS)
        });
        errors.into_result()?;

        self.close(tx, RequestState::Refused).await?;
        self.audit(tx, "refuse-request", None).await?;
        if note.is_some() {
            self.notify_contacts(tx, note).await?;
        }
        Ok(())
    }

    /// Gives an open request its final state, and refuses if the request is no longer open.
    async fn close(&self, tx: &mut Transaction<'_>, decision: RequestState) -> ObjectOutcome<()> {
        if !self.advance(tx, RequestState::Open, decision).await? {
            return Err(ObjectRefusal::RequestClosed.into());
        }
        Ok(())
    }

    /// Sets or lifts `locks`, and mails the authinfo or a confirmation to the object's contacts.
    async fn carry_out(
        &self,
        tx: &mut Transaction<'_>,
        object: &LockedObject,
        locks: &[Lock],
    ) -> DbResult<()> {
        let prohibited = matches!(
            self.action,
            PublicAction::BlockTransfer | PublicAction::BlockChanges
        );
        for lock in locks {
            object::change_lock(tx, object, *lock, prohibited).await?;
        }

        match self.action {
            PublicAction::SendAuthinfo => authinfo::mail(tx, object, None).await,
            _ => self.notify_contacts(tx, None).await,
        }
    }

    /// Mails the decision to the object's contacts. `objection` is the reason for a refusal, or
    /// `None` if the request was granted.
    async fn notify_contacts(
        &self,
        tx: &mut Transaction<'_>,
        objection: Option<String>,
    ) -> DbResult<()> {
        let addresses = link::emails(tx, self.object_id).await?;
        let message = Message::PublicRequest {
            object: self.object.clone(),
            action: self.action,
            objection,
        };
        outbox::mail(tx, &addresses, &message).await
    }

    async fn audit(
        &self,
        tx: &mut Transaction<'_>,
        action: &str,
        signer: Option<&Handle>,
    ) -> DbResult<()> {
        let details = json!({ "code": self.code, "action": self.action, "signer": signer });
        tx.audit(self.object.kind(), &self.object.key(), action, details)
            .await
    }
}
