// Every account page: as the sample person has it, in Czech, and then with markup in every free field.
import assert from "node:assert/strict";
import { demo, fill, inBrowser, inspect, messageTo, press, signIn } from "./chromium.js";

const markup = `"><x-evil a='&amp;'>`;
const pages = ["", "contact", "channels", "profile", "addresses", "links", "security", "providers", "validation", "history", "end"];
const more = (group) => ["provider?realm=https://diskuse.example/", `group?name=${encodeURIComponent(group)}`];
const open = (page, path) => page.goto(`${demo.portal}account/${path}`);

await inBrowser(async (page) => {
  await open(page, "");
  await signIn(page, demo.contacts.linked);
  await page.waitForSelector("text=Vaše domény");
  for (const path of [...pages, ...more("Diskuse")]) {
    await open(page, path);
    await inspect(page, `account-${path.split("?")[0] || "overview"}`);
  }

  await open(page, "profile?lang=en");
  await page.setInputFiles("[name=picture]", { name: "me.png", mimeType: "image/png", buffer: Buffer.from(markup) });
  await press(page, "picture");
  await page.waitForSelector("text=not a JPEG or PNG");
  await page.setInputFiles("[name=picture]", { name: "me.png", mimeType: "image/png", buffer: await page.screenshot() });
  await press(page, "picture");
  assert.equal(await page.$eval("main img[src^='data:image/jpeg']", (image) => image.naturalWidth), 256);

  for (const [path, form, fields] of [
    ["contact", "contact", ["name", "organization", "street1", "city", "region", "vat"]],
    ["profile", "profile", ["nickname"]],
    ["addresses", "addresses", ["billing.city"]],
    ["links", "links", ["im_accounts.skype"]],
    ["group?name=Diskuse", "group", ["group_name"]],
  ]) {
    await open(page, path);
    await fill(page, form, Object.fromEntries(fields.map((field) => [field, markup])));
    await page.waitForSelector("text=Saved.");
  }
  const shown = [];
  for (const path of [...pages, ...more(markup), `history?do=search&search=${encodeURIComponent(markup)}`]) {
    await open(page, path);
    assert.equal(await page.locator("x-evil").count(), 0, path);
    const values = await page.$$eval("input", (inputs) => inputs.map((input) => input.value));
    if ((await page.innerText("main")).includes(markup) || values.includes(markup)) shown.push(path.split("?")[0]);
  }
  assert.deepEqual(shown, ["", "contact", "profile", "addresses", "links", "providers", "provider", "group", "history"]);

  await open(page, "end");
  await page.check("[name=understood]");
  await page.dblclick("#end button");
  assert.equal(await page.innerText("pre"), (await messageTo(demo.contacts.linked.email, /has ended[^]*Password: (\S+)/))[1]);
  await inspect(page, "ended");
}, { locale: "cs-CZ" });
