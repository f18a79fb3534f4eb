// Each method of identification, with nothing but the pages and the demo's outbox.
import assert from "node:assert/strict";
import { demo, fill, follow, holding, inBrowser, inspect, messageTo, press, solveCaptcha } from "./chromium.js";

const password = "žlutý kůň na mostě";
const address = { street1: "Krátká 1", city: "Aš", postal_code: "352 01" };

async function finish(page, email, second) {
  const [, link] = await messageTo(email, /(https:\S+activate\S+)/);
  await page.goto(link);
  if (second) await page.fill("[name=second_half]", second);
  await press(page, "activate");
  await inspect(page, "choose");
  await fill(page, "choose", { password, password_again: password });
  await page.waitForSelector("text=Your domains");
  await inspect(page, "ready");
}

await inBrowser(async (page) => {
  await page.goto(demo.portal);
  await inspect(page, "portal");
  await page.click("text=Create an identity");
  await inspect(page, "register");
  await solveCaptcha(page);
  await fill(page, "register", { handle: "eva", name: "Eva Malá", email: "eva", phone: "604 000 111", ...address });
  await inspect(page, "register-error");
  const summary = await page.locator(".error-summary").boundingBox();
  assert.ok(summary.y >= 0 && summary.y + summary.height <= page.viewportSize().height, "the errors are on the screen");
  await page.fill("[name=email]", "eva@example.cz");
  await page.dblclick("#register button");
  await page.waitForSelector("text=the second by SMS");
  await inspect(page, "activate");
  const [, second, link] = await messageTo("+420.604000111", /for eva: (\w+) Enter it: (\S+)/);
  const [outbox] = await Promise.all([page.context().waitForEvent("page"), page.click("text=Read the messages")]);
  await outbox.waitForSelector(`text=${second}`);
  await inspect(outbox, "outbox");
  await page.goto(link);
  await follow(page, "Stop these messages");
  await inspect(page, "block");
  await finish(page, "eva@example.cz", second);
});

await inBrowser(async (page) => {
  const { handle, authinfo, email } = demo.contacts.plain;
  await page.goto(`${demo.portal}recover`);
  await inspect(page, "recover");
  await follow(page, "forgotten my handle");
  await inspect(page, "recover-handle");
  await page.goto(`${demo.portal}transfer`);
  await inspect(page, "transfer");
  await solveCaptcha(page);
  await page.click("text=I have a transfer password");
  await fill(page, "transfer", { handle, authinfo });
  await inspect(page, "identify");
  await page.check("[value=letter]");
  await press(page, "identify");
  await finish(page, email, (await messageTo("letter", /is the\s+second:\s+(\w+)/))[1]);
  assert.match(await page.innerText(".card >> nth=0"), /priklad\.cz\s+administrative contact/);
});

await inBrowser(async (page) => {
  await page.goto(`${demo.portal}register`);
  await page.check("[value=certificate]");
  await solveCaptcha(page);
  await fill(page, "register", { handle: "adam", name: "Adam Šťastný", email: "adam@example.cz", phone: "604000222", ...address });
  await finish(page, "adam@example.cz");
  await page.waitForSelector("dd:text-is('Validated')");
}, holding(process.argv[3], process.argv[3]));
