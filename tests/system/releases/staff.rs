//! Staff keep their accounts, their archive and their parameters.

use matrika_tests::app_code;
use matrika_tests::releases::{Release, digest};

#[tokio::test]
async fn staff_sign_in_under_their_roles_and_get_the_archived_paper_and_the_unprinted_letter() {
    for release in Release::all() {
        let installation = release.upgrade().await;
        let mut verifier = installation.browser();
        let page = verifier.get(installation.get("admin")).await;
        let fields = [
            ("handle", installation.get("verifier/name")),
            ("password", installation.get("verifier/password")),
            (
                "code",
                &app_code(installation.get("verifier/totp_secret"), "now").await,
            ),
        ];
        verifier.fill(&page, "staff_sign_in", &fields).await;
        let document = verifier.download(installation.get("document/url")).await;
        assert_eq!(digest(&document), installation.get("document/sha256"));
        assert_eq!(
            verifier.get(installation.get("letter/url")).await.status,
            403
        );

        let letter = installation
            .recorded_browser("staff")
            .download(installation.get("letter/url"))
            .await;
        assert_eq!(digest(&letter), installation.get("letter/sha256"));
        assert_eq!(
            installation
                .browser()
                .get(installation.get("invitation"))
                .await
                .status,
            200
        );
    }
}

#[tokio::test]
async fn a_parameter_that_staff_have_set_still_beats_the_configuration() {
    for release in Release::all() {
        let installation = release.upgrade().await;
        let mut owner = installation.recorded_browser("dvorak");
        // The configuration asks for ten characters, and staff for thirteen.
        let twelve = [
            ("password", "kůň na mostě"),
            ("password_again", "kůň na mostě"),
        ];
        assert_eq!(
            installation
                .send(&mut owner, "account/security/password", "password", &twelve)
                .await
                .invalid(),
            ["password"]
        );
    }
}
