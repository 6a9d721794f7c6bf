/** What went through a job's steps, in a run of offsets. */
export class Tally {
  /** The source's records that were neither set aside nor repeats. */
  taken = 0;
  /** The source's records that were set aside. */
  setAside = 0;
  repeats = 0;
  /** The most offsets between a repeat and the copy before it. */
  farthestRepeat = 0;
  /** How many items or records were checked for lateness, and how many of them were late. */
  timed = 0;
  late = 0;
  /** On ingestion time: records with a future timestamp, which counted in the open window. */
  futureTimestamps = 0;
  /** How often a gate that was full has had its partition read again. */
  rereads = 0;
  /** How many items came out of the job's steps, by their places. It is sparse. */
  readonly passed: (number | undefined)[] = [];

  addPassed(passed: readonly (number | undefined)[]): void {
    for (let step = 0; step < passed.length; step++) {
      const items = passed[step];
      if (items) this.passed[step] = (this.passed[step] ?? 0) + items;
    }
  }

  addAll(other: Tally): void {
    this.taken += other.taken;
    this.setAside += other.setAside;
    this.repeats += other.repeats;
    this.farthestRepeat = Math.max(this.farthestRepeat, other.farthestRepeat);
    this.timed += other.timed;
    this.late += other.late;
    this.futureTimestamps += other.futureTimestamps;
    this.rereads += other.rereads;
    this.addPassed(other.passed);
  }
}
