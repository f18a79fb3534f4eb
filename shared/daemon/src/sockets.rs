//! The process's listening sockets, which systemd passes or we bind. A reload reuses them, so that
//! no connection is refused in between.

use std::collections::BTreeMap;
use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, Weak};

use anyhow::{Context, Result, ensure};
use matrika_store::sync::lock;
use socket2::{Domain, Socket, Type};
use tokio::net::TcpListener;

/// The open sockets by address. The references are weak, so a socket closes when no listener uses
/// it any more.
static OPEN_SOCKETS: Mutex<BTreeMap<SocketAddr, Weak<TcpListener>>> = Mutex::new(BTreeMap::new());

/// The sockets passed by systemd's socket activation. This keeps them open until the listeners have
/// found them through [`open`].
pub struct InheritedSockets(Vec<Arc<TcpListener>>);

impl InheritedSockets {
    /// Takes over the sockets that systemd has passed, if any.
    pub fn take() -> Result<Self> {
        let sockets = register_inherited().context("cannot use a socket from systemd")?;
        Ok(Self(sockets))
    }

    /// Fails if no listener has taken one of the sockets, since its clients would get no answer.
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

fn register_inherited() -> io::Result<Vec<Arc<TcpListener>>> {
    let mut passed = listenfd::ListenFd::from_env();
    let mut sockets = Vec::new();
    for index in 0..passed.len() {
        if let Some(listener) = passed.take_tcp_listener(index)? {
            sockets.push(register(listener.into())?);
        }
    }
    Ok(sockets)
}

/// Returns the socket that already listens on this address, or binds a new one.
pub fn open(address: SocketAddr) -> io::Result<Arc<TcpListener>> {
    if let Some(open) = lock(&OPEN_SOCKETS).get(&address).and_then(Weak::upgrade) {
        return Ok(open);
    }

    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    if address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    socket.set_reuse_address(true)?;
    socket.bind(&address.into())?;
    socket.listen(1024)?;
    register(socket)
}

/// Hands a listening socket to tokio, and adds it to [`OPEN_SOCKETS`].
fn register(socket: Socket) -> io::Result<Arc<TcpListener>> {
    socket.set_nonblocking(true)?;
    // Accepted connections inherit this option.
    socket.set_tcp_nodelay(true)?;
    let listener = Arc::new(TcpListener::from_std(socket.into())?);
    lock(&OPEN_SOCKETS).insert(listener.local_addr()?, Arc::downgrade(&listener));
    Ok(listener)
}
