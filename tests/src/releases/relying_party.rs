//! A site on loopback that takes registration callbacks and back-channel logouts.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use crate::{eventually, web_server};

type Form = BTreeMap<String, String>;

pub struct RelyingParty {
    pub root: String,
    received: Arc<Mutex<Vec<Form>>>,
}

impl RelyingParty {
    /// It accepts every callback, and answers a logout with this status.
    pub async fn start(logout_status: &'static str) -> Self {
        let received = Arc::new(Mutex::new(Vec::new()));
        let forms = received.clone();
        let root = web_server(move |root, path, body| {
            forms
                .lock()
                .unwrap()
                .push(url::form_urlencoded::parse(body).into_owned().collect());
            match path {
                "/callback" => ("200 OK", "mode:accept\n".into()),
                "/logout" => (logout_status, Vec::new()),
                _ => ("200 OK", xrds(root).into()),
            }
        })
        .await;
        Self { root, received }
    }

    /// Waits for a form that meets a condition.
    pub async fn receives(&self, what: &str, is_meant: impl Fn(&Form) -> bool) -> Form {
        eventually(what, async || {
            self.received
                .lock()
                .unwrap()
                .iter()
                .find(|form| is_meant(form))
                .cloned()
        })
        .await
    }
}

fn xrds(root: &str) -> String {
    format!(
        r#"<xrds:XRDS xmlns:xrds="xri://$xrds" xmlns="xri://$xrd*($v*2.0)"><XRD><Service>
           <Type>http://specs.nic.cz/registration/assert_url</Type><URI>{root}callback</URI>
           </Service></XRD></xrds:XRDS>"#
    )
}
