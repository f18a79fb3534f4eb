//! The part of an import that makes the registry equal to a snapshot: removing what that lacks.

use matrika_store::{DbResult, Transaction};

/// So few objects may always go, whatever share they are.
const ALWAYS_PLAUSIBLE: i64 = 10;

/// The options of an import that mirrors a snapshot.
#[derive(Clone, Copy, Debug)]
pub struct Mirror {
    /// The greatest share of the objects, and of each kind of them, that may be removed.
    pub max_removal_percent: u8,
}

/// How many objects of one kind the snapshot lacks.
#[derive(Debug)]
pub(super) struct Removal {
    pub kind: String,
    pub removed: i64,
    pub existing: i64,
}

impl Mirror {
    /// Says why these removals suggest a snapshot that was cut short, if they do.
    pub(super) fn objection(self, removals: &[Removal]) -> Option<String> {
        let total = Removal {
            kind: "object".into(),
            removed: removals.iter().map(|removal| removal.removed).sum(),
            existing: removals.iter().map(|removal| removal.existing).sum(),
        };
        let percent = i64::from(self.max_removal_percent);
        let is_implausible = |removal: &&Removal| {
            removal.removed > ALWAYS_PLAUSIBLE && 100 * removal.removed > percent * removal.existing
        };

        let Removal {
            kind,
            removed,
            existing,
        } = removals.iter().chain([&total]).find(is_implausible)?;
        Some(format!(
            "the snapshot lacks {removed} of the {existing} {kind}s here, which is over {percent}%. \
             If it is whole, raise --max-removal"
        ))
    }
}

/// Lists the objects that the snapshot lacks in the table `surplus`, and counts them.
pub(super) async fn find_surplus(tx: &mut Transaction<'_>) -> DbResult<Vec<Removal>> {
    sqlx::raw_sql(include_str!("sql/find_surplus.sql"))
        .execute(&mut *tx.db)
        .await?;
    let rows: Vec<(String, i64, i64)> = sqlx::query_as(
        "SELECT o.kind, count(s.id), count(*)
         FROM registry.object o LEFT JOIN surplus s USING (id)
         WHERE NOT EXISTS (SELECT FROM kept WHERE kept.id = o.id)
         GROUP BY o.kind ORDER BY o.kind",
    )
    .fetch_all(&mut *tx.db)
    .await?;

    let removals = rows.into_iter().map(|(kind, removed, existing)| Removal {
        kind,
        removed,
        existing,
    });
    Ok(removals.collect())
}

pub(super) async fn remove_surplus(tx: &mut Transaction<'_>) -> DbResult<()> {
    sqlx::raw_sql(include_str!("sql/remove_surplus.sql"))
        .execute(&mut *tx.db)
        .await?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_plausible(percent: u8, counts: &[(i64, i64)]) -> bool {
        let removal = |&(removed, existing)| Removal {
            kind: "domain".into(),
            removed,
            existing,
        };
        let mirror = Mirror {
            max_removal_percent: percent,
        };
        let removals: Vec<Removal> = counts.iter().map(removal).collect();
        mirror.objection(&removals).is_none()
    }

    #[test]
    fn too_great_a_share_of_one_kind_or_of_all_is_implausible() {
        assert!(is_plausible(10, &[(100, 1000), (10, 10), (0, 1000)]));
        assert!(!is_plausible(10, &[(101, 1000), (0, 100_000)]));
        assert!(!is_plausible(10, &[(6, 6), (5, 5)]));
        assert!(is_plausible(100, &[(1000, 1000)]));
    }
}
