import { contributionsUrl, hostOf, isSimulatedTitle, pageUrl } from '@wiki-edits/wiki';
import { LONGEST_TEXT, type Page } from './results.js';
import type { Named, PageView } from './views.js';

/** Such as `en.wikipedia` or `wikidata`. */
export function wikiOf(channel: string): string {
  return hostOf(channel)?.replace(/^www\.|\.org$/g, '') ?? channel.replace(/^#/, '');
}

/** A truncated title or name would lead to another page, so it gets no address. */
function named(text: string, url: string | undefined): Named {
  return { text, url: text.length > LONGEST_TEXT ? undefined : url };
}

export const SIMULATED_WIKI = 'simulated';

export function pageView(page: Page, isSimulated: boolean, urlOf = pageUrl): PageView {
  const { channel, title } = page;
  return isSimulated || isSimulatedTitle(title)
    ? { text: title, wiki: SIMULATED_WIKI }
    : { ...named(title, urlOf(channel, title)), wiki: wikiOf(channel) };
}

/** `edited` is a page that the user has edited. */
export function userView(user: string, edited: Page, isSimulated: boolean): Named {
  return isSimulated || isSimulatedTitle(edited.title)
    ? { text: user }
    : named(user, contributionsUrl(edited.channel, user));
}
