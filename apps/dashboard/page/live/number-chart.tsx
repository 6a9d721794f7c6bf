import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { RecentView } from '../../src/view.js';
import { go, useAddress } from '../address.js';
import { counted, momentToTheSecond, percent } from '../format.js';
import { Text } from '../text.js';
import { Chooser } from './chooser.js';
import { columnsOf } from './columns.js';

/** A bar for each listed result, of the number that the user chooses. */
export function NumberChart({ recent }: { readonly recent: RecentView }): VNode | null {
  const numbers = columnsOf(recent).filter(({ kind }) => kind === 'number');
  const chosen = useAddress().get('plot') ?? numbers[0]?.name;
  const [pointedAt, setPointedAt] = useState<number>();
  useEffect(() => {
    setPointedAt(undefined);
  }, [recent, chosen]);
  if (chosen === undefined) return null;

  const cells = numbers.find(({ name }) => name === chosen)?.cells ?? [];
  const bars = recent.rows
    .flatMap((row, index) => {
      const value = cells[index];
      return typeof value === 'number' ? [{ ...row, value }] : [];
    })
    .reverse();
  const values = bars.map(({ value }) => value);
  const [least, most] = [Math.min(0, ...values), Math.max(0, ...values)];
  const range = most - least || 1;
  const pointed = bars[pointedAt ?? -1];
  const summary =
    bars.length === 0
      ? 'No listed result has this number'
      : `${counted(bars.length, 'result')}, oldest first, from ${Math.min(...values)} to ${Math.max(...values)}`;

  return (
    <div class="number-chart">
      <div class="choices">
        <Chooser
          label="Chart of"
          options={[...new Set([...numbers.map(({ name }) => name), chosen])]}
          chosen={chosen}
          onChoose={(plot) => {
            go({ plot });
          }}
        />
        <p class="one-line quiet">
          {pointed ? (
            <>
              {pointed.value} at {momentToTheSecond(pointed.timeMs)} <Text>{pointed.key}</Text>
            </>
          ) : (
            summary
          )}
        </p>
      </div>
      {bars.length > 0 && (
        <div class="plot" role="img" aria-label={`${summary}. The table has each figure.`}>
          <div class="scale quiet">
            <span>{most}</span>
            <span>{least}</span>
          </div>
          <div
            class="columns"
            onPointerLeave={({ pointerType }) => {
              if (pointerType === 'mouse') setPointedAt(undefined);
            }}
          >
            <span class="baseline" style={{ bottom: percent(-least / range) }} />
            {bars.map(({ value }, index) => {
              const point = (): void => {
                setPointedAt(index);
              };
              const bottom = percent((Math.min(0, value) - least) / range);
              return (
                <div
                  class={index === pointedAt ? 'pointed' : undefined}
                  onPointerMove={point}
                  onPointerDown={point}
                >
                  <span
                    class={value < 0 ? 'removed' : 'added'}
                    style={{ bottom, height: percent(Math.abs(value) / range) }}
                  />
                </div>
              );
            })}
          </div>
        </div>
      )}
    </div>
  );
}
