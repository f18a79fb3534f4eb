//! A client's side of OpenID Connect, request by request.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};
use url::form_urlencoded::Serializer;

use crate::portal::with_changes;
use crate::{Browser, Demo, Page};

pub const BACK: &str = "https://site.example/back";

pub type Fields<'a> = &'a [(&'a str, &'a str)];

/// A relying party, with its credentials and its redirect URI.
pub struct Site<'a> {
    pub demo: &'a Demo,
    pub server: Browser,
    pub id: String,
    pub secret: Option<String>,
    pub back: String,
    /// The answer to its registration, if the test registered it.
    pub registration: Value,
}

/// A part of a token, unverified: 0 is its header, and 1 its claims.
pub fn jwt_part(token: &Value, index: usize) -> Value {
    let encoded = token.as_str().unwrap().split('.').nth(index).unwrap();
    let json = URL_SAFE_NO_PAD.decode(encoded).unwrap();
    serde_json::from_slice(&json).unwrap()
}

pub fn encode(fields: Fields<'_>) -> String {
    Serializer::new(String::new()).extend_pairs(fields).finish()
}

impl Page {
    /// A query parameter of the URL that this response redirects to.
    #[track_caller]
    pub fn parameter(&self, name: &str) -> String {
        let location = self
            .location()
            .unwrap_or_else(|| panic!("no redirect in {}", self.text()));
        location
            .query_pairs()
            .find(|(found, _)| found == name)
            .unwrap_or_else(|| panic!("no {name} in {location}"))
            .1
            .into()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| panic!("not JSON: {}", self.body))
    }
}

impl Demo {
    pub fn connect_url(&self, endpoint: &str) -> String {
        format!("{}connect/{endpoint}", self.get("op"))
    }

    /// The client that demo.json names.
    pub fn site(&self) -> Site<'_> {
        Site {
            demo: self,
            server: self.browser(),
            id: self.get("oidc_client/id").into(),
            secret: Some(self.get("oidc_client/secret").into()),
            back: BACK.into(),
            registration: Value::Null,
        }
    }

    /// Registers a client dynamically. Gives the error's code if that is refused.
    pub async fn register(&self, mut server: Browser, metadata: Value) -> Result<Site<'_>, Value> {
        let request = server
            .client
            .post(self.connect_url("register"))
            .body(metadata.to_string());
        let answer = server.send(request).await.json();
        let text = |pointer| {
            answer
                .pointer(pointer)
                .and_then(Value::as_str)
                .map(String::from)
        };
        let id = text("/client_id").ok_or(answer["error"].clone())?;
        Ok(Site {
            demo: self,
            server,
            id,
            secret: text("/client_secret"),
            back: text("/redirect_uris/0").unwrap(),
            registration: answer,
        })
    }

    /// Registers a client that gets refresh tokens, with this further metadata.
    pub async fn new_site(&self, back: &str, more: Value) -> Site<'_> {
        let mut metadata = json!({
            "redirect_uris": [back],
            "grant_types": ["authorization_code", "refresh_token"],
        });
        metadata
            .as_object_mut()
            .unwrap()
            .extend(more.as_object().unwrap().clone());
        self.register(self.browser(), metadata).await.unwrap()
    }
}

impl Site<'_> {
    pub fn url(&self, changes: Fields<'_>) -> String {
        let usual = [
            ("client_id", &*self.id),
            ("redirect_uri", &self.back),
            ("response_type", "code"),
            ("scope", "openid"),
            ("state", "a b&c"),
        ];
        format!(
            "{}?{}",
            self.demo.connect_url("authorize"),
            encode(&with_changes(&usual, changes))
        )
    }

    pub async fn call(&self, endpoint: &str, fields: Fields<'_>) -> Page {
        let request = self.server.client.post(self.demo.connect_url(endpoint));
        let request = match &self.secret {
            Some(secret) => request
                .basic_auth(&self.id, Some(secret))
                .body(encode(fields)),
            None => request.body(encode(&with_changes(&[("client_id", &self.id)], fields))),
        };
        self.server.clone().send(request).await
    }

    pub async fn exchange(&self, code: &str, changes: Fields<'_>) -> Value {
        let usual = [
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", &self.back),
        ];
        self.call("token", &with_changes(&usual, changes))
            .await
            .json()
    }

    pub async fn refresh(&self, tokens: &Value) -> Value {
        self.call(
            "token",
            &[
                ("grant_type", "refresh_token"),
                ("refresh_token", tokens["refresh_token"].as_str().unwrap()),
            ],
        )
        .await
        .json()
    }

    /// Signs `linked` in, and gives the token response. `consent` holds further fields for the
    /// consent page.
    pub async fn tokens(
        &self,
        browser: &mut Browser,
        request: Fields<'_>,
        consent: Fields<'_>,
    ) -> Value {
        let url = self.url(request);
        let redirect = browser.complete(&url, &self.demo.linked, consent).await;
        self.exchange(&redirect.parameter("code"), &[]).await
    }

    pub async fn userinfo(&self, tokens: &Value) -> Value {
        let token = tokens["access_token"]
            .as_str()
            .unwrap_or_else(|| panic!("{tokens}"));
        let url = self.demo.connect_url("userinfo");
        let request = self.server.client.get(url).bearer_auth(token);
        self.server.clone().send(request).await.json()
    }
}
