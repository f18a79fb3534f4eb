//! What follows every change to an object: its audit row, and a notice to its contacts.

use matrika_store::outbox::{ChangeKind, Message};
use matrika_store::{DbResult, Transaction, outbox};
use matrika_value::ObjectName;
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::Registrar;

/// One change. It is begun before the object is touched, so that contacts who lose it hear of that too.
pub(crate) struct Entry {
    act: ChangeKind,
    told: Vec<String>,
    details: Map<String, Value>,
    fields: Vec<String>,
}

impl Entry {
    pub fn new(act: ChangeKind) -> Self {
        Self {
            act,
            told: Vec::new(),
            details: Map::new(),
            fields: Vec::new(),
        }
    }

    /// Adds the notification addresses that an object has now: its own, or those of its contacts.
    pub async fn telling(mut self, tx: &mut Transaction<'_>, id: i64) -> DbResult<Self> {
        let addresses = sqlx::query_scalar!(
            r#"SELECT notify_email AS "notify_email!" FROM registry.contact
               WHERE id = ANY (ARRAY(SELECT target_id FROM registry.link WHERE object_id = $1) || $1) AND notify_email IS NOT NULL"#,
            id,
        );
        self.told.extend(addresses.fetch_all(&mut *tx.db).await?);
        Ok(self)
    }

    pub fn with(mut self, name: &str, value: impl Serialize) -> Self {
        self.details.insert(name.into(), json!(value));
        self
    }

    /// Notes each field that differs, with both of its values.
    pub fn comparing<T: Serialize>(mut self, old: &T, new: &T) -> Self {
        let (old, new) = (json!(old), json!(new));
        let names = [&old, &new]
            .into_iter()
            .filter_map(Value::as_object)
            .flat_map(Map::keys);
        for name in names.filter(|name| old.get(name) != new.get(name)) {
            if self
                .details
                .insert(
                    name.clone(),
                    json!({ "old": old.get(name), "new": new.get(name) }),
                )
                .is_none()
            {
                self.fields.push(name.clone());
            }
        }
        self
    }

    /// Notes that a secret changed, and nothing of its value.
    pub fn with_secret(mut self, name: &str, changed: bool) -> Self {
        self.fields.extend(changed.then(|| name.into()));
        if changed {
            self.with(name, "changed")
        } else {
            self
        }
    }

    pub async fn write(
        self,
        tx: &mut Transaction<'_>,
        name: &ObjectName,
        by: Option<&Registrar>,
    ) -> DbResult<()> {
        tx.audit(
            name.kind(),
            &name.key(),
            self.act.into(),
            self.details.into(),
        )
        .await?;
        if self.act == ChangeKind::Update && self.fields.is_empty() {
            return Ok(());
        }
        let is_by_owner =
            self.act == ChangeKind::Update && by.is_some_and(|registrar| registrar.built_in);
        let by = by.map(|registrar| registrar.handle.clone());
        let notice = Message::Notice {
            object: name.clone(),
            act: self.act,
            by,
            fields: self.fields,
            is_by_owner,
        };
        outbox::mail(tx, &self.told, &notice).await
    }
}
