// Each public page and each flow of the staff, from the first look to its result.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { appCode, demo, fill, follow, inBrowser, inspect, messageTo, output, press, solveCaptcha } from "./chromium.js";

const scan = { name: "scan.pdf", mimeType: "application/pdf", buffer: Buffer.from("%PDF-1.4 a scan") };
const see = (page, text) => page.waitForSelector(`main >> text=${text}`);

async function download(page, selector) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.click(selector)]);
  return readFileSync(await file.path());
}

const pdfText = (input) => output("pdftotext", ["-", "-"], input);

async function tick(page, form, ...boxes) {
  for (const box of boxes) await page.check(`#${form} :is([name=${box}], [value=${box}])`);
}

async function publicPages(page) {
  await page.goto(demo.portal);
  await follow(page, "Look up the registry");
  await solveCaptcha(page);
  await fill(page, "whois", { q: demo.domain });
  await inspect(page, "whois");
  await page.click("a:text-is('REG-A') >> nth=0");
  await see(page, "Registrátor A");
  for (const [link, name] of [["Sites with a contract", "providers"], ["Statistics", "statistics"], ["Requests", "request"]]) {
    await follow(page, link);
    await inspect(page, name);
  }
  await tick(page, "open_request", "block_changes");
  await solveCaptcha(page);
  await fill(page, "open_request", { handle: demo.domain });
  await inspect(page, "request-opened");
  return pdfText(await download(page, "text=Download the request")).match(/Code: (\w+)/)[1];
}

async function verify(page, code) {
  await page.click("nav >> text=Public requests");
  await inspect(page, "staff-requests");
  await fill(page, "search", { of: code });
  await inspect(page, "staff-request");
  await tick(page, "grant", "dvorak", "certified", "domestic", "understood", "no_identity_document");
  await page.setInputFiles("[name=request]", scan);
  await press(page, "grant");
  await messageTo(demo.contacts.linked.email, /Block all changes: domain priklad.cz/);

  await page.click("nav >> text=Contacts");
  await fill(page, "search", { words: "Dvořák" });
  await inspect(page, "staff-contacts");
  await page.click("td a");
  await page.click("text=Validation by letter");
  await fill(page, "papers", { shown_birth_date: "1. 1. 1999" });
  await see(page, "The registry has another");
  await inspect(page, "staff-validate");
  await tick(page, "papers", "passport", "name_matches", "address_matches", "domestic", "understood", "no_identity_document");
  await page.setInputFiles("#papers [name=request]", scan);
  await fill(page, "papers", { shown_birth_date: demo.contacts.linked.birth_date });
  await messageTo(demo.contacts.linked.email, /checked your papers/);
  await inspect(page, "staff-contact");
  assert.deepEqual(await download(page, "text=The signed request"), scan.buffer);

  await page.goto(`${demo.admin}validate?of=nemcova`);
  await tick(page, "refuse_papers", "no_identity_document");
  await page.setInputFiles("#refuse_papers [name=request]", scan);
  await fill(page, "refuse_papers", { note: "The signature is not certified." });
  await messageTo(demo.contacts.lone.email, /The signature is not certified/);

  await page.click("nav >> text=Signed mail");
  await inspect(page, "staff-mail");
  await page.click("td a >> nth=0");
  await see(page, "Only the address is old");
  await inspect(page, "staff-message");
  await press(page, "approve");
  await page.click("td a");
  await fill(page, "reject", { note: "Write it again." });
  await see(page, "nothing here");
}

async function help(page) {
  await follow(page, "Pending registrations");
  await see(page, "Takeover of a contact");
  await inspect(page, "staff-registrations");

  await page.goto(`${demo.admin}contact?of=dvorak`);
  for (const [link, form] of [["Suspend the", "suspend"], ["Resume the", "resume"], ["Reset the", "reset-factors"]]) {
    await follow(page, link);
    await inspect(page, `staff-${form}`);
    await fill(page, form, { reason: "The owner has called" });
    await see(page, "The owner is told");
  }
  await page.goto((await messageTo(demo.contacts.linked.email, /https:\S+stop-reset\S+/))[0]);
  await inspect(page, "stop-reset");
  await press(page, "stop_reset");
  await see(page, "The reset is stopped");
  await page.goto(demo.admin);
}

