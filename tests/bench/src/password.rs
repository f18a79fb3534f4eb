//! Measures a whole sign-in with a password, in a new browser. The baseline is the hash alone.

use std::time::{Duration, Instant};

use argon2::{Argon2, Block, Params};
use hyper::header::{COOKIE, SET_COOKIE};
use hyper::{Response, Uri};
use matrika_tests::connect::encode;

use crate::Bench;
use crate::http::{Http, location};
use crate::measure::{Row, Sample, clients, cores, drive};
use crate::openid::Site;
use crate::registry::Registry;

pub async fn sign_ins(bench: &Bench) -> Row {
    let stored = &bench
        .large
        .demo
        .sql("SELECT password_hash FROM identity.credential LIMIT 1")
        .await[0];
    let cost =
        Params::try_from(&argon2::password_hash::phc::PasswordHash::new(stored).unwrap()).unwrap();
    let ours = async |registry: &Registry| {
        let sites =
            clients(async || Site::new(registry, Http::secure(&registry.demo, "op").await).await)
                .await;
        drive(sites, bench.options.length, async |site| {
            sign_in(registry, site).await
        })
        .await
    };
    bench
        .compare("Password sign-in", 0.85, ours, async || {
            hashes(&cost, bench.options.length)
        })
        .await
}

/// Makes a sign-in's four requests: the relying party's, the page, its form, and the assertion.
async fn sign_in(registry: &Registry, site: &mut Site) -> Option<()> {
    let contact = registry.identities.next();
    let page: Uri = location(&site.http.get(&site.path, "").await)
        .parse()
        .unwrap();
    let shown = site.http.get(page.path(), "").await;
    let (_, from_csrf) = shown.body().split_once(r#"name="csrf" value=""#).unwrap();
    let csrf = from_csrf.split('"').next().unwrap();
    let form = encode(&[
        ("csrf", csrf),
        ("handle", &format!("c{contact}")),
        ("password", &registry.demo.lone.password),
    ]);
    let admitted = site
        .http
        .post(page.path(), Some((COOKIE, &cookies(&shown))), form)
        .await;
    let answer = site
        .http
        .get(page.path(), &[cookies(&shown), cookies(&admitted)].concat())
        .await;
    site.note(location(&answer), contact);
    Some(())
}

fn cookies(response: &Response<String>) -> String {
    let headers = response.headers().get_all(SET_COOKIE).iter();
    headers
        .flat_map(|header| [header.to_str().unwrap().split(';').next().unwrap(), "; "])
        .collect()
}

/// Measures bare Argon2 hashes, with one thread for each core and its memory already allocated.
fn hashes(cost: &Params, length: Duration) -> Sample {
    let began = Instant::now();
    let thread = || {
        let argon2 = Argon2::from(cost);
        let mut memory = vec![Block::default(); cost.block_count()];
        let hash = || {
            let start = Instant::now();
            argon2
                .hash_password_into_with_memory(b"password", &[0; 16], &mut [0; 32], &mut memory)
                .unwrap();
            start.elapsed()
        };
        std::iter::repeat_with(hash)
            .take_while(|_| began.elapsed() < length)
            .collect::<Vec<_>>()
    };
    let latencies = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..cores()).map(|_| scope.spawn(thread)).collect();
        threads
            .into_iter()
            .flat_map(|thread| thread.join().unwrap())
            .collect()
    });
    Sample::new(latencies, length)
}
