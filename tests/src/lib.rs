//! What the whole-system tests share: a running demo for each test, and plain clients for it.
#![expect(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    clippy::indexing_slicing,
    reason = "test code"
)]

mod browser;
pub mod cluster;
pub mod connect;
mod demo;
pub mod epp;
mod mail;
pub mod openid;
pub mod portal;
mod programs;
pub mod releases;
pub mod smime;
mod web_server;

pub use browser::{Browser, Page};
pub use demo::{Demo, Person, free_ports};
pub use mail::{Mail, pdf_text};
pub use programs::{Ran, allow_many_files, app_code, binary, client, corpus, eventually, run};
pub use web_server::web_server;
