//! Parses the metadata that a client sends, and narrows it to what we can grant.

use matrika_identity::connect::client::{Algorithm, AuthMethod, GrantType, Metadata};
use serde_json::{Map, Value, json};
use strum::VariantNames;

use super::{assurance, jws, scope};

/// The members that we refuse, because a client would wrongly rely on them if we ignored them.
const UNSUPPORTED_MEMBERS: [&str; 2] = [
    "userinfo_encrypted_response_alg",
    "id_token_encrypted_response_alg",
];
/// The limit on a registered key set. It is read with every request of its client.
const MAX_JWKS_BYTES: usize = 16_000;

/// Parses a request's body. An error is the description for the client.
pub fn parse_body(body: &[u8]) -> Result<Metadata, String> {
    let Ok(mut members) = serde_json::from_slice::<Map<String, Value>>(body) else {
        return Err("the body is not a JSON object".into());
    };
    members.retain(|_, value| !value.is_null());

    for name in UNSUPPORTED_MEMBERS {
        if members.contains_key(name) {
            return Err(format!("{name} is not supported"));
        }
    }
    match members.get("response_types") {
        None => {}
        Some(Value::Array(types)) if types.contains(&json!("code")) => {}
        Some(_) => return Err("the only response type is code".into()),
    }
    let grant_types = narrow_grant_types(members.remove("grant_types"))?;
    // Secrets are stored only as hashes, which cannot check an HMAC. The default takes its place.
    members
        .retain(|name, value| name != "token_endpoint_auth_method" || value != "client_secret_jwt");
    narrow_algorithms(&mut members);

    let mut metadata: Metadata = serde_path_to_error::deserialize(Value::from(members))
        .map_err(|error| error.to_string())?;
    metadata.grant_types = grant_types;
    metadata.scope = metadata
        .scope
        .map(|text| Vec::from_iter(scope::supported_in(&text)).join(" "));
    let supported_acr = assurance::ACR.map(|(acr, _)| acr);
    metadata
        .default_acr_values
        .retain(|acr| supported_acr.contains(&acr.as_str()));
    metadata.default_acr_values.truncate(supported_acr.len());
    narrow_keys(&mut metadata)?;
    Ok(metadata)
}

/// Puts the default in place of a signature that we cannot make. No signature at all stays an error.
fn narrow_algorithms(members: &mut Map<String, Value>) {
    for name in [
        "id_token_signed_response_alg",
        "userinfo_signed_response_alg",
    ] {
        if let Some(Value::String(algorithm)) = members.get_mut(name)
            && algorithm != "none"
            && !Algorithm::VARIANTS.contains(&algorithm.as_str())
        {
            *algorithm = Algorithm::default().to_string();
        }
    }
}

/// Every client can exchange a code. Refresh tokens are only for one that asks for them.
fn narrow_grant_types(requested: Option<Value>) -> Result<Vec<GrantType>, String> {
    let requested: Vec<String> = match requested {
        Some(list) => serde_json::from_value(list).map_err(|_| "grant_types is not a list")?,
        None => Vec::new(),
    };
    let has = |name| requested.iter().any(|requested| requested == name);
    if has("refresh_token") {
        Ok(vec![GrantType::AuthorizationCode, GrantType::RefreshToken])
    } else if has("authorization_code") || requested.is_empty() {
        Ok(vec![GrantType::AuthorizationCode])
    } else {
        Err("the grant types are authorization_code and refresh_token".into())
    }
}

