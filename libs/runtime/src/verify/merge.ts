export interface Step {
  readonly offset: number;
  readonly take: () => void;
}

/** Takes the steps of all the streams in order of offset. On a tie the earlier stream goes first. */
export async function takeInOrder(streams: readonly AsyncIterator<Step, void>[]): Promise<void> {
  const heads: (Step | undefined)[] = [];
  const advance = async (index: number): Promise<void> => {
    heads[index] = (await streams[index]?.next())?.value ?? undefined;
  };
  for (const index of streams.keys()) await advance(index);
  for (;;) {
    const offsets = heads.map((head) => head?.offset ?? Infinity);
    const index = offsets.indexOf(Math.min(...offsets));
    const head = heads[index];
    if (!head) return;
    head.take();
    await advance(index);
  }
}
