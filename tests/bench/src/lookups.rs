//! Measures further requests, whose cost must not grow with the registry.

use matrika_tests::{Demo, app_code};

use crate::http::Http;
use crate::measure::{Row, clients, drive};
use crate::registry::Registry;
use crate::{Bench, epp};

pub async fn all(bench: &Bench) -> [Row; 4] {
    let length = bench.options.length / 2;
    let pages = async |registry: &Registry, service, path: &str, cookie: &str, expected: &str| {
        drive(
            clients(async || Http::secure(&registry.demo, service).await).await,
            length,
            async |http| {
                let number = registry.objects.next().to_string();
                let page = http
                    .get(&path.replace('#', &number), cookie)
                    .await
                    .into_body();
                assert!(page.contains(&expected.replace('#', &number)), "{page}");
                Some(())
            },
        )
        .await
    };
    let rdap =
        async |registry: &Registry| pages(registry, "rdap", "/domain/d#.cz", "", "\"c#\"").await;
    let staff = [
        staff_cookies(&bench.large.demo).await,
        staff_cookies(&bench.small.demo).await,
    ];
    let search = async |registry: &Registry| {
        let cookies = &staff[usize::from(std::ptr::eq(registry, &bench.small))];
        pages(
            registry,
            "admin",
            "/contacts?words=c#@example.cz",
            cookies,
            ">c#<",
        )
        .await
    };
    let info = async |registry: &Registry| {
        drive(
            epp::sessions(registry, "REG-A").await,
            length,
            async |epp| {
                let domain = registry.objects.next();
                let reply =
                    epp::succeed(epp, "domain info", &format!("<name>d{domain}.cz</name>")).await;
                assert!(reply.contains(&format!(">c{domain}<")), "{reply}");
                Some(())
            },
        )
        .await
    };
    let list = async |registry: &Registry| {
        drive(
            epp::sessions(registry, "REG-A").await,
            length,
            async |epp| {
                let contact = registry.objects.next();
                epp.fred(&format!(
                    "<domainsByContact><id>c{contact}</id></domainsByContact>"
                ))
                .await;
                let reply = epp.fred("<getResults/>").await.0;
                assert!(reply.contains(&format!(">d{contact}.cz<")), "{reply}");
                Some(())
            },
        )
        .await
    };
    [
        bench.compare_sizes("RDAP domain", rdap).await,
        bench.compare_sizes("EPP domain info", info).await,
        bench
            .compare_sizes("EPP list of a contact's domains", list)
            .await,
        bench
            .compare_sizes("Staff's search for a contact", search)
            .await,
    ]
}

async fn staff_cookies(demo: &Demo) -> String {
    let mut browser = demo.browser();
    let code = app_code(demo.get("staff/totp_secret"), "now").await;
    let page = browser.get(demo.get("admin")).await;
    let fields = [
        ("handle", demo.get("staff/name")),
        ("password", demo.get("staff/password")),
        ("code", &code),
    ];
    browser
        .fill(&page, "staff_sign_in", &fields)
        .await
        .says("Overview");
    browser
        .cookies
        .iter()
        .map(|(name, value)| format!("{name}={value}; "))
        .collect()
}
