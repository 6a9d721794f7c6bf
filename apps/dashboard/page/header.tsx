import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { Status } from './status.js';
import { Tabs } from './tabs.js';
import type { Theme } from './use-theme.js';
import type { ViewName } from './views.js';

interface Props {
  readonly view: ViewName;
  readonly status: Status;
  readonly isSimulated: boolean;
  readonly theme: Theme;
  /** Absent in a view that has nothing to pause. */
  readonly onPause: (() => void) | undefined;
  readonly onTheme: () => void;
}

export function Header({ view, status, isSimulated, theme, onPause, onTheme }: Props): VNode {
  useEffect(() => {
    document.title = `${view} · wiki-edits`;
  }, [view]);
  return (
    <header class="masthead">
      <div class="brand">
        <img src="icon.svg" alt="" width={20} height={20} />
        <h1>wiki-edits</h1>
      </div>
      <Tabs current={view} />
      <div class="badges">
        <span class={`badge status ${status.toLowerCase()}`}>{status}</span>
        {isSimulated && (
          <span class="badge caution" title="These edits are made up. They are not Wikipedia's.">
            Simulated feed
          </span>
        )}
      </div>
      <div class="controls">
        {onPause && (
          <button
            type="button"
            class={status === 'Paused' ? 'pause primary' : 'pause'}
            onClick={onPause}
          >
            {status === 'Paused' ? 'Resume' : 'Pause'}
          </button>
        )}
        <button
          type="button"
          aria-label={`Use the ${theme === 'dark' ? 'light' : 'dark'} theme`}
          onClick={onTheme}
        >
          {theme === 'dark' ? 'Light' : 'Dark'}
        </button>
      </div>
    </header>
  );
}
