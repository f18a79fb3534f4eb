//! Takes a typed code: one from an SMS, one from an authenticator app, or a recovery code.

use matrika_identity::credential::sms::CodeRole;
use matrika_identity::sign_in::Method;
use matrika_identity::sign_in::attempt::Credential;
use matrika_identity::sign_in::pending::CodeChallenge;
use matrika_store::secret::Token;
use matrika_web::{Form, Reply};

use super::sms;
use crate::flow::option::Stage;
use crate::flow::protocol::Protocol;
use crate::flow::sign_in_page::SignInForm;
use crate::flow::state::Flow;

/// Checks the submitted code, or sends a new one by SMS if the person has asked for that.
pub async fn submit(
    flow: &mut Flow<'_, '_, impl Protocol>,
    token: &Token,
    challenge: &CodeChallenge,
    fields: &Form,
    mut form: SignInForm,
) -> Reply {
    let handle = &challenge.handle;
    form.stage = Stage::Code;
    if fields.get("send_sms").is_some() {
        return sms::send_code(flow, token, handle, challenge.role, form).await;
    }
    let Some(code) = fields.non_blank("code") else {
        form.secret_missing = true;
        return flow.sign_in_page(form).await;
    };

    let credential = Credential::Code {
        pending: token.clone(),
        code: code.into(),
    };
    let verified = match flow.check_credential(token, handle, &credential).await? {
        Ok(verified) => verified,
        Err(rejection) => return flow.reject(handle, rejection, form).await,
    };

    let methods = match challenge.role {
        CodeRole::OnlyFactor => vec![verified.method],
        CodeRole::SecondFactor => vec![Method::Password, verified.method],
    };
    flow.complete_sign_in(token, verified, handle, &methods)
        .await
}
