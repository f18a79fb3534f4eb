//! A relying party's side of OpenID 2.0, message by message.

use std::collections::BTreeMap;

use matrika_openid::Message;
use matrika_openid::consumer::Consumer;
use matrika_openid::extension::ax;
use reqwest::Client;

use crate::Demo;

pub const REALM: &str = "https://site.example/";
pub const NAME: &str = "http://axschema.org/namePerson";
pub const NICKNAME: &str = "http://axschema.org/namePerson/friendly";
pub const EMAIL: &str = "http://axschema.org/contact/email";
pub const PHONE: &str = "http://axschema.org/contact/phone/default";
pub const ADULT: &str = "http://specs.nic.cz/attr/contact/adult";
pub const VALIDATED: &str = "http://specs.nic.cz/attr/contact/valid";

/// The attributes in an answer, by URI, less the address of the edit page.
pub fn received(answer: &Message) -> BTreeMap<&str, &str> {
    assert_eq!(answer.get("mode"), Some("id_res"), "{answer:?}");
    ax::received(answer)
        .filter(|(uri, _)| *uri != ax::EDIT_URL)
        .collect()
}

pub async fn post(client: &Client, endpoint: &str, form: String) -> (u16, Message) {
    let response = client.post(endpoint).body(form).send().await.unwrap();
    let status = response.status().as_u16();
    let body = response.text().await.unwrap();
    (status, Message::from_key_value(&body).unwrap())
}

impl Demo {
    pub fn endpoint(&self) -> String {
        format!("{}endpoint/", self.get("op"))
    }

    /// An authentication request that names no identifier and asks for these attributes.
    pub fn checkid(&self, realm: &str, attributes: &[&str]) -> Message {
        let consumer = Consumer {
            urls: self.config().identity_urls().unwrap().clone(),
            realm: realm.into(),
        };
        consumer.request(&format!("{realm}back"), attributes)
    }

    /// A request from the demo's Advanced relying party, under an association that it made with its
    /// certificate.
    pub async fn advanced_checkid(&self, attributes: &[&str]) -> Message {
        let association = self
            .associate(Some([self.get("provider/cert"), self.get("provider/key")]))
            .await;
        self.checkid(self.get("provider/realm"), attributes)
            .with("assoc_handle", association.get("assoc_handle").unwrap())
    }

    pub fn url(&self, request: &Message) -> String {
        format!("{}?{}", self.endpoint(), request.to_form())
    }

    pub async fn direct(&self, request: &Message) -> (u16, Message) {
        post(&self.browser().client, &self.endpoint(), request.to_form()).await
    }

    /// Associates with no encryption but TLS, presenting the certificate and key in these files.
    pub async fn associate(&self, identity: Option<[&str; 2]>) -> Message {
        let mut client = self.http();
        if let Some(files) = identity {
            let pem = files.map(|file| std::fs::read(file).unwrap()).concat();
            client = client.identity(reqwest::Identity::from_pem(&pem).unwrap());
        }
        let request = Message::new(matrika_openid::Version::V2)
            .with("mode", "associate")
            .with("assoc_type", "HMAC-SHA256")
            .with("session_type", "no-encryption");
        let client = client.build().unwrap();
        let (_, answer) = post(&client, &self.endpoint(), request.to_form()).await;
        answer
    }

    /// Whether `check_authentication` confirms this assertion.
    pub async fn confirms(&self, assertion: &Message) -> bool {
        let request = assertion.clone().with("mode", "check_authentication");
        let (_, answer) = self.direct(&request).await;
        answer.get("is_valid").unwrap() == "true"
    }
}
