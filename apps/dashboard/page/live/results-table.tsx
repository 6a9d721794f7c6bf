import type { VNode } from 'preact';
import type { Cell, RecentView } from '../../src/view.js';
import { moment, momentToTheSecond } from '../format.js';
import { Text } from '../text.js';
import { columnsOf, type Column } from './columns.js';

/** A column for each field of the JSON results. Any other result is its text, across them all. */
export function ResultsTable({ recent }: { readonly recent: RecentView }): VNode {
  const columns = columnsOf(recent);
  return (
    <>
      <div class="scroller" tabIndex={0} role="group" aria-label="The results">
        <table>
          <thead>
            <tr>
              <th scope="col">Time</th>
              <th scope="col">Key</th>
              {columns.length === 0 && <th scope="col">Result</th>}
              {columns.map(({ name, kind }) => (
                <th scope="col" class={`field-${kind}`}>
                  <Text>{name || '""'}</Text>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {recent.rows.map(({ timeMs, key, text, cells }, row) => (
              <tr>
                <td class="field-time quiet">{momentToTheSecond(timeMs)}</td>
                <td>
                  <Text>{key}</Text>
                </td>
                {cells ? (
                  columns.map((column) => (
                    <td class={`field-${column.kind}`}>
                      <Text>{textOf(column.cells[row], column)}</Text>
                    </td>
                  ))
                ) : (
                  <td colSpan={Math.max(1, columns.length)}>
                    <Text>{text}</Text>
                  </td>
                )}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {recent.hasMoreFields && (
        <p class="foot quiet">
          Some results have more fields than these. wiki-edits tail prints them whole.
        </p>
      )}
    </>
  );
}

/** A number keeps all its digits and gets no separators, because it may be an id or a year. */
function textOf(cell: Cell | undefined, { kind }: Column): string {
  return kind === 'time' && typeof cell === 'number' ? moment(cell) : String(cell ?? '');
}
