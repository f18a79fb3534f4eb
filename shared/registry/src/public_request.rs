//! What an object's contacts can ask of the registry itself, past their registrar. Anyone can open a request; it takes
//! a contact's signature, qualified or notarised, to have it carried out.

use matrika_store::outbox::Message;
use matrika_store::{Database, DbResult, Failure, Work, outbox};
use matrika_value::{Action, Faults, Handle, Kind, Name, Problem, Time, field, network_of};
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
pub enum Standing {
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
    pub object: Name,
    pub(crate) object_id: i64,
    pub action: Action,
    pub standing: Standing,
    pub created_at: Time,
    pub expires_at: Time,
}

/// `code` is random, of [`CODE_CHARS`] letters and digits.
pub async fn open(work: &mut Work<'_>, code: &str, name: &Name, action: Action) -> ObjectOutcome<()> {
    let object = object::lock(work, name).await?;
    locks_for(work, &object, action).await?;
    let source = work.request.address.and_then(|address| {
        work.counter(&format!("public request {}", network_of(address)), work.settings.public_requests)
    });
    if let Some(counter) = source {
        counter.charge(work.db, work.now).await?.map_err(|wait| Faults::one("", "", Problem::too_often(wait)))?;
    }
    sqlx::query!(
        "INSERT INTO registry.public_request (code, object_id, action, created_at, expires_at) VALUES ($1, $2, $3, $4, $5)",
        code,
        object.id,
        action.to_string(),
        work.now,
        work.now + work.settings.public_request_lifetime,
    )
    .execute(&mut *work.db)
    .await?;
    Ok(())
}

/// The locks that the action sets or lifts. An identity's contact stays where it is.
async fn locks_for(work: &mut Work<'_>, object: &Locked, action: Action) -> ObjectOutcome<&'static [Lock]> {
    let is_identity =
        object.name.kind == Kind::Contact && contact::load(work, object.id).await?.state != State::Ordinary;
    Ok(match action {
        Action::SendAuthinfo => object.allow(Lock::Transfer).map(|()| &[])?,
        Action::UnblockTransfer if is_identity => return Err(ObjectRefusal::StaysIdentity(object.name.clone()).into()),
        Action::BlockTransfer | Action::UnblockTransfer => &[Lock::Transfer],
        Action::UnblockChanges if is_identity => &[Lock::Update, Lock::Delete],
        Action::BlockChanges | Action::UnblockChanges => &[Lock::Transfer, Lock::Update, Lock::Delete],
    })
}

/// With this code, or else the latest that stand so.
async fn select(work: &mut Work<'_>, code: Option<&str>, state: &str, most: i64) -> DbResult<Vec<PublicRequest>> {
    let query = sqlx::query_scalar!(
        r#"SELECT to_jsonb(r) || jsonb_build_object('kind', o.kind, 'handle', o.handle,
               'standing', CASE WHEN state = 'open' AND expires_at <= $4 THEN 'expired' ELSE state END) AS "request!: Json<PublicRequest>"
           FROM registry.public_request r JOIN registry.object o ON o.id = r.object_id
           WHERE code = $1 OR (state = $2 AND (expires_at > $4 OR state <> 'open')) ORDER BY r.created_at DESC LIMIT $3"#,
        code.map(|typed| typed.replace([' ', '-'], "").to_lowercase()),
        state,
        most,
        work.now,
    );
    Ok(query.fetch_all(&mut *work.db).await?.into_iter().map(|request| request.0).collect())
}

pub async fn find(work: &mut Work<'_>, code: &str) -> DbResult<Option<PublicRequest>> {
    Ok(select(work, Some(code), "", 1).await?.pop())
}

pub async fn list(work: &mut Work<'_>, standing: Standing, most: u32) -> DbResult<Vec<PublicRequest>> {
    select(work, None, &standing.to_string(), most.into()).await
}

/// The code of a request that came signed by mail, and waits to be carried out.
pub async fn next_signed(database: &Database) -> DbResult<Option<String>> {
    let query = sqlx::query_scalar!(
        "SELECT code FROM registry.public_request WHERE state = 'signed' ORDER BY created_at LIMIT 1"
    );
    database.run(async |db| Ok(query.fetch_optional(db).await?)).await
}

