//! Installing, running and looking after the daemons.

mod backups;
mod database_tls;
mod doctor;
mod floods;
mod installation;
mod keys;
mod migration;
mod monitoring;
mod process;
