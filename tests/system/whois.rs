//! Whois on port 43: its queries and answers.

use matrika_registry::domain::DomainData;
use matrika_registry::{domain, registrar};
use matrika_tests::{Demo, client, run, wait_for};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::process::Command;

/// The first line's value of each object in an answer.
fn names(answer: &str) -> Vec<&str> {
    answer
        .split("\n\n")
        .filter_map(|object| {
            object
                .lines()
                .next()
                .filter(|line| !line.starts_with('%'))?
                .get(14..)
        })
        .collect()
}

async fn register(demo: &Demo, names: impl IntoIterator<Item = String>) {
    let data = DomainData {
        registrant: demo.plain.handle.clone(),
        admins: vec![],
        nsset: None,
        keyset: None,
    };
    let by = demo
        .perform(async |tx| {
            Ok::<_, matrika_store::Failure<registrar::RegistrarRefusal>>(
                registrar::built_in(tx).await?,
            )
        })
        .await;
    demo.perform(async |tx| {
        for name in names {
            domain::create(tx, &by, &name.parse().unwrap(), &data, 12, None).await?;
        }
        Ok(())
    })
    .await;
}

#[tokio::test]
async fn debians_whois_gets_each_type_over_both_ip_versions() {
    let demo = Demo::start(&[]).await;
    demo.sql(
        "UPDATE registry.object SET created_at = '2007-10-31 07:49:56Z'; \
         UPDATE registry.domain SET expires_on = '2099-03-01'",
    )
    .await;
    demo.sql("UPDATE registry.object SET locks = '{delete}' WHERE key = 'priklad.cz'")
        .await;
    let port = demo.get("whois").rsplit(':').next().unwrap();
    for object in include_str!("whois_objects.txt").split_terminator("\n\n") {
        for host in ["127.0.0.1", "::1"] {
            let query = format!("-r {}", names(object)[0]);
            let answer = run(
                Command::new("whois")
                    .args(["-h", host, "-p", port, "--", &query])
                    .env("LC_ALL", "C.UTF-8"),
                "",
            )
            .await
            .output();
            assert!(answer.starts_with('%'));
            assert_eq!(
                answer.split_once("\n\n").unwrap().1.trim_end(),
                object.trim_end()
            );
        }
    }
}

#[tokio::test]
async fn python_whois_parses_a_domain() {
    let demo = Demo::start(&[]).await;
    demo.sql(
        "UPDATE registry.object SET created_at = '2007-10-31 07:49:56Z'; \
         UPDATE registry.domain SET expires_on = '2099-03-21'",
    )
    .await;
    let parsed = run(
        client("parse_whois.py").arg("priklad.cz"),
        demo.whois("priklad.cz").await,
    )
    .await
    .json();
    assert_eq!(
        (&parsed["domain_name"], &parsed["registrant_name"]),
        (&"priklad.cz".into(), &"dvorak".into())
    );
    assert!(
        parsed["creation_date"]
            .as_str()
            .unwrap()
            .starts_with("2007-10-31 08:49:56")
    );
    assert!(
        parsed["expiration_date"]
            .as_str()
            .unwrap()
            .starts_with("2099-03-21")
    );
    assert!(
        parsed["name_servers"]
            .to_string()
            .contains("ns.example.net")
    );
}

#[tokio::test]
async fn linked_objects_follow_and_inverse_searches_find_their_referrers() {
    let demo = Demo::start(&[]).await;
    for (query, expected) in [
        (
            "priklad.cz",
            "priklad.cz dvorak svoboda NSS-PRIKLAD SB:OLD_1 KEY-PRIKLAD",
        ),
        ("keyset key-priklad", "KEY-PRIKLAD SB:OLD_1"),
        ("-r -i registrant DVORAK", "priklad.cz"),
        ("-r -i admin-c svoboda", "priklad.cz"),
        ("-r -i nsset nss-priklad", "priklad.cz"),
        ("-r -i keyset key-priklad", "priklad.cz"),
        ("-i nserver NS.priklad.cz.", "NSS-PRIKLAD SB:OLD_1"),
        ("-r -i tech-c sb:old_1", "NSS-PRIKLAD KEY-PRIKLAD"),
        ("-r -T keyset -i tech-c sb:old_1", "KEY-PRIKLAD"),
        ("-i admin-c sb:old_1", ""),
        ("-i temp-c svoboda", ""),
        ("-T contact,nsset priklad.cz", ""),
        ("SB:OLD_2", ""),
    ] {
        let answer = demo.whois(query).await;
        assert_eq!(names(&answer).join(" "), expected, "{query}");
        assert_eq!(
            answer.starts_with("%ERROR:101: no entries found\n"),
            expected.is_empty()
        );
    }
    assert!(
        demo.whois("-q indexes")
            .await
            .contains("tech-c:       nsset, keyset")
    );
    assert!(
        demo.whois("-q templates")
            .await
            .contains("admin-c:      [optional]   [multiple]  [inverse key]")
    );
}

