import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import process from 'node:process';
import { chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';

export const executablePath =
  process.env.CHROMIUM ||
  ['chromium', 'chromium-browser', 'google-chrome']
    .flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))
    .find(existsSync);
if (!executablePath)
  process.stderr.write('SKIPPING the browser tests: install Chromium, or set CHROMIUM\n');

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

let sharedBrowser;
afterAll(async () => (await sharedBrowser)?.close());

/** Returns the test file's one Chromium, which can resolve no host name. */
function getBrowser() {
  const args = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
  return (sharedBrowser ??= chromium.launch({ executablePath, args }));
}

/** Opens a service's dashboard in a new browser context, which closes with the test. */
export async function openDashboard(service, { address = '', ...options } = {}) {
  await service.says('The dashboard is at');
  const url = await service.url();
  const context = await (await getBrowser()).newContext({ timezoneId: 'UTC', ...options });
  onTestFinished(() => context.close());
  const page = await context.newPage();

  /** Errors, breaches of the security policy, alerts, and requests to any other origin. */
  const incidents = [];
  page.on('pageerror', (error) => incidents.push(error.message));
  page.on('console', (message) => message.type() === 'error' && incidents.push(message.text()));
  page.on('dialog', (dialog) => incidents.push(dialog.message()));
  page.on(
    'request',
    (request) => request.url().startsWith(`${url}/`) || incidents.push(request.url()),
  );
  const response = await page.goto(`${url}/${address}`);

  const texts = (selector) => page.locator(selector).allTextContents();
  /** For each match of `selector`, the texts of its `parts`. */
  const table = (selector, parts) =>
    page
      .locator(selector)
      .evaluateAll(
        (rows, parts) =>
          rows.map((row) => [...row.querySelectorAll(parts)].map((part) => part.textContent)),
        parts,
      );
  return {
    ...{ page, response, incidents, texts, table },
    bars: (card) => table(`#${card} .bars button`, '.name, .bytes'),
    shows: (selector, text) =>
      expect.poll(async () => (await texts(selector)).join('\n')).toMatch(text),
    press: (name) => page.getByRole('button', { name, exact: true }).click(),
    keys: async (...all) => {
      for (const key of all) await page.keyboard.press(key);
    },
    parameters: () => Object.fromEntries(new URL(page.url()).searchParams),
    visit: (name) => page.getByRole('navigation').getByRole('link', { name }).click(),
    accessibilityFaults: async () => {
      await page.evaluate(AXE);
      // axe would fetch the style sheet again in a way that the policy forbids.
      const { violations } = await page.evaluate('axe.run({ preload: false })');
      return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
    },
  };
}
