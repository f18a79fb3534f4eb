//! Enrols the demo's member of staff, who has every role.

use anyhow::{Context, Result};
use matrika_identity::credential::totp::Seed;
use matrika_store::password::PasswordHash;
use matrika_validation::staff::member;
use matrika_validation::staff::member::Role;
use matrika_value::Handle;
use strum::IntoEnumIterator;

use super::folder::Folder;
use crate::operator::Operator;

pub const NAME: &str = "demo";
const SEED_FILE: &str = "keys/staff-authenticator";

/// What the member of staff signs in with.
pub struct StaffLogin {
    pub password: String,
    pub totp_seed: Seed,
}

/// Enrols the member of staff, unless an earlier start has.
pub async fn enrol(operator: &Operator, folder: &Folder) -> Result<StaffLogin> {
    let name: Handle = NAME.parse()?;
    let password = folder.password("staff")?;

    let request = operator.request("demo");
    let members = operator.store.transact(request, member::list).await?;
    if !members.iter().any(|member| member.name == name) {
        let seed = invite_and_accept(operator, &name, &password).await?;
        folder.write(SEED_FILE, &seed.expose())?;
    }

    let seed = folder.read_or_create(SEED_FILE, || Seed::generate().expose())?;
    let totp_seed = Seed::parse(&seed).context("the staff's authenticator is damaged")?;
    Ok(StaffLogin {
        password,
        totp_seed,
    })
}

/// Adds a member and takes up the invitation as a person would. Returns the authenticator's seed.
async fn invite_and_accept(operator: &Operator, name: &Handle, password: &str) -> Result<Seed> {
    let hash = PasswordHash::new(&password.into()).await?;
    let roles: Vec<Role> = Role::iter().collect();
    let seed = operator
        .store
        .perform(operator.request("demo"), async |tx| {
            let token = member::add(tx, name, &roles).await?;
            let (_, seed) = member::invited(tx, &token).await?;
            // Enrolling uses a code up. It takes the previous one, so that the current one signs in.
            let code = seed.code_at(tx.now - chrono::TimeDelta::seconds(30));
            member::enrol(tx, &token, &hash, &code).await?;
            Ok(seed)
        })
        .await?;
    Ok(seed)
}
