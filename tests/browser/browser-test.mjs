/** One Chromium and one host for a file of tests. Each test gets a fresh page, and fails on any console error. */
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { host, launchChromium, patience } from "./harness.mjs";

export const browser = await launchChromium();
export const { site, origin } = await host();
after(() => browser.close());

/**
 * @param {string} name
 * @param {(page: import("playwright-core").Page) => Promise<unknown>} steps
 * @param {import("playwright-core").BrowserContextOptions} options
 */
export function browserTest(name, steps, options = {}) {
  test(name, async () => {
    const context = await browser.newContext({ viewport: { width: 1400, height: 1000 }, ...options });
    context.setDefaultTimeout(patience);
    /** @type {string[]} */
    const errors = [];
    context.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    context.on("weberror", (fault) => errors.push(fault.error().stack ?? ""));
    try {
      await steps(await context.newPage());
      assert.deepEqual(errors, []);
    } finally {
      await context.close();
    }
  });
}
