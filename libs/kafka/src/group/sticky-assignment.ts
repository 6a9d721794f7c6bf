/** Partition numbers by topic. */
export type Assignment = Record<string, number[]>;

/**
 * Shares out each topic's partitions evenly, and moves as few as that allows, because a partition
 * that moves has to read its state again. It returns an assignment for each of `before`, which is
 * what each member had. `partitionCounts` is by topic, with those that most need to stay first.
 */
export function stickyAssignment(
  partitionCounts: ReadonlyMap<string, number>,
  before: readonly Readonly<Assignment>[],
): Assignment[] {
  if (before.length === 0) return [];
  const members = before.map((had) => ({ had, has: new Map<string, number[]>(), extras: 0 }));
  type Member = (typeof members)[number];
  // Each member gets the same number of a topic's partitions, and some get one extra.
  const topics = Array.from(partitionCounts, ([topic, count]) => {
    const [each, extras] = [Math.floor(count / members.length), count % members.length];
    return { topic, count, each, extras, withExtra: new Set<Member>() };
  });
  const allExtras = topics.reduce((total, { extras }) => total + extras, 0);
  const fairExtras = Math.floor(allExtras / members.length);
  let overFair = allExtras % members.length;
  const giveExtra = (member: Member, withExtra: Set<Member>): void => {
    if (member.extras >= fairExtras) overFair -= 1;
    member.extras += 1;
    withExtra.add(member);
  };

  for (const { topic, each, extras, withExtra } of topics) {
    for (const member of members) {
      const isFair = member.extras < fairExtras || (member.extras === fairExtras && overFair > 0);
      const wouldKeep = (member.had[topic]?.length ?? 0) > each;
      if (wouldKeep && isFair && withExtra.size < extras) giveExtra(member, withExtra);
    }
  }
  for (const { topic, count, each, extras, withExtra } of topics) {
    for (const member of members.toSorted((a, b) => a.extras - b.extras)) {
      if (withExtra.size < extras && !withExtra.has(member)) giveExtra(member, withExtra);
    }
    const free = new Set(Array.from({ length: count }, (_, partition) => partition));
    const fill = (member: Member, choices: Iterable<number>): void => {
      const own = member.has.get(topic) ?? [];
      member.has.set(topic, own);
      const share = each + Number(withExtra.has(member));
      for (const partition of choices)
        if (own.length < share && free.delete(partition)) own.push(partition);
    };
    for (const member of members) fill(member, member.had[topic] ?? []);
    for (const member of members) fill(member, free);
  }
  return members.map(({ has }) => Object.fromEntries(has));
}
