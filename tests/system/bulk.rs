//! Import and export.

use encoding_rs::{ISO_8859_2, WINDOWS_1250};
use matrika_registry::sealed_authinfo;
use matrika_tests::portal::{EVA, with_changes};
use matrika_tests::{Demo, ProgramResult, assert_recipients, binary, run};
use matrika_value::ObjectName;
use serde_json::{Value, json};

const HEADER: &str = "handle,name,email,street,city,postal_code,country,registrar,phone,created_at";
const ROW: &str = "SB:ŠÁRKA_1,Šárka Žáková,sarka@example.cz,\"Hlavní 1, byt 2\",Třešť,589 \
                   01,CZ,reg-a,+420.604000111,2020-04-17";

async fn import(demo: &Demo, content: impl AsRef<[u8]>, options: &[&str]) -> ProgramResult {
    demo.matrika(&[&["import", &demo.file("import", content)], options].concat())
        .await
}

/// Imports, and counts the objects of all types that were created, updated, unchanged and kept.
async fn tally(demo: &Demo, content: impl AsRef<[u8]>, options: &[&str]) -> [i64; 4] {
    let tallies = import(demo, content, &[options, &["--json"]].concat())
        .await
        .json();
    ["created", "updated", "unchanged", "kept"].map(|key| {
        tallies
            .as_array()
            .unwrap()
            .iter()
            .map(|tally| tally[key].as_i64().unwrap())
            .sum()
    })
}

async fn exported(demo: &Demo, key: &str, value: &str) -> Value {
    let all = demo.matrika(&["export"]).await.output();
    all.lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
        .find(|entry| entry[key] == value)
        .unwrap()
}

#[tokio::test]
async fn export_then_import_gives_the_same_registry_in_any_order_of_lines() {
    let demo = Demo::start(&[]).await;
    demo.sql("UPDATE registry.object SET locks = '{update,delete}' WHERE kind = 'nsset'")
        .await;
    let export = demo.matrika(&["export"]).await.output();
    assert!(export.contains(&demo.plain.authinfo) && !export.contains(&demo.linked.nickname));
    assert!(
        !demo
            .matrika(&["export", "--without-authinfo"])
            .await
            .output()
            .contains(&demo.plain.authinfo)
    );

    let url = Demo::empty_database().await;
    let config = demo.file(
        "other.toml",
        format!("[database]\nurl = '{url}'\n[keys]\nregistry = 'keys/sign_in'"),
    );
    let other = async |arguments: &[&str], input: &str| {
        run(
            binary("matrika")
                .args(["--config", &config])
                .args(arguments),
            input,
        )
        .await
        .output()
    };
    other(&["migrate"], "").await;
    other(
        &["import", "-"],
        &export.lines().rev().collect::<Vec<_>>().join("\r\n\r\n"),
    )
    .await;
    assert_eq!(other(&["export"], "").await, export);

    let lines = export.lines().count() as i64;
    assert_eq!(tally(&demo, &export, &[]).await, [0, 0, lines - 2, 2]);
    assert_eq!(demo.matrika(&["export"]).await.output(), export);
}

#[tokio::test]
async fn a_second_import_changes_what_it_names_and_never_an_identity() {
    let demo = Demo::start(&[]).await;
    let plain = exported(&demo, "handle", "svoboda").await;
    let linked = exported(&demo, "handle", "dvorak").await;
    let rows = ["SVOBODA", "dvorak", "eva"]
        .map(|handle| format!("{handle},New Name,new@example.cz,A 1,B,11000,CZ,REG-A\n"))
        .concat();
    let csv = format!("handle,name,email,street,city,postal_code,country,registrar\n{rows}");
    assert_eq!(tally(&demo, &csv, &["--dry-run"]).await, [1, 1, 0, 1]);
    assert_eq!(exported(&demo, "handle", "svoboda").await, plain);
    assert_eq!(
        [tally(&demo, &csv, &[]).await, tally(&demo, &csv, &[]).await],
        [[1, 1, 0, 1], [0, 0, 2, 1]]
    );
    let changed = exported(&demo, "handle", "svoboda").await;
    assert!(
        changed["name"] == "New Name"
            && ["phone", "authinfo", "created_at", "disclosed"]
                .iter()
                .all(|key| changed[key] == plain[key])
    );
    assert_eq!(exported(&demo, "handle", "dvorak").await, linked);

    let mut domain = exported(&demo, "type", "domain").await;
    let mut nsset = exported(&demo, "type", "nsset").await;
    (domain["admins"], domain["keyset"], domain["registrar"]) =
        (json!(["eva"]), Value::Null, json!("REG-B"));
    nsset["nameservers"] = json!([
        { "name": "a.example.net", "glue": [] },
        { "name": "b.priklad.cz", "glue": ["192.0.2.9"] },
    ]);
    assert_eq!(
        tally(&demo, format!("{domain}\n{nsset}"), &[]).await,
        [0, 2, 0, 0]
    );
    for (kind, mut expected) in [("domain", domain), ("nsset", nsset)] {
        let stored = exported(&demo, "type", kind).await;
        expected["updated_at"] = stored["updated_at"].clone();
        assert_eq!(stored, expected);
    }
}

