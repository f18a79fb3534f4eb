// Every account page: as the sample person has it, in Czech, and then with markup in every free field.
import assert from "node:assert/strict";
import { demo, fill, hasScripts, inBrowser, inspect, messageTo, press, signIn } from "./chromium.js";

const markup = `"><x-evil a='&amp;'>`;
const open = (page, path) => page.goto(`${demo.portal}account/${path}`);

/** Opens each page that the overview leads to, and calls `visit` with a name for it. */
async function walk(page, visit) {
  const urls = new Set([`${demo.portal}account`]);
  for (const url of urls) {
    await page.goto(url);
    await visit(new URL(url).pathname.slice(1).replaceAll("/", "-"));
    const links = await page.$$eval("main a[href^='/account']", (found) => found.map((link) => link.href));
    for (const link of links) if (!/\.(json|pdf)$/.test(link)) urls.add(link);
  }
  return urls.size;
}

async function upload(page, buffer) {
  await page.setInputFiles("[name=picture]", { name: "me.png", mimeType: "image/png", buffer });
  await press(page, "picture");
}

await inBrowser(async (page) => {
  await open(page, "");
  await signIn(page, demo.contacts.linked);
  await page.waitForSelector("text=Vaše domény");
  assert.ok((await walk(page, (name) => inspect(page, name))) > 30);

  await open(page, "profile/picture?lang=en");
  await upload(page, Buffer.from(markup));
  await page.waitForSelector("text=not a JPEG or PNG");
  await upload(page, await page.screenshot());
  assert.equal(await page.$eval("main img[src^='data:image/jpeg']", (image) => image.naturalWidth), 256);

  for (const [path, form, fields] of [
    ["contact/name", "contact", ["name", "organization"]],
    ["contact/address", "contact", ["street1", "city"]],
    ["contact/details", "contact", ["vat"]],
    ["profile/about", "profile", ["nickname"]],
    ["addresses/billing", "addresses", ["billing.city"]],
    ["links/chats", "links", ["im_accounts.skype"]],
    ["group?name=Diskuse", "group", ["group_name"]],
  ]) {
    await open(page, path);
    await fill(page, form, Object.fromEntries(fields.map((field) => [field, markup])));
    await page.waitForSelector("text=Saved.");
  }
  const shown = [];
  const look = async (name) => {
    assert.equal(await page.locator("x-evil").count(), 0, name);
    const values = await page.$$eval("input", (inputs) => inputs.map((input) => input.value));
    if ((await page.innerText("main")).includes(markup) || values.includes(markup)) shown.push(name);
  };
  await walk(page, look);
  await open(page, `history?search=${encodeURIComponent(markup)}`);
  await look("search");
  for (const name of ["account", "account-contact", "account-profile", "account-links-chats", "account-providers", "account-group", "search"]) {
    assert.ok(shown.includes(name), name);
  }

  await open(page, "end");
  await page.check("[name=understood]");
  // The script makes a double click one click.
  await page.click("#end button", { clickCount: hasScripts ? 2 : 1 });
  assert.equal(await page.innerText("pre"), (await messageTo(demo.contacts.linked.email, /has ended[^]*Password: (\S+)/))[1]);
  await inspect(page, "ended");
}, { locale: "cs-CZ" });
