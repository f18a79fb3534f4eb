// Signs people in over OpenID 2.0, with npm's openid. It needs no particular web framework.
import { promisify } from "node:util";
import openid from "openid";

const NAME = "http://axschema.org/namePerson";
const EMAIL = "http://axschema.org/contact/email";

/**
 * Stateless, each answer is checked by asking the provider.
 * @param {{ provider: string, returnTo: string, stateless: boolean }} options
 * @returns {Promise<import("./server.js").SignIn>}
 */
export async function create({ provider, returnTo, stateless }) {
  const party = new openid.RelyingParty(returnTo, new URL("/", returnTo).href, stateless, true, [
    new openid.AttributeExchange({ [NAME]: "required", [EMAIL]: "required" }),
    new openid.SimpleRegistration({ nickname: "optional" }),
  ]);
  return {
    begin: (_, identifier) => promisify(party.authenticate).call(party, identifier.startsWith(provider) ? identifier : provider, false),

    async finish(_, url) {
      if (!url.searchParams.get("openid.op_endpoint")?.startsWith(provider)) throw new Error("no assertion from the provider");
      const result = await promisify(party.verifyAssertion).call(party, url.href);
      if (!result.authenticated) throw new Error("the answer is not to be believed");
      return { identifier: result.claimedIdentifier, name: result[NAME] ?? null, email: result[EMAIL] ?? null, nickname: result.nickname ?? null };
    },
  };
}
