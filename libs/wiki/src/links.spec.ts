import { expect, it } from 'vitest';
import { pageUrl } from './links.js';

it.each([
  ['#en.wikipedia', 'en.wikipedia.org'],
  ['#zh-min-nan.wikipedia', 'zh-min-nan.wikipedia.org'],
  ['#commons.wikimedia', 'commons.wikimedia.org'],
  ['#wikidata.wikipedia', 'www.wikidata.org'],
  ['#mediawiki.wikipedia', 'www.mediawiki.org'],
  ['#www.wikifunctions', 'www.wikifunctions.org'],
  ['#wikisource', 'wikisource.org'],
])('links a page of %s to %s', (channel, host) => {
  expect(pageUrl(channel, 'Green tea')).toBe(`https://${host}/w/index.php?title=Green_tea`);
});

it.each(['', '#central', '#wiki.example', '#example', '#a.example/.wikipedia', '#notwikipedia'])(
  'gives no link for the channel "%s"',
  (channel) => {
    expect(pageUrl(channel, 'Tea')).toBeUndefined();
  },
);

it.each(['Why?', 'C#', 'R&D', 'AC/DC', '../..', '100%', 'C++', '茶'])(
  'keeps the title %s',
  (title) => {
    expect(new URL(pageUrl('#en.wikipedia', title)).searchParams.get('title')).toBe(title);
  },
);

it.each(['', '\ud800'])('gives no link for a title that no page can have (%#)', (title) => {
  expect(pageUrl('#en.wikipedia', title)).toBeUndefined();
});
