import uPlot from 'uplot';
import type { WindowTotals } from '../src/view.js';
import { clock, compact } from './format.js';

/** For an element that has no height of its own. */
const HEIGHT = 170;
const AXIS_PX = 50;
const PADDING_PX = 26;
/** The part of a chart's width that is not for its bars. */
export const MARGINS_PX = AXIS_PX + PADDING_PX;
const FONT = '12px system-ui, sans-serif';
/** Room for this many windows from the start, so that the first bars are not huge. */
export const LEAST_SLOTS = 24;
/** A longer gap would squeeze the recent windows out of sight. */
export const MOST_SLOTS = 240;

// eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- uPlot's enums are types only
const IN_SCALE_UNITS: uPlot.Series.BarsPathBuilderFacetUnit = 1;

export interface ChartListener {
  hover(window: WindowTotals | undefined): void;
  pick(window: WindowTotals): void;
}

/** Bars of the bytes added and removed in each window. It takes its colours from the page once. */
export class Chart {
  readonly #plot: uPlot;
  readonly #resizing: ResizeObserver;
  #series: readonly WindowTotals[] = [];
  #shown: WindowTotals | undefined;
  #leastSlots = LEAST_SLOTS;

  constructor(element: HTMLElement, listener: ChartListener) {
    const colour = (name: string): string => getComputedStyle(element).getPropertyValue(name);
    const axis = { stroke: colour('--quiet'), font: FONT, ticks: { show: false } };
    const bars = (name: string): uPlot.Series => ({
      fill: colour(name),
      width: 0,
      points: { show: false },
      paths: uPlot.paths.bars?.({
        disp: {
          x0: {
            unit: IN_SCALE_UNITS,
            values: () => this.#series.map((each) => each.startMs + lengthOf(each) * 0.1),
          },
          size: {
            unit: IN_SCALE_UNITS,
            values: () => this.#series.map((each) => lengthOf(each) * 0.8),
          },
        },
      }),
    });
    const highlight = colour('--highlight');
    const size = (): { width: number; height: number } => ({
      width: element.clientWidth,
      height: element.clientHeight || HEIGHT,
    });

    this.#plot = new uPlot(
      {
        ...size(),
        ms: 1,
        padding: [8, PADDING_PX, 0, 0],
        legend: { show: false },
        cursor: { x: false, y: false, points: { show: false }, drag: { x: false, y: false } },
        scales: {
          x: { range: () => this.#range() },
          y: { range: (_, least, most) => [Math.min(least * 1.1, -1), Math.max(most * 1.1, 1)] },
        },
        axes: [
          {
            ...axis,
            size: 26,
            space: 90,
            grid: { show: false },
            values: (_, times) => times.map(clock),
          },
          {
            ...axis,
            size: AXIS_PX,
            space: 28,
            grid: { stroke: colour('--line'), width: 1 },
            values: (_, sizes) => sizes.map(compact),
          },
        ],
        series: [{}, bars('--added-fill'), bars('--removed-fill')],
        hooks: {
          drawClear: [
            (plot) => {
              this.#mark(plot, highlight);
            },
          ],
        },
      },
      [[], [], []],
      element,
    );
    this.#listen(listener);
    this.#resizing = new ResizeObserver(() => {
      this.#plot.setSize(size());
    });
    this.#resizing.observe(element);
  }

  show(
    all: readonly WindowTotals[],
    shown: WindowTotals | undefined,
    leastSlots = LEAST_SLOTS,
  ): void {
    this.#leastSlots = leastSlots;
    const fromMs = (all.at(-1)?.endMs ?? 0) - MOST_SLOTS * longestOf(all);
    const series = all.filter(({ startMs }) => startMs >= fromMs);
    [this.#series, this.#shown] = [series, shown];
    const middles = series.map(({ startMs, endMs }) => (startMs + endMs) / 2);
    this.#plot.setData([
      middles,
      series.map(({ added }) => added),
      series.map(({ removed }) => removed),
    ]);
  }

  destroy(): void {
    this.#resizing.disconnect();
    this.#plot.destroy();
  }

  /** The bars move as windows arrive, so a window is looked up only when the pointer itself acts. */
  #listen(listener: ChartListener): void {
    const { over } = this.#plot;
    let pressed: WindowTotals | undefined;
    over.addEventListener('pointermove', ({ pointerType, offsetX }) => {
      if (pointerType === 'mouse') listener.hover(this.#at(offsetX));
    });
    over.addEventListener('pointerleave', () => {
      listener.hover(undefined);
    });
    over.addEventListener('pointerdown', ({ offsetX }) => {
      pressed = this.#at(offsetX);
    });
    over.addEventListener('click', ({ detail }) => {
      // The first click of two may have moved the bars.
      if (pressed && detail < 2) listener.pick(pressed);
    });
  }

  #range(): [number, number] {
    const endMs = this.#series.at(-1)?.endMs ?? 1;
    return [
      Math.min(this.#series[0]?.startMs ?? 0, endMs - this.#leastSlots * longestOf(this.#series)),
      endMs,
    ];
  }

  #at(left: number): WindowTotals | undefined {
    return this.#series[this.#plot.posToIdx(left)];
  }

  #mark(plot: uPlot, colour: string): void {
    const shown = this.#series.find(({ startMs }) => startMs === this.#shown?.startMs);
    if (!shown) return;
    const left = plot.valToPos(shown.startMs, 'x', true);
    plot.ctx.save();
    plot.ctx.fillStyle = colour;
    plot.ctx.fillRect(
      left,
      plot.bbox.top,
      plot.valToPos(shown.endMs, 'x', true) - left,
      plot.bbox.height,
    );
    plot.ctx.restore();
  }
}

const lengthOf = ({ startMs, endMs }: WindowTotals): number => endMs - startMs;
export const longestOf = (series: readonly WindowTotals[]): number =>
  Math.max(1, ...series.map(lengthOf));
