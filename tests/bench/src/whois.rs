//! Measures whois, on a new connection each time. The baseline is its statement, under pgbench.

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::Bench;
use crate::measure::{CLIENTS, Row, drive};
use crate::registry::Registry;

pub async fn queries(bench: &Bench) -> Row {
    let ours = async |registry: &Registry| {
        let address: std::net::SocketAddr = registry.demo.get("whois").parse().unwrap();
        drive(
            vec![Vec::new(); CLIENTS],
            bench.options.length,
            async |answer| {
                let domain = registry.objects.next();
                let mut stream = TcpStream::connect(address).await.unwrap();
                stream
                    .write_all(format!("d{domain}.cz\r\n").as_bytes())
                    .await
                    .unwrap();
                answer.clear();
                stream.read_to_end(answer).await.unwrap();
                let answer = str::from_utf8(answer).unwrap();
                let parts = [
                    &format!("\ncontact:      c{domain}\n"),
                    "\nnserver:",
                    "\ndnskey:",
                ];
                assert!(parts.iter().all(|part| answer.contains(part)), "{answer}");
                Some(())
            },
        )
        .await
    };
    let variables = [("domains", bench.large.objects.range.end.to_string())];
    bench
        .compare("Whois", 0.5, ours, async || {
            bench.pgbench("whois.sql", "whoisd", &variables).await
        })
        .await
}
