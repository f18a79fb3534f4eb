//! Finds published objects, with all that they link to, in one round trip.

use std::collections::BTreeMap;

use matrika_store::{Database, DbError, DbResult};
use matrika_value::{DomainName, Handle, NameScripts};

use super::record::{Record, RecordKind};

/// A whois attribute by which an inverse search finds the objects that refer to a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumIter, strum::EnumString)]
#[strum(serialize_all = "kebab-case", ascii_case_insensitive)]
pub enum InverseKey {
    Registrant,
    AdminC,
    /// Temporary contacts are obsolete. Clients may still ask for them, but no domain has one.
    TempC,
    Nsset,
    Keyset,
    Nserver,
    TechC,
}

impl InverseKey {
    /// Returns the kinds of record that have this attribute.
    pub fn record_kinds(self) -> &'static [RecordKind] {
        match self {
            Self::Registrant | Self::AdminC | Self::TempC | Self::Nsset | Self::Keyset => {
                &[RecordKind::Domain]
            }
            Self::Nserver => &[RecordKind::Nsset],
            Self::TechC => &[RecordKind::Nsset, RecordKind::Keyset],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Search {
    /// The handle or domain name to look for, as the client sent it.
    pub value: String,
    /// The kinds of record to find. An inverse search may list only kinds that have its key.
    pub kinds: Vec<RecordKind>,
    /// The attribute that must hold `value`, or `None` to find records by their own name.
    pub inverse: Option<InverseKey>,
    /// Whether to add the objects that the matches refer to.
    pub with_linked: bool,
}

#[derive(Debug)]
pub struct SearchResult {
    /// Each match, followed by the objects that it refers to. No object appears twice.
    pub records: Vec<Record>,
    /// Whether records were left out to keep within the limit.
    pub truncated: bool,
}

/// A record's kind and handle.
type RecordName = (RecordKind, String);

impl Search {
    /// Tells whether the value has the form of a name that the search is for. If it has not,
    /// finding nothing does not mean that the name is free.
    pub fn is_for_a_name(&self) -> bool {
        let (wants_domain, wants_handle) = match self.inverse {
            Some(InverseKey::Nserver) => (true, false),
            Some(_) => (false, true),
            None => (
                self.kinds.contains(&RecordKind::Domain),
                self.kinds.iter().any(|kind| *kind != RecordKind::Domain),
            ),
        };

        // Where a domain may be meant, a value with a dot is taken for one.
        let punctuation = if wants_domain { "-_:" } else { "-_:." };
        let is_handle_char = |c: char| c.is_alphanumeric() || punctuation.contains(c);
        let is_handle =
            self.value.parse::<Handle>().is_ok() && self.value.chars().all(is_handle_char);
        let domain = self.value.parse::<DomainName>();
        // A host's name need not be one that could be registered.
        let is_domain = domain
            .is_ok_and(|name| self.inverse.is_some() || name.check_new(NameScripts::Any).is_ok());
        (wants_domain && is_domain) || (wants_handle && is_handle)
    }

    /// Runs the search, and returns at most `limit` records.
    pub async fn run(&self, database: &Database, limit: u16) -> DbResult<SearchResult> {
        let handle = self.value.parse::<Handle>().ok();
        let domain = self.value.parse::<DomainName>().ok();
        let kinds: Vec<String> = self.kinds.iter().map(RecordKind::to_string).collect();
        let query = sqlx::query!(
            r#"SELECT kind AS "kind!", matched AS "matched!", object::text AS "object!"
               FROM published.search($1, $2, $3, $4, $5, $6)"#,
            handle.map(|handle| handle.key()),
            domain.map(|name| name.to_string()),
            &kinds,
            self.inverse.map(|key| key.to_string()),
            self.with_linked,
            // One more than the limit shows whether the result is truncated.
            i32::from(limit) + 1,
        );
        let rows = database
            .run(async |db| Ok(query.fetch_all(db).await?))
            .await?;

        let mut matches = Vec::new();
        let mut by_name = BTreeMap::new();
        for row in rows {
            let Ok(kind) = row.kind.parse() else {
                return Err(DbError::Other(format!("unknown kind {}", row.kind)));
            };
            let record = Record::parse(kind, &row.object)?;
            let (_, handle) = record.name();
            let name = (kind, handle.to_owned());
            if row.matched {
                matches.push(name.clone());
            }
            by_name.insert(name, record);
        }

        let mut records = order_depth_first(matches, by_name);
        let truncated = records.len() > usize::from(limit);
        records.truncate(limit.into());
        Ok(SearchResult { records, truncated })
    }
}

/// Sorts the matches by name, and puts after each record those that it refers to, unless they have
/// already appeared.
fn order_depth_first(
    matches: Vec<RecordName>,
    mut remaining: BTreeMap<RecordName, Record>,
) -> Vec<Record> {
    // The stack holds the names that are still to be placed, with the next one last.
    let mut stack = matches;
    stack.sort_by(|a, b| b.cmp(a));

    let mut records = Vec::new();
    while let Some(name) = stack.pop() {
        if let Some(record) = remaining.remove(&name) {
            stack.extend(record.links().into_iter().rev());
            records.push(record);
        }
    }
    records
}
