// A page around either module. Usage: server.js openid2|connect PROVIDER PORT [stateless]
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

/**
 * @typedef {Record<string, string>} Session
 * @typedef {object} SignIn
 * @property {(session: Session, identifier: string) => Promise<string>} begin Gives the address to send the browser to.
 * @property {(session: Session, url: URL) => Promise<object>} finish Verifies what the browser came back with.
 */

const [protocol, provider, port, mode] = process.argv.slice(2);
const page = readFileSync(new URL("../page.html", import.meta.url), "utf8");
const server = createServer().listen(Number(port), "127.0.0.1");
await once(server, "listening");
const root = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}/`;
const { create } = await (protocol === "connect" ? import("./connect.js") : import("./openid2.js"));
const signIn = await create({ provider, returnTo: `${root}back`, stateless: mode === "stateless" });
/** @type {Map<string, Session>} */
const sessions = new Map();

server.on("request", async (request, response) => {
  const url = new URL(request.url ?? "", root);
  /** @type {(status: number, result: string, headers?: object) => unknown} */
  const show = (status, result, headers = {}) =>
    response.writeHead(status, { "Content-Type": "text/html", ...headers }).end(page.replace("RESULT", () => result.replace(/[&<]/g, (sign) => `&#${sign.charCodeAt(0)};`)));
  try {
    if (url.pathname === "/login") {
      const [key, session] = [randomUUID(), {}];
      sessions.set(key, session);
      show(303, "", { Location: await signIn.begin(session, url.searchParams.get("identifier") ?? ""), "Set-Cookie": `sample=${key}; HttpOnly` });
    } else if (url.pathname === "/back") {
      const key = request.headers.cookie?.match(/\bsample=([\w-]+)/)?.[1] ?? "";
      // A long answer comes in the body of a POST.
      if (request.method === "POST") url.search = await text(request);
      const person = await signIn.finish(sessions.get(key) ?? {}, url).finally(() => sessions.delete(key));
      show(200, JSON.stringify(person, null, 2));
    } else {
      show(200, "");
    }
  } catch (failure) {
    show(403, `Not signed in: ${/** @type {Error} */ (failure).message}`);
  }
});
console.log("Open", root);
