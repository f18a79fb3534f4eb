//! Changes an e-mail address or a phone number. The person proposes a new value, and then confirms
//! it with the code that was sent there.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::channel;
use matrika_identity::channel::{ChannelKind, ChannelStatus};
use matrika_registry::contact;
use matrika_store::Failure;
use matrika_web::{Form, FormBuilder, PageBuilder, Reply};

use super::{AccountPages, action_and_argument};
use crate::{act, page};

impl<'a> AccountPages<'_, 'a> {
    pub(super) async fn channels(&mut self) -> Reply {
        let handle = &self.owner.handle;
        let account_id = self.owner.account_id;
        let (data, email_status, phone_status) = act::read(self.ctx, async |tx| {
            let contact = contact::read(tx, handle).await.map_err(Failure::widen)?;
            let email_status = channel::status(tx, account_id, ChannelKind::Email).await?;
            let phone_status = channel::status(tx, account_id, ChannelKind::Phone).await?;
            Ok((contact.data, email_status, phone_status))
        })
        .await?;

        let settings = self.ctx.app.store.settings.get();
        let months = settings.identification.channel_change_months;
        let page = self
            .sensitive_page("channels")
            .text(self.ctx.t.count("channels-rule", months.into()));
        let page = self.add_channel(page, ChannelKind::Email, Some(data.email), email_status);
        let page = self.add_channel(page, ChannelKind::Phone, data.phone, phone_status);
        self.show(&page)
    }

    /// Adds a section with a channel's current value and, if it may be changed now, the forms.
    pub(super) fn add_channel(
        &self,
        page: PageBuilder<'a>,
        kind: ChannelKind,
        current: Option<String>,
        status: ChannelStatus,
    ) -> PageBuilder<'a> {
        let t = self.ctx.t;
        let current = current.unwrap_or_else(|| t.get("none"));
        let mut page = page
            .section(&format!("channel-{kind}"))
            .facts([("current", current.into())]);
        if let Some(free_at) = status.free_at {
            return page.text(t.with("channel-free-at", page::time(self.ctx, free_at)));
        }
        if !self.is_fresh() {
            return page;
        }

        // If the submitted code has just expired, nothing is proposed any more, but the form is
        // still needed to show the error.
        let confirm_id = format!("confirm:{kind}");
        if status.proposed.is_some() || self.ctx.submitted.form_id() == confirm_id {
            page = page.form(self.confirmation_form(&confirm_id, status.proposed.as_deref()));
            page = page::add_outbox_link(self.ctx, page);
        }

        let proposal_form = self
            .button(&format!("propose:{kind}"))
            .labelled_input(kind.into(), t.get(&format!("label-new-{kind}")));
        page.form(proposal_form)
    }

    fn confirmation_form(&self, id: &str, proposed: Option<&str>) -> FormBuilder<'a> {
        let mut fields = self.fields(id, Form::default());
        if let Some(proposed) = proposed {
            let minutes = channel::CODE_MINUTES.to_string();
            let variables = [("value", proposed), ("minutes", minutes.as_str())];
            let text = self.ctx.t.with_each("channel-proposed", variables);
            fields = fields.note("message warn", text);
        }
        fields.input("code")
    }

    pub(super) async fn submit_channel(&mut self, form: &Form) -> Result<Option<Response>> {
        let (action, kind) = action_and_argument(form);
        let Ok(kind) = kind.parse::<ChannelKind>() else {
            return Ok(None);
        };

        let handle = &self.owner.handle;
        if action == "confirm" {
            let is_done = act::submit_once(self.ctx, async |tx| {
                channel::confirm(tx, handle, kind, form.text("code")).await
            })
            .await?;
            return Ok(self.done(is_done, "saved"));
        }

        let is_done = act::submit_once(self.ctx, async |tx| {
            channel::propose(tx, handle, kind, form.text(kind.into())).await
        })
        .await?;
        Ok(self.done(is_done, "code-sent"))
    }
}
