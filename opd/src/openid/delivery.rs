//! Chooses whether an answer travels by redirect or by a form's POST (OpenID Authentication 2.0,
//! section 5.2).

use matrika_daemon::Config;
use matrika_openid::request::Destination;
use matrika_openid::{Message, Version};
use matrika_value::Realm;
use matrika_web::Form;

use crate::flow::Answer;

/// The operator's settings on how answers travel.
pub struct Delivery<'a> {
    get_url_bytes: usize,
    always_post: &'a [Realm],
    always_get: &'a [Realm],
}

impl<'a> Delivery<'a> {
    pub fn new(config: &'a Config) -> Self {
        Self {
            get_url_bytes: config.opd.get_url_bytes,
            always_post: &config.opd.always_post,
            always_get: &config.opd.always_get,
        }
    }

    /// Builds the answer that takes a message to the relying party.
    pub fn answer(&self, to: &Destination, message: &Message) -> Answer {
        let url = to.url_with(message);
        if !self.needs_post(to, &url) {
            return Answer::by_redirect(url);
        }
        let fields = Form::parse(message.to_form().as_bytes());
        Answer::by_post(url, &to.return_to, &fields)
    }

    fn needs_post(&self, to: &Destination, url: &str) -> bool {
        if self.always_post.contains(&to.realm) {
            return true;
        }
        // OpenID 1.1 has no answers by POST.
        let can_post = to.version == Version::V2 && !self.always_get.contains(&to.realm);
        can_post && url.len() > self.get_url_bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether an answer whose URL has this length is posted.
    fn is_posted(delivery: &Delivery<'_>, version: Version, url_length: usize) -> bool {
        let request = Message::new(version)
            .with("realm", "https://a.test/")
            .with("return_to", "https://a.test/back");
        let to = Destination::parse(&request).unwrap();
        let overhead = to.url_with(&to.cancel().with("padding", "x")).len() - 1;
        let message = to
            .cancel()
            .with("padding", "x".repeat(url_length - overhead));

        let answer = delivery.answer(&to, &message);
        assert_eq!(answer.url.len(), url_length);
        answer.form.is_some()
    }

    #[test]
    fn an_answer_is_posted_only_if_its_url_would_be_too_long() {
        assert!(!is_posted(
            &Delivery::new(&Config::default()),
            Version::V2,
            2047
        ));
        assert!(is_posted(
            &Delivery::new(&Config::default()),
            Version::V2,
            2048
        ));
    }

    #[test]
    fn the_operator_can_allow_a_longer_url() {
        let mut config = Config::default();
        config.opd.get_url_bytes = 4000;
        assert!(!is_posted(&Delivery::new(&config), Version::V2, 4000));
        assert!(is_posted(&Delivery::new(&config), Version::V2, 4001));
    }

    #[test]
    fn a_long_answer_in_openid_1_is_still_a_redirect() {
        assert!(!is_posted(
            &Delivery::new(&Config::default()),
            Version::V1,
            5000
        ));
    }

    #[test]
    fn the_operator_can_fix_the_method_for_a_realm() {
        let realms = ["https://a.test/".parse().unwrap()];
        let config = Config::default();
        let by_post = Delivery {
            always_post: &realms,
            ..Delivery::new(&config)
        };
        let by_get = Delivery {
            always_get: &realms,
            ..Delivery::new(&config)
        };
        assert!(is_posted(&by_post, Version::V2, 200));
        assert!(!is_posted(&by_get, Version::V2, 5000));
    }
}
