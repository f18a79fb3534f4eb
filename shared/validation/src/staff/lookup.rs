//! Finding a contact, and what staff and authorities may learn of it.

use matrika_registry::{ObjectOutcome, ObjectRefusal, contact};
use matrika_store::{DbResult, Failure, Transaction};
use matrika_value::{FieldErrors, Handle, ObjectName, Time, field};
use serde_json::{Value, json};

#[derive(Debug)]
pub struct Match {
    pub handle: String,
    pub name: String,
    pub organization: Option<String>,
    pub city: String,
    pub state: String,
}

/// By handle, phone or a domain's name; or by how words of the name, organisation and e-mail begin, in any order and
/// with or without accents.
pub async fn search(tx: &mut Transaction<'_>, typed: &str, most: u32) -> DbResult<Vec<Match>> {
    const MAX_WORDS: usize = 5;
    // A parameter in a subquery is hidden from the planner, which would otherwise plan each search anew.
    let query = sqlx::query_as!(
        Match,
        r#"WITH named AS (SELECT ARRAY(SELECT id FROM registry.object WHERE key = $1 OR (key = $2 AND kind = 'domain')) AS ids)
           SELECT (SELECT handle FROM registry.object WHERE id = c.id) AS "handle!", name, organization, city,
               (SELECT state FROM registry.contact_standing WHERE id = c.id) AS "state!"
           FROM registry.contact c
           WHERE id = ANY ((TABLE named)
               || ARRAY(SELECT target_id FROM registry.link WHERE object_id = ANY ((TABLE named)::bigint[]))
               || ARRAY(SELECT id FROM registry.contact WHERE phone = (SELECT $3::text) LIMIT (SELECT $5::bigint))
               || ARRAY(SELECT id FROM registry.contact
                        WHERE (TABLE named) = '{}' AND registry.contact_words(name, organization, email) @@ (
                            SELECT string_agg(array_to_tsvector(ARRAY[lexeme])::text || ':*', ' & ')::tsquery FROM unnest(registry.words($4)))
                        LIMIT (SELECT $5::bigint)))
           ORDER BY (SELECT key FROM registry.object WHERE id = c.id) LIMIT (SELECT $5::bigint)"#,
        typed.trim().to_lowercase(),
        typed
            .parse::<matrika_value::DomainName>()
            .ok()
            .map(|name| name.to_string()),
        field::phone(typed, tx.settings.calling_code).ok(),
        typed
            .split_whitespace()
            .take(MAX_WORDS)
            .collect::<Vec<_>>()
            .join(" "),
        i64::from(most),
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

#[derive(Debug)]
pub struct Change {
    pub at: Time,
    pub actor: Option<String>,
    pub action: String,
}

/// The latest changes to a contact, without their values.
pub async fn changes(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    most: u32,
) -> DbResult<Vec<Change>> {
    let query = sqlx::query_as!(
        Change,
        r#"SELECT at AS "at!", actor, action AS "action!" FROM audit.contact_changes($1)
           WHERE action <> 'send-otp' ORDER BY id DESC LIMIT $2"#,
        handle.key(),
        i64::from(most),
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// The data, changes and sign-ins of one contact, also if it is gone: the one that had the handle as a day ended, or else
/// the latest. The request's reference is recorded.
pub async fn for_authority(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    held_on: &str,
    reference: &str,
) -> ObjectOutcome<Value> {
    let mut errors = FieldErrors::default();
    let held_on = errors.optional("held_on", Some(held_on), field::date);
    let reference = errors.required("reference", reference, field::text);
    errors.into_result()?;
    let held_at = held_on
        .and_then(|day| day.succ_opt())
        .map(|next| tx.settings.instant(next.into()));
    let contact = match contact::read(tx, handle).await {
        Err(Failure::Refused(_)) => None,
        contact => Some(contact?),
    };
    let history = sqlx::query!(
        r#"WITH own AS (SELECT * FROM audit.contact_changes($1, coalesce($3::timestamptz, 'infinity'))),
               latest AS (SELECT FROM (SELECT) one WHERE NOT EXISTS (TABLE own EXCEPT SELECT * FROM audit.contact_changes($1)))
           SELECT EXISTS (TABLE latest) AS "is_latest!", ARRAY(SELECT to_jsonb(own) - '{id,kind,key}'::text[] FROM own ORDER BY id) AS "changes!",
               ARRAY(SELECT to_jsonb(s) - '{nonce,provider_id}'::text[] FROM audit.sign_in s
                     WHERE account_id IN (SELECT (details ->> 'account')::bigint FROM own WHERE action = 'identify'
                                          UNION SELECT id FROM identity.account, latest WHERE contact_id = $2)
                     ORDER BY at) AS "sign_ins!""#,
        handle.key(),
        contact.as_ref().map(|contact| contact.header.id),
        held_at,
    );
    let history = history.fetch_one(&mut *tx.db).await?;
    let contact = contact.filter(|_| history.is_latest);
    if contact.is_none() && history.changes.is_empty() {
        return Err(ObjectRefusal::NotFound(ObjectName::contact(handle)).into());
    }
    // An earlier holder's case is no part of the present one's history.
    let kind = if history.is_latest {
        "contact"
    } else {
        "former-contact"
    };
    tx.audit(
        kind,
        &handle.key(),
        "export-for-authority",
        json!({ "reference": reference }),
    )
    .await?;
    Ok(json!({
        "reference": reference, "exported_at": tx.now, "exported_by": tx.request.actor,
        "contact": contact, "changes": history.changes, "sign_ins": history.sign_ins,
    }))
}