#[tokio::test]
async fn a_file_as_a_spreadsheet_saves_it_loads_as_the_clean_one() {
    let demo = Demo::start(&[]).await;
    let clean = format!("{HEADER}\n{ROW}\n");
    assert_eq!(tally(&demo, &clean, &[]).await, [1, 0, 0, 0]);
    let czech = "sep=;\r\nKontakty 2026;;;\r\n\
                 \r\n Handle ;JMÉNO;E-mail;Street;City;PSČ;Country;Registrar;Phone;Created \
                 at;Poznámka;\r\n;;;;\r\n\
                 SB:ŠÁRKA_1; Šárka  Žáková;sarka@EXAMPLE.cz;Hlavní 1, byt \
                 2;Třešť;=\"58901\";cz;REG-A;420,604000111;17. 4. 2020;x;\r\n;;;\r\n";
    let utf16 = |text: &str| {
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>()
    };
    for (content, options) in [
        (format!("\u{feff}{clean}").into_bytes(), &[][..]),
        (
            clean
                .replace('\n', "\r")
                .replace("2020-04-17", "4/17/2020")
                .into(),
            &[],
        ),
        (
            clean
                .replace("589 01", "58901.0")
                .replace("+420.604000111", "420604000111.0")
                .into(),
            &[],
        ),
        (czech.into(), &[]),
        (WINDOWS_1250.encode(czech).0.into(), &[]),
        (utf16(&format!("\u{feff}{}", czech.replace(';', "\t"))), &[]),
        (utf16(&clean), &[]),
        (
            ISO_8859_2.encode(&clean).0.into(),
            &["--encoding", "latin2"],
        ),
    ] {
        assert_eq!(
            tally(&demo, &content, options).await,
            [0, 0, 1, 0],
            "{}",
            String::from_utf8_lossy(&content)
        );
    }
    import(&demo, ISO_8859_2.encode(&clean).0, &[])
        .await
        .fails_with("in iso-8859-2. Say which with --encoding");
    let slashed = clean.replace("2020-04-17", "4/5/2020");
    import(&demo, &slashed, &[])
        .await
        .fails_with("--date-order");
    import(&demo, &slashed, &["--date-order", "dmy"])
        .await
        .output();
    assert_eq!(
        exported(&demo, "name", "Šárka Žáková").await["created_at"]
            .as_str()
            .unwrap()
            .parse::<matrika_value::Time>()
            .unwrap()
            .to_rfc3339(),
        "2020-05-03T22:00:00+00:00"
    );
}

