import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { go, useAddress } from './address.js';
import { Header } from './header.js';
import { JobPage } from './job/job-page.js';
import { queryIn, resultIn } from './live/choices.js';
import { LivePage } from './live/live-page.js';
import { useShown } from './live/use-shown.js';
import { DISCONNECTED, Notices } from './notices.js';
import { SpanPage } from './spans/span-page.js';
import { statusOf } from './status.js';
import { useTheme } from './use-theme.js';
import { useView } from './use-view.js';
import { viewIn } from './views.js';
import { WikipediaCards } from './wikipedia/wikipedia-cards.js';

export function App(): VNode {
  const address = useAddress();
  const [view, query, opened] = [viewIn(address), queryIn(address), resultIn(address)];
  const [theme, toggleTheme] = useTheme();
  const { state, answer, connection } = useView(query);
  const [isListInUse, setListInUse] = useState(false);
  // From an open result, the user comes back to the same rows.
  const isHeld = view === 'Live' && (isListInUse || opened !== undefined);
  const shown = useShown(query, answer, connection, isHeld);

  const canPause = view !== 'History';
  const isPaused = canPause && query.untilMs !== undefined;
  const togglePause = (): void => {
    go({ pause: isPaused ? undefined : (shown?.untilMs ?? 0) });
  };
  const notices = state?.notices ?? [];

  return (
    <>
      <Header
        view={view}
        status={statusOf(state, connection, isPaused)}
        isSimulated={state?.isSimulated ?? false}
        theme={theme}
        onPause={canPause ? togglePause : undefined}
        onTheme={toggleTheme}
      />
      <main>
        <Notices notices={connection === 'lost' ? [DISCONNECTED] : notices} />
        {view === 'Live' && shown && (
          <LivePage
            query={query}
            shown={shown}
            opened={opened}
            theme={theme}
            onHold={setListInUse}
          />
        )}
        {view === 'Live' && <WikipediaCards isPaused={isPaused} />}
        {view === 'History' && <SpanPage />}
        {view === 'Job' && <JobPage isPaused={isPaused} />}
      </main>
    </>
  );
}
