//! Measures transfers over EPP. The baseline is their bare transaction, under pgbench.

use std::cell::Cell;

use matrika_tests::epp::Epp;

use crate::Bench;
use crate::measure::{CLIENTS, Row, drive};
use crate::registry::{AUTHINFO, Registry};

pub async fn sessions(registry: &Registry, registrar: &str) -> Vec<Epp> {
    let mut sessions = Vec::new();
    for _ in 0..CLIENTS {
        sessions.push(registry.demo.try_epp(registrar).await.unwrap());
    }
    sessions
}

pub async fn succeed(epp: &mut Epp, command: &str, content: &str) -> String {
    let reply = epp.run(command, content).await.0;
    assert!(reply.contains(r#"<result code="1000">"#), "{reply}");
    reply
}

pub async fn transfers(bench: &Bench) -> Row {
    let ours = async |registry: &Registry| {
        let left = Cell::new(registry.share(bench.options.rounds));
        drive(
            sessions(registry, "REG-B").await,
            bench.options.length,
            async |epp| {
                left.set(left.get().checked_sub(1)?);
                let content = format!(
                    "<id>c{}</id><authInfo>{AUTHINFO}</authInfo>",
                    registry.untransferred.next()
                );
                succeed(epp, "contact transfer", &content).await;
                Some(())
            },
        )
        .await
    };
    let variables = [("identities", bench.large.identities.range.end.to_string())];
    let baseline = async || bench.pgbench("transfer.sql", "eppbridge", &variables).await;
    bench
        .compare("EPP contact transfer", 0.5, ours, baseline)
        .await
}
