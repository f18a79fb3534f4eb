//! A browser with no scripts: it keeps cookies, follows our own redirects and submits forms.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use reqwest::header::{ACCEPT, COOKIE, SET_COOKIE};
use reqwest::{Client, ClientBuilder, RequestBuilder};

use crate::{Demo, Page, Person, TIMEOUT};

#[derive(Clone)]
pub struct Browser {
    pub client: Client,
    pub cookies: BTreeMap<String, String>,
    /// Sends every request to this port, as a load balancer might.
    pub port: Option<u16>,
}

impl Demo {
    pub fn http(&self) -> ClientBuilder {
        let root = reqwest::Certificate::from_pem(&std::fs::read(self.get("ca")).unwrap()).unwrap();
        let names = [
            "localhost",
            "id.localhost",
            "dvorak.id.localhost",
            "nobody.id.localhost",
        ];
        let mut builder = matrika_daemon::fetch::client_builder()
            .tls_certs_only([root])
            .timeout(TIMEOUT);
        for name in names {
            builder = builder.resolve(name, (Ipv4Addr::LOCALHOST, 0).into());
        }
        builder
    }

    pub fn browser(&self) -> Browser {
        self.browser_at(1)
    }

    /// A browser that presents this certificate and key, in PEM, when a server asks for one.
    pub fn browser_with(&self, identity: &[u8]) -> Browser {
        Browser {
            client: self
                .http()
                .identity(reqwest::Identity::from_pem(identity).unwrap())
                .build()
                .unwrap(),
            ..self.browser()
        }
    }

    /// A browser whose address is 127.0.0.`host`.
    pub fn browser_at(&self, host: u8) -> Browser {
        let client = self
            .http()
            .local_address(Some(Ipv4Addr::new(127, 0, 0, host).into()))
            .build()
            .unwrap();
        Browser {
            client,
            cookies: BTreeMap::new(),
            port: None,
        }
    }
}

impl Browser {
    pub async fn get(&mut self, url: &str) -> Page {
        self.follow(self.client.get(url)).await.unwrap()
    }

    pub async fn post(&mut self, url: &str, form: String) -> Page {
        self.try_post(url, form).await.unwrap()
    }

    async fn try_post(&mut self, url: &str, form: String) -> reqwest::Result<Page> {
        let request = self
            .client
            .post(url)
            .header("content-type", "application/x-www-form-urlencoded")
            .body(form);
        self.follow(request).await
    }

    /// Follows the first link that has these words.
    pub async fn click(&mut self, page: &Page, words: &str) -> Page {
        self.get(page.link(words).as_str()).await
    }

    /// Sends a page's form with its hidden fields and these.
    pub async fn submit(&mut self, page: &Page, fields: &[(&str, &str)]) -> Page {
        self.try_submit(page, fields).await.unwrap()
    }

    async fn try_submit(&mut self, page: &Page, fields: &[(&str, &str)]) -> reqwest::Result<Page> {
        let action = page.attributes("form", "action").pop().unwrap_or_default();
        let form = url::form_urlencoded::Serializer::new(String::new())
            .extend_pairs(page.hidden_fields())
            .extend_pairs(fields)
            .finish();
        let url = page.url.join(&action).unwrap();
        self.try_post(url.as_str(), form).await
    }

    /// Sends the form with this id, with these fields changed and the others as the page has them.
    pub async fn fill(&mut self, page: &Page, form: &str, fields: &[(&str, &str)]) -> Page {
        let mut values = page.values(form);
        values.retain(|(name, _)| fields.iter().all(|(changed, _)| name != changed));
        let body = url::form_urlencoded::Serializer::new(String::new())
            .extend_pairs(values)
            .extend_pairs(fields)
            .finish();
        self.post(page.action(form).as_str(), body).await
    }

    /// Sends one of a page's forms with these further fields and one file. It follows no redirect.
    pub async fn upload(
        &mut self,
        page: &Page,
        form: &str,
        fields: &[(&str, &str)],
        file: (&str, &[u8]),
    ) -> Page {
        self.upload_all(page, form, fields, &[file]).await
    }

