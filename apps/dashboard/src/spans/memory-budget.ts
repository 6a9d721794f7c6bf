import { setFlagsFromString } from 'node:v8';
import { UserError } from '@wiki-edits/observability';

/**
 * On a machine with memory to spare, V8 lets the heap grow to four times what is alive before it
 * collects. A read makes garbage fast, so the process would take several times the budget.
 */
const HEAP_GROWTH_PERCENT = { whileLent: 30, asV8Chooses: 0 };

/** The memory that the spans being read may keep between them, by their own estimates. */
export class MemoryBudget {
  #usedBytes = 0;
  #loans = 0;

  constructor(private readonly limitBytes: number) {}

  /** What `work` takes is given back when it ends. Taking more than there is throws. */
  async lend<T>(work: (take: Take) => Promise<T>): Promise<T> {
    let ownBytes = 0;
    const take: Take = (bytes) => {
      ownBytes += bytes;
      this.#usedBytes += bytes;
      if (this.#usedBytes <= this.limitBytes) return;
      const limit = `the ${Math.round(this.limitBytes / 1e6)} MB that the dashboard has for history`;
      throw new UserError(
        ownBytes < this.#usedBytes
          ? `This range and another that is being read need more than ${limit}. Try again, or choose a shorter range.`
          : `This range needs more than ${limit}. Choose a shorter one, or export it with wiki-edits tail --until-end --format csv.`,
      );
    };
    if (this.#loans++ === 0) setHeapGrowth(HEAP_GROWTH_PERCENT.whileLent);
    try {
      return await work(take);
    } finally {
      this.#usedBytes -= ownBytes;
      if (--this.#loans === 0) setHeapGrowth(HEAP_GROWTH_PERCENT.asV8Chooses);
    }
  }
}

export type Take = (bytes: number) => void;

function setHeapGrowth(percent: number): void {
  setFlagsFromString(`--heap-growing-percent=${percent}`);
}
