import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Row } from '../src/view.js';
import { counted, percent, signed, signOf } from './format.js';
import { Text } from './text.js';
import { useListHold } from './use-list-hold.js';

interface Props<T> {
  readonly rows: readonly T[];
  readonly onChoose: (row: T) => void;
  /** The rows must not change under a keyboard's focus, or under a pointer that is aiming at one. */
  readonly onHold: (isHeld: boolean) => void;
}

/** A longer name is set smaller and on two lines, because IPv6 addresses differ at their ends. */
const LONGEST_SHORT_NAME = 18;

/** One bar for each user, from a common zero. The list is one tab stop, and arrows move in it. */
export function SignedBars<T extends Row>({ rows, onChoose, onHold }: Props<T>): VNode {
  const [current, setCurrent] = useState(0);
  const list = useRef<HTMLOListElement>(null);
  const pressed = useRef<T>(undefined);
  useListHold(list, onHold);
  const least = Math.min(0, ...rows.map(({ bytes }) => bytes));
  const range = Math.max(0, ...rows.map(({ bytes }) => bytes)) - least || 1;
  const stop = Math.min(current, rows.length - 1);

  const move = (event: KeyboardEvent): void => {
    const targets: Record<string, number> = {
      ArrowDown: stop + 1,
      ArrowUp: stop - 1,
      Home: 0,
      End: rows.length - 1,
    };
    const target = targets[event.key];
    if (target === undefined) return;
    event.preventDefault();
    list.current?.querySelectorAll('button')[target]?.focus();
  };

  return (
    <ol class="bars" ref={list} onKeyDown={move}>
      {rows.map((row, index) => (
        <li>
          <button
            type="button"
            tabIndex={index === stop ? 0 : -1}
            onPointerDown={() => {
              pressed.current = row;
            }}
            onClick={({ detail: clicks }) => {
              // A key makes no clicks. Between a press and its click, the row may have changed.
              if (clicks < 2) onChoose(clicks === 0 ? row : (pressed.current ?? row));
              pressed.current = undefined;
            }}
            onFocus={() => {
              setCurrent(index);
            }}
          >
            <span
              class={row.user.length > LONGEST_SHORT_NAME ? 'name long' : 'name'}
              title={row.user}
            >
              <Text>{row.user}</Text>
            </span>
            <span class="track">
              <span class="zero" style={{ left: percent(-least / range) }} />
              <span
                class={`bar ${signOf(row.bytes)}`}
                style={{
                  left: percent((Math.min(0, row.bytes) - least) / range),
                  width: percent(Math.abs(row.bytes) / range),
                }}
              />
            </span>
            <span class={`bytes ${signOf(row.bytes)}`}>{signed(row.bytes)}</span>
            <span class="edits quiet">{counted(row.edits, 'edit')}</span>
          </button>
        </li>
      ))}
    </ol>
  );
}
