// Adds a passkey and an authenticator app, and signs in with each.
import assert from "node:assert/strict";
import { appCode, demo, fill, follow, inBrowser, inspect, press, sampleSite, signIn } from "./chromium.js";

const person = demo.contacts.lone;
const site = await sampleSite("connect");

await inBrowser(async (page) => {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("WebAuthn.enable");
  const options = { protocol: "ctap2", transport: "internal", hasResidentKey: true, hasUserVerification: true, isUserVerified: true };
  const { authenticatorId } = await devtools.send("WebAuthn.addVirtualAuthenticator", { options });
  // While nobody touches the authenticator, the sign-in page's autofill waits.
  const touch = (enabled) => devtools.send("WebAuthn.setAutomaticPresenceSimulation", { authenticatorId, enabled });
  const start = async () => {
    await page.context().clearCookies();
    await page.goto(`${site}login`);
  };
  const allow = async () => {
    await page.click("[value=allow]");
    await page.waitForURL(`${site}**`);
    assert.equal(JSON.parse(await page.innerText("pre")).name, person.name);
  };
  const usePasskey = async () => {
    await touch(false);
    await start();
    await page.click("a:text-is('Passkey')");
    await page.fill("[name=handle]", person.handle);
    await page.keyboard.press("Enter");
    await page.waitForSelector("[name=ceremony]", { state: "attached" });
    await inspect(page, "sign-in-passkey");
    await touch(true);
    await page.click("button:text-is('Sign in')");
  };

  await page.goto(`${demo.portal}account/factors`);
  await signIn(page, person);
  await page.click("a[href*='passkey?']");
  await page.fill("[name=name]", "Laptop <b>");
  await inspect(page, "add-passkey");
  await page.press("[name=name]", "Enter");
  await page.waitForSelector("strong:text-is('Laptop <b>')");
  await follow(page, /Add.*Authenticator app/);
  const seed = await page.inputValue("[name=seed]");
  await fill(page, "set_app", { code: appCode(seed, "now") });
  await inspect(page, "recovery-codes");
  await page.check("[name=codes_saved]");
  await press(page, "codes_saved");
  await inspect(page, "factors");

  await touch(false);

  await start();
  await signIn(page, person);
  await page.fill("[name=code]", appCode(seed, "30 seconds"));
  await inspect(page, "sign-in-second-step");
  await page.press("[name=code]", "Enter");
  await allow();

  await usePasskey();
  await allow();

  // Autofill offers the passkey, so one touch signs in with nothing typed.
  await start();
  await allow();

  // A copy of the key gives itself away by its counter.
  const { credentials } = await devtools.send("WebAuthn.getCredentials", { authenticatorId });
  await devtools.send("WebAuthn.clearCredentials", { authenticatorId });
  await devtools.send("WebAuthn.addCredential", { authenticatorId, credential: { ...credentials[0], signCount: 0 } });
  await usePasskey();
  await page.waitForSelector("p.bad[role=alert]:visible");
  assert.equal(await page.locator("[value=allow]").count(), 0);
});