#[tokio::test]
async fn a_fault_names_its_line_field_and_cause_and_nothing_is_loaded() {
    let demo = Demo::start(&[]).await;
    let before = demo.matrika(&["export"]).await.output();
    let with = |from: &str, to: &str| {
        format!(
            "{HEADER}\r\n{ROW}\r\n\r\n{}\r\n",
            ROW.replace("SB:", "").replace(from, to)
        )
    };
    let json = |line: &str| {
        format!(
            "{{\"type\": \"registrar\", \"handle\": \"REG-C\", \"organization\": \"C\"}}\n{line}"
        )
    };
    for (content, cause) in [
        (
            with("@", " "),
            "line 4: email \"sarka example.cz\" is not an e-mail address",
        ),
        (
            with("reg-a", "REG-X"),
            "line 4: registrar \"reg-x\" names no registrar",
        ),
        (
            with("ŠÁRKA_1", "sb:šárka_1"),
            "line 4: contact sb:šárka_1 is also on line 2",
        ),
        (with("\"", ""), "line 4: it has 11 cells"),
        (
            with("+420.604000111", "420.60400011"),
            "line 4: phone \"420.60400011\" may have lost digits",
        ),
        (
            with("Třešť", "T\u{fffd}e"),
            "line 4: it has a character that is damaged",
        ),
        (HEADER.replace("email,", ""), "lacks these columns: email"),
        (HEADER.into(), "it has no records"),
        (String::new(), "it is empty"),
        (json("{\"type\": "), "line 2: it is not a JSON object"),
        (
            json(
                r#"{"type": "domain", "name": "a.cz", "registrar": "REG-C", "registrant": "nobody", "expires_on": "1. 2. 2030"}"#,
            ),
            "line 2: registrant \"nobody\" names no contact",
        ),
        (
            json(r#"{"type": "domain", "name": "a.com", "colour": 1}"#),
            "line 2: colour is not a field",
        ),
    ] {
        import(&demo, content, &[]).await.fails_with(cause);
    }
    assert_eq!(demo.matrika(&["export"]).await.output(), before);
}

#[tokio::test]
async fn an_old_or_short_record_lifts_no_lock_erases_nothing_and_publishes_no_home() {
    let demo = Demo::start(&[]).await;
    assert_eq!(
        exported(&demo, "handle", "dvorak").await["disclosed"],
        json!(["name", "organization"])
    );
    let old = exported(&demo, "name", demo.get("domain")).await;
    demo.sql("UPDATE registry.object SET locks = '{update}' WHERE kind = 'domain'")
        .await;
    assert_eq!(tally(&demo, old.to_string(), &[]).await, [0, 0, 1, 0]);

    let file = |email, rest| {
        format!(
            "handle,name,email,street,city,postal_code,country,registrar,updated_at,phone\n\
             eva,Eva,{email},A 1,B,11000,CZ,REG-A,2016-01-01{rest}\n"
        )
    };
    tally(&demo, file("a@example.cz", ",604000111"), &[]).await;
    assert_eq!(
        [
            tally(&demo, file("b@example.cz", ""), &[]).await,
            tally(&demo, file("b@example.cz", ""), &[]).await
        ],
        [[0, 1, 0, 0], [0, 0, 1, 0]]
    );
    let eva = exported(&demo, "handle", "eva").await;
    assert!(
        eva["phone"] == "+420.604000111" && eva["updated_at"].as_str() > Some("2026"),
        "{eva}"
    );
}

#[tokio::test]
async fn what_would_be_misread_is_a_fault() {
    let demo = Demo::start(&[]).await;
    let with = |old, new| format!("{HEADER}\n{}", ROW.replace(old, new));
    let nsset = json!({
        "type": "nsset",
        "handle": "N",
        "registrar": "REG-A",
        "techs": ["svoboda"],
        "nameservers": [{ "name": "a.example.org", "ip": [] }],
    });
    for (content, cause) in [
        (
            format!(
                "{HEADER},note\n{ROW},\"big client\n\
                 eva,Eva,eva@example.cz,A 1,B,11000,CZ,REG-A,,,\n"
            ),
            "line 2: a quote is not closed",
        ),
        (with("+420.604000111", "421901123456"), "phone"),
        (with("+420.604000111", "1.202555012"), "lost digits"),
        (with("589 01", "1.23457E+11"), "lost digits"),
        (with("2020-04-17", "2999-01-01"), "is in the future"),
        (HEADER.replace("street", "street2,street1"), "out of order"),
        (nsset.to_string(), "nameservers.ip"),
    ] {
        import(&demo, content, &[]).await.fails_with(cause);
    }
}

#[tokio::test]
async fn what_an_export_writes_for_no_value_is_empty_or_a_fault_that_names_the_cell() {
    let demo = Demo::start(&[]).await;
    let header = "handle,name,email,street1,street2,city,country,registrar,organization,phone,authinfo,updated_at";
    for (number, none) in [
        "NULL", " null ", "\\N", "(null)", "#N/A", "#REF!", "NA", "NaN", "None",
    ]
    .iter()
    .enumerate()
    {
        let handle = format!("eva{number}");
        let row = format!(
            "{handle},Eva,eva@example.cz,A 1,{none},Aš,CZ,REG-A,{none},{none},{none},{none}"
        );
        import(&demo, format!("{header}\n{row}"), &[])
            .await
            .output();
        let stored = exported(&demo, "handle", &handle).await;
        assert_eq!(stored["street"], json!(["A 1"]));
        assert!(
            stored["organization"].is_null() && stored["phone"].is_null(),
            "{stored}"
        );
        assert_eq!(stored["authinfo"].as_str().unwrap().len(), 16, "{stored}");
    }

    let header = "handle,name,email,street,city,region,country,registrar";
    let rows = "a,Eva,a@example.cz,A 1,NULL,,CZ,REG-A";
    import(&demo, format!("{header}\n{rows}"), &[])
        .await
        .fails_with("city is NULL, which stands for no value");
    let rows = "a,Eva,a@example.cz,A 1,Windhoek,NA,NA,REG-A\nb,Eva,b@example.cz,A 1,\"=\"\"None\"\"\",NA,IT,REG-A";
    import(&demo, format!("{header}\n{rows}"), &[])
        .await
        .output();
    let namibian = exported(&demo, "handle", "a").await;
    assert!(
        namibian["country"] == "NA" && namibian["region"].is_null(),
        "{namibian}"
    );
    let mut italian = exported(&demo, "handle", "b").await;
    assert!(
        italian["city"] == "None" && italian["region"] == "NA",
        "{italian}"
    );

    italian["handle"] = "c".into();
    italian["authinfo"] = "NULL".into();
    import(&demo, italian.to_string(), &[]).await.output();
    let copy = exported(&demo, "handle", "c").await;
    assert!(
        copy["city"] == "None" && copy["authinfo"] != "NULL",
        "{copy}"
    );
}

#[tokio::test]
async fn an_authinfo_that_is_stored_as_null_transfers_nothing() {
    let demo = Demo::start(&[]).await;
    let name = ObjectName::contact(&demo.plain.handle);
    let key = demo.config().registry_keys().unwrap().newest;
    sqlx::query("UPDATE registry.object SET authinfo = $1 WHERE key = 'svoboda'")
        .bind(key.seal(&sealed_authinfo::purpose(&name), b"NULL"))
        .execute(&mut demo.connect("owner").await)
        .await
        .unwrap();
    demo.epp("REG-B")
        .await
        .run(
            "contact transfer",
            "<id>svoboda</id><authInfo>NULL</authInfo>",
        )
        .await
        .expect(2202);
}

#[tokio::test]
async fn a_phone_number_is_read_by_the_contacts_country_in_an_import_and_on_the_forms() {
    let demo = Demo::for_portal(&[
        "identification.countries=CZ,SK",
        "identification.calling_codes=[420,421]",
        "database.timeout=1m",
    ])
    .await;
    let header = "handle,name,email,street,city,country,registrar,phone";
    let row = |country| {
        format!("{header}\nsona,Soňa,sona@example.sk,A 1,Nitra,{country},REG-A,0905 123 456")
    };
    import(&demo, row("CZ"), &[])
        .await
        .fails_with("is not a phone number in this country");
    import(&demo, row("SK"), &[]).await.output();
    assert_eq!(
        exported(&demo, "handle", "sona").await["phone"],
        "+421.905123456"
    );

    let in_czechia = with_changes(&EVA, &[("phone", "0905 123 457")]);
    assert_eq!(
        demo.apply("register", &in_czechia).await.invalid(),
        ["phone"]
    );
    demo.apply("register", &with_changes(&in_czechia, &[("country", "SK")]))
        .await
        .says("on its way");
    assert_recipients(
        &demo.drain_outbox().await,
        &["eva@example.cz", "+421.905123457"],
    );
}
