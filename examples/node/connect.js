// Signs people in over OpenID Connect, with openid-client. It needs no particular web framework.
import * as oidc from "openid-client";

/**
 * Registers a client at each start. A real site does so once, keeps the id and the secret, and calls `oidc.discovery`.
 * @param {{ provider: string, returnTo: string }} options
 * @returns {Promise<import("./server.js").SignIn>}
 */
export async function create({ provider, returnTo }) {
  const client = await oidc.dynamicClientRegistration(new URL(provider), { client_name: "A sample site", redirect_uris: [returnTo] });
  oidc.enableNonRepudiationChecks(client);
  return {
    async begin(session, identifier) {
      Object.assign(session, { verifier: oidc.randomPKCECodeVerifier(), state: oidc.randomState(), nonce: oidc.randomNonce() });
      return oidc.buildAuthorizationUrl(client, {
        redirect_uri: returnTo,
        scope: "openid openid2",
        claims: JSON.stringify({ userinfo: { name: { essential: true }, email: { essential: true }, nickname: null } }),
        code_challenge: await oidc.calculatePKCECodeChallenge(session.verifier),
        code_challenge_method: "S256",
        state: session.state,
        nonce: session.nonce,
        login_hint: identifier,
      }).href;
    },

    // Key your users by `sub`. The scope `openid2` adds `openid2_id`, to find those who came over OpenID 2.0.
    async finish(session, url) {
      const checks = { pkceCodeVerifier: session.verifier, expectedState: session.state, expectedNonce: session.nonce, idTokenExpected: true };
      const tokens = await oidc.authorizationCodeGrant(client, url, checks);
      const { sub, openid2_id = null } = /** @type {oidc.IDToken} */ (tokens.claims());
      const { name = null, email = null, nickname = null } = await oidc.fetchUserInfo(client, tokens.access_token, sub);
      return { sub, identifier: openid2_id, name, email, nickname };
    },
  };
}
