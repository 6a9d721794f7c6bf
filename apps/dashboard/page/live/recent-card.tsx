import type { VNode } from 'preact';
import type { Query, RecentView } from '../../src/view.js';
import { go } from '../address.js';
import { Card, Empty } from '../card.js';
import { counted } from '../format.js';
import { Text } from '../text.js';
import { Chooser } from './chooser.js';
import { NumberChart } from './number-chart.js';
import { ResultsTable } from './results-table.js';
import { SearchBox } from './search-box.js';
import type { Shown } from './use-shown.js';

interface Props {
  readonly query: Query;
  readonly shown: Shown;
  readonly recent: RecentView;
}

/** The latest results of a job other than bytes per user. */
export function RecentCard({ query, shown, recent }: Props): VNode {
  const { sinks, sink, rows, kept } = recent;
  const { mark, missing } = shown;
  const controls = (
    <div class="choices">
      {sinks.length > 1 && (
        <Chooser
          label="Sink"
          options={sinks}
          chosen={sinks.find((each) => each === query.sink) ?? sinks[0]}
          onChoose={(chosen) => {
            go({ sink: chosen, plot: undefined });
          }}
        />
      )}
      <SearchBox label="Search the results" query={query} />
    </div>
  );
  const among = `the last ${counted(kept, 'result')} in ${sink}${mark === 'Paused' ? ' before the pause' : ''}`;
  const hasRows = missing === undefined && rows.length > 0;
  return (
    <Card
      id="recent"
      title={mark === undefined && missing === undefined ? 'Latest results' : 'Results'}
      mark={mark}
      subtitle={hasRows && `${rows.length} of ${among}, newest first`}
      aside={controls}
    >
      {hasRows ? (
        <>
          <NumberChart recent={recent} />
          <ResultsTable recent={recent} />
        </>
      ) : missing === undefined && kept > 0 ? (
        <Empty>
          Nothing matches “<Text>{shown.query.search}</Text>” in {among}.
        </Empty>
      ) : (
        <Empty>{missing ?? whyNone(shown)}</Empty>
      )}
    </Card>
  );
}

function whyNone({ mark, results }: Shown): string {
  if (results.isFilling) return 'The results have not been read yet.';
  return mark === 'Paused'
    ? 'No result from before the pause is kept. Resume to see the latest.'
    : 'There is none yet.';
}
