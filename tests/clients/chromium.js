// What the browser tests share. Each gets the path of demo.json as its argument.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, join } from "node:path";
import assert from "node:assert/strict";
import { chromium } from "playwright-core";

export const demo = JSON.parse(readFileSync(process.argv[2], "utf8"));

/** Runs a test in a new Chromium. A page that breaks its own security policy fails it. */
export async function inBrowser(test, options = {}) {
  const executablePath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
  const browser = await chromium.launch({ executablePath, args: ["--disable-quic", "--no-proxy-server"] });
  try {
    const page = await browser.newPage({ ignoreHTTPSErrors: true, locale: "en-GB", ...options });
    const complaints = [];
    page.on("console", (message) => /Content Security Policy/.test(message.text()) && complaints.push(message.text()));
    await test(page);
    assert.deepEqual(complaints, []);
  } finally {
    await browser.close();
  }
}

/** Checks a page's accessibility and width. With MATRIKA_SCREENSHOTS set to a folder, also pictures it. */
export async function inspect(page, name) {
  const axe = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");
  await page.waitForLoadState();
  await page.evaluate(axe);
  for (const [look, colorScheme, width] of [["phone", "dark", 360], ["desktop", "light", 1100]]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 700 });
    const { violations } = await page.evaluate(() => window.axe.run({ preload: false }));
    const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
    assert.deepEqual(found, [], `${name} on a ${look}`);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${name} is too wide`);
    const folder = process.env.MATRIKA_SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `${name}-${look}.png`), fullPage: true });
  }
}

export async function signIn(page, { handle, password }) {
  await page.fill("[name=handle]", handle);
  await page.fill("[name=password]", password);
  await page.keyboard.press("Enter");
}