    pub async fn upload_all(
        &mut self,
        page: &Page,
        form: &str,
        fields: &[(&str, &str)],
        files: &[(&str, &[u8])],
    ) -> Page {
        let part =
            |name: &str| format!("--boundary\r\nContent-Disposition: form-data; name=\"{name}\"");
        let mut values = page.values(form);
        values.retain(|(name, _)| fields.iter().all(|(changed, _)| name != changed));
        values.extend(
            fields
                .iter()
                .map(|&(name, value)| (name.into(), value.into())),
        );
        let texts: String = values
            .iter()
            .map(|(name, value)| format!("{}\r\n\r\n{value}\r\n", part(name)))
            .collect();
        let mut body = texts.into_bytes();
        for &(name, content) in files {
            body.extend(format!("{}; filename=\"{name}\"\r\n\r\n", part(name)).bytes());
            body.extend(content);
            body.extend(b"\r\n");
        }
        body.extend(b"--boundary--\r\n");
        let request = self.client.post(page.action(form)).body(body);
        self.send(request.header("content-type", "multipart/form-data; boundary=boundary"))
            .await
    }

    /// Gets a binary file, which a [`Page`] would take for text.
    pub async fn download(&self, url: &str) -> Vec<u8> {
        let response = self
            .client
            .get(url)
            .header(COOKIE, self.cookie_header())
            .send()
            .await
            .unwrap();
        assert_eq!(response.status(), 200, "{url}");
        response.bytes().await.unwrap().into()
    }

    pub async fn sign_in(&mut self, page: &Page, person: &Person) -> Page {
        self.submit(
            page,
            &[
                ("handle", person.handle.as_str()),
                ("password", &person.password),
            ],
        )
        .await
    }

    /// Allows what the consent page has ticked, and these further fields.
    pub async fn allow(&mut self, page: &Page, more: &[(&str, &str)]) -> Page {
        let ticked = page.attributes("[name=release][checked]", "value");
        let mut fields = Vec::from_iter(ticked.iter().map(|item| ("release", item.as_str())));
        fields.push(("decision", "allow"));
        fields.extend(more);
        self.submit(page, &fields).await
    }

    /// Goes through whichever of the sign-in and consent pages come.
    pub async fn complete(&mut self, url: &str, person: &Person, more: &[(&str, &str)]) -> Page {
        let mut page = self.get(url).await;
        if page.asks_for_password() {
            page = self.sign_in(&page, person).await;
        }
        if page.asks_for_consent() {
            self.allow(&page, more).await
        } else {
            page
        }
    }

    /// Like [`Self::complete`], but releases no attribute, and gives `None` if a server dies.
    pub async fn try_complete(
        &mut self,
        url: &str,
        person: &Person,
        more: &[(&str, &str)],
    ) -> Option<Page> {
        let mut page = self.follow(self.client.get(url)).await.ok()?;
        if page.asks_for_password() {
            let login = [
                ("handle", person.handle.as_str()),
                ("password", &person.password),
            ];
            page = self.try_submit(&page, &login).await.ok()?;
        }
        if page.asks_for_consent() {
            self.try_submit(&page, &[&[("decision", "allow")], more].concat())
                .await
                .ok()
        } else {
            Some(page)
        }
    }

    /// Sends a request and follows its redirects, up to one that leaves for another site.
    async fn follow(&mut self, request: RequestBuilder) -> reqwest::Result<Page> {
        let mut page = self.try_send(request.header(ACCEPT, "text/html")).await?;
        while let Some(next) = page
            .location()
            .filter(|next| next.host() == page.url.host())
        {
            assert_eq!(page.status, 303);
            page = self
                .try_send(self.client.get(next).header(ACCEPT, "text/html"))
                .await?;
        }
        Ok(page)
    }

    /// Sends one request, and follows no redirect.
    pub async fn send(&mut self, request: RequestBuilder) -> Page {
        self.try_send(request).await.unwrap()
    }

    fn cookie_header(&self) -> String {
        let cookies: Vec<String> = self
            .cookies
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .collect();
        cookies.join("; ")
    }

    async fn try_send(&mut self, request: RequestBuilder) -> reqwest::Result<Page> {
        let mut request = request
            .header(COOKIE, self.cookie_header())
            .build()
            .unwrap();
        if self.port.is_some() {
            request.url_mut().set_port(self.port).unwrap();
        }
        let response = self.client.execute(request).await?;
        for cookie in response.headers().get_all(SET_COOKIE) {
            let pair = cookie.to_str().unwrap().split(';').next().unwrap();
            let (name, value) = pair.split_once('=').unwrap();
            self.cookies.insert(name.into(), value.into());
        }
        let url = response.url().clone();
        let status = response.status().as_u16();
        let headers = response.headers().clone();
        Ok(Page {
            url,
            status,
            headers,
            body: response.text().await?,
        })
    }
}
