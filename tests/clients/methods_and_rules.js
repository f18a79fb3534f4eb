// Sets up an SMS number and a certificate, signs in to python3-openid with each, and changes what it receives.
import assert from "node:assert/strict";
import { demo, fill, follow, holding, inBrowser, inspect, messageTo, press, sampleSite, signIn } from "./chromium.js";

const person = demo.contacts.lone;
const smsNumber = "+420.604000777";
const realm = await sampleSite("python");

/** What the library has verified after these steps. */
async function received(page, steps) {
  await page.context().clearCookies();
  await page.goto(`${realm}login?identifier=${person.identifier}`);
  await steps();
  await page.waitForURL(`${realm}**`);
  const { name, email } = JSON.parse(await page.innerText("pre"));
  return { name, email };
}

await inBrowser(async (page) => {
  await page.goto(`${demo.portal}account/security`);
  await signIn(page, person);
  await follow(page, /Add.*SMS codes/);
  await fill(page, "propose:otp_phone", { otp_phone: "604 000 777" });
  await inspect(page, "account-confirm-code");
  await fill(page, "confirm:otp_phone", { code: (await messageTo(smsNumber, /number of nemcova: (\w+)/))[1] });
  await follow(page, /Add.*Certificate/);
  await press(page, "set_certificate");
  await page.waitForSelector("text=Saved.");

  const bySms = await received(page, async () => {
    await page.click("a:text-is('SMS code')");
    await inspect(page, "sign-in-sms");
    await page.click("text=Send the code");
    await page.fill("[name=code]", (await messageTo(smsNumber, /(\w+) signs you in/))[1]);
    await inspect(page, "sign-in-code");
    await page.press("[name=code]", "Enter");
    await page.check("[name=remember]");
    await page.click("[value=allow]");
  });
  assert.deepEqual(bySms, { name: person.name, email: null });

  await page.goto(`${demo.portal}account/providers`);
  await follow(page, realm);
  await follow(page, "Change the rules");
  await page.check("[name='rule.name'][value=withhold]");
  await page.check("[name='rule.email'][value=release]");
  await press(page, "provider");
  const byCertificate = await received(page, async () => {
    await page.click("a:text-is('Certificate')");
    await page.click("button:text-is('Sign in')");
  });
  assert.deepEqual(byCertificate, { name: null, email: person.email });

  await page.goto(`${demo.portal}account/provider?realm=${realm}`);
  await press(page, "forget");
  const afterDetour = await received(page, async () => {
    await page.fill("[name=password]", person.password);
    await page.keyboard.press("Enter");
    await page.click("text=Set detailed rules");
    await page.check("[name='rule.email'][value=release]");
    await press(page, "provider");
    await page.click("text=go on with signing in");
    await page.click("[value=allow]");
  });
  assert.deepEqual(afterDetour, { name: person.name, email: person.email });
}, holding(demo.ca.replace("ca.pem", "signer.pem"), demo.ca.replace("ca.pem", "signer.key")));
