import { setImmediate } from 'node:timers/promises';
import type { Stage } from '@wiki-edits/stream';
import type { Log } from '../log/log.js';
import type { OwnerSettings, Place } from './contract.js';
import type { StallWatch } from './stall-watch.js';
import type { StatefulTasks } from './stateful-tasks.js';
import { takeOver, type OwnedPartition, type Taker } from './takeover.js';

/** Some partitions of one stage, which are taken over together and share their fetches. */
export interface Share {
  readonly stage: Stage;
  readonly owned: readonly OwnedPartition[];
}

interface Member extends Pick<Taker, 'topicIdsRead'> {
  readonly tasks: StatefulTasks;
  readonly watch: StallWatch;
}

/**
 * Takes partitions over in shares, so that those with no changelog to read need not wait for those
 * that have one. The latter are restored side by side.
 */
export function takeOverInShares(
  log: Log,
  settings: OwnerSettings,
  places: readonly Place[],
  { topicIdsRead, tasks, watch }: Member,
): Promise<Share>[] {
  // The restores wait for the quick shares, unless a kept task among those turns out to need one too.
  let stopWaiting = (): void => undefined;
  const anyIsSlow = new Promise<void>((resolve) => (stopWaiting = resolve));

  const take = (all: readonly Place[], after?: Promise<unknown>): Promise<Share>[] => {
    let turn = after ?? Promise.resolve();
    const restoring: Taker['restoring'] = async (place, progress) => {
      if (!after) stopWaiting();
      const isNews = watch.healthOf(place).restoring(progress);
      // The others wait for this one, which is no stall.
      if (isNews) for (const each of all) watch.healthOf(each).worked();
      // One slice for each turn of the event loop, so that the tasks that are running stay prompt.
      await (turn = turn.then(() => setImmediate()));
    };
    return [...new Set(all.map(({ stage }) => stage))].map(async (stage) => {
      const partitions = all.filter((place) => place.stage === stage).map((p) => p.partition);
      const taker = { topicIdsRead, tasks, restoring };
      return { stage, owned: await takeOver(log, settings, stage, partitions, taker) };
    });
  };

  const toRestore = places.filter((place) => place.stage.changelogTopic && !tasks.isKept(place));
  const quick = take(places.filter((place) => !toRestore.includes(place)));
  return [...quick, ...take(toRestore, Promise.race([Promise.allSettled(quick), anyIsSlow]))];
}
