//! The process's listening sockets: passed by systemd or bound here, and kept across a reload.

use std::collections::BTreeMap;
use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, Weak};

use anyhow::{Context, Result, ensure};
use matrika_store::sync::lock;
use socket2::{Domain, Socket, Type};
use tokio::net::TcpListener;

/// A socket closes when its last user lets go of it.
static OPEN: Mutex<BTreeMap<SocketAddr, Weak<TcpListener>>> = Mutex::new(BTreeMap::new());

/// The sockets of systemd's socket activation. [`open`] finds each by its address.
pub struct Inherited(Vec<Arc<TcpListener>>);

impl Inherited {
    pub fn take() -> Result<Self> {
        let mut passed = listenfd::ListenFd::from_env();
        let sockets =
            (0..passed.len()).filter_map(|index| passed.take_tcp_listener(index).transpose());
        sockets
            .map(|socket| adopt(socket?.into()))
            .collect::<io::Result<_>>()
            .map(Self)
            .context("cannot use a socket from systemd")
    }

    /// Nobody would answer on one that is left over.
    pub fn check_all_in_use(&self) -> Result<()> {
        for socket in &self.0 {
            ensure!(
                Arc::strong_count(socket) > 1,
                "systemd passed a socket on {}, which no `listen` setting names",
                socket.local_addr()?
            );
        }
        Ok(())
    }
}

pub fn open(address: SocketAddr) -> io::Result<Arc<TcpListener>> {
    if let Some(open) = lock(&OPEN).get(&address).and_then(Weak::upgrade) {
        return Ok(open);
    }
    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    if address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    socket.set_reuse_address(true)?;
    socket.bind(&address.into())?;
    socket.listen(1024)?;
    adopt(socket)
}

fn adopt(socket: Socket) -> io::Result<Arc<TcpListener>> {
    socket.set_nonblocking(true)?;
    // Accepted sockets inherit this.
    socket.set_tcp_nodelay(true)?;
    let listener = Arc::new(TcpListener::from_std(socket.into())?);
    lock(&OPEN).insert(listener.local_addr()?, Arc::downgrade(&listener));
    Ok(listener)
}
