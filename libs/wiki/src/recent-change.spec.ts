import { expect, it } from 'vitest';
import { recentChange } from '../../../test/support/eventstreams.js';
import { formatIrcLine, parseIrcLine, parseRecentChange, wikiFilter } from './index.js';

const parse = (more) => parseRecentChange(JSON.stringify(recentChange('U', -7, 1_500, more)));

it('gives the edit that its IRC line gives', () => {
  const { edit, timeMs } = parse({ revision: 9, bot: true, patrolled: false }).line;
  expect([edit.id, edit.byteDiff, timeMs]).toEqual(['wiki.example:9', -7, 1_500]);
  expect(parseIrcLine(formatIrcLine(edit), '#wiki.example').edit).toEqual(edit);
});

it.each([
  [{ type: 'new', length: { new: 42 } }, { edit: { byteDiff: 42, new: true } }],
  [{ type: 'new', length: { old: null, new: 42 } }, { edit: { byteDiff: 42 } }],
  [{ meta: {} }, { timeMs: 1_000 }],
  [{ length: { new: 42 } }, { kind: 'unsized' }],
  [{ length: null }, { kind: 'unsized' }],
  [{ user: null }, { kind: 'unnamed' }],
  [{ type: '142' }, { kind: 'other' }],
  [{ length: { old: '1', new: 2 } }, { reason: 'length must hold whole numbers' }],
  [{ user: 42 }, { reason: 'user must be a string' }],
  [{ user: '\ud800' }, { reason: 'the user is not valid Unicode' }],
  [{ meta: {}, timestamp: 'now' }, { reason: 'no meta.dt or timestamp' }],
  [{ meta: 1, server_name: 2 }, { reason: expect.stringContaining('not an event') }],
])('reads %j', (more, line) => {
  expect(parse(more).line).toMatchObject(line);
});

it.each([
  ['www.wikidata.org', 'wikidatawiki', ['#wikidata.wikipedia', 'www.wikidata.org', 'wikidatawiki']],
  ['en.wikipedia.org', 'enwiki', ['#en.wikipedia', 'en.wikipedia', 'en.wikipedia.org', 'all']],
])('%s is chosen by any of its names, and by no other', (host, database, names) => {
  const { wiki } = parse({ host, wiki: database });
  expect(names.filter((name) => wikiFilter([name])(wiki))).toEqual(names);
  expect(wikiFilter(['en.wiktionary.org', 'dewiki', 'en'])(wiki)).toBe(false);
});

it.each([
  ['www.wikifunctions.org', '#www.wikifunctions'],
  ['commons.wikimedia.org', '#commons.wikimedia'],
  ['wikisource.org', '#wikisource'],
  ['advisory.wikimedia.org', '#advisory.wikipedia'],
  ['donate.wikimedia.org', '#donate.wikimedia.org'],
  ['foundation.wikimedia.org', '#wikimediafoundation.org'],
  ['login.wikimedia.org', '#login.wikipedia'],
  ['www.mediawiki.org', '#mediawiki.wikipedia'],
  ['quality.wikimedia.org', '#quality.wikipedia'],
  ['test.wikidata.org', '#testwikidata.wikipedia'],
  ['vote.wikimedia.org', '#vote.wikipedia'],
  ['www.wikidata.org', '#wikidata.wikipedia'],
  ['wikimania2005.wikimedia.org', '#wikimania.wikimedia'],
  ...['2010', '2011', '2012', '2013', '2014', 'team'].map((end) => [
    `wikimania${end}.wikimedia.org`,
    `#wikimania${end}.wikipedia`,
  ]),
])('%s has the channel %s, and is chosen by it or by its host', (host, channel) => {
  const { line, wiki } = parse({ host });
  expect(line.edit.channel).toBe(channel);
  const names = [channel, channel.slice(1), host, host.replace('www.', '')];
  expect(names.filter((name) => wikiFilter([name])(wiki))).toEqual(names);
});

it('tells apart the two wikis that share a channel', () => {
  const hosts = ['wikimania.wikimedia.org', 'wikimania2005.wikimedia.org'];
  const chosenBy = (name) => hosts.filter((host) => wikiFilter([name])(parse({ host }).wiki));
  expect([...hosts, '#wikimania.wikimedia'].map(chosenBy)).toEqual([[hosts[0]], [hosts[1]], hosts]);
});
