/**
 * Wikis whose channel is not `#` and their host without `.org`. These are all the exceptions in
 * Wikimedia's setting `wmgRC2UDPPrefix`. New wikis get none.
 */
const IRREGULAR_CHANNELS = new Map([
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
  ['wikimania2010.wikimedia.org', '#wikimania2010.wikipedia'],
  ['wikimania2011.wikimedia.org', '#wikimania2011.wikipedia'],
  ['wikimania2012.wikimedia.org', '#wikimania2012.wikipedia'],
  ['wikimania2013.wikimedia.org', '#wikimania2013.wikipedia'],
  ['wikimania2014.wikimedia.org', '#wikimania2014.wikipedia'],
  ['wikimaniateam.wikimedia.org', '#wikimaniateam.wikipedia'],
]);

const REGULAR_CHANNEL =
  /^#([a-z\d-]+\.){0,2}(wik(ipedia|imedia|tionary|ibooks|inews|iquote|isource|iversity|ivoyage|ifunctions))$/;

export const ALL_WIKIS = 'all';

export interface Wiki {
  readonly host: string;
  readonly channel: string;
  /** Such as `enwiki`. */
  readonly database: string;
}

/** The IRC channel of the wiki at this host. A `www.` stays, as in `#www.wikifunctions`. */
export function channelOf(host: string): string {
  return IRREGULAR_CHANNELS.get(host) ?? `#${host.replace(/\.org$/, '')}`;
}

/** The host of a channel's wiki, or undefined if the channel is not of one of Wikimedia's. */
export function hostOf(channel: string): string | undefined {
  const irregular = [...IRREGULAR_CHANNELS].find(([, each]) => each === channel);
  return irregular?.[0] ?? (REGULAR_CHANNEL.test(channel) ? `${channel.slice(1)}.org` : undefined);
}

/** Each name is a host, a channel, a database name, or `all`. */
export function wikiFilter(names: readonly string[]): (wiki: Wiki) => boolean {
  if (names.includes(ALL_WIKIS)) return () => true;
  const channels = new Set(names.map((name) => name.replace(/^#?/, '#')));
  const hosts = new Set(names.map(shortened));
  return ({ host, channel, database }) =>
    channels.has(channel) || hosts.has(shortened(host)) || names.includes(database);
}

/** Without the parts of a host's name that people leave out. */
const shortened = (name: string): string => name.replace(/^#?(www\.)?|\.org$/g, '');
