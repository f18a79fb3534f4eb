//! Passkeys, the authenticator app, recovery codes, and the choice to need two factors.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::sign_in::totp::Seed;
use matrika_identity::{credential, factors, passkey};
use matrika_web::{Cell, Form, PageBuilder, Reply};
use secrecy::ExposeSecret;

use super::Account;
use crate::{act, page};

impl<'a> Account<'_, 'a> {
    pub(super) async fn factors(&mut self) -> Reply {
        let (id, t, is_fresh) = (self.owner.account_id, self.ctx.t, self.is_fresh());
        let methods =
            act::read(self.ctx, async |tx| Ok(credential::methods(tx, id).await?)).await?;
        let rows = passkey::list(&self.ctx.site.store.database, id)
            .await?
            .into_iter()
            .map(|key| {
                let remove = if is_fresh {
                    Cell::Form(self.button(&format!("remove_passkey:{}", key.id)).into())
                } else {
                    "".into()
                };
                vec![
                    key.name.into(),
                    page::time(self.ctx, key.added_at).into(),
                    key.used_at
                        .map(|at| page::time(self.ctx, at))
                        .unwrap_or_default()
                        .into(),
                    remove,
                ]
            });
        let add = is_fresh.then(|| {
            (
                format!(
                    "{}passkey?lang={}",
                    self.ctx.site.consumer.urls.root(),
                    t.language
                ),
                "add-passkey",
            )
        });
        let sheet = self
            .ask_for_freshness(self.sheet("factors"))
            .section("passkeys")
            .table(&["title", "added", "used", "action"], rows)
            .links(add);

        let state = |is_on| [("current", t.get(if is_on { "on" } else { "off" }).into())];
        let sheet = sheet.section("app").facts(state(methods.has_app));
        let sheet = if is_fresh && !methods.has_app {
            self.offer_app(sheet)?
        } else {
            sheet.when(is_fresh, |sheet| sheet.form(self.button("remove_app")))
        };
        let sheet = sheet
            .section("recovery")
            .facts([("codes_left", methods.recovery_codes.into())])
            .when(is_fresh, |sheet| sheet.form(self.button("new_codes")));
        let switch = self.button(if methods.needs_two_factors {
            "allow_one_factor"
        } else {
            "need_two_factors"
        });
        self.show(
            &sheet
                .section("two-factors")
                .facts(state(methods.needs_two_factors))
                .when(is_fresh, |sheet| sheet.form(switch)),
        )
    }

    /// The seed is not stored until its code comes back; till then the form carries it.
    fn offer_app(&self, sheet: PageBuilder<'a>) -> Result<PageBuilder<'a>> {
        let fields = self.fields("set_app", Form::default());
        let seed = fields
            .value("seed")
            .and_then(Seed::parse)
            .unwrap_or_else(Seed::generate);
        let fields = fields
            .hidden("seed", seed.expose())
            .labelled_input("code", self.ctx.t.get("label-app_code"));
        Ok(page::with_seed(
            self.ctx,
            sheet.text(self.ctx.t.get("staff-enrol")),
            &seed,
            &self.owner.handle,
        )?
        .form(fields))
    }

    pub(super) async fn take_factors(&mut self, form: &Form) -> Result<Option<Response>> {
        let (handle, session_id) = (&self.owner.handle, self.owner.session_id);
        let (which, argument) = form
            .text("do")
            .split_once(':')
            .unwrap_or((form.text("do"), ""));
        if which == "new_codes" {
            let Some(codes) = act::perform(self.ctx, async |tx| {
                factors::new_recovery_codes(tx, handle).await
            })
            .await?
            else {
                return Ok(None);
            };
            let codes: Vec<&str> = codes.iter().map(ExposeSecret::expose_secret).collect();
            return self
                .show(
                    &self
                        .sheet("new-codes")
                        .verbatim(codes.join("\n"))
                        .links([(self.route.path(), "factors")]),
                )
                .map(Some);
        }
        let seed = Seed::parse(form.text("seed")).unwrap_or_else(Seed::generate);
        let is_done = act::change(self.ctx, async |tx| match which {
            "set_app" => factors::set_app(tx, handle, Some((&seed, form.text("code")))).await,
            "remove_app" => factors::set_app(tx, handle, None).await,
            "remove_passkey" => {
                passkey::remove(tx, handle, argument.parse().unwrap_or_default()).await
            }
            "need_two_factors" | "allow_one_factor" => {
                factors::set_required(tx, handle, which == "need_two_factors", session_id).await
            }
            _ => Ok(()),
        })
        .await?;
        Ok(self.done(is_done, "saved"))
    }
}