/// Checks the keys of a client that signs assertions, and drops those of any other.
fn narrow_keys(metadata: &mut Metadata) -> Result<(), String> {
    if metadata.token_endpoint_auth_method != AuthMethod::PrivateKeyJwt {
        metadata.jwks = None;
        metadata.jwks_uri = None;
        return Ok(());
    }
    let jwks = match (&metadata.jwks, &metadata.jwks_uri) {
        (Some(jwks), None) => jwks,
        (None, Some(_)) => return Ok(()),
        _ => return Err("private_key_jwt needs either jwks or jwks_uri".into()),
    };

    let keys = jws::keys_in(jwks);
    let text = jwks.to_string();
    // PostgreSQL cannot store a zero character in JSON.
    if keys.is_empty() || text.len() > MAX_JWKS_BYTES || text.contains("\\u0000") {
        return Err(format!(
            "jwks must be a key set of up to {MAX_JWKS_BYTES} bytes"
        ));
    }
    if keys
        .iter()
        .any(|key| key.get("d").or(key.get("k")).is_some())
    {
        return Err("jwks holds a private key; replace that key, and send only public ones".into());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(body: Value) -> Result<Metadata, String> {
        parse_body(body.to_string().as_bytes())
    }

    #[test]
    fn metadata_must_be_a_json_object() {
        for body in ["", "[]", "{"] {
            let error = parse_body(body.as_bytes()).unwrap_err();
            assert_eq!(error, "the body is not a JSON object");
        }
    }

    #[test]
    fn null_and_unknown_members_are_ignored() {
        let body = json!({
            "redirect_uris": ["https://a.test/"],
            "client_name": "A",
            "subject_type": null,
            "sector_identifier_uri": null,
        });
        assert_eq!(parse(body).unwrap().redirect_uris, ["https://a.test/"]);
    }

    #[test]
    fn a_member_that_cannot_safely_be_ignored_is_refused() {
        for name in UNSUPPORTED_MEMBERS {
            let error = parse(json!({ name: "x" })).unwrap_err();
            assert_eq!(error, format!("{name} is not supported"));
        }
    }

    #[test]
    fn response_types_must_be_a_list_with_code() {
        assert!(parse(json!({ "response_types": ["id_token", "code"] })).is_ok());
        assert!(parse(json!({ "response_types": ["id_token"] })).is_err());
        assert!(parse(json!({ "response_types": "code" })).is_err());
    }

    #[test]
    fn what_can_be_granted_in_part_is_narrowed() {
        let metadata = parse(json!({
            "grant_types": ["refresh_token", "implicit", "client_credentials"],
            "scope": "openid groups email",
            "default_acr_values": ["gold", "mfa"],
            "token_endpoint_auth_method": "client_secret_jwt",
            "id_token_signed_response_alg": "PS256",
        }))
        .unwrap();
        assert_eq!(metadata.id_token_signed_response_alg, Algorithm::RS256);
        assert_eq!(
            metadata.grant_types,
            [GrantType::AuthorizationCode, GrantType::RefreshToken]
        );
        assert_eq!(metadata.scope.unwrap(), "openid email");
        assert_eq!(metadata.default_acr_values, ["mfa"]);
        assert_eq!(
            metadata.token_endpoint_auth_method,
            AuthMethod::ClientSecretBasic
        );
        assert!(parse(json!({ "grant_types": ["implicit"] })).is_err());
    }

    #[test]
    fn private_key_jwt_needs_public_keys_from_one_place() {
        let with = |jwks: Value, uri: Value| {
            parse(
                json!({ "token_endpoint_auth_method": "private_key_jwt", "jwks": jwks, "jwks_uri": uri }),
            )
        };
        let public = json!({ "keys": [{ "kty": "OKP", "crv": "Ed25519", "x": "AAAA" }] });
        let private =
            json!({ "keys": [{ "kty": "OKP", "crv": "Ed25519", "x": "AAAA", "d": "AAAA" }] });
        let uri = json!("https://a.test/keys");
        assert!(with(public.clone(), Value::Null).is_ok());
        assert!(with(Value::Null, uri.clone()).is_ok());
        assert!(with(Value::Null, Value::Null).is_err());
        assert!(with(public, uri).is_err());
        assert!(with(private, Value::Null).unwrap_err().contains("private"));
        assert!(with(json!({ "keys": [] }), Value::Null).is_err());
    }

    #[test]
    fn an_unsigned_id_token_cannot_be_registered() {
        assert!(parse(json!({ "id_token_signed_response_alg": "ES256" })).is_ok());
        assert!(parse(json!({ "id_token_signed_response_alg": "none" })).is_err());
    }
}
