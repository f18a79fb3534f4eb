//! The pair of fields in which a person chooses a password.

use anyhow::Result;
use matrika_identity::credential::password_policy;
use matrika_store::password::PasswordHash;
use matrika_store::settings::RegistrySettings;
use matrika_value::{FieldErrors, Handle};
use matrika_web::FormBuilder;
use secrecy::SecretString;

use crate::RequestContext;

/// A password that was typed twice alike, but has not been checked against the policy yet.
pub struct NewPassword {
    password: SecretString,
    hash: PasswordHash,
}

impl NewPassword {
    pub fn add_to_form<'a>(ctx: &RequestContext<'a>, fields: FormBuilder<'a>) -> FormBuilder<'a> {
        let settings = ctx.app.store.settings.get();
        let min_chars = settings.identification.min_password_chars;
        fields
            .input("password")
            .note("hint", ctx.t.count("password-rule", min_chars as u64))
            .input("password_again")
    }

    /// Reads the submitted password. If the two fields differ, the form gets an error instead.
    /// The password is hashed here, so that no transaction has to wait for the hashing.
    pub async fn read(ctx: &mut RequestContext<'_>) -> Result<Option<Self>> {
        let form = &ctx.submitted.values;
        if form.text("password") != form.text("password_again") {
            let text = ctx.t.get("passwords-differ");
            ctx.submitted.add_error("password_again", text);
            return Ok(None);
        }

        let password = form.text("password").into();
        let hash = PasswordHash::new(&password).await?;
        Ok(Some(Self { password, hash }))
    }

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
