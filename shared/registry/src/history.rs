//! Records a change to an object: writes its audit row, and mails a notice to its contacts.

use matrika_store::outbox::{ChangeKind, Message};
use matrika_store::{DbResult, Transaction, outbox};
use matrika_value::ObjectName;
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::Registrar;

/// The description of one change, collected while the change is made.
pub(crate) struct HistoryEntry {
    kind: ChangeKind,
    /// The e-mail addresses that get the notice.
    recipients: Vec<String>,
    /// The details of the audit row.
    details: Map<String, Value>,
    /// The field names that the notice lists.
    changed_fields: Vec<String>,
}

impl HistoryEntry {
    /// Starts an entry that has no recipients yet.
    pub fn new(kind: ChangeKind) -> Self {
        Self {
            kind,
            recipients: Vec::new(),
            details: Map::new(),
            changed_fields: Vec::new(),
        }
    }

    /// Starts an entry with the object's current notification addresses. An update or a deletion
    /// calls this before it touches the object, so that contacts who lose the object are notified.
    pub async fn begin(
        tx: &mut Transaction<'_>,
        kind: ChangeKind,
        object_id: i64,
    ) -> DbResult<Self> {
        let mut entry = Self::new(kind);
        entry.add_recipients(tx, object_id).await?;
        Ok(entry)
    }

    /// Adds the notification addresses that an object has now: its own if it is a contact, or else
    /// those of its contacts.
    pub async fn add_recipients(
        &mut self,
        tx: &mut Transaction<'_>,
        object_id: i64,
    ) -> DbResult<()> {
        let addresses = sqlx::query_scalar!(
            r#"SELECT notify_email AS "notify_email!" FROM registry.contact
               WHERE id = ANY (
                   ARRAY(SELECT target_id FROM registry.link WHERE object_id = $1) || $1)
                 AND notify_email IS NOT NULL"#,
            object_id,
        )
        .fetch_all(&mut *tx.db)
        .await?;
        self.recipients.extend(addresses);
        Ok(())
    }

    /// Adds a value to the audit row only.
    pub fn add_detail(&mut self, name: &str, value: impl Serialize) {
        self.details.insert(name.into(), json!(value));
    }

    /// Records each field that differs between `old` and `new`, with both of its values.
    pub fn add_differences<T: Serialize>(&mut self, old: &T, new: &T) {
        let old = json!(old);
        let new = json!(new);

        // A field may be on only one side, so the names of both sides are visited.
        let sides = [&old, &new].into_iter().filter_map(Value::as_object);
        for name in sides.flat_map(Map::keys) {
            if old.get(name) == new.get(name) {
                continue;
            }
            let difference = json!({ "old": old.get(name), "new": new.get(name) });
            let earlier = self.details.insert(name.clone(), difference);
            if earlier.is_none() {
                self.changed_fields.push(name.clone());
            }
        }
    }

    pub fn into_changed_fields(self) -> Vec<String> {
        self.changed_fields
    }

    /// Records that a secret changed, without its value.
    pub fn add_changed_secret(&mut self, name: &str) {
        self.changed_fields.push(name.into());
        self.add_detail(name, "changed");
    }

    /// Writes the audit row and queues the notice. An update that changed nothing sends no notice.
    /// `registrar` is `None` for a change by the registry itself.
    pub async fn write(
        self,
        tx: &mut Transaction<'_>,
        name: &ObjectName,
        registrar: Option<&Registrar>,
    ) -> DbResult<()> {
        tx.audit(
            name.kind(),
            &name.key(),
            self.kind.into(),
            self.details.into(),
        )
        .await?;

        let is_update = self.kind == ChangeKind::Update;
        if is_update && self.changed_fields.is_empty() {
            return Ok(());
        }

        // The built-in registrar updates a contact only on behalf of the identity's owner.
        let is_by_owner = is_update && registrar.is_some_and(|registrar| registrar.built_in);
        let notice = Message::Notice {
            object: name.clone(),
            act: self.kind,
            by: registrar.map(|registrar| registrar.handle.clone()),
            fields: self.changed_fields,
            is_by_owner,
        };
        outbox::mail(tx, &self.recipients, &notice).await
    }
}
