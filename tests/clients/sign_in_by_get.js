// A newcomer's way through the sample site: in Czech, and then again with scripts off.
import assert from "node:assert/strict";
import { demo, inBrowser, inspect, signIn } from "./chromium.js";

const person = demo.contacts.linked;

await inBrowser(async (page) => {
  await page.goto(demo.sample_provider);
  await inspect(page, "sample");
  await page.click("text=Přihlásit se přes Matriku");
  await signIn(page, { ...person, password: "wrong" });
  await page.waitForSelector("text=Zbývají vám 2 pokusy");
  await inspect(page, "sign-in");
  await signIn(page, person);
  await page.check("[name=release][value=email]");
  await page.uncheck("[name=release][value=nickname]");
  await inspect(page, "consent");
  await page.dblclick("[name=decision][value=allow]");
  await page.waitForSelector("text=Matrika tuto odpověď potvrdila");
  await inspect(page, "received");
  const text = await page.innerText("main");
  const received = ["name", "email", "nickname", "phone", "birth_date"].filter((key) => text.includes(person[key]));
  assert.deepEqual(received, ["name", "email"]);

  await page.goto(demo.op);
  await inspect(page, "front");
  await page.click("text=Odhlásit se");
  await page.waitForSelector("text=Nejste přihlášeni");
}, { locale: "cs-CZ" });

await inBrowser(async (page) => {
  await page.goto(`${demo.sample_provider}sign-in`);
  await signIn(page, person);
  await page.click("[name=decision][value=allow]");
  await page.waitForSelector(`text=${person.name}`);
}, { javaScriptEnabled: false });
