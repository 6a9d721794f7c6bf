import { TABLE_RECORDS } from '../fixed-table.js';
import { functionOf } from '../user-functions.js';

/**
 * Takes what one call of a step emitted down every branch, as far as the next stateful steps and
 * sinks. Returns the entries that arrive there, each with the `step` that it reached and the `side`
 * of that step, or throws if any function does. A fork's branches go in the order of the job's steps.
 */
export function arrivalsOf(steps, from, emitted) {
  const leave = (input, entry) =>
    steps.flatMap((step) =>
      step.inputs.flatMap((each, side) => (each === input ? enter(step, side, entry) : [])),
    );

  function enter(step, side, entry) {
    const call = () => functionOf(step)(...structuredClone(entry.args));
    const onward = (changes) => leave(step, { ...entry, ...changes });
    switch (step.op) {
      case 'map':
        return onward({ args: [call()] });
      case 'flatMap':
        return call().flatMap((item) => onward({ args: [item] }));
      case 'filter':
        return call() ? onward({}) : [];
      case 'lookup':
        return onward({ args: [[entry.args[0], rowOf(call())]] });
      case 'keyBy':
        return onward({ key: call() });
      case 'windowAll':
        return onward({ key: 'all' });
      case 'distinct':
      case 'merge':
      case 'store':
      case 'window':
      case 'session':
      case 'sliding':
        return onward({});
      case 'sum':
      case 'min':
      case 'max':
      case 'countDistinct':
        // Their functions see no state, so a throw counts as one of a stateless step.
        call();
        return [{ ...entry, step, side }];
      default:
        return [{ ...entry, step, side }];
    }
  }

  return emitted
    .flatMap((entry) => leave(from, entry))
    .map((entry, place) => ({ ...entry, order: [...entry.order, place] }));
}

function rowOf(key) {
  const value = TABLE_RECORDS.findLast((record) => record.key === key)?.value;
  return value ? JSON.parse(value) : undefined;
}
