import process from 'node:process';
import { quantile } from '../../support/report.js';

export const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

/** Runs each contender once a round, in an order that turns, and returns each measure's median. */
export async function interleave(load, rounds, contenders) {
  const names = Object.keys(contenders);
  const runs = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length];
      runs[name].push(await contenders[name]());
      process.stderr.write(`${load}, ${name}: ${JSON.stringify(runs[name].at(-1))}\n`);
    }
  }
  return mapValues(runs, getMedians);
}

/** Each measure's median over one contender's runs. The samples of a measure that is an array are pooled. */
export function getMedians(runs) {
  return mapValues(runs[0], (_, measure) =>
    quantile(
      runs.flatMap((run) => run[measure]),
      0.5,
    ),
  );
}
