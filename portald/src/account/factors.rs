//! The page of second factors: passkeys, the authenticator app, recovery codes, and whether two
//! factors are required.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::credential::totp::Seed;
use matrika_identity::credential::{CredentialSummary, app_code, passkey, recovery_code};
use matrika_identity::{credential, factors};
use matrika_web::{Cell, Form, PageBuilder, Reply};
use secrecy::ExposeSecret;

use super::{AccountPages, action_and_argument};
use crate::{act, page};

impl<'a> AccountPages<'_, 'a> {
    pub(super) async fn factors(&mut self) -> Reply {
        let account_id = self.owner.account_id;
        let methods = act::read(self.ctx, async |tx| {
            Ok(credential::methods(tx, account_id).await?)
        })
        .await?;
        let passkeys = passkey::list(&self.ctx.app.store.database, account_id).await?;

        let page = self.sensitive_page("factors");
        let page = self.add_passkeys(page, passkeys);
        let page = self.add_app(page, &methods)?;
        let page = self.add_recovery_codes(page, &methods);
        let page = self.add_two_factor_switch(page, &methods);
        self.show(&page)
    }

    fn add_passkeys(
        &self,
        page: PageBuilder<'a>,
        passkeys: Vec<passkey::StoredPasskey>,
    ) -> PageBuilder<'a> {
        let rows = passkeys.into_iter().map(|key| self.passkey_row(key));
        let page = page
            .section("passkeys")
            .table(&["title", "added", "used", "action"], rows);
        if !self.is_fresh() {
            return page;
        }

        // A passkey is bound to the host that signs people in, so it is created at `opd`.
        let opd_url = self.ctx.app.consumer.urls.root();
        let href = format!("{opd_url}passkey?lang={}", self.ctx.t.language);
        page.links([(href, "add-passkey")])
    }

    fn passkey_row(&self, key: passkey::StoredPasskey) -> Vec<Cell<'a>> {
        let last_used = key.used_at.map(|at| page::time(self.ctx, at));
        let remove_button = if self.is_fresh() {
            Cell::Form(self.button(&format!("remove_passkey:{}", key.id)).into())
        } else {
            "".into()
        };
        vec![
            key.name.into(),
            page::time(self.ctx, key.added_at).into(),
            last_used.unwrap_or_default().into(),
            remove_button,
        ]
    }

    fn add_app(
        &self,
        page: PageBuilder<'a>,
        methods: &CredentialSummary,
    ) -> Result<PageBuilder<'a>> {
        let page = page
            .section("app")
            .facts([("current", self.on_or_off(methods.has_app))]);
        if !self.is_fresh() {
            return Ok(page);
        }
        if methods.has_app {
            return Ok(page.form(self.button("remove_app")));
        }
        self.add_app_enrolment(page)
    }

    /// Offers a seed for an authenticator app. The seed is stored only once the person submits a
    /// code made from it; until then it travels in a hidden field.
    fn add_app_enrolment(&self, page: PageBuilder<'a>) -> Result<PageBuilder<'a>> {
        let t = self.ctx.t;
        let fields = self.fields("set_app", Form::default());
        let seed = fields
            .value("seed")
            .and_then(Seed::parse)
            .unwrap_or_else(Seed::generate);
        let fields = fields
            .hidden("seed", seed.expose())
            .labelled_input("code", t.get("label-app_code"));

        let page = page.text(t.get("staff-enrol"));
        let page = page::add_totp_seed(self.ctx, page, &seed, &self.owner.handle)?;
        Ok(page.form(fields))
    }

    fn add_recovery_codes(
        &self,
        page: PageBuilder<'a>,
        methods: &CredentialSummary,
    ) -> PageBuilder<'a> {
        let page = page
            .section("recovery")
            .facts([("codes_left", methods.recovery_codes.into())]);
        if !self.is_fresh() {
            return page;
        }
        page.form(self.button("new_codes"))
    }

    fn add_two_factor_switch(
        &self,
        page: PageBuilder<'a>,
        methods: &CredentialSummary,
    ) -> PageBuilder<'a> {
        let page = page
            .section("two-factors")
            .facts([("current", self.on_or_off(methods.needs_two_factors))]);
        if !self.is_fresh() {
            return page;
        }

        let form_id = if methods.needs_two_factors {
            "allow_one_factor"
        } else {
            "need_two_factors"
        };
        page.form(self.button(form_id))
    }

    fn on_or_off(&self, is_on: bool) -> Cell<'a> {
        self.ctx.t.get(if is_on { "on" } else { "off" }).into()
    }

    pub(super) async fn submit_factors(&mut self, form: &Form) -> Result<Option<Response>> {
        let (action, argument) = action_and_argument(form);
        if action == "new_codes" {
            return self.issue_recovery_codes().await;
        }

        let handle = &self.owner.handle;
        let session_id = self.owner.session_id;
        let is_done = act::submit_once(self.ctx, async |tx| match action {
            "set_app" => {
                // No code matches a random seed, so a malformed seed is refused as a wrong code.
                let seed = Seed::parse(form.text("seed")).unwrap_or_else(Seed::generate);
                app_code::set_app(tx, handle, Some((&seed, form.text("code")))).await
            }
            "remove_app" => app_code::set_app(tx, handle, None).await,
            "remove_passkey" => {
                let passkey_id = argument.parse().unwrap_or_default();
                passkey::remove(tx, handle, passkey_id).await
            }
            "need_two_factors" => factors::set_required(tx, handle, true, session_id).await,
            "allow_one_factor" => factors::set_required(tx, handle, false, session_id).await,
            _ => Ok(()),
        })
        .await?;
        Ok(self.done(is_done, "saved"))
    }

    /// Replaces the recovery codes, and shows the new ones. They cannot be shown again.
    async fn issue_recovery_codes(&mut self) -> Result<Option<Response>> {
        let handle = &self.owner.handle;
        let codes = act::submit(self.ctx, async |tx| {
            recovery_code::new_recovery_codes(tx, handle).await
        })
        .await?;
        let Some(codes) = codes else {
            return Ok(None);
        };

        let codes: Vec<&str> = codes.iter().map(ExposeSecret::expose_secret).collect();
        let page = self
            .page_builder("new-codes")
            .verbatim(codes.join("\n"))
            .links([(self.route.path(), "factors")]);
        self.show(&page).map(Some)
    }
}
