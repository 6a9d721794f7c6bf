// Lays a job's graph out as `git log --graph` does: a row for each step, and a lane for each edge on its way.

export interface Edge {
  readonly lane: number;
  /** It crosses a shuffle. */
  readonly isShuffle: boolean;
}

export interface Row {
  /** Of the step itself. */
  readonly lane: number;
  /** The edges that end at the step, that start at it, and that go past it. */
  readonly arriving: readonly Edge[];
  readonly leaving: readonly Edge[];
  readonly passing: readonly Edge[];
}

interface Step {
  readonly inputs: readonly number[];
  readonly stages: readonly number[];
}

/** Each step must come after its inputs. */
export function rowsOf(steps: readonly Step[]): Row[] {
  let open: (Edge & { readonly to: number })[] = [];
  const freeLane = (): number => {
    let lane = 0;
    while (open.some((edge) => edge.lane === lane)) lane += 1;
    return lane;
  };
  return steps.map(({ stages }, place) => {
    const arriving = open.filter(({ to }) => to === place);
    const passing = open.filter(({ to }) => to !== place);
    const lane = arriving.length > 0 ? Math.min(...arriving.map((edge) => edge.lane)) : freeLane();
    open = [...passing];
    for (const [to, next] of steps.entries()) {
      const isShuffle = !next.stages.some((stage) => stages.includes(stage));
      for (const input of next.inputs) {
        if (input !== place) continue;
        open.push({ to, isShuffle, lane: open.length === passing.length ? lane : freeLane() });
      }
    }
    return { lane, arriving, passing, leaving: open.slice(passing.length) };
  });
}
