// Signs in with npm's openid. tests/system/libraries.rs describes the conversation.
import { once } from "node:events";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import openid from "openid";

const [identifier, mode, realm, returnTo] = process.argv.slice(2);
const NAME = "http://axschema.org/namePerson";
const EMAIL = "http://axschema.org/contact/email";
const party = new openid.RelyingParty(returnTo, realm, mode === "stateless", true, [
  new openid.AttributeExchange({ [NAME]: "required", [EMAIL]: "required" }),
  new openid.SimpleRegistration({ nickname: "optional" }),
]);

console.log(await promisify(party.authenticate).call(party, identifier, false));

const [url] = await once(createInterface({ input: process.stdin }), "line");
const result = await promisify(party.verifyAssertion).call(party, url);
if (!result.authenticated) throw new Error("not authenticated");
const { claimedIdentifier, nickname } = result;
console.log(JSON.stringify({ identifier: claimedIdentifier, name: result[NAME], email: result[EMAIL] ?? null, nickname }));
// The library's timer for the association would keep us alive.
process.exit();
