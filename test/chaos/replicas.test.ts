import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import {
  admin,
  consume,
  describeWithJava,
  edit,
  pipeline,
  produceWhileLeadersMove,
  unpublishedOffsets,
  windowStart,
} from '../support/kafka.js';
import { logOf, start } from '../support/processes.js';
import { startCluster } from './cluster.js';
import { electUncleanly, moveLeader, untilOutOfSync } from './placement.js';

const WINDOW_MS = 1_000;

let cluster;
let removeCluster;

/** A job whose topics have one partition. The longest session lets a frozen member keep its place. */
function smallPipeline() {
  onTestFinished(() => cluster.replication.restore());
  const names = pipeline({
    ...{ KAFKA_BROKERS: cluster.direct, PARTITIONS: '1' },
    ...{ WINDOW: `${WINDOW_MS}ms`, SESSION_TIMEOUT: '25s' },
  });
  /** One edit of one byte for each user. */
  const write = (users, timeMs = Date.now()) =>
    produceWhileLeadersMove(
      cluster.direct,
      names.edits,
      users.map((user) => edit(user, 1, timeMs)),
    );
  return { ...names, write };
}

const usersCalled = (name, length) => Array.from({ length }, (_, index) => `${name}${index}`);
const resultsFor = (users) => users.map((user) => `(${user},1)`);

const errorsOf = (running) => logOf(running).filter(({ level }) => level === 'error');

describeWithJava('on three brokers', () => {
  beforeAll(async () => {
    cluster = await startCluster((remove) => (removeCluster = remove));
  });
  afterAll(() => removeCluster?.());

  it("an aggregator follows the source's leader, and not the replica that it leaves behind", async () => {
    const { edits, results, aggregate, write } = smallPipeline();
    await aggregate();
    const reader = consume(results, cluster.direct);
    const expected = [];
    const writeWindow = async (users) => {
      const timeMs = Date.now();
      await write(users, timeMs);
      const headers = { 'window-start': `${windowStart(timeMs, WINDOW_MS)}` };
      expected.push(...resultsFor(users).map((value) => ({ value, headers })));
      await expect.poll(reader.records).toMatchObject(expected);
    };
    await writeWindow(['ann', 'bob']);

    const oldLeader = await moveLeader(cluster, edits, 0);
    cluster.replication.cut(oldLeader);
    await writeWindow(['cat', 'dan']);
    await untilOutOfSync(cluster, edits, 0, oldLeader);
    await writeWindow(['ann', 'eve']);

    expect(await reader.complete()).toMatchObject(expected);
  });

  it("tail follows the sink's leader, and not the replica that it leaves behind", async () => {
    const { results, env, aggregate, write } = smallPipeline();
    await aggregate();
    const tail = start(['tail', '--from-beginning'], env);
    await write(['ann']);
    await expect.poll(tail.lines).toEqual(resultsFor(['ann']));

    const oldLeader = await moveLeader(cluster, results, 0);
    cluster.replication.cut(oldLeader);
    await write(['bob']);
    await untilOutOfSync(cluster, results, 0, oldLeader);

    await expect.poll(tail.lines).toEqual(resultsFor(['ann', 'bob']));
  });

  const ABSENCES = {
    stopped: {
      leave: async (member) => expect(await member.stop()).toBe(0),
      comeBack: (_, aggregate) => aggregate(),
    },
    frozen: {
      leave: (member) => member.child.kill('SIGSTOP'),
      comeBack: (member) => {
        member.child.kill('SIGCONT');
        return member;
      },
    },
  };

  //  offset        0      5             25           45
  //  old leader    | kept | lost        | the group's offset
  //  new leader    | kept | fresh                    |
  it.each(Object.keys(ABSENCES))(
    'a member that was %s through an unclean election counts what replaced the lost records',
    async (absence) => {
      const names = smallPipeline();
      const { edits, results, dlq, aggregate, write } = names;
      const [kept, lost] = [usersCalled('kept', 5), usersCalled('lost', 20)];
      const fresh = usersCalled('fresh', 40);
      // With two replicas, of which one is enough, the leader alone can acknowledge a write.
      const source = {
        topic: edits,
        replicaAssignment: [{ partition: 0, replicas: [1, 2] }],
        configEntries: [{ name: 'min.insync.replicas', value: '1' }],
      };
      await admin((client) => client.createTopics({ topics: [source] }), cluster.direct);
      const member = await aggregate();
      await write(kept);
      await expect
        .poll(() => cluster.stateOf(edits, 0))
        .toMatchObject({ leader: 1, isr: { length: 2 } });
      const oldLeader = await cluster.leaderOf(edits, 0);

      cluster.replication.cut(2);
      await write(lost);
      await expect.poll(() => unpublishedOffsets(names, cluster.direct)).toBe(0);
      await ABSENCES[absence].leave(member);
      await oldLeader.kill();
      cluster.replication.restore();
      await electUncleanly(cluster, edits, 0, 2);
      await oldLeader.start();
      await cluster.untilInSync([results, dlq]);
      expect(await unpublishedOffsets(names, cluster.direct)).toBe(-lost.length);
      await write(fresh);

      const returned = await ABSENCES[absence].comeBack(member, aggregate);
      await expect.poll(() => unpublishedOffsets(names, cluster.direct)).toBe(0);
      const published = await consume(results, cluster.direct).complete();
      expect(published.map(({ value }) => value).sort()).toEqual(
        resultsFor([...kept, ...lost, ...fresh]).sort(),
      );
      expect(errorsOf(returned)).toContainEqual(
        expect.objectContaining({ msg: expect.stringContaining('truncated') }),
      );
    },
  );
});
