//! python3-openid's vectors.

use matrika_openid::{Message, dh};
use matrika_tests::corpus;
use matrika_value::Realm;
use openssl::bn::BigNum;

fn pairs(text: &str) -> Vec<(&str, &str)> {
    let pairs: Vec<_> = text
        .lines()
        .filter_map(|line| line.trim().split_once(' '))
        .map(|(a, b)| (a, b.trim()))
        .collect();
    assert!(pairs.len() > 20);
    pairs
}

fn read(name: &str) -> String {
    std::fs::read_to_string(corpus("openid").join(name)).unwrap()
}

#[test]
#[ignore = "needs MATRIKA_CORPUS"]
fn numbers_are_encoded_as_the_vectors_say() {
    for (encoded, number) in pairs(&read("n2b64")) {
        let number = BigNum::from_dec_str(number).unwrap();
        assert_eq!(
            (dh::encode(&number).as_str(), dh::decode(encoded).unwrap()),
            (encoded, number)
        );
    }
}

#[test]
#[ignore = "needs MATRIKA_CORPUS"]
fn public_keys_are_those_of_the_vectors() {
    let group = dh::Group::of(&Message::default()).unwrap();
    for (private, public) in pairs(&read("dhpriv")) {
        assert_eq!(
            group
                .public_key(&BigNum::from_dec_str(private).unwrap())
                .unwrap(),
            BigNum::from_dec_str(public).unwrap()
        );
    }
}

#[test]
#[ignore = "needs MATRIKA_CORPUS"]
fn realms_parse_and_match_as_the_vectors_say_but_for_that_librarys_own_policy() {
    let text = read("trustroot.txt");
    let parts: Vec<&str> = text
        .split(&format!("{}\n", "-".repeat(40)))
        .map(|part| part.split("====").next().unwrap())
        .collect();
    let unparsable = parts[2];
    let insane = parts[4];
    let sane = parts[6];
    let matching = parts[8];
    let other = parts[10];
    let accepted = |realms: &str| {
        realms
            .lines()
            .filter(|realm| realm.parse::<Realm>().is_ok())
            .collect::<Vec<_>>()
            .join(" ")
    };
    let covers = |(realm, url): &(&str, &str)| {
        realm
            .parse::<Realm>()
            .ok()
            .zip(Realm::parse_url(url).ok())
            .is_some_and(|(realm, url)| realm.covers(&url))
    };

    // The library takes no international names, and keeps its own list of top-level domains.
    assert_eq!(accepted(unparsable), "http://π.pi.com/");
    assert_eq!(
        accepted(insane),
        "http://*.foo.notatld/ https://*.foo.notatld/ http://www.schtuffcom/ http://it/"
    );
    assert_eq!(
        accepted(sane),
        sane.split_whitespace().collect::<Vec<_>>().join(" ")
    );
    // It also lets a bare `*` stand for every host, which section 9.2 does not.
    assert!(
        pairs(matching).iter().all(|pair| covers(pair)
            != (pair.0.starts_with("http://*/") || pair.0.starts_with("http://*:")))
    );
    assert_eq!(pairs(other).into_iter().find(covers), None);
}
