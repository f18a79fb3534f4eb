//! Hands the sign-in form to the method that the person chose.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::credential::sms::CodeRole;
use matrika_store::secret::Token;
use matrika_value::Handle;
use matrika_web::{Form, Reply};

use super::{certificate, code, passkey, password, sms};
use crate::flow::option::SignInOption;
use crate::flow::protocol::{NamedUser, Protocol};
use crate::flow::sign_in_page::SignInForm;
use crate::flow::state::Flow;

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

    /// Returns the handle that the request names, or else the one that the person typed.
    async fn submitted_handle(&self, fields: &Form) -> Result<Option<Handle>> {
        let op = self.ctx.app;
        Ok(match self.protocol.named_user(op).await? {
            NamedUser::Handle(handle) => Some(handle),
            NamedUser::Unspecified | NamedUser::Unknown => {
                op.urls.handle_from_input(fields.text("handle"))
            }
        })
    }
}
