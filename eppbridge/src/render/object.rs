//! Renders the parts of an object that both dialects write alike.

use chrono::NaiveDate;
use matrika_epp::dialect::{Dialect, Namespace, id_element, lock_status};
use matrika_epp::xml::XmlWriter;
use matrika_registry::Header;
use matrika_value::ObjectKind;

use super::renderer::Renderer;

impl Renderer<'_> {
    /// Writes the start of `<infData>`: the object's name, ROID and statuses. `extra_statuses` are
    /// the statuses that only this kind of object can have.
    pub(super) fn id_and_statuses(
        &self,
        xml: &mut XmlWriter,
        kind: ObjectKind,
        header: &Header,
        extra_statuses: &[&'static str],
    ) {
        xml.text(id_element(kind), &header.handle);
        xml.text("roid", self.roid(kind, header.id));

        for status in self.statuses(header, extra_statuses) {
            let attributes = [("s", status), ("lang", self.t.language.as_str())];
            let description = self.t.get(&format!("status-{status}"));
            xml.text_with("status", &attributes, &description);
        }
    }

    /// Returns a repository object identifier, such as `C0000000042-CZ` for a contact.
    fn roid(&self, kind: ObjectKind, id: i64) -> String {
        let kind = kind.to_string().to_uppercase();
        let repository = &self.config.eppbridge.repository;
        format!("{kind:.1}{id:010}-{repository}")
    }

    fn statuses(&self, header: &Header, extra: &[&'static str]) -> Vec<&'static str> {
        let mut statuses: Vec<&str> = header.locks.iter().copied().map(lock_status).collect();
        statuses.extend(extra);

        // RFC 5733 combines `ok` with `linked`, but FRED gives `ok` only on its own.
        if statuses.is_empty() && (!header.linked || self.dialect == Dialect::Ietf) {
            statuses.push("ok");
        }
        if header.linked {
            statuses.push("linked");
        }
        statuses
    }

    /// Writes who sponsors, created and last updated an object, and when. The schema puts a
    /// domain's expiry date among these elements.
    pub(super) fn registrars_and_dates(
        &self,
        xml: &mut XmlWriter,
        header: &Header,
        expires_on: Option<NaiveDate>,
    ) {
        xml.text("clID", &header.registrar);
        xml.text("crID", &header.created_by);
        xml.text("crDate", self.format_time(header.created_at));
        xml.each("upID", &header.updated_by);
        if let Some(time) = header.updated_at {
            xml.text("upDate", self.format_time(time));
        }
        xml.each("exDate", expires_on);
        if let Some(time) = header.transferred_at {
            xml.text("trDate", self.format_time(time));
        }
    }
}

/// Writes `<resData>`, with one child of this namespace and name.
pub(super) fn response_data(
    xml: &mut XmlWriter,
    namespace: Namespace,
    name: &str,
    content: impl FnOnce(&mut XmlWriter),
) {
    xml.element("resData", |xml| xml.element_in(namespace, name, content));
}
