//! Lets an administrator override the configured operating parameters.

use matrika_store::parameters;
use matrika_web::Form;

use super::{OptionalReply, Route, Staff};
use crate::act;

impl Staff<'_, '_> {
    pub(super) async fn parameters(&mut self) -> OptionalReply {
        let t = self.ctx.t;
        let overrides = act::read(self.ctx, async |tx| Ok(parameters::stored(tx).await?)).await?;
        let mut initial = Form::default();
        for (name, value) in &overrides {
            initial = initial.with(name, value);
        }

        let mut fields = self.fields("save", initial);
        let configured = &self.ctx.app.store.settings.configured;
        for (name, configured_value, range) in parameters::listed(configured) {
            let short_name = name.rsplit('.').next().unwrap_or(name);
            let mut label = t.get(&format!("parameter-{short_name}"));
            if let Some([min, max]) = range {
                label.push_str(&format!(" ({min}–{max})"));
            }
            let hint = t.with_each("configured", [("name", name), ("value", &configured_value)]);
            fields = fields.labelled_input(name, label).note("hint", hint);
        }
        self.show(&self.page_builder().form(fields))
    }

    pub(super) async fn submit_parameters(&mut self, form: &Form) -> OptionalReply {
        let is_done = act::submit_once(self.ctx, async |tx| {
            parameters::store(tx, |name| form.text(name).into()).await
        })
        .await?;
        self.done(is_done, Route::Parameters)
    }
}
