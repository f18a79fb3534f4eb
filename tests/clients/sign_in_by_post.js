// Another site sends its request as a form, and asks for so much that the answer comes as a form too.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { demo, inBrowser, inspect, signIn } from "./chromium.js";

const person = demo.contacts.linked;
const answers = [];
const site = createServer(async (request, response) => {
  response.setHeader("content-type", "text/html; charset=utf-8");
  if (request.url !== "/back?a=b") return response.end(form());
  answers.push(new URLSearchParams(await text(request)));
  response.end(`<h1>Answer ${answers.length}</h1>`);
});
await once(site.listen(0, "127.0.0.1"), "listening");
const realm = `http://127.0.0.1:${site.address().port}/`;

function form() {
  const select = "http://specs.openid.net/auth/2.0/identifier_select";
  const uris = [
    ...["namePerson", "contact/email", "contact/city/home", "contact/postalAddress/home", "contact/phone/cell"]
      .map((path) => `http://axschema.org/${path}`),
    ...["contact/image", "contact/adult", "contact/ident/card", "addr/bill/city", "addr/bill/street", "addr/ship/city"]
      .map((path) => `http://specs.nic.cz/attr/${path}`),
  ];
  const fields = {
    ns: "http://specs.openid.net/auth/2.0", mode: "checkid_setup", identity: select, claimed_id: select,
    realm, return_to: `${realm}back?a=b`, "ns.x": "http://openid.net/srv/ax/1.0", "x.mode": "fetch_request",
    "x.required": "a0,a1", "x.if_available": uris.map((_, n) => `a${n}`).join(),
    ...Object.fromEntries(uris.map((uri, n) => [`x.type.a${n}`, uri])),
  };
  const inputs = Object.entries(fields).map(([key, value]) => `<input type=hidden name="openid.${key}" value="${value}">`);
  return `<form method=post action="${demo.op}endpoint/">${inputs.join("")}<button>Go</button></form>`;
}

await inBrowser(async (page) => {
  await page.goto(realm);
  await page.click("button");
  await signIn(page, person);
  await page.waitForSelector("[name=trust]");
  await inspect(page, "consent-long");
  for (const box of await page.locator("[name=release], [name=trust]").all()) await box.check();
  await page.click("[name=decision][value=allow]");
  await page.waitForSelector("text=Answer 1");

  // The session's cookie is withheld from the site's POST, and must be found all the same.
  await page.goto(realm);
  await page.click("button");
  await page.waitForSelector("text=Answer 2");
});
site.close();
console.log(JSON.stringify(answers.map(String)));
assert.deepEqual(answers.map((answer) => answer.get("openid.ax.value.a0")), [person.name, person.name]);
