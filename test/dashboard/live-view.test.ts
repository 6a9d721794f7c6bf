import { describe, expect, it } from 'vitest';
import { executablePath, openDashboard } from '../support/browser.js';
import { HOUR, T } from '../support/hourly.js';
import { createTopic, describeOnKafka, pipeline, produce } from '../support/kafka.js';
import { reservePort } from '../support/ports.js';
import { start } from '../support/processes.js';
import { result } from '../support/results.js';

/** Five minutes past an hour, so that a clock shows the number of a window as its seconds. */
const startOf = (second) => T + HOUR / 12 + second * 1_000;
const many = (length, make) => Array.from({ length }, (_, n) => make(n));
const EVENTS = '**/api/events?*';

/**
 * Opens a dashboard on windows of a second, each given as its users' bytes. The test publishes them
 * itself, and so decides when each arrives.
 */
async function openOn(windows, options) {
  const names = pipeline({ HTTP_PORT: `${await reservePort()}` });
  let published = 0;
  const publish = (...more) =>
    produce(
      names.results,
      more.flatMap((users) => {
        const startMs = startOf(published++);
        return Object.entries(users).map((each) => result(names.group, 0, startMs, ...each));
      }),
    );
  await Promise.all([createTopic(names.results, 1), createTopic(names.edits, 1)]);
  await publish(...windows);
  const service = start(['dashboard'], names.env);
  const view = await openDashboard(service, options);
  const users = async (card) => (await view.bars(card)).map(([user]) => user);
  await expect.poll(() => users('window')).not.toEqual([]);
  return {
    ...{ ...view, ...names, service, publish },
    lists: (card, expected) => expect.poll(() => users(card)).toEqual(expected),
    row: (card, index = 0) => view.page.locator(`#${card} .bars button`).nth(index),
    search: (text) => view.page.getByRole('searchbox').fill(text),
    isAccessible: async () => expect(await view.accessibilityFaults()).toEqual([]),
    closed: () => expect.poll(() => view.texts('dialog')).toEqual([]),
  };
}

