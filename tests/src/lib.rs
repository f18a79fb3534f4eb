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
mod database;
mod deadline;
mod demo;
pub mod epp;
mod mail;
pub mod openid;
mod page;
pub mod portal;
mod ports;
mod programs;
pub mod releases;
pub mod smime;
pub mod trusted_list;
mod web_server;
pub mod wire;

pub use browser::Browser;
pub use deadline::{TIMEOUT, eventually, wait_for, wait_up_to};
pub use demo::{Demo, Person};
pub use mail::{LETTER, Mail, assert_recipients, pdf_text, sent_to};
pub use page::Page;
pub use ports::free_ports;
pub use programs::{
    DAEMONS, OutputLines, ProgramResult, allow_many_files, app_code, binary, client, corpus,
    daemon, run, run_blocking, run_browser_script, run_up_to,
};
pub use web_server::web_server;

/// Asserts that a text has these words.
#[track_caller]
pub fn assert_has(text: &str, words: &str) {
    assert!(text.contains(words), "expected {words:?} in {text:?}");
}
