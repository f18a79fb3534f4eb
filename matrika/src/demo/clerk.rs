//! The demo's member of staff, who has every role.

use anyhow::{Context, Result};
use matrika_identity::sign_in::totp::Seed;
use matrika_store::Transaction;
use matrika_store::password::PasswordHash;
use matrika_validation::staff::member;
use matrika_validation::staff::member::Role;
use strum::IntoEnumIterator;

use super::folder::Folder;
use crate::operator::Operator;

pub const NAME: &str = "demo";
const SEED_FILE: &str = "keys/staff-authenticator";

pub struct Clerk {
    pub password: String,
    pub seed: Seed,
}

/// Takes up an invitation as a person would, unless an earlier start has.
pub async fn enrol(operator: &Operator, folder: &Folder) -> Result<Clerk> {
    let (name, password) = (NAME.parse()?, folder.password("staff")?);
    if operator
        .store
        .transact(operator.request("demo"), member::list)
        .await?
        .iter()
        .all(|member| member.name != name)
    {
        let hash = PasswordHash::new(&password.as_str().into()).await?;
        let enrol = async |tx: &mut Transaction<'_>| {
            let token = member::add(tx, &name, &Vec::from_iter(Role::iter())).await?;
            let (_, seed) = member::invited(tx, &token).await?;
            member::enrol(tx, &token, &hash, &seed.code_at(tx.now))
                .await
                .map(|()| seed)
        };
        folder.write(
            SEED_FILE,
            &operator
                .store
                .perform(operator.request("demo"), enrol)
                .await?
                .expose(),
        )?;
    }
    let seed = Seed::parse(&folder.keep(SEED_FILE, || Seed::generate().expose())?)
        .context("the staff's authenticator is damaged")?;
    Ok(Clerk { password, seed })
}
