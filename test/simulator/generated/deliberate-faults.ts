import { vi } from 'vitest';
import { StatefulTasks } from '../../../libs/runtime/src/ownership/stateful-tasks.js';
import { Expiry } from '../../../libs/stream/src/state/expiry.js';
import { KeyedQueues } from '../../../libs/stream/src/state/keyed-queues.js';
import { Store } from '../../../libs/stream/src/state/store.js';
import { Stores } from '../../../libs/stream/src/state/stores.js';
import { Task } from '../../../libs/stream/src/task/task.js';
import { FollowTimer } from '../../../libs/stream/src/time/follow-timer.js';
import { Gate } from '../../../libs/stream/src/time/gate.js';
import { IdlePolicy } from '../../../libs/stream/src/time/idle-policy.js';
import { SenderWatermarks } from '../../../libs/stream/src/time/sender-watermarks.js';

const { takeChanges } = Store.prototype;
const { restore } = Stores.prototype;
const { stopped } = StatefulTasks.prototype;
const { observeLeaders } = FollowTimer.prototype;
const { followPeers } = IdlePolicy.prototype;

const hasStep = ({ description }, isWanted) => description.steps.some(isWanted);

/** Each `plant` returns its spy. A fault that few cases can show is tried only on those it `suits`. */
export const DELIBERATE_FAULTS = {
  "the watermark is the fastest sender's": {
    plant: () =>
      vi.spyOn(SenderWatermarks.prototype, 'leastMs', 'get').mockImplementation(function () {
        return this.greatestMs;
      }),
  },
  'an idle partition follows without its grace': {
    suits: ({ isLive, idle, input, description }) =>
      isLive &&
      description.sources.some(
        ({ topic, graceMs }) => graceMs > 1_000 && idle[topic] === 0 && input.partitions[topic] > 1,
      ),
    plant: () =>
      vi.spyOn(FollowTimer.prototype, 'observeLeaders').mockImplementation(function (observation) {
        const timeMs = observeLeaders.call(this, observation);
        return timeMs && timeMs + 1_500;
      }),
  },
  'the checkpoint passes items that wait in the gate': {
    plant: () => vi.spyOn(Gate.prototype, 'firstOffset', 'get').mockReturnValue(Infinity),
  },
  'time passes items that the gate has deferred': {
    plant: () => vi.spyOn(Gate.prototype, 'deferredFromMs', 'get').mockReturnValue(Infinity),
  },
  'the changelog gets no tombstones': {
    plant: () =>
      vi.spyOn(Store.prototype, 'takeChanges').mockImplementation(function () {
        return takeChanges.call(this).filter(([, value]) => value !== null);
      }),
  },
  'the changelog keeps only the first state of a key': {
    plant: () => {
      const written = new WeakMap();
      return vi.spyOn(Store.prototype, 'takeChanges').mockImplementation(function () {
        const keys = written.get(this) ?? written.set(this, new Set()).get(this);
        return takeChanges
          .call(this)
          .filter(([key, value]) => value === null || (!keys.has(key) && keys.add(key)));
      });
    },
  },
  'a join does not store that a left has found a right': {
    suits: (run) =>
      run.isLive && hasStep(run, ({ op, afterMs }) => op === 'leftJoin' && afterMs >= 100),
    plant: () =>
      vi.spyOn(KeyedQueues.prototype, 'replace').mockImplementation((queued, value) => {
        queued.value = value;
      }),
  },
  'a restored state has lost its ttl': {
    suits: (run) => hasStep(run, ({ ttlMs }) => ttlMs >= 100),
    plant: () =>
      vi.spyOn(Expiry.prototype, 'restore').mockImplementation(function* () {
        yield;
      }),
  },
  'a kept task goes on after another member has committed': {
    suits: ({ members }) => members > 1,
    plant: () => {
      const kept = new Map();
      const nameOf = ({ stage, partition }) => `${stage.topic} ${partition}`;
      return vi
        .spyOn(StatefulTasks.prototype, 'stopped')
        .mockImplementation(function (place, task) {
          const own = kept.get(this) ?? kept.set(this, new Map()).get(this);
          own.set(nameOf(place), task?.task);
          this.keptAt = (each) => own.get(nameOf(each));
          stopped.call(this, place, task);
        });
    },
  },
  'timers are not restored': {
    suits: (run) => run.isLive && hasStep(run, ({ op }) => op === 'process'),
    plant: () =>
      vi.spyOn(Stores.prototype, 'restore').mockImplementation(function (id, text) {
        if (!id.startsWith('timers/')) restore.call(this, id, text);
      }),
  },
};

/** Each makes valid records late. */
export const WATERMARK_FAULTS = {
  'an idle partition follows the others after a second': {
    plant: () =>
      vi.spyOn(FollowTimer.prototype, 'observeLeaders').mockImplementation(({ timeMs }) => timeMs),
  },
  'an idle source follows the others': {
    suits: ({ description }) => description.sources.length > 1,
    plant: () =>
      vi.spyOn(IdlePolicy.prototype, 'followPeers').mockImplementation(function (snapshot) {
        followPeers.call(this, { ...snapshot, siblings: { ...snapshot.siblings, idleMs: 0 } });
      }),
  },
  'a watermark is published although a partition has been added': {
    suits: ({ input }) => input.growth?.noticedAfterMs > 0,
    plant: () =>
      vi.spyOn(Task.prototype, 'confirmPartitionCount').mockImplementation((commit) => commit),
  },
};
