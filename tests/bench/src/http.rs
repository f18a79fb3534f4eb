//! One HTTP connection that is kept open, with as little work for each request as hyper allows.

use http_body_util::BodyExt;
use hyper::client::conn::http1::{SendRequest, handshake};
use hyper::header::{CONTENT_TYPE, COOKIE, HOST, HeaderName, LOCATION};
use hyper::{Request, Response};
use hyper_util::rt::TokioIo;
use matrika_tests::Demo;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;

pub struct Http {
    host: String,
    sender: SendRequest<String>,
}

pub fn location(response: &Response<String>) -> &str {
    let location = response.headers().get(LOCATION);
    location
        .unwrap_or_else(|| panic!("no redirect in {response:?}"))
        .to_str()
        .unwrap()
}

impl Http {
    /// Connects over TLS to the service that has this key in demo.json.
    pub async fn secure(demo: &Demo, service: &str) -> Self {
        let port = url::Url::parse(demo.get(service)).unwrap().port().unwrap();
        let stream = demo
            .secure(TcpStream::connect(("127.0.0.1", port)).await.unwrap(), None)
            .await;
        Self::over(stream, format!("localhost:{port}")).await
    }

    pub async fn plain(address: &str) -> Self {
        let stream = TcpStream::connect(address).await.unwrap();
        stream.set_nodelay(true).unwrap();
        Self::over(stream, address.into()).await
    }

    async fn over(
        stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
        host: String,
    ) -> Self {
        let (sender, connection) = handshake(TokioIo::new(stream)).await.unwrap();
        tokio::spawn(connection);
        Self { host, sender }
    }

    pub async fn get(&mut self, path: &str, cookie: &str) -> Response<String> {
        self.send(Request::get(path).header(COOKIE, cookie), String::new())
            .await
    }

    pub async fn post(
        &mut self,
        path: &str,
        header: Option<(HeaderName, &str)>,
        form: String,
    ) -> Response<String> {
        let mut request =
            Request::post(path).header(CONTENT_TYPE, "application/x-www-form-urlencoded");
        if let Some((name, value)) = header {
            request = request.header(name, value);
        }
        self.send(request, form).await
    }

    async fn send(
        &mut self,
        request: hyper::http::request::Builder,
        body: String,
    ) -> Response<String> {
        self.sender.ready().await.unwrap();
        let request = request.header(HOST, &self.host).body(body).unwrap();
        let response = self.sender.send_request(request).await.unwrap();
        let (head, body) = response.into_parts();
        let bytes = body.collect().await.unwrap().to_bytes();
        Response::from_parts(head, String::from_utf8(bytes.into()).unwrap())
    }
}
