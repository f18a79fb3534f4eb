// A site with no server of its own, which uses oidc-client-ts: it signs in, refreshes and signs out.
import assert from "node:assert/strict";
import express from "express";
import { demo, inBrowser, inspect, listen, register, signIn } from "./chromium.js";

const person = demo.contacts.linked;
const app = express();
const root = await listen(app);
const client = await register({
  redirect_uris: [`${root}back`],
  token_endpoint_auth_method: "none",
  grant_types: ["authorization_code", "refresh_token"],
});
const settings = { authority: demo.op, client_id: client.client_id, redirect_uri: `${root}back`, scope: "openid profile email" };
app.use("/library", express.static(new URL("node_modules/oidc-client-ts/dist/browser", import.meta.url).pathname));
app.use((_, response) => response.send(`<!doctype html><script src="/library/oidc-client-ts.js"></script>
  <script>var users = new oidc.UserManager(${JSON.stringify(settings)})</script>`));

await inBrowser(async (page) => {
  await page.goto(root);
  await page.evaluate(() => void window.users.signinRedirect());
  await signIn(page, person);
  await page.check("[name=release][value=email]");
  await page.click("[name=decision][value=allow]");
  await page.waitForURL(`${root}back*`);

  const first = await page.evaluate(() => window.users.signinRedirectCallback());
  const { name, email, preferred_username } = first.profile;
  assert.deepEqual([name, email, preferred_username], [person.name, person.email, person.nickname]);

  const second = await page.evaluate(() => window.users.signinSilent());
  assert.notEqual(second.access_token, first.access_token);
  assert.equal(second.profile.email, person.email);

  await page.evaluate(() => void window.users.signoutRedirect());
  await page.waitForSelector("text=You are signed out");
  await inspect(page, "signed-out");
});
