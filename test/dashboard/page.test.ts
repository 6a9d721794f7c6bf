import { describe, expect, it } from 'vitest';
import { executablePath, openDashboard } from '../support/browser.js';
import { at, hourly } from '../support/hourly.js';
import { feedLine, scriptedIrc } from '../support/irc.js';
import { describeOnKafka, pipeline, produce } from '../support/kafka.js';
import { complaints, start } from '../support/processes.js';

describe.skipIf(!executablePath)('the dashboard in Chromium', () => {
  describeOnKafka('on Kafka', () => {
    it('shows awkward names from IRC as text', async () => {
      const irc = await scriptedIrc();
      const { env, aggregate } = pipeline({ IRC_PORT: `${irc.port}`, WINDOW: '500ms' });
      const dashboard = start(['dashboard'], env);
      const [{ page, bars, press, shows, texts, incidents }] = await Promise.all([
        openDashboard(dashboard),
        aggregate(),
        start(['ingest'], env).ready(),
      ]);

      const names = [
        '42',
        '[1]',
        '__proto__',
        'a,b)',
        '<img src=x onerror=alert(1)>',
        '\x1b[2Jx',
        '\u202eevil',
        'a&user=b #',
      ];
      names.forEach((name, index) => irc.announce(feedLine(name, 90 - index)));
      const shown = names.with(5, '\\u001b[2Jx').with(6, '\\u202eevil');
      await expect
        .poll(() => bars('top'))
        .toEqual(shown.map((name, index) => [name, `+${90 - index}`]));
      await shows('.badge', 'Simulated feed');
      // The page learns of the group once a second, so a result can be there before the notices go.
      await expect.poll(() => texts('.notice')).toEqual([]);

      for (const [index, name] of shown.entries()) {
        await expect.poll(() => bars('top')).toHaveLength(names.length);
        await page.locator('#top .bars button').nth(index).click();
        await expect.poll(() => bars('window')).toEqual([[name, `+${90 - index}`]]);
        await page.locator('#window .bars button').click();
        await shows('.edit-list', `Page+${90 - index}fix`);
        expect(await texts('dialog h2')).toEqual([name]);
        await page.keyboard.press('Escape');
        await expect.poll(() => texts('dialog')).toEqual([]);
        await press('Show everyone');
      }
      expect(await page.locator('main img').count()).toBe(0);
      expect([...incidents, ...complaints(dashboard)]).toEqual([]);
    });

    it("shows a result's own edits, with links to http(s) alone", async () => {
      const markup = { title: '<b>T</b>', summary: '<script>alert(1)</script>' };
      const { env } = await hourly([
        at(0, 0, 'u', 1_000, { id: 'earlier' }),
        at(0, 1, 'u', 5, { id: 'a', title: 'Linked', diffUrl: 'https://wiki.example/?diff=2' }),
        at(0, 1, 'u', 1_000, { id: 'earlier' }),
        at(0, 1, 'other', 1),
        { partition: 0, value: 'junk' },
        at(0, 1, 'u', 5, { id: 'a' }),
        at(0, 1, 'u', -20, { ...markup, diffUrl: 'javascript:alert(1)//https://' }),
        at(0, 1, 'u', -2_000, { diffUrl: 'data:text/html,x' }),
        at(0, 2, 'closes', 1),
      ]);
      const view = await openDashboard(start(['dashboard'], env));
      const { page, bars, table, texts, incidents } = view;
      await expect
        .poll(() => bars('window'))
        .toEqual([
          ['u', '−2,015'],
          ['other', '+1'],
        ]);

      await page.locator('#window .bars button').first().click();
      await expect
        .poll(() => table('.edit-list li', '.title, .bytes, .summary'))
        .toEqual([
          ['Linked', '+5', ''],
          [markup.title, '−20', markup.summary],
          ['(no title)', '−2,000', ''],
        ]);
      expect(await texts('dialog dd')).toEqual(['−2,015', '3', '0', '1–7']);
      expect(await texts('dialog .notice')).toEqual([]);
      const links = await page
        .locator('dialog a')
        .evaluateAll((all) => all.map(({ href }) => href));
      expect(links).toEqual(['https://wiki.example/?diff=2']);
      expect(await view.accessibilityFaults()).toEqual([]);
      expect(incidents).toEqual([]);

      // The policy is in force: markup that did get in could run nothing.
      const inject = page.evaluate("document.body.innerHTML = '<img src=x onerror=alert(1)>'");
      await expect(inject).rejects.toThrow('TrustedHTML');
      expect(view.response.headers()['content-security-policy']).toMatch(
        /^default-src 'none'(?!.*unsafe)/,
      );
    });

    it('fills its history at start and a window by partition, and can pause, search and go back', async () => {
      const { env, edits, aggregator } = await hourly([
        at(0, 0, 'Ann', 10),
        at(1, 0, 'Bob', -30),
        at(0, 1, 'Ann', 7),
        at(1, 1, 'Anna', -2),
      ]);
      await expect.poll(() => aggregator.metric('wiki_aggregator_results_total')).toBe(2);
      const { page, bars, press, shows, texts, incidents } = await openDashboard(
        start(['dashboard'], env),
      );
      const window = () => expect.poll(() => bars('window'));
      const [first, second] = [
        [
          ['Bob', '−30'],
          ['Ann', '+10'],
        ],
        [
          ['Ann', '+7'],
          ['Anna', '−2'],
        ],
      ];
      await window().toEqual(first);
      expect(await texts('#window dd')).toEqual(['2', '2', '+10', '−30']);
      const [bob, ann] = await Promise.all(
        (await page.locator('#window .bar').all()).map((bar) => bar.boundingBox()),
      );
      expect(bob.x + bob.width).toBeCloseTo(ann.x, 0);
      expect(bob.width / ann.width).toBeCloseTo(3, 1);

      await produce(edits, [at(0, 2, 'Cy', 1)]);
      await window().toEqual(second.slice(0, 1));
      await shows('.arrived', /partition 0$/);
      await produce(edits, [at(1, 2, 'Di', 1)]);
      await window().toEqual(second);
      await shows('.arrived', /partitions 0, 1$/);

      await press('Pause');
      await produce(edits, [at(0, 3, 'Ed', 1)]);
      await expect.poll(() => aggregator.metric('wiki_aggregator_results_total')).toBe(5);
      await press('Earlier');
      await window().toEqual(first);
      await page.getByRole('searchbox').fill('ANN');
      await window().toEqual([['Ann', '+10']]);
      expect(await bars('top')).toEqual([
        ['Ann', '+17'],
        ['Anna', '−2'],
      ]);
      await page.getByRole('searchbox').fill('');
      await press('Latest');
      await window().toEqual(second);
      await press('Resume');
      await window().toEqual([['Cy', '+1']]);

      // The chart has room for 24 windows, and the first of our three is the third from the right.
      const chart = await page.locator('.u-over').boundingBox();
      await page.mouse.click(chart.x + (chart.width * 21.5) / 24, chart.y + 20);
      await window().toEqual(first);
      expect(incidents).toEqual([]);
    });

    it('works by keyboard, in both themes, and on a phone', async () => {
      const long = 'W'.repeat(1_000);
      const { env, edits } = await hourly([
        at(0, 0, long, 2 ** 40),
        at(0, 0, 'b', -2),
        at(0, 1, 'next', 1),
      ]);
      const view = await openDashboard(start(['dashboard'], env), { colorScheme: 'dark' });
      const { page, bars, keys, shows, texts } = view;
      await expect.poll(() => bars('window')).toHaveLength(2);
      const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
      expect([await background(), await view.accessibilityFaults()]).toEqual([
        'rgb(15, 19, 25)',
        [],
      ]);
      await keys(...Array(5).fill('Tab'), 'Enter');
      await expect.poll(background).toBe('rgb(244, 245, 247)');
      expect(await view.accessibilityFaults()).toEqual([]);

      // A new window does not take the rows from under the focus.
      await keys(...Array(6).fill('Tab'), 'ArrowDown');
      await produce(edits, [at(0, 2, 'later', 1)]);
      await shows('#window .mark', 'Held');
      // The dialog has the keys from the moment it exists, without waiting for a frame.
      await page.evaluate(`new MutationObserver(() => {
        window.wasOpenAtOnce ??= document.querySelector('dialog')?.open;
      }).observe(document.body, { childList: true, subtree: true })`);
      await keys('Enter');
      await shows('dialog h2', /^b$/);
      expect(await page.evaluate('wasOpenAtOnce')).toBe(true);
      await keys('Escape');
      await expect.poll(() => texts('dialog')).toEqual([]);
      await expect.poll(() => texts(':focus .name')).toEqual(['b']);

      await page.setViewportSize({ width: 320, height: 640 });
      const overflow = (selector) =>
        page.locator(selector).evaluate((e) => e.scrollWidth - e.clientWidth);
      await expect.poll(() => overflow('html')).toBe(0);
      await keys('Home', 'Enter');
      await shows('.edit-list', '+1,099,511,627,776');
      expect(await overflow('dialog')).toBe(0);
      await page.reload();
      await expect.poll(background).toBe('rgb(244, 245, 247)');
    });
  });
});
