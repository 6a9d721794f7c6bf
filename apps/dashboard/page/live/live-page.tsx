import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { Query } from '../../src/view.js';
import type { ResultId } from '../api.js';
import type { Theme } from '../use-theme.js';
import { ChartCard } from './chart-card.js';
import { nameOf } from './choices.js';
import { EditsDialog } from './edits-dialog.js';
import { RecentCard } from './recent-card.js';
import { Toolbar } from './toolbar.js';
import { TopCard } from './top-card.js';
import type { Shown } from './use-shown.js';
import { WindowCard } from './window-card.js';

interface Props {
  /** What the address asks for. For a moment, `shown` may still answer an earlier query. */
  readonly query: Query;
  readonly shown: Shown;
  readonly opened: ResultId | undefined;
  readonly theme: Theme;
  readonly onHold: (isHeld: boolean) => void;
}

/** The job's latest results: bytes per user, or those of any other job. */
export function LivePage({ query, shown, opened, theme, onHold }: Props): VNode {
  const inUse = useRef({ window: false, top: false }).current;
  const hold = (list: keyof typeof inUse) => (isHeld: boolean) => {
    inUse[list] = isHeld;
    onHold(inUse.window || inUse.top);
  };
  const { recent, window } = shown.results;
  if (recent) return <RecentCard query={query} shown={shown} recent={recent} />;
  return (
    <div id="per-user">
      <Toolbar query={query} shown={shown} />
      <WindowCard pickedMs={query.windowMs} shown={shown} onHold={hold('window')} />
      <ChartCard shown={shown} theme={theme} />
      <TopCard shown={shown} onHold={hold('top')} />
      {opened && (
        <EditsDialog
          key={nameOf(opened)}
          id={opened}
          listed={window?.rows.find((row) => nameOf(row) === nameOf(opened))}
        />
      )}
    </div>
  );
}
