// A site that uses Auth.js, which reads only the ID token. It is given an address and credentials.
import assert from "node:assert/strict";
import { ExpressAuth } from "@auth/express";
import express from "express";
import { demo, inBrowser, listen, register, signIn } from "./chromium.js";

const person = demo.contacts.linked;
const app = express();
const root = await listen(app);
const client = await register({ redirect_uris: [`${root}auth/callback/matrika`] });
const matrika = { id: "matrika", name: "Matrika", type: "oidc", issuer: demo.op, clientId: client.client_id, clientSecret: client.client_secret };
app.use("/auth", ExpressAuth({ providers: [matrika], secret: crypto.randomUUID(), trustHost: true }));
app.get("/", (_, response) => response.send("Welcome"));

await inBrowser(async (page) => {
  // The library's own page has a logo from the web.
  await page.route(/authjs\.dev/, (route) => route.abort());
  await page.goto(`${root}auth/signin`);
  await page.click("text=Sign in with Matrika");
  await signIn(page, person);
  await page.check("[name=release][value=email]");
  await page.click("[name=decision][value=allow]");
  await page.waitForURL(`${root}**`);
  assert.equal(await page.innerText("body"), "Welcome");

  const session = await page.goto(`${root}auth/session`);
  assert.deepEqual((await session.json()).user, { name: person.name, email: person.email });
});
