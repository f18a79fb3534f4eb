// A Connect provider on oidc-provider, with everything in memory. `/codes` makes codes, in place of people signing in.

import { generateKeyPairSync } from "node:crypto";
import Provider from "oidc-provider";

const [port, alg, back] = process.argv.slice(2);

// The library's own store forgets all but its last thousand entries.
const stored = new Map();
const adapter = (kind) => ({
  upsert: async (id, payload) => stored.set(kind + id, payload),
  find: async (id) => stored.get(kind + id),
  consume: async (id) => (stored.get(kind + id).consumed = Math.floor(Date.now() / 1000)),
  destroy: async (id) => stored.delete(kind + id),
});

const { privateKey } =
  alg === "RS256" ? generateKeyPairSync("rsa", { modulusLength: 2048 }) : generateKeyPairSync("ec", { namedCurve: "P-256" });
const provider = new Provider(`http://127.0.0.1:${port}`, {
  adapter,
  jwks: { keys: [{ ...privateKey.export({ format: "jwk" }), alg }] },
  clients: [{ client_id: "site", client_secret: "secret", redirect_uris: [back], id_token_signed_response_alg: alg }],
  findAccount: async (_, sub) => ({ accountId: sub, claims: async () => ({ sub }) }),
  features: { devInteractions: { enabled: false } },
  ttl: { AccessToken: 600, AuthorizationCode: 60, Grant: 600, IdToken: 600 },
});

async function newCode(nonce, codeChallenge) {
  const person = { accountId: `c${nonce}`, clientId: "site" };
  const grant = new provider.Grant(person);
  grant.addOIDCScope("openid");
  const request = { redirectUri: back, scope: "openid", nonce, codeChallenge, codeChallengeMethod: "S256" };
  return [await new provider.AuthorizationCode({ ...person, ...request, grantId: await grant.save() }).save(), nonce];
}

provider.use(async (context, next) => {
  if (context.path !== "/codes") return next();
  stored.clear();
  const { count, challenge } = context.query;
  context.body = await Promise.all(Array.from({ length: Number(count) }, (_, index) => newCode(`${index}`, challenge)));
});
provider.listen(Number(port), "127.0.0.1").keepAliveTimeout = 60_000;
