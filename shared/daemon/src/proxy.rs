//! Reads the header of the PROXY protocol, version 1 or 2, in which a load balancer passes on its
//! client's address.

use std::io;
use std::net::IpAddr;

use ppp::{v1, v2};
use tokio::io::{AsyncRead, AsyncReadExt};

const V1_MAX_BYTES: usize = 107;

/// Reads the header, and not a byte more, and returns the client's address. Returns `None` for a
/// connection that the proxy makes on its own behalf, such as a health check.
pub async fn read_header(stream: &mut (impl AsyncRead + Unpin)) -> io::Result<Option<IpAddr>> {
    // This cannot read too far: the shortest header of either version is longer than version 2's
    // signature.
    let mut header = vec![0; v2::PROTOCOL_PREFIX.len()];
    stream.read_exact(&mut header).await?;

    if header == v2::PROTOCOL_PREFIX {
        read_v2(stream, header).await
    } else {
        read_v1(stream, header).await
    }
}

/// Reads the rest of a text header, one byte at a time up to the end of its line.
async fn read_v1(
    stream: &mut (impl AsyncRead + Unpin),
    mut header: Vec<u8>,
) -> io::Result<Option<IpAddr>> {
    while header.starts_with(b"PROXY ") && !header.ends_with(b"\n") && header.len() < V1_MAX_BYTES {
        header.push(stream.read_u8().await?);
    }

    let header = v1::Header::try_from(&header[..]).map_err(io::Error::other)?;
    match header.addresses {
        v1::Addresses::Tcp4(addresses) => Ok(Some(addresses.source_address.into())),
        v1::Addresses::Tcp6(addresses) => Ok(Some(addresses.source_address.into())),
        v1::Addresses::Unknown => Ok(None),
    }
}

/// Reads the rest of a binary header, which states its own length.
async fn read_v2(
    stream: &mut (impl AsyncRead + Unpin),
    mut header: Vec<u8>,
) -> io::Result<Option<IpAddr>> {
    let command_and_family = stream.read_u16().await?;
    let length = stream.read_u16().await?;
    header.extend(command_and_family.to_be_bytes());
    header.extend(length.to_be_bytes());
    stream.take(length.into()).read_to_end(&mut header).await?;

    let header = v2::Header::try_from(&header[..]).map_err(io::Error::other)?;
    if header.command != v2::Command::Proxy {
        return Ok(None);
    }
    match header.addresses {
        v2::Addresses::IPv4(addresses) => Ok(Some(addresses.source_address.into())),
        v2::Addresses::IPv6(addresses) => Ok(Some(addresses.source_address.into())),
        _ => Ok(None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn both_versions_name_the_client_and_leave_the_rest_unread() {
        let binary = [
            v2::PROTOCOL_PREFIX,
            &[0x21, 0x11, 0, 12, 192, 0, 2, 1, 192, 0, 2, 2, 0, 1, 0, 43],
        ]
        .concat();
        for header in [&b"PROXY TCP4 192.0.2.1 192.0.2.2 1 43\r\n"[..], &binary] {
            let input = [header, b"rest"].concat();
            let mut stream = &input[..];
            assert_eq!(
                read_header(&mut stream).await.unwrap(),
                Some([192, 0, 2, 1].into())
            );
            assert_eq!(stream, b"rest");
        }
        assert_eq!(
            read_header(&mut &b"PROXY UNKNOWN\r\n"[..]).await.unwrap(),
            None
        );
        assert!(
            read_header(&mut &b"no header at all\r\n"[..])
                .await
                .is_err()
        );
    }
}
