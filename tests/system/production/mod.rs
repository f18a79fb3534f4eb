//! Installing, running and looking after the daemons.

mod database_tls;
mod floods;
mod installation;
mod process;
