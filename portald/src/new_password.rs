//! The pair of fields in which a person chooses a password.

use anyhow::Result;
use matrika_identity::credential::password_policy;
use matrika_store::password::PasswordHash;
use matrika_store::settings::RegistrySettings;
use matrika_value::{FieldErrors, Handle, Problem};
use secrecy::SecretString;
use serde::Deserialize;

use crate::Context;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct PasswordForm {
    password: String,
    password_again: String,
}

/// A password that was typed twice alike, but has not been checked against the policy yet.
pub struct NewPassword {
    password: SecretString,
    hash: PasswordHash,
}

impl PasswordForm {
    /// Reads the password. If the two fields differ or it has leaked, the form gets an error instead.
    /// The password is hashed here, so that no transaction has to wait for the hashing.
    pub async fn read(self, ctx: &Context) -> Result<Option<NewPassword>> {
        if self.password != self.password_again {
            ctx.add_error("password_again", ctx.t().get("passwords-differ"));
            return Ok(None);
        }
        if ctx.app.leaked_passwords.contains(&self.password) {
            ctx.add_error("password", ctx.t().problem(Problem::Leaked));
            return Ok(None);
        }

        let password = self.password.into();
        let hash = PasswordHash::new(&password).await?;
        Ok(Some(NewPassword { password, hash }))
    }
}

impl NewPassword {
    /// Returns the hash to store, if the password policy allows this password for this handle.
    pub fn check(
        &self,
        settings: &RegistrySettings,
        handle: &Handle,
    ) -> Result<&PasswordHash, FieldErrors> {
        let min_chars = settings.identification.min_password_chars;
        password_policy::check_chosen(&self.password, handle, min_chars)
            .map_err(|problem| FieldErrors::one("password", "", problem))?;
        Ok(&self.hash)
    }
}
