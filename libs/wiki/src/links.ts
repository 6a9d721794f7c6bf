import { hostOf } from './wikis.js';

/** Each of these is undefined if the channel is not of one of Wikimedia's wikis. */
export function pageUrl(channel: string, title: string): string | undefined {
  const host = hostOf(channel);
  if (host === undefined || title === '' || !title.isWellFormed()) return undefined;
  // In the path of `/wiki/TITLE`, a browser would resolve a `/../` that a title holds.
  return `https://${host}/w/index.php?title=${encodeURIComponent(title.replaceAll(' ', '_'))}`;
}

export function historyUrl(channel: string, title: string): string | undefined {
  return pageUrl(channel, title)?.concat('&action=history');
}

/** Unlike a user page, this exists for every account and address, under this name in any language. */
export function contributionsUrl(channel: string, user: string): string | undefined {
  return pageUrl(channel, `Special:Contributions/${user}`);
}
