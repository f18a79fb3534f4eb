//! A browser with no scripts: it keeps cookies, follows our own redirects and submits forms.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use matrika_openid::Message;
use reqwest::header::{ACCEPT, COOKIE, HeaderMap, LOCATION, SET_COOKIE};
use reqwest::{Client, ClientBuilder, RequestBuilder};
use scraper::{ElementRef, Html, Selector};
use url::Url;

use crate::{Demo, Person, TIMEOUT};

#[derive(Clone)]
pub struct Browser {
    pub client: Client,
    pub cookies: BTreeMap<String, String>,
    /// Sends every request to this port, as a load balancer might.
    pub port: Option<u16>,
}

#[derive(Clone, Debug)]
pub struct Page {
    pub url: Url,
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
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

    /// One that presents this certificate and key, in PEM, when it is asked.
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

    /// One whose address is 127.0.0.`host`.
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
        self.follow(
            self.client
                .post(url)
                .header("content-type", "application/x-www-form-urlencoded")
                .body(form),
        )
        .await
        .unwrap()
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
        self.follow(
            self.client
                .post(page.url.join(&action).unwrap())
                .header("content-type", "application/x-www-form-urlencoded")
                .body(form),
        )
        .await
    }

    /// Sends one of a page's forms as it stands, but for these fields.
    pub async fn fill(&mut self, page: &Page, form: &str, fields: &[(&str, &str)]) -> Page {
        let mut values = page.values(form);
        values.retain(|(name, _)| fields.iter().all(|(changed, _)| name != changed));
        let body = url::form_urlencoded::Serializer::new(String::new())
            .extend_pairs(values)
            .extend_pairs(fields)
            .finish();
        self.post(page.url.as_str(), body).await
    }

    /// Sends one of a page's forms with these further fields and one file. It follows no redirect.
    pub async fn upload(
        &mut self,
        page: &Page,
        form: &str,
        fields: &[(&str, &str)],
        file: (&str, &[u8]),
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
        let (name, content) = file;
        let file_head = format!("{}; filename=\"{name}\"\r\n\r\n", part(name));
        let body = [
            texts.as_bytes(),
            file_head.as_bytes(),
            content,
            b"\r\n--boundary--\r\n",
        ]
        .concat();
        let request = self.client.post(page.url.clone()).body(body);
        self.send(request.header("content-type", "multipart/form-data; boundary=boundary"))
            .await
    }

    /// The bytes of a file, which a [`Page`] would take for text.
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
        let fields = ticked
            .iter()
            .map(|item| ("release", item.as_str()))
            .chain([("decision", "allow")]);
        self.submit(
            page,
            &fields.chain(more.iter().copied()).collect::<Vec<_>>(),
        )
        .await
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

    /// As [`Self::complete`], releasing nothing, where a server may die on the way.
    pub async fn try_complete(
        &mut self,
        url: &str,
        person: &Person,
        more: &[(&str, &str)],
    ) -> Option<Page> {
        let mut page = self.follow(self.client.get(url)).await.ok()?;
        if page.asks_for_password() {
            page = self
                .try_submit(
                    &page,
                    &[
                        ("handle", person.handle.as_str()),
                        ("password", &person.password),
                    ],
                )
                .await
                .ok()?;
        }
        if page.asks_for_consent() {
            self.try_submit(&page, &[&[("decision", "allow")], more].concat())
                .await
                .ok()
        } else {
            Some(page)
        }
    }

    /// Stops at a redirect that leaves for another site.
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

    /// One request, with no redirect followed.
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
            let (name, value) = cookie
                .to_str()
                .unwrap()
                .split(';')
                .next()
                .unwrap()
                .split_once('=')
                .unwrap();
            self.cookies.insert(name.into(), value.into());
        }
        let (url, status, headers) = (
            response.url().clone(),
            response.status().as_u16(),
            response.headers().clone(),
        );
        Ok(Page {
            url,
            status,
            headers,
            body: response.text().await?,
        })
    }
}

impl Page {
    pub fn header(&self, name: &str) -> &str {
        self.headers
            .get(name)
            .map_or("", |value| value.to_str().unwrap())
    }

    pub fn location(&self) -> Option<Url> {
        self.url
            .join(self.headers.get(LOCATION)?.to_str().unwrap())
            .ok()
    }

    pub fn attributes(&self, selector: &str, attribute: &str) -> Vec<String> {
        let (html, selector) = (
            Html::parse_document(&self.body),
            Selector::parse(selector).unwrap(),
        );
        html.select(&selector)
            .filter_map(|element| element.attr(attribute))
            .map(Into::into)
            .collect()
    }

    pub fn hidden_fields(&self) -> Vec<(String, String)> {
        self.attributes("[type=hidden]", "name")
            .into_iter()
            .zip(self.attributes("[type=hidden]", "value"))
            .collect()
    }

    /// What a browser would send for the form with this id.
    #[track_caller]
    pub fn values(&self, form: &str) -> Vec<(String, String)> {
        let controls =
            "input:not([type=checkbox], [type=radio], [type=file]), [checked], [selected]";
        let (html, controls) = (
            Html::parse_document(&self.body),
            Selector::parse(controls).unwrap(),
        );
        let found = html
            .select(&Selector::parse(&format!("form[id='{form}']")).unwrap())
            .next();
        let controls = found
            .unwrap_or_else(|| panic!("no form {form} in {}", self.text()))
            .select(&controls);
        let name = |control: ElementRef<'_>| {
            control
                .attr("name")
                .or_else(|| ElementRef::wrap(control.parent()?)?.attr("name"))
                .unwrap()
                .to_owned()
        };
        controls
            .map(|control| {
                (
                    name(control),
                    control.attr("value").unwrap_or_default().into(),
                )
            })
            .collect()
    }

    /// The names of the fields that are marked as wrong.
    pub fn invalid(&self) -> Vec<String> {
        self.attributes("[aria-invalid]", "name")
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(
            self.text().contains(words),
            "expected {words:?} in {}",
            self.text().split_whitespace().collect::<Vec<_>>().join(" ")
        );
        self
    }

    pub fn text(&self) -> String {
        Html::parse_document(&self.body)
            .root_element()
            .text()
            .collect()
    }

    pub fn asks_for_password(&self) -> bool {
        !self.attributes("[name=password]", "name").is_empty()
    }

    pub fn asks_for_consent(&self) -> bool {
        !self.attributes("[name=decision]", "name").is_empty()
    }

    /// The OpenID answer that this redirect or form carries to the provider.
    #[track_caller]
    pub fn answer(&self) -> Message {
        let form = match self.location() {
            Some(location) => location.query().unwrap().into(),
            None => url::form_urlencoded::Serializer::new(String::new())
                .extend_pairs(self.hidden_fields())
                .finish(),
        };
        let answer = Message::from_form(form.as_bytes()).unwrap();
        assert!(
            answer.get("mode").is_some(),
            "no answer in {} {}",
            self.status,
            self.text()
        );
        answer
    }
}
