//! Installing, running and looking after the daemons.

mod floods;
mod installation;
mod process;
