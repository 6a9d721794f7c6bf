import { expect, it } from 'vitest';
import { FEED } from './commands/invocation.js';
import { feedSettingsOf, openChosenFeed, openFeed, sourceOfUp } from './feed-settings.js';
import { CATALOGUE } from './settings/catalogue.js';
import { resolveSettings } from './settings/resolve.js';

const settingsOf = (flags = {}, environment = {}) =>
  resolveSettings([...FEED, 'demo', 'demoRate', 'brokers'], flags, environment);

function logged() {
  const warnings = [];
  return { warnings, warn: (text) => warnings.push(text), info: () => undefined };
}

it('makes auto the default of up alone', async () => {
  const settings = settingsOf({ brokers: 'kafka:9092' });
  expect(sourceOfUp(settings)).toBe('auto');
  // These only make settings, and connect to nothing.
  expect((await openFeed(settings, logged())).source).toBe('auto');
  expect((await openChosenFeed(settings, logged())).source).toBe('irc');
  expect(feedSettingsOf(settings, logged()).source).toBe('irc');
});

it.each(FEED)('keeps up on IRC if %s is given, even as its default', (name) => {
  const { variable, fallback = 'enwiki' } = CATALOGUE[name];
  expect(sourceOfUp(settingsOf({ [name]: fallback }))).toBe('irc');
  expect(sourceOfUp(settingsOf({}, { [variable]: fallback }))).toBe('irc');
});

it('keeps --demo on its own server, and follows --source otherwise', async () => {
  expect(sourceOfUp(settingsOf({ demo: 'true' }))).toBe('irc');
  expect(sourceOfUp(settingsOf({ source: 'AUTO', ircHost: 'feed' }))).toBe('auto');
  const feed = await openFeed(settingsOf({ demo: 'true', source: 'auto' }), logged());
  feed.close();
  expect(feed).toMatchObject({ source: 'irc', ircHost: '127.0.0.1' });
});

it.each([
  ['eventstreams', [expect.stringMatching(/without a proxy.*HTTPS_PROXY takes/)]],
  ['auto', [expect.stringMatching(/without a proxy.*HTTPS_PROXY takes/)]],
  ['irc', []],
])('reads %s directly if the proxy is of a kind that it cannot use', (source, warnings) => {
  const log = logged();
  const feed = feedSettingsOf(settingsOf({ source }), log, { HTTPS_PROXY: 'socks5://a' });
  expect([feed.source, feed.proxy, log.warnings]).toEqual([source, undefined, warnings]);
});
