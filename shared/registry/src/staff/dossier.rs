//! Finding a contact, and what staff and authorities may learn of it.

use serde_json::{Value, json};

use crate::Time;
use crate::objects::{Name, ObjectOutcome, ObjectRefusal, contact};
use crate::store::{DbResult, Failure, Work};
use crate::value::{Faults, Handle, field};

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
pub async fn search(work: &mut Work<'_>, typed: &str, most: u32) -> DbResult<Vec<Match>> {
    const MOST_WORDS: usize = 5;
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
        typed.parse::<crate::value::DomainName>().ok().map(|name| name.to_string()),
        field::phone(typed, work.settings.calling_code).ok(),
        typed.split_whitespace().take(MOST_WORDS).collect::<Vec<_>>().join(" "),
        i64::from(most),
    );
    Ok(query.fetch_all(&mut *work.db).await?)
}

#[derive(Debug)]
pub struct Change {
    pub at: Time,
    pub actor: Option<String>,
    pub action: String,
}

/// The latest changes to a contact, without their values.
pub async fn changes(work: &mut Work<'_>, handle: &Handle, most: u32) -> DbResult<Vec<Change>> {
    let query = sqlx::query_as!(
        Change,
        r#"SELECT at AS "at!", actor, action AS "action!" FROM audit.contact_changes($1)
           WHERE action <> 'send-otp' ORDER BY id DESC LIMIT $2"#,
        handle.key(),
        i64::from(most),
    );
    Ok(query.fetch_all(&mut *work.db).await?)
}

/// The data, changes and sign-ins of a handle's latest contact, also if it is gone. The request's reference is recorded.
pub async fn for_authority(work: &mut Work<'_>, handle: &Handle, reference: &str) -> ObjectOutcome<Value> {
    let reference = field::text(reference).map_err(|problem| Faults::one("reference", "", problem))?;
    let contact = match contact::read(work, handle).await {
        Err(Failure::Refused(_)) => None,
        contact => Some(contact?),
    };
    let history = sqlx::query!(
        r#"SELECT ARRAY(SELECT to_jsonb(c) - '{id,kind,key}'::text[] FROM audit.contact_changes($1) c ORDER BY id) AS "changes!",
               ARRAY(SELECT to_jsonb(s) - '{nonce,provider_id}'::text[] FROM audit.sign_in s
                     WHERE account_id IN (SELECT (details ->> 'account')::bigint FROM audit.contact_changes($1) WHERE action = 'identify'
                                          UNION SELECT id FROM identity.account WHERE contact_id = $2)
                     ORDER BY at) AS "sign_ins!""#,
        handle.key(),
        contact.as_ref().map(|contact| contact.header.id),
    );
    let history = history.fetch_one(&mut *work.db).await?;
    if contact.is_none() && history.changes.is_empty() {
        return Err(ObjectRefusal::NotFound(Name::contact(handle)).into());
    }
    work.audit("contact", &handle.key(), "export-for-authority", json!({ "reference": reference })).await?;
    Ok(json!({
        "reference": reference, "exported_at": work.now, "exported_by": work.request.actor,
        "contact": contact, "changes": history.changes, "sign_ins": history.sign_ins,
    }))
}
