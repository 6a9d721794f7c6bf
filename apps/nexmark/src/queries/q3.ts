import type { Job, JobSettings } from 'wiki-edits';
import { auctions, people } from '../model.js';

const STATES = ['CA', 'ID', 'OR'];

/** Auctions in category 10 whose seller lives in one of three states. */
export default function localItemSuggestion({ resultTopic }: JobSettings): Job {
  // A join stores its items, so each side keeps only the fields that it needs.
  const sellers = people
    .filter((person) => STATES.includes(person.state))
    .map(({ id, name }) => ({ id, name }))
    .keyBy((person) => String(person.id));

  return auctions
    .filter((auction) => auction.category === 10)
    .map(({ id, seller }) => ({ id, seller }))
    .keyBy((auction) => String(auction.seller))
    .join(sellers, { within: '1d' })
    .map(([auction, seller]) => ({ name: seller.name, auction: auction.id }))
    .sink(resultTopic);
}
