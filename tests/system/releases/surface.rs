//! Every setting, command, route, JSON key and metric of a release is still there.

use matrika_tests::Demo;
use matrika_tests::releases::survey::routes::Routes;
use matrika_tests::releases::survey::{commands, json, metrics, routes, settings};
use matrika_tests::releases::{Inventory, Release};

#[tokio::test]
async fn every_released_setting_is_accepted() {
    for release in Release::all() {
        let mut accepted = Inventory::new();
        for line in release.inventory("settings") {
            if settings::is_accepted(&line).await {
                accepted.insert(line);
            }
        }
        release.assert_kept("settings", &accepted);
    }
}

#[tokio::test]
async fn every_released_command_and_flag_is_accepted() {
    let mut accepted = commands::discover().await.accepted;
    for release in Release::all() {
        for line in release.inventory("commands") {
            if !accepted.contains(&line) && commands::is_accepted(&line).await {
                accepted.insert(line);
            }
        }
        release.assert_kept("commands", &accepted);
    }
}

#[tokio::test]
async fn no_released_command_requires_more_than_it_did() {
    let required = commands::discover().await.required;
    for release in Release::all() {
        let released = release.inventory("commands");
        let mut newly_required = &required - &release.inventory("required-arguments");
        newly_required.retain(|line| released.contains(line.split_once(':').unwrap().0));
        assert!(newly_required.is_empty(), "{newly_required:#?}");
    }
}

#[tokio::test]
async fn every_released_route_answers_as_it_did_and_keeps_its_form_fields() {
    for release in Release::all() {
        let installation = release.upgrade().await;
        let recorded = Routes {
            answers: release.inventory("routes"),
            fields: release.inventory("form-fields"),
        };
        let today = routes::revisit(&installation, &recorded).await;
        release.assert_kept("routes", &today.answers);
        release.assert_kept("form-fields", &today.fields);
    }
}

#[tokio::test]
async fn every_released_json_key_keeps_its_type_and_stored_data_keeps_its_value() {
    for release in Release::all() {
        let installation = release.upgrade().await;
        let today = json::discover(&installation).await;
        release.assert_kept("json-keys", &today.keys);
        release.assert_kept("json-values", &today.values);
    }
}

#[tokio::test]
async fn demo_json_keeps_every_released_key() {
    let today = json::keys("demo.json", &Demo::start(&[]).await.manifest);
    for release in Release::all() {
        release.assert_kept("demo-json", &today);
    }
}

#[tokio::test]
async fn every_released_metric_keeps_its_type_and_labels() {
    for release in Release::all() {
        let mut installation = release.upgrade().await;
        release.assert_kept("metrics", &metrics::discover(&mut installation).await);
    }
}
