//! The identity as a whole: what it is, a copy of it, and its end.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::{IdentityRefusal, owner};
use matrika_registry::{authinfo, contact};
use matrika_store::Failure;
use matrika_value::Problem;
use matrika_web::{Cell, Form, Reply};
use secrecy::ExposeSecret;

use super::{Account, Route};
use crate::{act, page};

const MAX_DOMAINS: usize = 200;

impl Account<'_, '_> {
    pub(super) async fn overview(&mut self) -> Reply {
        let (handle, t) = (&self.owner.handle, self.ctx.t);
        let (contact, domains) = act::read(self.ctx, async |tx| {
            let contact = contact::read(tx, handle).await.map_err(Failure::widen)?;
            let domains = owner::domains(tx, contact.header.id, MAX_DOMAINS as i64).await?;
            Ok((contact, domains))
        })
        .await?;
        let rows = domains.iter().map(|domain| {
            vec![
                domain.name.as_str().into(),
                t.get(if domain.is_holder {
                    "role-holder"
                } else {
                    "role-admin"
                })
                .into(),
                self.ctx.t.day(domain.expires_on).into(),
            ]
        });
        let sheet = self
            .sheet("overview")
            .titled(contact.data.name)
            .facts([
                (
                    "identifier",
                    self.ctx.site.consumer.urls.of_handle(handle).into(),
                ),
                ("handle", handle.into()),
                (
                    "state",
                    Cell::Link(
                        Route::Validation.path(),
                        t.get(&format!("state-{}", contact.state)),
                    ),
                ),
            ])
            .form(self.button("sign_out"))
            .section("domains")
            .table(&["domain", "role", "expires"], rows);
        let sheet = if domains.len() == MAX_DOMAINS {
            sheet.hint(t.get("domains-more"))
        } else {
            sheet
        };
        self.show(
            &sheet
                .section("your-data")
                .links([(Route::Data.path(), "data"), (Route::End.path(), "end")]),
        )
    }

    pub(super) async fn data(&mut self) -> Reply {
        let handle = &self.owner.handle;
        let all = act::read(self.ctx, async |tx| owner::export(tx, handle).await).await?;
        Ok(page::download(
            "application/json",
            &format!("{}.json", handle.key()),
            format!("{all:#}\n").into(),
        ))
    }

    pub(super) fn end(&self) -> Response {
        let sheet = self
            .ask_for_freshness(self.sheet("end"))
            .text(self.ctx.t.get("end-stays"));
        page::show(
            self.ctx,
            &if self.is_fresh() {
                sheet.form(self.fields("end", Form::default()).checkbox("understood"))
            } else {
                sheet
            },
        )
    }

    pub(super) async fn take_end(&mut self, form: &Form) -> Result<Option<Response>> {
        if form.get("understood").is_none() {
            self.ctx
                .submitted
                .error("understood", self.ctx.t.problem(Problem::Missing));
        }
        let handle = &self.owner.handle;
        let ended = act::perform(self.ctx, async |tx| match owner::end(tx, handle).await {
            // The other request of a double click has done it.
            Err(Failure::Refused(IdentityRefusal::NotIdentified(name))) => {
                authinfo::read(tx, &name).await.map_err(Failure::widen)
            }
            ended => ended,
        });
        Ok(ended.await?.map(|authinfo| {
            page::show(
                self.ctx,
                &page::sheet(self.ctx, "ended")
                    .facts([("handle", handle.into())])
                    .verbatim(authinfo.expose_secret().into()),
            )
        }))
    }
}
