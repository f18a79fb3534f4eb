// Signs in with openid-client as a careful client does: with a key of its own, a pushed request and
// signed UserInfo. Prints the URL for the browser, reads the one it came back with, and prints the claims.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createInterface } from "node:readline";
import * as oidc from "openid-client";

const [issuer, algorithm] = process.argv.slice(2);
const back = "https://site.example/back";
const rsa = { modulusLength: 2048, publicExponent: new Uint8Array([1, 0, 1]), hash: "SHA-256" };
const parameters = {
  RS256: { name: "RSASSA-PKCS1-v1_5", ...rsa },
  PS256: { name: "RSA-PSS", ...rsa },
  ES256: { name: "ECDSA", namedCurve: "P-256" },
  Ed25519: { name: "Ed25519" },
}[algorithm];
const newKeys = () => crypto.subtle.generateKey(parameters, true, ["sign", "verify"]);

const keys = await newKeys();
const metadata = {
  redirect_uris: [back],
  token_endpoint_auth_method: "private_key_jwt",
  jwks: { keys: [await crypto.subtle.exportKey("jwk", keys.publicKey)] },
  require_pushed_authorization_requests: true,
  userinfo_signed_response_alg: "ES256",
};
const client = await oidc.dynamicClientRegistration(new URL(issuer), metadata, oidc.PrivateKeyJwt(keys.privateKey));
assert.equal(client.clientMetadata().client_secret, undefined);
oidc.enableNonRepudiationChecks(client);

let lastRequest;
client[oidc.customFetch] = (...request) => fetch(...(lastRequest = request));
const verifier = oidc.randomPKCECodeVerifier();
const request = {
  redirect_uri: back,
  scope: "openid profile",
  code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
  code_challenge_method: "S256",
};
const url = await oidc.buildAuthorizationUrlWithPAR(client, request);

const replayed = await fetch(...lastRequest);
assert.match((await replayed.json()).error_description, /used before/);
const wrongKey = oidc.PrivateKeyJwt((await newKeys()).privateKey);
const impostor = new oidc.Configuration(client.serverMetadata(), client.clientMetadata().client_id, {}, wrongKey);
await assert.rejects(oidc.buildAuthorizationUrlWithPAR(impostor, request), { status: 401 });

console.log(url.href);
const [line] = await once(createInterface(process.stdin), "line");
const tokens = await oidc.authorizationCodeGrant(client, new URL(line), { pkceCodeVerifier: verifier, idTokenExpected: true });
const claims = await oidc.fetchUserInfo(client, tokens.access_token, tokens.claims().sub);
await oidc.tokenRevocation(client, tokens.access_token);
await assert.rejects(oidc.fetchUserInfo(client, tokens.access_token, claims.sub), { status: 401 });
console.log(JSON.stringify(claims));