describe.skipIf(!executablePath)('the live view in Chromium', () => {
  describeOnKafka('on Kafka', () => {
    it('says when it holds the rows being read, and a pause keeps those very rows', async () => {
      const view = await openOn([{ Ann: 2, Bob: 1 }]);
      const { page, row, keys, lists, publish, shows, texts, press } = view;
      await row('window').focus();
      await keys('ArrowDown', 'Enter');
      await shows('dialog h2', 'Bob');
      await keys('Escape');
      await view.closed();
      await publish({ Cy: 1 });
      await expect.poll(() => texts('#per-user .mark')).toEqual(['Held', 'Held', 'Held']);
      expect(await texts('#window-title')).toEqual(['Window']);
      await view.isAccessible();

      while ((await texts(':focus'))[0] !== 'Pause') await keys('Shift+Tab');
      await keys('Enter');
      await shows('#window .mark', 'Paused');
      await lists('window', ['Ann', 'Bob']);
      await page.reload();
      await lists('window', ['Ann', 'Bob']);
      await press('Resume');
      await lists('window', ['Cy']);

      // Somebody who used the mouse is not reading by keyboard just because of Escape.
      await row('window').click();
      await shows('dialog h2', 'Cy');
      await keys('Escape');
      await view.closed();
      await publish({ Di: 1 });
      await lists('window', ['Di']);
      expect(await texts('#per-user .mark, #window-title')).toEqual(['Latest window']);

      // Nor does going on past a list leave it held.
      await row('top').focus();
      await keys('ArrowDown');
      await publish({ Ed: 1 });
      await shows('#top .mark', 'Held');
      await page.evaluate("document.body.appendChild(document.createElement('button')).focus()");
      await lists('window', ['Ed']);
      expect(view.incidents).toEqual([]);
    });

    it('narrows to exactly the top user who is chosen, and finds names as people type them', async () => {
      const others = { 'José Ñandú': 4, İbrahim: 3, Łukasz: 2 };
      const view = await openOn([{ DemoBot: 90, DemoBot2: 8, demobot: 7, ...others }, { Zed: 1 }]);
      const { row, keys, lists, search, texts, parameters } = view;
      await lists('window', ['Zed']);
      await row('top', 3).focus();
      await keys('Enter');
      await lists('top', ['José Ñandú']);
      expect(await texts(':focus')).toEqual(['Past window']);

      await view.press('Show everyone');
      await lists('window', ['Zed']);
      await row('top').click();
      await lists('window', ['DemoBot']);
      expect(await texts('#window dd')).toEqual(['1', '1', '+90', '0']);
      expect(await view.bars('top')).toEqual([['DemoBot', '+90']]);
      expect(parameters()).toEqual({ user: 'DemoBot', window: `${startOf(0)}` });
      await view.isAccessible();

      for (const [typed, found] of [
        ['Jose', 'José Ñandú'],
        ['ibrahim', 'İbrahim'],
        ['José_Ñandú', 'José Ñandú'],
        ['lukasz', 'Łukasz'],
      ]) {
        await search(typed);
        await lists('top', [found]);
      }
      expect(parameters()).toEqual({ search: 'lukasz' });
      expect(view.incidents).toEqual([]);
    });

    it('opens the row or the bar that was pressed, once, whatever arrives meanwhile', async () => {
      const view = await openOn(many(30, (n) => ({ [`User ${n}`]: 100 + n })));
      const { page, row, lists, publish, shows, texts } = view;
      await lists('window', ['User 29']);
      await row('window').hover();
      await page.mouse.down();
      await publish({ 'User 30': 130 });
      await shows('#window', /Held|User 30/);
      await page.mouse.up();
      await shows('dialog h2', 'User 29');
      await view.press('Close');
      await lists('window', ['User 30']);

      // At its left end, where the second click falls beside the dialog.
      await row('window').dblclick({ position: { x: 5, y: 5 } });
      await shows('dialog .notice', 'The topic now gives 0 edits');
      expect(await texts('dialog[open] h2')).toEqual(['User 30']);
      await view.isAccessible();
      await page.mouse.click(5, 300);
      await view.closed();

      const chart = await page.locator('.u-over').boundingBox();
      await page.mouse.move(chart.x + (chart.width * 20.5) / 31, chart.y + 20);
      await page.mouse.down();
      await publish(...many(5, () => ({ Later: 1 })));
      await lists('window', ['Later']);
      await page.mouse.up();
      await lists('window', ['User 20']);
      await publish(...many(5, () => ({ 'User 20': 1_000 })));
      await shows('#top .bytes', '+5,120');
      await shows('#history', /:05:20 – \d\d:05:21.*Added \+120 Removed 0/);
      expect(view.incidents).toEqual([]);
    });

    it('keeps the search, the window, the pause and the open result in its address', async () => {
      const view = await openOn([{ Ann: 1, Bob: 2 }, { Ann: 3 }]);
      const { page, row, lists, publish, press, shows, texts, parameters, visit } = view;
      await lists('window', ['Ann']);
      await shows('.reach', /Reaches back to .*:05:00\. More in History/);
      await press('Pause');
      await page.getByRole('searchbox').pressSequentially('ann');
      await press('Earlier');
      await expect.poll(() => view.bars('window')).toEqual([['Ann', '+1']]);
      await row('window').click();
      await publish({ Ann: 50 });

      await page.reload();
      await shows('dialog', /Ann.*Bytes\+1Edits/);
      expect(await view.bars('top')).toEqual([['Ann', '+4']]);
      expect(await page.getByRole('searchbox').inputValue()).toBe('ann');
      expect(await texts('.masthead .status')).toEqual(['Paused']);
      await view.isAccessible();
      await page.goBack();
      await view.closed();
      await page.goBack();
      await expect.poll(() => view.bars('window')).toEqual([['Ann', '+3']]);
      await page.goBack();
      await lists('top', ['Ann', 'Bob']);

      const controls = () => page.locator('.pause, .toolbar input').count();
      expect(await controls()).toBe(2);
      await visit('Job');
      await shows('.held-note', 'Paused These figures are from');
      expect(await controls()).toBe(1);
      await view.isAccessible();
      await visit('Live');
      await page.getByRole('link', { name: 'More in History' }).click();
      await shows('[aria-current=page]', 'History');
      expect(await controls()).toBe(0);
      expect(parameters()).toMatchObject({ view: 'history', pause: `${startOf(1)}` });

      // A damaged address still gives a page, and a result opens though its window is not shown.
      await page.goto(
        `${await view.service.url()}/?view=x&window=x&pause=-1&result=${startOf(0)}.0.Bob`,
      );
      await shows('dialog', /Bob.*Bytes\+2Edits/);
      expect(await view.bars('window')).toEqual([['Ann', '+50']]);
    });

    it('tells the truth after a long pause and without its service, and tries again', async () => {
      const view = await openOn([{ Ann: 1, Bob: 2 }]);
      const { page, row, lists, publish, press, search, shows, texts, service } = view;
      await page.route('**/api/edits?*', (route) => route.abort(), { times: 1 });
      await row('window').click();
      await shows('dialog', 'The edits cannot be shown. The dashboard does not answer.');
      await press('Try again');
      await shows('dialog .notice', 'The topic now gives 0 edits');
      await press('Close');

      await press('Pause');
      await publish(...many(180, () => ({ Ann: 1, Cy: 2 })));
      await expect.poll(async () => (await service.get('/api/results')).text).not.toContain('Bob');
      await lists('window', ['Bob', 'Ann']);
      await search('ann');
      await shows('#window', 'The windows from before the pause are no longer kept');
      await view.isAccessible();

      // An outage is told during the pause.
      await service.stop();
      await shows('.notice', 'The dashboard does not answer');
      await press('Resume');
      await shows('#top', 'Unknown until the dashboard answers');
      const again = start(['dashboard'], view.env);
      await lists('window', ['Ann']);

      // A request that is neither answered nor refused.
      await page.route(EVENTS, () => undefined);
      await search('cy');
      await shows('#window', 'Waiting for the dashboard');
      expect(await texts('#per-user .bars, #per-user dd')).toEqual([]);
      await view.isAccessible();
      await page.unroute(EVENTS);
      await lists('window', ['Cy']);

      await again.stop();
      await shows('#window .mark', 'Not current');
      await view.visit('Job');
      await shows('#job', /^The jobThe dashboard does not answer\.$/);
    });

    it('is usable by thumb', async () => {
      const addresses = ['1', '2'].map((end) => `2001:DB8:85A3:8D31:1319:8A2E:3701:734${end}`);
      const windows = many(100, (n) => ({
        [addresses[0]]: 9,
        [addresses[1]]: 8,
        [`User ${n}`]: 1,
      }));
      const phone = { viewport: { width: 360, height: 560 }, isMobile: true, hasTouch: true };
      const view = await openOn(windows, phone);
      const { page, row, lists, shows } = view;
      const box = (selector) => page.locator(selector).first().boundingBox();
      const isOnScreen = (selector) =>
        page
          .locator(selector)
          .first()
          .evaluate((element) => {
            const { x, y, width, height } = element.getBoundingClientRect();
            return element.contains(
              element.ownerDocument.elementFromPoint(x + width / 2, y + height / 2),
            );
          });
      await lists('window', [...addresses, 'User 99']);
      const hidden = await page
        .locator('#window .name')
        .evaluateAll((names) =>
          names.map((e) => e.scrollWidth > e.clientWidth || e.scrollHeight > e.clientHeight + 1),
        );
      expect(hidden).toEqual([false, false, false]);
      expect((await row('window').boundingBox()).height).toBeGreaterThanOrEqual(40);

      const pause = await box('.pause');
      await page.locator('.pause').tap();
      await shows('.masthead .status', 'Paused');
      expect(await box('.pause')).toEqual(pause);

      // Each window has 24 px.
      const chart = page.locator('.u-over');
      const { width } = await chart.boundingBox();
      for (const [fromRightPx, user] of [
        [108, 'User 95'],
        [20, 'User 99'],
      ]) {
        await page.locator('#top').scrollIntoViewIfNeeded();
        await chart.tap({ position: { x: width - fromRightPx, y: 20 } });
        await lists('window', [...addresses, user]);
        expect(await isOnScreen('#window-title')).toBe(true);
      }
      await row('top', 1).tap();
      await lists('window', [addresses[1]]);
      expect([await isOnScreen('#window .bars button'), await isOnScreen('.pause')]).toEqual([
        true,
        true,
      ]);
      expect((await box('html')).width).toBe(360);
      await view.isAccessible();

      const edits = many(50, (offset) => ({ offset, timeMs: T, bytes: 1, title: 'Page' }));
      await page.route('**/api/edits?*', (route) =>
        route.fulfill({ json: { edits, count: 50, bytes: 50 } }),
      );
      await row('window').tap();
      await page.locator('.edit-list li').nth(49).scrollIntoViewIfNeeded();
      expect(await isOnScreen('dialog button')).toBe(true);
      await view.isAccessible();
      expect(view.incidents).toEqual([]);
    });
  });
});