async function keepRecords(page) {
  await page.click("nav >> text=Outgoing post");
  await inspect(page, "staff-post");
  await press(page, "letters");
  await inspect(page, "staff-batch");
  assert.match(pdfText(await download(page, "text=Download them")), /Petr Svoboda/);
  await press(page, "posted");
  await page.click("button:text-is('Try again')");
  await page.waitForSelector("button:text-is('Try again')", { state: "detached" });

  await page.goto(`${demo.admin}amend?of=svoboda`);
  await inspect(page, "staff-amend");
  await fill(page, "amend", { court_order: "12 C 34/2026", name: "Petr <Nový>" });
  await see(page, "Petr <Nový>");
  await page.click("text=Export for an authority");
  await page.fill("[name=reference]", "KRPA-1/2026");
  assert.match((await download(page, "#authority button")).toString(), /12 C 34\/2026/);

  await page.goto(`${demo.admin}provider`);
  await page.setInputFiles("[name=certificate]", demo.provider.cert);
  await page.setInputFiles("[name=logo]", { name: "logo.png", mimeType: "image/png", buffer: await page.locator(".brand").screenshot() });
  await inspect(page, "staff-provider");
  await fill(page, "save", { realm: "https://bank.example/", name: "Banka", address: "A 1", contact: "svoboda", url: "bank.example" });
  await inspect(page, "staff-providers");
  await page.click("text=https://shop.example/");
  await page.uncheck("[name=active]");
  await press(page, "save");
  await page.goto(`${demo.portal}providers`);
  assert.deepEqual([await page.locator(".card img").count(), await page.locator(".card").count()], [1, 1]);

  await page.goto(`${demo.admin}registrar`);
  await page.setInputFiles("[name=certificate]", demo.registrars["REG-B"].cert);
  await inspect(page, "staff-registrar");
  await fill(page, "save", { handle: "REG-C", organization: "Registrátor C" });
  const password = await page.innerText("pre");
  for (const name of ["Registrars", "Clients", "Usage"]) {
    await follow(page, name);
    await inspect(page, `staff-${name.toLowerCase()}`);
  }
  assert.match((await download(page, "#download button")).toString(), /^\ufeff"month"/);
  await page.click("nav >> text=Parameters");
  await fill(page, "save", { "identification.tries": "5" });
  await inspect(page, "staff-parameters");
  return password;
}

async function invite(page) {
  await page.click("nav >> text=Staff");
  await tick(page, "invite", "support");
  await inspect(page, "staff-members");
  await fill(page, "invite", { handle: "jana" });
  const link = await page.innerText("pre");
  const password = "a long enough phrase";
  await page.goto(`${demo.admin}member?of=demo`);
  await see(page, "The order's reference: 12 C 34/2026");
  await inspect(page, "staff-member");
  await page.goto(link);
  await inspect(page, "staff-enrol");
  const key = await page.innerText("dd >> nth=1");
  await fill(page, "enrol", { code: appCode(key, "now"), password, password_again: password });
  await fill(page, "staff_sign_in", { handle: "jana", password, code: appCode(key, "30 seconds") });
  assert.deepEqual(await page.locator("nav a").allInnerTexts(), ["Overview", "Contacts", "Pending registrations", "Outgoing post"]);
}

await inBrowser(async (page) => {
  const code = await publicPages(page);
  await page.goto(demo.admin);
  await inspect(page, "staff-sign-in");
  await fill(page, "staff_sign_in", { handle: demo.staff.name, password: demo.staff.password, code: appCode(demo.staff.totp_secret, "now") });
  await inspect(page, "staff-home");
  await verify(page, code);
  await help(page);
  console.log(await keepRecords(page));
  await invite(page);
});
