import { describe, expect, it } from 'vitest';
import { CATALOGUE } from './catalogue.js';
import { resolveSettings } from './resolve.js';

const resolve = (flags = {}, environment = {}) =>
  resolveSettings(Object.keys(CATALOGUE), flags, environment);

describe('settings', () => {
  it('have the documented defaults', () => {
    expect(resolve()).toMatchObject({
      ...{ brokers: ['localhost:9092'], partitions: 6, group: 'wiki-aggregator', windowMs: 5_000 },
      ...{ editsTopic: 'wiki-edits', resultTopic: 'wiki-result', dlqTopic: 'wiki-edits-dlq' },
      ...{ ircHost: 'irc.wikimedia.org', ircPort: 6667, channels: ['#en.wikipedia'] },
      ...{ format: 'plain', host: '127.0.0.1', chosen: new Set() },
    });
  });

  it('take a flag over a variable, even over a bad one', () => {
    const settings = resolve({ windowMs: '200ms' }, { WINDOW: 'bad', GROUP_ID: 'mine' });
    expect(settings).toMatchObject({ windowMs: 200, group: 'mine' });
    expect([...settings.chosen]).toEqual(['group', 'windowMs']);
  });

  it.each([
    [{ WINDOW: '1.1s' }, { windowMs: 1_100 }],
    [{ WINDOW: '1m' }, { windowMs: 60_000 }],
    [{ WINDOW: '' }, { windowMs: 5_000 }],
    [{ WINDOW: '0', STY: '1234.pts-0' }, { windowMs: 5_000 }],
    [{ KAFKA_BROKERS: 'a:1, b:2' }, { brokers: ['a:1', 'b:2'] }],
    [
      { IRC_CHANNELS: 'de.wikipedia,#fr.wikipedia' },
      { channels: ['#de.wikipedia', '#fr.wikipedia'] },
    ],
    [{ HTTP_HOST: '::' }, { host: '::' }],
    [{ DEMO: 'false' }, { demo: false }],
    [{ DEMO: '1' }, { demo: true }],
  ])('read %j', (environment, expected) => {
    expect(resolve({}, environment)).toMatchObject(expected);
  });

  it.each([
    [
      { windowMs: '5' },
      '--window takes a duration from 10ms to 24h, such as 200ms, 5s or 1m, not "5"',
    ],
    [{ windowMs: '0s' }, '--window takes'],
    [{ windowMs: '10.5ms' }, '--window takes'],
    [{ partitions: '0' }, '--partitions takes a whole number from 1 to 1000'],
    [{ port: '65536' }, '--port takes a whole number from 0 to 65535'],
    [{ brokers: 'localhost' }, '--brokers takes host:port'],
    [{ brokers: 'a:1,' }, '--brokers takes host:port'],
    [{ format: 'xml' }, '--format takes one of plain, partition, json'],
    [{ editsTopic: 'a b' }, '--edits-topic takes a name'],
    [{ channels: '#a\r\nQUIT' }, '--channels takes a channel'],
    [{ ircHost: '127.0.0.1:6667' }, '--irc-host takes a host name or IP address'],
    [{ speed: '0' }, '--speed takes a number above 0'],
    [{ resultTopic: 'wiki-edits' }, '--edits-topic and --result-topic must name different topics'],
  ])('refuse %j', (flags, message) => {
    expect(() => resolve(flags)).toThrow(message);
  });

  it('name the variable when it is at fault', () => {
    expect(() => resolve({}, { IRC_PORT: 'x' })).toThrow('IRC_PORT (--irc-port) takes');
  });
});
