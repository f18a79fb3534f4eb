//! One connection: one line in, one answer out.

use std::net::IpAddr;
use std::sync::Arc;

use chrono::Utc;
use futures_util::StreamExt;
use matrika_daemon::Daemon;
use matrika_daemon::listener::{Connection, Handler, close_gently};
use matrika_daemon::whois_limits::WhoisRateLimits;
use matrika_registry::published::Record;
use matrika_store::{RequestRecord, as_one_request};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_util::codec::{FramedRead, LinesCodec};

use crate::answer::{Answer, Refusal, Writer};
use crate::query::Query;

pub struct Server {
    daemon: Daemon,
    writer: Writer,
    rate_limits: Arc<WhoisRateLimits>,
}

impl Server {
    pub fn new(daemon: &Daemon, rate_limits: Arc<WhoisRateLimits>) -> Self {
        let config = &daemon.config;
        Self {
            daemon: daemon.clone(),
            writer: Writer::new(&config.whoisd.disclaimer, config.registry.time_zone),
            rate_limits,
        }
    }

    /// `None` if the client left without a word, as a health check does.
    async fn read_line(&self, stream: &mut TcpStream) -> Option<Result<String, Refusal>> {
        let config = &self.daemon.config.whoisd;
        // The codec counts a carriage return as part of the line.
        let mut lines = FramedRead::with_capacity(
            stream,
            LinesCodec::new_with_max_length(config.line_bytes + 1),
            256,
        );
        let is_text = |line: &str| {
            line.len() <= config.line_bytes && !line.contains(|c: char| c.is_control() && c != '\t')
        };
        Some(match timeout(config.timeout, lines.next()).await {
            Ok(line) => line?
                .ok()
                .filter(|line| is_text(line))
                .ok_or(Refusal::Invalid),
            Err(_) => Err(Refusal::Silent),
        })
    }

    async fn answer(
        &self,
        line: Result<String, Refusal>,
        address: IpAddr,
    ) -> Result<Answer, Refusal> {
        self.rate_limits.query(address).map_err(Refusal::TooOften)?;
        let search = match Query::parse(&line?).map_err(|_| Refusal::Usage)? {
            Query::About(topic) => return Ok(Answer::About(topic)),
            Query::Search(search) => search,
        };
        let found = search
            .run(
                &self.daemon.database,
                self.daemon.config.whoisd.max_objects.get(),
            )
            .await
            .map_err(|error| {
                tracing::error!(%error, "cannot search");
                Refusal::Fault
            })?;
        self.rate_limits
            .show(address, Record::count_personal(&found.records))
            .map_err(Refusal::TooManyPeople)?;
        if found.records.is_empty() {
            Err(Refusal::NotFound)
        } else {
            Ok(Answer::Found(found))
        }
    }
}

impl Handler for Server {
    async fn handle(&self, connection: Connection) {
        as_one_request(self.converse(connection)).await;
    }
}

impl Server {
    async fn converse(
        &self,
        Connection {
            mut stream,
            address,
            refused,
        }: Connection,
    ) {
        let mut record = RequestRecord::new("whois", "query", Utc::now()).from(address);
        let answer = if refused {
            Err(Refusal::Crowded)
        } else {
            let line = tokio::select! {
                biased;
                line = self.read_line(&mut stream) => line,
                () = self.daemon.shutdown.begun() => Some(Err(Refusal::Fault)),
            };
            let Some(line) = line else { return };
            if let Ok(line) = &line {
                record = record.with("query", line);
            }
            self.answer(line, address).await
        };
        let text = self.writer.write(&answer, Utc::now());
        self.daemon
            .request_log
            .record_later(record.ended(answer.as_ref().map_or_else(Into::into, |_| "ok")));
        if let Ok(Ok(())) = timeout(
            self.daemon.config.whoisd.timeout,
            stream.write_all(text.as_bytes()),
        )
        .await
        {
            close_gently(stream).await;
        }
    }
}
