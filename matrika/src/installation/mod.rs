//! The commands that set up, check, save and restore a whole installation.

pub mod backup;
pub mod check;
pub mod daemons;
pub mod doctor;
pub mod init;
pub mod migrate;
mod ports;
mod postgres_tools;
pub mod rotate_key;
mod systemd;
