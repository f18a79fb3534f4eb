//! Serves one whois connection: reads one line, writes one answer, and closes.

use std::net::IpAddr;
use std::sync::Arc;

use chrono::Utc;
use futures_util::StreamExt;
use matrika_daemon::Daemon;
use matrika_daemon::listener::{Connection, Handler, lingering_close};
use matrika_daemon::whois_limits::WhoisRateLimits;
use matrika_registry::published::Record;
use matrika_store::outage::log_failed_request;
use matrika_store::{RequestRecord, as_one_request};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_util::codec::{AnyDelimiterCodec, FramedRead};

use crate::answer::{Answer, Refusal, Renderer};
use crate::framing;
use crate::query::Query;

const INITIAL_BUFFER_BYTES: usize = 256;

pub struct Server {
    daemon: Daemon,
    renderer: Renderer,
    rate_limits: Arc<WhoisRateLimits>,
}

impl Handler for Server {
    async fn handle(&self, connection: Connection) {
        as_one_request(self.serve(connection)).await;
    }
}

impl Server {
    pub fn new(daemon: &Daemon, rate_limits: Arc<WhoisRateLimits>) -> Self {
        let config = &daemon.config;
        Self {
            daemon: daemon.clone(),
            renderer: Renderer::new(&config.whoisd.disclaimer, config.registry.time_zone),
            rate_limits,
        }
    }

    async fn serve(&self, connection: Connection) {
        let Connection {
            mut stream,
            address,
            refused,
        } = connection;
        let mut record = RequestRecord::new("whois", "query", Utc::now()).with_address(address);

        let answer = if refused {
            Err(Refusal::TooManyConnections)
        } else {
            let line = tokio::select! {
                biased;
                line = self.read_line(&mut stream) => line,
                () = self.daemon.shutdown.wait_for_last_requests() => Some(Err(Refusal::InternalError)),
            };
            let Some(line) = line else { return };
            if let Ok(line) = &line {
                record = record.with("query", line);
            }
            self.answer(line, address).await
        };

        let text = self.renderer.render(&answer, Utc::now());
        let text = framing::frame(text, self.daemon.config.whoisd.line_ends);
        let result: &str = match &answer {
            Ok(_) => "ok",
            Err(refusal) => refusal.into(),
        };
        self.daemon
            .request_log
            .record_later(record.with_result(result));

        let write_timeout = self.daemon.config.whoisd.timeout;
        let written = timeout(write_timeout, stream.write_all(text.as_bytes())).await;
        if let Ok(Ok(())) = written {
            lingering_close(stream).await;
        }
    }

    /// Reads the query. Returns `None` if the client closed the connection without sending
    /// anything, as a health check does.
    async fn read_line(&self, stream: &mut TcpStream) -> Option<Result<String, Refusal>> {
        let config = &self.daemon.config.whoisd;
        let max_bytes = framing::max_query_bytes(config.line_bytes, config.line_ends);
        // The codec counts a carriage return as part of the line.
        let codec = AnyDelimiterCodec::new_with_max_length(b"\n".into(), Vec::new(), max_bytes + 1);
        let mut lines = FramedRead::with_capacity(stream, codec, INITIAL_BUFFER_BYTES);

        let bytes = match timeout(config.timeout, lines.next()).await {
            Ok(Some(Ok(bytes))) => bytes,
            Ok(Some(Err(_))) => return Some(Err(Refusal::Invalid)),
            Ok(None) => return None,
            Err(_elapsed) => return Some(Err(Refusal::Timeout)),
        };

        let text = str::from_utf8(&bytes).ok();
        let Some(line) = text.and_then(|text| framing::without_line_end(text, config.line_ends))
        else {
            return Some(Err(Refusal::Invalid));
        };

        let has_control_character = line.contains(|c: char| c.is_control() && c != '\t');
        if line.len() > max_bytes || has_control_character {
            return Some(Err(Refusal::Invalid));
        }
        Some(Ok(line.into()))
    }

    /// Answers a query. A line that could not be read counts against the rate limit too.
    async fn answer(
        &self,
        line: Result<String, Refusal>,
        address: IpAddr,
    ) -> Result<Answer, Refusal> {
        self.rate_limits
            .query(address)
            .map_err(Refusal::TooManyQueries)?;
        let query = Query::parse(&line?).map_err(|_| Refusal::Usage)?;
        let search = match query {
            Query::ServerInfo(topic) => return Ok(Answer::ServerInfo(topic)),
            Query::Search(search) => search,
        };

        let max_objects = self.daemon.config.whoisd.max_objects.get();
        let found = match search.run(&self.daemon.database, max_objects).await {
            Ok(found) => found,
            Err(error) => {
                log_failed_request("cannot search", &error);
                return Err(Refusal::InternalError);
            }
        };

        let personal_records = Record::count_personal(&found.records);
        self.rate_limits
            .show(address, personal_records)
            .map_err(Refusal::TooManyPersonalRecords)?;
        // An old handle may hold any character, so even an odd value has been searched for.
        if !found.records.is_empty() {
            Ok(Answer::Found(found))
        } else if search.is_for_a_name() {
            Err(Refusal::NotFound)
        } else {
            Err(Refusal::NotName)
        }
    }
}
