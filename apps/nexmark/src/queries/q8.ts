import type { Job, JobSettings } from 'wiki-edits';
import { auctions, people } from '../model.js';

interface Activity {
  readonly id: number;
  readonly name?: string;
  readonly isSelling?: boolean;
}

/** People who registered and opened an auction in the same window of 10 s. */
export default function monitorNewUsers({ resultTopic }: JobSettings): Job {
  const registered = people.map(({ id, name }): Activity => ({ id, name }));
  const selling = auctions.map(({ seller }): Activity => ({ id: seller, isSelling: true }));

  return registered
    .merge(selling)
    .keyBy((activity) => String(activity.id))
    .window('10s')
    .reduce((known, activity) => ({ ...known, ...activity }))
    .filter((_, { name, isSelling = false }) => name !== undefined && isSelling)
    .map((_, { id, name }, { startMs }) => ({ id, name, startMs }))
    .sink(resultTopic);
}
