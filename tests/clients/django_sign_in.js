// Signs in to django_site.py, whose address is the second argument, and prints the user that it made.
// The first try withholds the e-mail, which the site needs, and trusts the site.
import assert from "node:assert/strict";
import { demo, inBrowser, inspect } from "./chromium.js";

const root = process.argv[3];
const person = demo.contacts.linked;

await inBrowser(async (page) => {
  const start = async () => {
    await page.goto(`${root}accounts/openid/login/`);
    await page.fill("[name=openid]", person.identifier.replace("dvorak", "Dvorak"));
    await page.keyboard.press("Enter");
  };
  const email = page.locator("label:has([name=release][value=email])");
  const warning = email.getByText("will probably not let you in");

  await start();
  await page.fill("[name=password]", person.password);
  await page.keyboard.press("Enter");
  await warning.waitFor();
  await page.check("[name=trust]");
  await page.click("[name=decision][value=allow]");
  await page.waitForURL(/\/signup\/$/);

  await start();
  await page.waitForSelector("text=A moment ago");
  await inspect(page, "consent-again");
  await email.locator("input").check();
  assert.ok(await warning.isHidden());
  const answer = page.waitForRequest(/\/openid\/callback\//);
  await page.click("[name=decision][value=allow]");
  await page.waitForURL(`${root}accounts/profile/`);

  const user = JSON.parse(await page.innerText("pre"));
  console.log(JSON.stringify({ user, method: (await answer).method() }));
});
