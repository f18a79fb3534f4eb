//! Hands the sign-in form to the method that the person chose.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::account;
use matrika_identity::credential::sms::CodeRole;
use matrika_store::secret::Token;
use matrika_value::Handle;
use matrika_web::{Form, Reply};

use super::{certificate, code, passkey, password, sms};
use crate::flow::option::SignInOption;
use crate::flow::protocol::{NamedUser, Protocol};
use crate::flow::sign_in_page::SignInForm;
use crate::flow::state::Flow;
use crate::op::Op;

impl<P: Protocol> Flow<'_, '_, P> {
    /// Handles a submitted sign-in form.
    pub async fn handle_sign_in(&mut self, token: &Token, fields: &Form) -> Reply {
        let option = fields
            .text("method")
            .parse()
            .unwrap_or(SignInOption::Password);
        let mut form = SignInForm {
            option: Some(option),
            handle: fields.text("handle").into(),
            ..SignInForm::default()
        };
        if let Some(challenge) = self.code_challenge()
            && fields.get("code").is_some()
        {
            return code::submit(self, token, &challenge, fields, form).await;
        }

        if fields.get("discovery").is_some() {
            return passkey::submit_discovered(self, token, fields, form).await;
        }
        // An e-mail address is not looked up here, as the answer would tell who has a passkey.
        let names_nobody = fields.non_blank("handle").is_none_or(is_email);
        if option == SignInOption::Passkey && names_nobody && !self.names_user().await? {
            form.message = Some(self.ctx.t.get("passkey-failed"));
            return self.sign_in_page(form).await;
        }

        form.secret_missing = option.needs_password() && fields.text("password").is_empty();
        let Some(handle) = self.submitted_handle(fields).await? else {
            form.handle_missing = true;
            return self.sign_in_page(form).await;
        };

        match option {
            SignInOption::Password | SignInOption::TwoFactors => {
                password::submit(self, token, &handle, fields, form).await
            }
            SignInOption::Sms => {
                sms::send_code(self, token, &handle, CodeRole::OnlyFactor, form).await
            }
            SignInOption::Certificate => match certificate::ask(self, token, &handle) {
                Some(redirect) => Ok(redirect),
                // Certificates are not offered here, so the form counts as the default option's.
                None => password::submit(self, token, &handle, fields, form).await,
            },
            SignInOption::Passkey => passkey::submit(self, token, &handle, fields, form).await,
        }
    }

    /// Handles a GET by which the browser comes back from a method's step on another site. Returns
    /// `None` if there is nothing of that kind to handle.
    pub async fn handle_method_callback(&mut self, token: &Token) -> Result<Option<Response>> {
        certificate::handle_callback(self, token).await
    }

    async fn names_user(&self) -> Result<bool> {
        let named = self.protocol.named_user(self.ctx.app).await?;
        Ok(matches!(named, NamedUser::Handle(_)))
    }

    /// Returns the handle that the request names, or else the one that the person means.
    async fn submitted_handle(&self, fields: &Form) -> Result<Option<Handle>> {
        let op = self.ctx.app;
        let input = fields.text("handle");
        Ok(match self.protocol.named_user(op).await? {
            NamedUser::Handle(handle) => Some(handle),
            _ if is_email(input) => handle_of_email(op, input).await?,
            _ => op.urls.handle_from_input(input),
        })
    }
}

fn is_email(input: &str) -> bool {
    input.contains('@')
}

/// Returns the handle of the one identity that has proved this address. Any other address gets a
/// handle that nobody has, and so fails just as a wrong password does.
async fn handle_of_email(op: &Op, input: &str) -> Result<Option<Handle>> {
    let find = async |db: &mut _| account::handles_with_email(db, input).await;
    if let [handle] = op.database.run(find).await?.as_slice() {
        return Ok(Some(handle.clone()));
    }
    let hash = op
        .key
        .derive("unknown address", input.trim().to_lowercase().as_bytes());
    Ok(hex::encode(&hash[..14]).parse().ok())
}
