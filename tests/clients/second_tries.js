// The journeys of someone who mistypes, forgets or changes their mind, and then secures their identity.
import assert from "node:assert/strict";
import { appCode, demo, fill, follow, inBrowser, inspect, messageTo, press, signIn, solveCaptcha } from "./chromium.js";

const password = "žlutý kůň na mostě";
const email = "eva@example.cz";
const phone = "+420.604000111";
const see = (page, text) => page.waitForSelector(`main >> text=${text}`);

async function send(page, form, fields) {
  await solveCaptcha(page);
  await fill(page, form, fields);
}

async function registerWithAMistake(page) {
  const request = { client_id: demo.oidc_client.id, redirect_uri: "https://site.example/back", response_type: "code", scope: "openid" };
  await page.goto(`${demo.op}connect/authorize?${new URLSearchParams({ ...request, prompt: "create" })}`);
  const address = { street1: "Krátká 1", city: "Aš", postal_code: "352 01" };
  await send(page, "register", { handle: "eva", name: "Eva Malá", email: "eva@exmaple.cz", phone: "604 000 999", ...address });
  await press(page, "resend");
  await follow(page, "Correct a mistake");
  await send(page, "register", { email, phone });

  const [, code] = await messageTo(email, /First half of the password:\s+(\S+)/);
  const [, secondHalf] = await messageTo(phone, /for eva: (\w+)/);
  await fill(page, "activate", { code, second_half: secondHalf });
  await fill(page, "choose", { password, password_again: password });
  await page.waitForSelector("[value=allow]");
  await inspect(page, "consent");
}

async function askForValidation(page) {
  await page.goto(`${demo.portal}account/validation`);
  await follow(page, "Prepare the request");
  await fill(page, "birth_date", { birth_date: "17. 4. 1990" });
  const [file] = await Promise.all([page.waitForEvent("download"), page.click("text=Download the request")]);
  assert.equal(file.suggestedFilename(), "validation-eva.pdf");
}

async function setUpApp(page) {
  await page.goto(`${demo.portal}account`);
  await follow(page, "Set up two-factor sign-in");
  const seed = await page.inputValue("[name=seed]");
  await page.reload();
  await fill(page, "set_app", { code: appCode(seed, "now") });
  const codes = await page.innerText("pre");
  await page.reload();
  assert.equal(await page.innerText("pre"), codes);
  await page.check("[name=codes_saved]");
  await press(page, "codes_saved");

  await page.context().clearCookies();
  await page.goto(`${demo.portal}account`);
  await signIn(page, { handle: email, password });
  await page.fill("[name=code]", codes.split("\n")[0]);
  await page.press("[name=code]", "Enter");
  await see(page, "Your domains");
  await press(page, "sign_out");
}

async function recover(page) {
  const person = demo.contacts.lone;
  await page.goto(`${demo.portal}account`);
  await follow(page, "Forgot your password");
  await follow(page, "forgotten my handle");
  await send(page, "recover_handle", { email: person.email });
  await page.goto((await messageTo(person.email, /nemcova\s+If you have forgotten the password too:\s+(\S+)/))[1]);
  await send(page, "recover", { handle: person.email });
  await inspect(page, "activate-recovery");

  const [, code] = await messageTo(person.email, /First half of the password:\s+(\S+)/);
  const [, secondHalf] = await messageTo(person.phone, /for nemcova: (\w+)/);
  await fill(page, "activate", { code, second_half: secondHalf });
  await fill(page, "choose", { password, password_again: password });
  await see(page, person.name);
}

async function takeOverAndGiveBack(page) {
  await page.goto(`${demo.portal}transfer`);
  await send(page, "transfer", { handle: "svobodovi.cz" });
  await see(page, "Nothing has moved");
  await inspect(page, "identify-found");

  await page.goto(`${demo.portal}transfer`);
  await page.click("text=I have a transfer password");
  await send(page, "transfer", { handle: "svobodovi.cz", authinfo: demo.contacts.plain.authinfo });
  await press(page, "give_back");
  await see(page, "back with its registrar");
}

await inBrowser(async (page) => {
  for (const journey of [registerWithAMistake, askForValidation, setUpApp, recover, takeOverAndGiveBack]) await journey(page);
});
