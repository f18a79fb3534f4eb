//! The PROXY protocol, versions 1 and 2, by which a load balancer names its client.

use std::io;
use std::net::IpAddr;

use ppp::{v1, v2};
use tokio::io::{AsyncRead, AsyncReadExt};

const V1_MAX_BYTES: usize = 107;

/// Reads the header and not a byte more. `None` is the proxy's own connection, such as a health check.
pub async fn read_header(stream: &mut (impl AsyncRead + Unpin)) -> io::Result<Option<IpAddr>> {
    // Both versions' shortest headers are longer than version 2's signature.
    let mut header = vec![0; v2::PROTOCOL_PREFIX.len()];
    stream.read_exact(&mut header).await?;
    if header == v2::PROTOCOL_PREFIX {
        let (kind, length) = (stream.read_u16().await?, stream.read_u16().await?);
        header.extend(kind.to_be_bytes().into_iter().chain(length.to_be_bytes()));
        stream.take(length.into()).read_to_end(&mut header).await?;
        let header = v2::Header::try_from(&header[..]).map_err(io::Error::other)?;
        return Ok(match (header.command, header.addresses) {
            (v2::Command::Proxy, v2::Addresses::IPv4(addresses)) => {
                Some(addresses.source_address.into())
            }
            (v2::Command::Proxy, v2::Addresses::IPv6(addresses)) => {
                Some(addresses.source_address.into())
            }
            _ => None,
        });
    }
    while header.starts_with(b"PROXY ") && !header.ends_with(b"\n") && header.len() < V1_MAX_BYTES {
        header.push(stream.read_u8().await?);
    }
    Ok(
        match v1::Header::try_from(&header[..])
            .map_err(io::Error::other)?
            .addresses
        {
            v1::Addresses::Tcp4(addresses) => Some(addresses.source_address.into()),
            v1::Addresses::Tcp6(addresses) => Some(addresses.source_address.into()),
            v1::Addresses::Unknown => None,
        },
    )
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
