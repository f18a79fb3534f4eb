//! The account's first page, the export of all its data, and the page that ends the identity.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::{IdentityRefusal, owner};
use matrika_registry::{authinfo, contact};
use matrika_store::Failure;
use matrika_value::Problem;
use matrika_web::{Cell, Form, Reply};
use secrecy::ExposeSecret;

use super::{AccountPages, Route};
use crate::{act, page};

const MAX_DOMAINS: usize = 200;

impl AccountPages<'_, '_> {
    pub(super) async fn overview(&mut self) -> Reply {
        let t = self.ctx.t;
        let handle = &self.owner.handle;
        let (contact, domains) = act::read(self.ctx, async |tx| {
            let contact = contact::read(tx, handle).await.map_err(Failure::widen)?;
            let domains = owner::domains(tx, contact.header.id, MAX_DOMAINS as i64).await?;
            Ok((contact, domains))
        })
        .await?;

        let identifier = self.ctx.app.consumer.urls.of_handle(handle);
        let state = t.get(&format!("state-{}", contact.state));
        let mut page = self
            .page_builder("overview")
            .title(contact.data.name)
            .facts([
                ("identifier", identifier.into()),
                ("handle", handle.into()),
                ("state", Cell::link(Route::Validation.path(), state)),
            ])
            .form(self.button("sign_out"));

        let domain_rows = domains.iter().map(|domain| {
            let role_id = if domain.is_holder {
                "role-holder"
            } else {
                "role-admin"
            };
            vec![
                domain.name.as_str().into(),
                t.get(role_id).into(),
                t.day(domain.expires_on).into(),
            ]
        });
        page = page
            .section("domains")
            .table(&["domain", "role", "expires"], domain_rows);
        if domains.len() == MAX_DOMAINS {
            page = page.hint(t.get("domains-more"));
        }

        page = page
            .section("your-data")
            .links([(Route::Export.path(), "data"), (Route::End.path(), "end")]);
        self.show(&page)
    }

    /// Downloads everything that is stored about the person, as JSON.
    pub(super) async fn export(&mut self) -> Reply {
        let handle = &self.owner.handle;
        let export = act::read(self.ctx, async |tx| owner::export(tx, handle).await).await?;

        let file_name = format!("{}.json", handle.key());
        let json = format!("{export:#}\n");
        Ok(page::download("application/json", &file_name, json.into()))
    }

    /// Asks the person to confirm that they want to end their identity.
    pub(super) fn end(&self) -> Response {
        let mut page = self.sensitive_page("end").text(self.ctx.t.get("end-stays"));
        if self.is_fresh() {
            page = page.form(self.fields("end", Form::default()).checkbox("understood"));
        }
        page::show(self.ctx, &page)
    }

    /// Ends the identity, and shows the authinfo with which the contact can be transferred away.
    pub(super) async fn submit_end(&mut self, form: &Form) -> Result<Option<Response>> {
        if form.get("understood").is_none() {
            let text = self.ctx.t.problem(Problem::Missing);
            self.ctx.submitted.add_error("understood", text);
        }

        let handle = &self.owner.handle;
        let authinfo = act::submit(self.ctx, async |tx| match owner::end(tx, handle).await {
            // The other request of a double click has already ended the identity.
            Err(Failure::Refused(IdentityRefusal::NotIdentified(name))) => {
                authinfo::read(tx, &name).await.map_err(Failure::widen)
            }
            outcome => outcome,
        })
        .await?;
        let Some(authinfo) = authinfo else {
            return Ok(None);
        };

        let page = page::builder(self.ctx, "ended")
            .facts([("handle", handle.into())])
            .verbatim(authinfo.expose_secret().into());
        Ok(Some(page::show(self.ctx, &page)))
    }
}