/// Carries it out, unless its object no longer allows that.
pub async fn settle_signed(work: &mut Work<'_>, code: &str) -> ObjectOutcome<()> {
    let request = find(work, code).await?.ok_or(ObjectRefusal::RequestClosed)?;
    let object = object::lock(work, &request.object).await?;
    match locks_for(work, &object, request.action).await {
        Ok(locks) if request.advance(work, Standing::Signed, Standing::Granted).await? => {
            request.audit(work, "grant-request", None).await?;
            Ok(request.carry_out(work, &object, locks).await?)
        }
        Err(Failure::Refused(refusal)) if request.advance(work, Standing::Signed, Standing::Refused).await? => {
            Ok(request.tell(work, Some(refusal.to_string())).await?)
        }
        Ok(_) | Err(Failure::Refused(_)) => Ok(()),
        Err(fault) => Err(fault),
    }
}

impl PublicRequest {
    /// Those who may sign it: the contact itself, or the object's holder and its administrative or technical contacts.
    pub async fn signers(&self, work: &mut Work<'_>) -> DbResult<Vec<(Handle, ContactData)>> {
        let query = sqlx::query!(
            r#"SELECT o.handle AS "handle: Handle", to_json(c) AS "data!: Json<ContactData>" FROM registry.contact c JOIN registry.object o USING (id)
               WHERE id = ANY (ARRAY(SELECT target_id FROM registry.link WHERE object_id = $1) || $1) ORDER BY o.key"#,
            self.object_id,
        );
        Ok(query.fetch_all(&mut *work.db).await?.into_iter().map(|row| (row.handle, row.data.0)).collect())
    }

    /// `false` if someone else has moved it on first.
    pub async fn advance(&self, work: &mut Work<'_>, from: Standing, to: Standing) -> DbResult<bool> {
        let query = sqlx::query!(
            "UPDATE registry.public_request SET state = $3 WHERE code = $1 AND state = $2",
            self.code,
            from.to_string(),
            to.to_string()
        );
        Ok(self.standing == from && query.execute(&mut *work.db).await?.rows_affected() == 1)
    }

    async fn carry_out(&self, work: &mut Work<'_>, object: &Locked, locks: &[Lock]) -> DbResult<()> {
        for lock in locks {
            object::change_lock(
                work,
                object,
                *lock,
                matches!(self.action, Action::BlockTransfer | Action::BlockChanges),
            )
            .await?;
        }
        match self.action {
            Action::SendAuthinfo => authinfo::mail(work, object, None).await,
            _ => self.tell(work, None).await,
        }
    }

    async fn tell(&self, work: &mut Work<'_>, objection: Option<String>) -> DbResult<()> {
        let addresses = link::emails(work, self.object_id).await?;
        outbox::mail(
            work,
            &addresses,
            &Message::PublicRequest { object: self.object.clone(), action: self.action, objection },
        )
        .await
    }

    async fn audit(&self, work: &mut Work<'_>, action: &str, signer: Option<&Handle>) -> DbResult<()> {
        work.audit(
            self.object.kind(),
            &self.object.key(),
            action,
            json!({ "code": self.code, "action": self.action, "signer": signer }),
        )
        .await
    }

    /// Carries out an open request. The caller has locked its object, and checked that this contact signed it.
    pub async fn grant(&self, work: &mut Work<'_>, object: &Locked, signer: &Handle) -> ObjectOutcome<()> {
        let locks = locks_for(work, object, self.action).await?;
        if !self.advance(work, Standing::Open, Standing::Granted).await? {
            return Err(ObjectRefusal::RequestClosed.into());
        }
        self.audit(work, "grant-request", Some(signer)).await?;
        Ok(self.carry_out(work, object, locks).await?)
    }

    /// With a note, the object's contacts are told. Without, nobody is: a stranger may have opened it.
    pub async fn refuse(&self, work: &mut Work<'_>, note: &str) -> ObjectOutcome<()> {
        let mut faults = Faults::default();
        let note = faults.optional("note", Some(note), |typed| field::line(typed, 1000));
        faults.or(())?;
        if !self.advance(work, Standing::Open, Standing::Refused).await? {
            return Err(ObjectRefusal::RequestClosed.into());
        }
        self.audit(work, "refuse-request", None).await?;
        if note.is_some() { Ok(self.tell(work, note).await?) } else { Ok(()) }
    }
}
