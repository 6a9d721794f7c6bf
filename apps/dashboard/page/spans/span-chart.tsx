import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { compact, counted, percent, signed } from '../format.js';
import { rangeText } from './dates.js';
import type { Range } from './range.js';
import { joined, timeTicks, valueTicks, type Slot } from './slots.js';

/** A press that moves less than this is a click or a tap. */
const DRAG_PIXELS = 8;
const PAGE_SLOTS = 10;

interface Props {
  readonly slots: readonly Slot[];
  readonly slotMs: number;
  readonly isPerUser: boolean;
  readonly onZoom: (range: Range) => void;
}

/** From the slot where it began to the one where it now ends, which may be the earlier. */
interface Selection {
  readonly anchor: number;
  readonly head: number;
}

/** Bars over time, of which a run can be chosen by mouse, thumb or keyboard. */
export function SpanChart({ slots, slotMs, isPerUser, onZoom }: Props): VNode {
  const [selection, setSelection] = useState<Selection>();
  const [hovered, setHovered] = useState<number>();
  const press = useRef<{ readonly x: number; readonly anchor: number }>(undefined);
  const within = (index: number): number => Math.max(0, Math.min(slots.length - 1, index));
  const sumOf = ({ anchor, head }: Selection): Slot =>
    joined(slots.slice(Math.min(anchor, head), Math.max(anchor, head) + 1));
  const indexAt = ({ clientX }: PointerEvent, plot: HTMLElement): number => {
    const { left, width } = plot.getBoundingClientRect();
    return within(Math.floor(((clientX - left) / width) * slots.length));
  };
  const zoom = (chosen: Selection | undefined): void => {
    if (chosen) onZoom(sumOf(chosen));
  };

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key === 'Enter') zoom(selection);
    if (event.key === 'Escape') setSelection(undefined);
    const at = selection?.head;
    const targets: Record<string, number> = {
      ArrowLeft: (at ?? slots.length) - 1,
      ArrowRight: (at ?? -1) + 1,
      PageDown: (at ?? slots.length) - PAGE_SLOTS,
      PageUp: (at ?? -1) + PAGE_SLOTS,
      Home: 0,
      End: slots.length - 1,
    };
    const target = targets[event.key];
    if (target === undefined) return;
    event.preventDefault();
    const head = within(target);
    setSelection({ anchor: event.shiftKey ? (selection?.anchor ?? head) : head, head });
  };

  const marked =
    selection ?? (hovered === undefined ? undefined : { anchor: hovered, head: hovered });
  const upOf = (slot: Slot): number => (isPerUser ? slot.added : slot.results);
  const most = Math.max(1, ...slots.map(upOf)) * 1.05;
  const least = Math.min(0, ...slots.map(({ removed }) => removed)) * 1.05;
  const heightOf = (value: number): string => percent(Math.abs(value) / (most - least));
  const caption = marked && captionOf(sumOf(marked), isPerUser);

  return (
    <div class="span-chart">
      <div
        class="plot"
        role="slider"
        tabIndex={0}
        aria-label="Results over time. Arrows choose a bar, with Shift several, and Enter zooms in."
        aria-valuemin={1}
        aria-valuemax={slots.length}
        aria-valuenow={(selection?.head ?? 0) + 1}
        aria-valuetext={selection ? caption : 'No bar is chosen'}
        onKeyDown={onKeyDown}
        onPointerDown={(event) => {
          if (event.button !== 0) return;
          const anchor = indexAt(event, event.currentTarget);
          event.currentTarget.setPointerCapture(event.pointerId);
          press.current = { x: event.clientX, anchor };
          setSelection({ anchor, head: anchor });
        }}
        onPointerMove={(event) => {
          const head = indexAt(event, event.currentTarget);
          if (press.current) setSelection({ anchor: press.current.anchor, head });
          else setHovered(head);
        }}
        onPointerUp={(event) => {
          const { x = NaN, anchor = 0 } = press.current ?? {};
          press.current = undefined;
          if (Math.abs(event.clientX - x) >= DRAG_PIXELS) {
            zoom({ anchor, head: indexAt(event, event.currentTarget) });
          }
        }}
        onPointerCancel={() => {
          // The thumb was scrolling the page.
          press.current = undefined;
          setSelection(undefined);
        }}
        onPointerLeave={() => {
          setHovered(undefined);
        }}
      >
        {marked && (
          <span
            class="marked"
            style={{
              left: percent(Math.min(marked.anchor, marked.head) / slots.length),
              width: percent((Math.abs(marked.anchor - marked.head) + 1) / slots.length),
            }}
          />
        )}
        {valueTicks(least, most).map((value) => (
          <span
            class={value === 0 ? 'level base' : 'level'}
            style={{ top: heightOf(most - value) }}
          >
            <span>{compact(value + 0)}</span>
          </span>
        ))}
        {slots.map((slot) => (
          <span class="slot">
            {upOf(slot) > 0 && (
              <span
                class="added"
                style={{ bottom: heightOf(least), height: heightOf(upOf(slot)) }}
              />
            )}
            {slot.removed < 0 && (
              <span
                class="removed"
                style={{ top: heightOf(most), height: heightOf(slot.removed) }}
              />
            )}
          </span>
        ))}
      </div>
      <div class="times" aria-hidden="true">
        {timeTicks(slots[0]?.startMs ?? 0, slots.length * slotMs).map(({ at, label }) => (
          <span style={{ left: percent(at) }}>{label}</span>
        ))}
      </div>
      <div class="caption">
        <p class={caption ? undefined : 'quiet'}>
          {caption ?? 'Drag across the chart to zoom in, or choose a bar for its figures.'}
        </p>
        <button
          type="button"
          aria-disabled={!selection}
          onClick={() => {
            zoom(selection);
          }}
        >
          Zoom in
        </button>
      </div>
    </div>
  );
}

function captionOf(slot: Slot, isPerUser: boolean): string {
  const figures = isPerUser
    ? `${signed(slot.added)} and ${signed(slot.removed)} bytes in ${counted(slot.edits, 'edit')}`
    : counted(slot.results, 'result');
  return `${rangeText(slot)}: ${figures}`;
}
