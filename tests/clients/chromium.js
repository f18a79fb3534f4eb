// What the browser tests share. Each gets the path of demo.json as its argument.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import assert from "node:assert/strict";
import { chromium } from "playwright-core";

/** The deadline of each wait, in milliseconds. It only keeps a broken test from hanging. */
const timeout = Number(process.env.MATRIKA_STEP_TIMEOUT ?? 300_000);

/** Runs a program to its end, and gives its output. */
export const output = (program, args, input) => execFileSync(program, args, { input, encoding: "utf8", timeout });

export const demo = JSON.parse(readFileSync(process.argv[2], "utf8"));

/** Whether the pages may run their scripts. The argument `--no-scripts` turns them off. */
export const hasScripts = !process.argv.includes("--no-scripts");

/** Runs a test in a new Chromium. A page that breaks its own security policy fails it. */
export async function inBrowser(test, options = {}) {
  const executablePath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
  const browser = await chromium.launch({ executablePath, args: ["--disable-quic", ...(options.clientCertificates ? [] : ["--no-proxy-server"])] });
  try {
    const context = await browser.newContext({ ignoreHTTPSErrors: true, locale: "en-GB", javaScriptEnabled: hasScripts, ...options });
    context.setDefaultTimeout(timeout);
    const page = await context.newPage();
    const complaints = [];
    page.on("console", (message) => /Content Security Policy/.test(message.text()) && complaints.push(message.text()));
    await test(page);
    assert.deepEqual(complaints, []);
  } finally {
    await browser.close();
  }
}

const looks = [["phone", "dark", 360], ["desktop", "light", 1100]];

/** Checks a page's accessibility and width. With MATRIKA_SCREENSHOTS set to a folder, also pictures it. */
export async function inspect(page, name) {
  await page.waitForLoadState();
  // Axe is a script itself.
  if (!hasScripts) return;
  await page.evaluate(readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8"));
  for (const [look, colorScheme, width] of looks) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 700 });
    const { violations } = await page.evaluate(() => window.axe.run({ preload: false }));
    const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
    assert.deepEqual(found, [], `${name} on a ${look}`);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${name} is too wide`);
  }
  if (process.env.MATRIKA_SCREENSHOTS) await pictureInEachLanguage(page, name);
}

async function pictureInEachLanguage(page, name) {
  await picture(page, name);
  // Another context follows the links, so that the test's own cookies keep their language.
  const context = await page.context().browser().newContext({ ignoreHTTPSErrors: true, storageState: await page.context().storageState() });
  const other = await context.newPage();
  for (const url of await page.$$eval("a[hreflang]", (links) => links.map((link) => link.href))) {
    await other.goto(url);
    await picture(other, name);
  }
  await context.close();
}

async function picture(page, name) {
  const language = await page.getAttribute("html", "lang");
  for (const [look, colorScheme, width] of looks) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 700 });
    await page.screenshot({ path: join(process.env.MATRIKA_SCREENSHOTS, `${name}-${language}-${look}.png`), fullPage: true });
  }
}

export async function signIn(page, { handle, password }) {
  await page.fill("[name=handle]", handle);
  await page.fill("[name=password]", password);
  await page.keyboard.press("Enter");
}

/** Presses the button of the form with this id, and waits for the next page. */
export async function press(page, form) {
  await Promise.all([page.waitForEvent("load"), page.click(`form[id='${form}'] button`)]);
}

/** Clicks the link that has these words, and waits for the next page. */
export async function follow(page, words) {
  await Promise.all([page.waitForEvent("load"), page.getByRole("link", { name: words }).first().click()]);
}

/** The code that an authenticator app with this key shows at a time such as "now" or "30 seconds". */
export const appCode = (key, when) => output("oathtool", ["--totp", "--base32", "--now", when, key]).trim();

export async function fill(page, form, fields) {
  for (const [name, value] of Object.entries(fields)) await page.locator(`form[id='${form}'] [name='${name}']`).first().fill(value);
  await press(page, form);
}

/** The options of a browser that has this certificate, for the two listeners that ask for one. */
export function holding(certPath, keyPath) {
  const origin = (offset) => `https://localhost:${Number(new URL(demo.portal).port) + offset}`;
  return { clientCertificates: [1, 2].map((offset) => ({ origin: origin(offset), certPath, keyPath })) };
}

function textOf(path) {
  if (path.endsWith(".pdf")) return output("pdftotext", [path, "-"]);
  const [head, body] = readFileSync(path, "utf8").split(/\r\n\r\n([^]*)/);
  if (/Encoding: base64/.test(head)) return `${head}\n${Buffer.from(body, "base64")}`;
  const unquoted = body?.replaceAll("=\r\n", "").replaceAll("%", "%25").replace(/=([0-9A-F]{2})/g, "%$1");
  return `${head}\n${decodeURIComponent(unquoted ?? "")}`;
}

/** An e-mail address, a phone number, or "letter". */
function recipientOf(path) {
  return path.endsWith(".pdf") ? "letter" : readFileSync(path, "utf8").match(/^To: (\S+)/m)[1];
}

/**
 * Waits for the message to this recipient that matches, and gives the match.
 * It fails if several match, because the test then has not said which it means.
 */
export async function messageTo(recipient, pattern) {
  const deadline = Date.now() + timeout;
  while (Date.now() < deadline) {
    // The name of a file that is still being written starts with a dot.
    const names = readdirSync(demo.outbox).filter((name) => !name.startsWith("."));
    const paths = names.map((name) => join(demo.outbox, name)).filter((path) => recipientOf(path) === recipient);
    const matches = paths.map((path) => textOf(path).match(pattern)).filter(Boolean);
    assert.ok(matches.length <= 1, `several messages to ${recipient} match ${pattern}`);
    if (matches.length === 1) return matches[0];
    await setTimeout(100);
  }
  assert.fail(`waited in vain for a message to ${recipient} that matches ${pattern}`);
}

export async function solveCaptcha(page) {
  const question = await page.innerText("label:has-text('in digits')");
  const [, hundreds, tens, ones] = question.match(/(\w+) hundred and (\w+)-(\w+)/);
  const digit = (word) => ["", "on", "tw", "th", "fo", "fi", "si", "se", "ei", "ni"].indexOf(word.slice(0, 2));
  await page.fill("[name=captcha]", [hundreds, tens, ones].map(digit).join(""));
}

/** Starts one of the sample sites until the test ends, and gives its address. */
export async function sampleSite(name) {
  const run = new URL("../../examples/run", import.meta.url).pathname;
  const site = spawn(run, [name, dirname(process.argv[2])], { stdio: ["ignore", "pipe", "ignore"] });
  process.on("exit", () => site.kill());
  const firstLine = once(createInterface(site.stdout), "line", { signal: AbortSignal.timeout(timeout) });
  const [line] = await firstLine.catch(() => assert.fail(`waited in vain for the address of the ${name} site`));
  site.stdout.unref();
  site.unref();
  return line.split(" ").pop();
}

/** Serves an Express application on loopback until the test ends, and gives its root URL. */
export async function listen(app) {
  const server = app.listen(0, "127.0.0.1").unref();
  await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}/`;
}

/** Registers a client for OpenID Connect, and gives its credentials. */
export async function register(metadata) {
  const response = await fetch(`${demo.op}connect/register`, { method: "POST", body: JSON.stringify(metadata) });
  assert.equal(response.status, 201);
  return response.json();
}
