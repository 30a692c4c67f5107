/** A static file server for one folder, reachable from this computer only. */
import { once } from "node:events";
import { readFile, stat } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join, resolve, sep } from "node:path";

/** @type {Record<string, string>} */
const mediaTypes = {
  ".css": "text/css; charset=utf-8",
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".json": "application/json",
  ".png": "image/png",
  ".svg": "image/svg+xml",
  ".txt": "text/plain; charset=utf-8",
  ".wasm": "application/wasm",
  ".woff2": "font/woff2",
};

/**
 * @param {string} root
 * @param {import("node:http").IncomingMessage} request
 * @param {import("node:http").ServerResponse} response
 */
async function answer(root, request, response) {
  const { pathname } = new URL(request.url ?? "/", "http://localhost");
  let file = join(root, decodeURIComponent(pathname));
  if (!(file + sep).startsWith(root + sep)) throw new Error("outside the folder");
  if ((await stat(file)).isDirectory()) {
    // A page's relative links need the slash.
    if (!pathname.endsWith("/")) return response.writeHead(302, { location: `./${pathname.split("/").pop()}/` }).end();
    file = join(file, "index.html");
  }
  const body = await readFile(file);
  return response
    .writeHead(200, {
      "content-type": mediaTypes[extname(file)] ?? "application/octet-stream",
      "cache-control": "no-cache",
      // Embeds fetch modules from other origins and from sandboxed frames.
      "access-control-allow-origin": "*",
    })
    .end(body);
}

/**
 * @param {string} folder
 * @param {number} port 0 takes any free one.
 * @returns {Promise<{ address: string, server: import("node:http").Server }>}
 */
export async function serve(folder, port) {
  const server = createServer((request, response) => {
    answer(resolve(folder), request, response).catch(() => response.writeHead(404).end("Not found\n"));
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  const bound = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { address: `http://127.0.0.1:${bound.port}/`, server };
}
