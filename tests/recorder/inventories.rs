//! Lists what the released programs offer, on the fixture that has just been written, just as the tests will.

use std::fs;

use matrika_tests::Demo;
use matrika_tests::releases::survey::routes::Route;
use matrika_tests::releases::survey::{commands, json, metrics, routes, settings, wire};
use matrika_tests::releases::{CONFIGURATION, DAEMONS, Inventory, Release};
use url::{Position, Url};

/// The front pages, and the routes that no link leads to: a visitor, a site, and its paths.
const ENTRANCES: [(&str, &str, &str); 8] = [
    (
        "guest",
        "op",
        "/ /endpoint/ /xrds/ /id/dvorak /sign-out /assets/style.css /assets/page.js /assets/logo /favicon.ico",
    ),
    (
        "guest",
        "op",
        "/.well-known/openid-configuration /.well-known/oauth-authorization-server /connect/configuration",
    ),
    (
        "guest",
        "op",
        "/connect/authorize /connect/token /connect/userinfo /connect/revoke /connect/register /connect/jwks",
    ),
    (
        "guest",
        "portal",
        "/ /identify /recover /activate /ready /registration/endpoint/ /transfer/endpoint/",
    ),
    (
        "guest",
        "portal",
        "/sign-in /return /resume /statistics.json /whois?q=priklad.cz /assets/style.css",
    ),
    ("guest", "admin", "/sign-in"),
    ("dvorak", "op", "/ /connect/logout /passkey"),
    (
        "staff",
        "admin",
        "/ /contacts?words=example /contact?of=eva /mail?outcome=refused",
    ),
];
const RDAP_PATHS: &str =
    "/ /help /domain/priklad.cz /nameserver/ns.priklad.cz /entity/dvorak /entity/REG-A";

pub async fn write(release: &Release) {
    let folder = release.folder.join("inventory");
    fs::create_dir(&folder).unwrap();
    let write = |name: &str, inventory: &Inventory| {
        let text: String = inventory.iter().flat_map(|line| [line, "\n"]).collect();
        fs::write(folder.join(format!("{name}.txt")), text).unwrap();
    };

    write(
        "settings",
        &settings::discover(&release.read(CONFIGURATION)).await,
    );
    let commands = commands::discover().await;
    write("commands", &commands.accepted);
    write("required-arguments", &commands.required);
    write(
        "demo-json",
        &json::keys("demo.json", &Demo::start(&[]).await.manifest),
    );

    let installation = release.upgrade().await;
    write("whois", &wire::whois(&installation).await);
    write("epp", &wire::epp(&installation).await);
    write("poll", &wire::poll(&installation).await);
    let documents = json::discover(&installation).await;
    assert_each_json_flag_is_surveyed(&commands.accepted, &documents.keys);
    write("json-keys", &documents.keys);
    write("json-values", &documents.values);

    let mut installation = release.upgrade().await;
    write("metrics", &metrics::discover(&mut installation).await);

    // With no worker, which would delete the refused mail of an old fixture.
    let installation = release.upgrade().await;
    let routes = routes::crawl(&installation, entrances(&installation)).await;
    write("routes", &routes.answers);
    write("form-fields", &routes.fields);
}

fn assert_each_json_flag_is_surveyed(commands: &Inventory, keys: &Inventory) {
    for command in commands
        .iter()
        .filter_map(|line| line.strip_suffix("--json"))
    {
        assert!(
            keys.iter().any(|line| line.starts_with(command)),
            "add `{command}--json` to the survey of JSON"
        );
    }
}

fn entrances(demo: &Demo) -> Vec<Route> {
    let mut routes = Vec::new();
    let mut add = |visitor: &str, site: &str, paths: &str| {
        routes.extend(
            paths
                .split(' ')
                .map(|path| Route::parse(&format!("{visitor} {site} {path}"))),
        );
    };
    for (visitor, site, paths) in ENTRANCES {
        add(visitor, site, paths);
    }
    add("guest", "rdap", RDAP_PATHS);
    for daemon in DAEMONS {
        add(
            "guest",
            &format!("monitor/{daemon}"),
            "/health /ready /metrics",
        );
    }
    for handle in ["dvorak", "eva"] {
        add(handle, "portal", "/account");
    }

    let path_of = |key: &str| Url::parse(demo.get(key)).unwrap()[Position::BeforePath..].to_owned();
    let local_identifier = path_of("people/dvorak/identity");
    add("guest", "op", &local_identifier);
    add("guest", "op", &local_identifier.replace("/u/", "/xrds/"));
    add("pending", "op", &path_of("pending/openid"));
    add("dvorak", "op", &path_of("pending/openid"));
    add("guest", "portal", &format!("/{}", demo.get("block/path")));
    add(
        "guest",
        "portal",
        &format!("/request?code={}", demo.get("requests/open/code")),
    );
    add("guest", "admin", &path_of("invitation"));
    routes
}
