//! Someone else's web server, on loopback.

use std::sync::Arc;

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpListener;

/// Starts a server, and gives its root URL. `answer` gets that root, a request's path and its body.
/// It returns the status with any headers, and a body.
pub async fn web_server(
    answer: impl Fn(&str, &str, &[u8]) -> (&'static str, Vec<u8>) + Send + Sync + 'static,
) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let root = format!("http://{}/", listener.local_addr().unwrap());
    let served = Arc::<str>::from(root.as_str());
    tokio::spawn(async move {
        while let Ok((stream, _)) = listener.accept().await {
            let mut stream = BufReader::new(stream);
            let mut head = String::new();
            while stream.read_line(&mut head).await.unwrap() > 2 {}
            let length = head
                .to_lowercase()
                .lines()
                .find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
            let mut body = vec![0; length.unwrap_or(0)];
            stream.read_exact(&mut body).await.unwrap();

            let path = head.split(' ').nth(1).unwrap_or_default();
            let (status, body) = answer(&served, path, &body);
            let head = format!("HTTP/1.1 {status}\r\nConnection: close\r\n\r\n");
            stream
                .write_all(&[head.as_bytes(), &body].concat())
                .await
                .ok();
        }
    });
    root
}
