//! Finds published objects, with all that they link to, in one round trip.

use std::collections::BTreeMap;

use matrika_store::{Database, DbError, DbResult};
use matrika_value::{DomainName, Handle};

use super::Record;

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    strum::Display,
    strum::EnumIter,
    strum::EnumString,
)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub enum RecordKind {
    Domain,
    Nsset,
    Keyset,
    Contact,
    Registrar,
}

/// A field by which an inverse search finds the objects that refer to something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumIter, strum::EnumString)]
#[strum(serialize_all = "kebab-case", ascii_case_insensitive)]
pub enum Inverse {
    Registrant,
    AdminC,
    /// Temporary contacts are a relic: clients may ask, and no domain has one.
    TempC,
    Nsset,
    Keyset,
    Nserver,
    TechC,
}

impl Inverse {
    pub fn finds(self) -> &'static [RecordKind] {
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
    /// As it was typed.
    pub value: String,
    /// With an inverse search, only kinds that it finds.
    pub kinds: Vec<RecordKind>,
    pub inverse: Option<Inverse>,
    pub with_linked: bool,
}

#[derive(Debug)]
pub struct Found {
    /// Each match, followed by what it links to. No object comes twice.
    pub records: Vec<Record>,
    /// There were more than the cap allows.
    pub cut: bool,
}

impl Search {
    pub async fn run(&self, database: &Database, cap: u16) -> DbResult<Found> {
        let kinds: Vec<String> = self.kinds.iter().map(RecordKind::to_string).collect();
        let query = sqlx::query!(
            r#"SELECT kind AS "kind!", matched AS "matched!", object::text AS "object!"
               FROM published.search($1, $2, $3, $4, $5, $6)"#,
            self.value.parse::<Handle>().ok().map(|handle| handle.key()),
            self.value
                .parse::<DomainName>()
                .ok()
                .map(|name| name.to_string()),
            &kinds,
            self.inverse.map(|inverse| inverse.to_string()),
            self.with_linked,
            i32::from(cap) + 1,
        );
        let (mut unplaced, mut matches) = (BTreeMap::new(), Vec::new());
        for row in database
            .run(async |db| Ok(query.fetch_all(db).await?))
            .await?
        {
            let kind = row
                .kind
                .parse()
                .map_err(|_| DbError::Other(format!("unknown kind {}", row.kind)))?;
            let record = Record::parse(kind, &row.object)?;
            let name = (kind, record.name().1.to_owned());
            matches.extend(row.matched.then(|| name.clone()));
            unplaced.insert(name, record);
        }

        // A stack of names still to place, the next one last.
        matches.sort_by(|a, b| b.cmp(a));
        let mut records = Vec::new();
        while let Some(name) = matches.pop() {
            let Some(record) = unplaced.remove(&name) else {
                continue;
            };
            matches.extend(record.links().into_iter().rev());
            records.push(record);
        }
        let cut = records.len() > usize::from(cap);
        records.truncate(cap.into());
        Ok(Found { records, cut })
    }
}
