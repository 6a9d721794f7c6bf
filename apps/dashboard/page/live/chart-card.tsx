import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { ResultsView, WindowTotals } from '../../src/view.js';
import { Card, Empty, revealCard } from '../card.js';
import { Chart, LEAST_SLOTS, longestOf, MARGINS_PX, MOST_SLOTS } from '../chart.js';
import { counted, signed, span } from '../format.js';
import type { Theme } from '../use-theme.js';
import { absenceOf } from './absence.js';
import { pickWindow } from './choices.js';
import type { Shown } from './use-shown.js';
import { isNarrowed, Whom } from './whom.js';

const BY_THUMB = matchMedia('(pointer: coarse)');
/** The least width for each window, so that its bar can be hit. */
const SLOT_PX = { thumb: 24, mouse: 6 };

export function ChartCard({
  shown,
  theme,
}: {
  readonly shown: Shown;
  readonly theme: Theme;
}): VNode {
  const { query, mark, results } = shown;
  const [hoveredMs, setHoveredMs] = useState<number>();
  // A new window moves another bar under a pointer that rests.
  useEffect(() => {
    setHoveredMs(undefined);
  }, [results.series.at(-1)?.startMs]);
  const absence = absenceOf(shown);
  const captioned = results.series.find(({ startMs }) => startMs === (hoveredMs ?? query.windowMs));
  return (
    <Card id="history" title="Bytes per window" mark={mark}>
      {absence === undefined ? (
        <>
          <p class="one-line quiet">
            {captioned
              ? span(captioned)
              : isNarrowed(query)
                ? 'Each window'
                : 'Choose a bar to open it'}
            {isNarrowed(query) && (
              <>
                , for <Whom query={query} />
              </>
            )}
          </p>
          <Plot results={results} theme={theme} onHover={setHoveredMs} />
          <p class="legend quiet">
            <span class="added">Added{captioned && ` ${signed(captioned.added)}`}</span>{' '}
            <span class="removed">Removed{captioned && ` ${signed(captioned.removed)}`}</span>
          </p>
        </>
      ) : (
        <Empty>{absence}</Empty>
      )}
    </Card>
  );
}

interface PlotProps {
  readonly results: ResultsView;
  readonly theme: Theme;
  readonly onHover: (startMs: number | undefined) => void;
}

function Plot({ results: { series, window }, theme, onHover }: PlotProps): VNode {
  const element = useRef<HTMLDivElement>(null);
  const chart = useRef<Chart>(undefined);
  const [slots, setSlots] = useState(LEAST_SLOTS);
  useEffect(() => {
    const container = element.current;
    if (!container) return;
    const made = new Chart(container, {
      hover: (hovered) => {
        onHover(hovered?.startMs);
      },
      pick: ({ startMs }) => {
        pickWindow(startMs);
        revealCard('window');
      },
    });
    const resizing = new ResizeObserver(() => {
      const fitting =
        (container.clientWidth - MARGINS_PX) / SLOT_PX[BY_THUMB.matches ? 'thumb' : 'mouse'];
      setSlots(Math.max(1, Math.min(Math.floor(fitting), MOST_SLOTS)));
    });
    resizing.observe(container);
    chart.current = made;
    return () => {
      resizing.disconnect();
      made.destroy();
    };
  }, [theme]);
  const drawn = around(series, window, slots);
  useEffect(
    () => chart.current?.show(drawn, window, Math.min(slots, LEAST_SLOTS)),
    [theme, series, window, slots],
  );

  const label = `Bytes added and removed in ${counted(drawn.length, 'window')}. Earlier and Later give each one's figures.`;
  return <div ref={element} class="chart" role="img" aria-label={label} />;
}

/** The windows that there is room for: the latest, or those around an earlier one that is shown. */
function around(
  series: readonly WindowTotals[],
  shown: WindowTotals | undefined,
  slots: number,
): WindowTotals[] {
  const roomMs = slots * longestOf(series);
  const latestMs = (series.at(-1)?.endMs ?? 0) - roomMs;
  const fromMs =
    shown && shown.startMs < latestMs
      ? Math.max(series[0]?.startMs ?? 0, shown.startMs - Math.floor(slots / 2) * longestOf(series))
      : latestMs;
  return series.filter(({ startMs, endMs }) => startMs >= fromMs && endMs <= fromMs + roomMs);
}
