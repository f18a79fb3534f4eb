// Each method of identification, with nothing but the pages and the demo's outbox.
import assert from "node:assert/strict";
import { demo, fill, holding, inBrowser, inspect, messageTo, press, signIn, solveCaptcha } from "./chromium.js";

const password = "žlutý kůň na mostě";
const address = { street1: "Krátká 1", city: "Aš", postal_code: "352 01" };

async function finish(page, handle, email, second) {
  const [, link] = await messageTo(email, /(https:\S+activate\S+)/);
  await page.goto(link);
  if (second) await page.fill("[name=second_half]", second);
  await press(page, "activate");
  await inspect(page, "choose");
  await fill(page, "choose", { password, password_again: password });
  await inspect(page, "ready");
  await page.click("main >> text=Sign in >> nth=-1");
  await signIn(page, { handle, password });
  await page.waitForSelector("text=Your domains");
}

await inBrowser(async (page) => {
  await page.goto(demo.portal);
  await inspect(page, "portal");
  await page.click("text=Create an identity");
  await solveCaptcha(page);
  await fill(page, "register", { handle: "eva", name: "Eva Malá", email: "eva", phone: "604 000 111", ...address });
  await inspect(page, "register");
  await page.fill("[name=email]", "eva@example.cz");
  await page.dblclick("#register button");
  await page.waitForSelector("text=the second by SMS");
  await inspect(page, "activate");
  const [, second, block] = await messageTo("+420.604000111", /for eva: (\w+) Stop: (\S+)/);
  await page.click("text=Read the messages");
  await page.waitForSelector(`text=${second}`);
  await inspect(page, "outbox");
  await page.goto(block);
  await inspect(page, "block");
  await finish(page, "eva", "eva@example.cz", second);
});

await inBrowser(async (page) => {
  const { handle, authinfo, email } = demo.contacts.plain;
  await page.goto(`${demo.portal}recover`);
  await inspect(page, "recover");
  await page.goto(`${demo.portal}transfer`);
  await inspect(page, "transfer");
  await solveCaptcha(page);
  await fill(page, "transfer", { handle, authinfo });
  await inspect(page, "identify");
  await page.check("[value=letter]");
  await solveCaptcha(page);
  await press(page, "identify");
  await finish(page, handle, email, (await messageTo("letter", /is the\s+second:\s+(\w+)/))[1]);
  assert.match(await page.innerText("table"), /priklad\.cz\s+administrative contact/);
});

await inBrowser(async (page) => {
  await page.goto(`${demo.portal}register`);
  await page.check("[value=certificate]");
  await solveCaptcha(page);
  await fill(page, "register", { handle: "adam", name: "Adam Šťastný", email: "adam@example.cz", phone: "604000222", ...address });
  await finish(page, "adam", "adam@example.cz");
  await page.waitForSelector("a:text-is('Validated')");
}, holding(process.argv[3], process.argv[3]));
