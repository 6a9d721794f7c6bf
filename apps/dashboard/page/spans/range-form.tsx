import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { fieldText } from './dates.js';
import { goToPreset, goToRange, PRESETS, type Range } from './range.js';

interface Props {
  readonly preset: string | undefined;
  /** The dates that the fields start from. */
  readonly range: Partial<Range>;
  /** Asking for what is already chosen reads it again. */
  readonly onSame: () => void;
}

export function RangeForm({ preset, range, onSame }: Props): VNode {
  const given = { From: fieldText(range.fromMs), To: fieldText(range.untilMs) };
  const [typed, setTyped] = useState<Partial<typeof given>>({});
  // What is being typed outlives the arrival of a preset's dates, but not another choice.
  useLayoutEffect(() => {
    setTyped({});
  }, [preset ?? `${given.From} ${given.To}`]);

  // An untouched field keeps its time, which its text does not tell when the clocks go back.
  const timeIn = (text: string | undefined, untouchedMs: number | undefined): number | undefined =>
    text === undefined ? untouchedMs : text === '' ? undefined : new Date(text).getTime();
  const submit = (event: Event): void => {
    event.preventDefault();
    const [fromMs, untilMs] = [timeIn(typed.From, range.fromMs), timeIn(typed.To, range.untilMs)];
    if (preset === undefined && fromMs === range.fromMs && untilMs === range.untilMs) onSame();
    else goToRange({ fromMs, untilMs });
  };

  return (
    <form class="range-form" onSubmit={submit}>
      <div class="presets" role="group" aria-label="Time up to the newest result">
        {PRESETS.map(({ name, label }) => (
          <button
            type="button"
            aria-pressed={name === preset}
            onClick={() => {
              if (name === preset) onSame();
              else goToPreset(name);
            }}
          >
            {label}
          </button>
        ))}
      </div>
      <div class="dates">
        {(['From', 'To'] as const).map((side) => (
          <label>
            <span class="quiet">{side}</span>
            <input
              type="datetime-local"
              step={1}
              min="1970-01-02T00:00"
              max="9999-12-30T00:00"
              value={typed[side] ?? given[side]}
              onInput={({ currentTarget }) => {
                setTyped({ ...typed, [side]: currentTarget.value });
              }}
            />
          </label>
        ))}
        <button type="submit">Show</button>
      </div>
    </form>
  );
}
