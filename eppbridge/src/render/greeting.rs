//! Renders the greeting, which answers a new connection or a `<hello>` (RFC 5730, section 2.4).

use matrika_epp::dialect::{Dialect, EPP};
use matrika_epp::xml::XmlWriter;

use super::renderer::Renderer;
use crate::command::LANGUAGES;

impl Renderer<'_> {
    pub fn greeting(&self) -> String {
        XmlWriter::document(EPP, "epp", |xml| {
            xml.element("greeting", |xml| {
                xml.text("svID", format!("{:.50} EPP server", self.config.pages.name));
                xml.text("svDate", self.format_time(self.now));
                xml.element("svcMenu", |xml| self.service_menu(xml));
                xml.element("dcp", |xml| self.data_collection_policy(xml));
            });
        })
    }

    fn service_menu(&self, xml: &mut XmlWriter) {
        xml.text("version", "1.0");
        xml.each("lang", LANGUAGES);
        for (_, namespace) in self.dialect.objects() {
            xml.text("objURI", namespace.uri);
        }

        let extensions = self.dialect.extensions();
        if !extensions.is_empty() {
            xml.element("svcExtension", |xml| {
                xml.each("extURI", extensions.iter().map(|namespace| namespace.uri));
            });
        }
    }

    fn data_collection_policy(&self, xml: &mut XmlWriter) {
        let access = match self.dialect {
            // FRED's clients read `none` as "items are hidden unless they are disclosed".
            Dialect::Fred => "none",
            Dialect::Ietf => "all",
        };
        xml.element("access", |xml| xml.empty(access));

        xml.element("statement", |xml| {
            xml.element("purpose", |xml| {
                xml.empty("admin");
                xml.empty("prov");
            });
            xml.element("recipient", |xml| xml.empty("public"));
            xml.element("retention", |xml| xml.empty("stated"));
        });
    }
}
