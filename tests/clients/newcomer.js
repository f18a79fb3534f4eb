// From a site's sign-in page through registration and back, with the e-mail's link in another tab.
import assert from "node:assert/strict";
import { fill, follow, inBrowser, inspect, messageTo, sampleSite, solveCaptcha } from "./chromium.js";

const site = await sampleSite("connect");
const password = "žlutý kůň na mostě";
const eva = { handle: "eva", name: "Eva Malá", email: "eva@example.cz", phone: "604 000 111", street1: "Krátká 1", city: "Aš", postal_code: "352 01" };

await inBrowser(async (page) => {
  const tab = await page.context().newPage();
  const shown = [];
  for (const each of [page, tab]) each.on("load", () => each.url().startsWith("https:") && shown.push(new URL(each.url()).pathname.split("/")[1]));

  await page.goto(`${site}login`);
  await inspect(page, "sign-in");
  await follow(page, "Create an identity");
  await solveCaptcha(page);
  await fill(page, "register", eva);

  await tab.goto((await messageTo(eva.email, /https:\S+activate\S+/))[0]);
  await fill(tab, "activate", { second_half: (await messageTo("+420.604000111", /for eva: (\w+)/))[1] });
  await fill(tab, "choose", { password, password_again: password });
  await tab.click("[value=allow]");
  await tab.waitForURL(`${site}**`);

  assert.equal(JSON.parse(await tab.innerText("pre")).name, eva.name);
  // The sign-in page, the form, the halves in each tab, the password, and consent.
  assert.deepEqual(shown, ["sign-in", "register", "activate", "activate", "activate", "sign-in"]);
});