#[tokio::test]
async fn a_query_is_taken_as_people_type_it_and_a_bad_one_is_named() {
    let demo = Demo::start(&[]).await;
    register(&demo, ["háčky.cz".into()]).await;
    for line in [
        "HÁČKY.cz\n",
        "  xn--hky-ela4t.cz. \r\n",
        "ha\u{301}c\u{30c}ky.cz",
        &format!("{:1000}\r\n", "xn--hky-ela4t.cz"),
    ] {
        assert_eq!(
            names(&demo.whois_from(1, line.as_bytes()).await)[0],
            "xn--hky-ela4t.cz",
            "{line}"
        );
    }
    for (line, code) in [
        (&b"-z a\r\n"[..], 107),
        (b"\r\n", 107),
        (b"\xff\r\n", 108),
        (b"a\0\r\n", 108),
        (&[b'a'; 1001], 108),
        (&[b'a'; 100_000], 108),
    ] {
        assert!(
            demo.whois_from(1, line)
                .await
                .starts_with(&format!("%ERROR:{code}: ")),
            "{line:?}"
        );
    }
}

#[tokio::test]
async fn an_answer_stops_at_a_hundred_objects_and_says_so() {
    let demo = Demo::start(&[]).await;
    for (added, cut) in [(0..100, false), (100..101, true)] {
        register(&demo, added.map(|n| format!("d{n}.cz"))).await;
        let answer = demo.whois("-r -i registrant svoboda").await;
        assert_eq!(
            (
                names(&answer).len(),
                answer.contains("limited to 100 objects")
            ),
            (100, cut)
        );
    }
}

#[tokio::test]
async fn disclosure_flags_decide_what_a_contact_shows() {
    let demo = Demo::start(&[]).await;
    demo.sql("UPDATE registry.contact SET disclosed = '{phone,fax,email,vat,ident,notify_email}'")
        .await;
    let answer = demo.whois("dvorak").await;
    let keys: Vec<&str> = answer
        .lines()
        .filter_map(|line| Some(line.split_once(':')?.0))
        .collect();
    assert_eq!(
        keys,
        [
            "contact",
            "phone",
            "fax-no",
            "e-mail",
            "registrar",
            "created"
        ]
    );
    assert_eq!(demo.whois("nemcova").await.trim_end().lines().count(), 2);
}

#[tokio::test]
async fn a_value_that_cannot_be_a_name_never_reads_as_free() {
    let demo = Demo::start(&[]).await;
    for query in [
        "priklad.cz arg1 arg3",
        "thing priklad.cz",
        "' OR 1=1",
        "https://priklad.cz/",
        "a..cz",
        "a_b.cz",
        "*.cz",
        "-T domain a_b",
        "-i nserver ns:1",
        "-i registrant two words",
        &"a".repeat(64),
    ] {
        let answer = demo.whois(query).await;
        assert!(answer.starts_with("%ERROR:107: "), "{query}: {answer}");
    }

    demo.sql(
        "UPDATE registry.object SET handle = 'OLD 1/2', key = 'old 1/2' WHERE key = 'svoboda'",
    )
    .await;
    assert_eq!(names(&demo.whois("old 1/2").await), ["OLD 1/2"]);
}

#[tokio::test]
async fn with_crlf_every_answer_is_framed_as_by_fred() {
    let demo = Demo::start(&["whoisd.line_ends=crlf"]).await;
    for (query, expected) in [
        ("priklad.cz\r\n", "\r\n\r\ndomain:       priklad.cz\r\n"),
        ("free.cz\r\n", "%ERROR:101: no entries found\r\n% \r\n"),
        ("free.cz\n", "%ERROR:108"),
        ("ab--c.cz\r\n", "%ERROR:107"),
        ("-q templates\r\n", "[mandatory]"),
        (&format!("{:998}\r\n", "a.cz"), "%ERROR:101"),
        (&format!("{:999}\r\n", "a.cz"), "%ERROR:108"),
    ] {
        let mut stream = demo.dial("whois", 1).await;
        stream.write_all(query.as_bytes()).await.unwrap();
        let mut answer = String::new();
        wait_for("an answer", stream.read_to_string(&mut answer))
            .await
            .unwrap();

        assert!(answer.contains(expected), "{answer:?}");
        assert_eq!(&answer[answer.trim_end().len()..], "\r\n\r\n\r\n");
        for line in answer.split("\r\n") {
            assert!(line != "%" && !line.contains(['\r', '\n']), "{answer:?}");
        }
    }
}
