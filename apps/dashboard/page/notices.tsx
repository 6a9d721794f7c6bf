import type { VNode } from 'preact';
import type { Notice } from '../src/job/job-view.js';
import { Text } from './text.js';

export const DISCONNECTED: Notice = {
  isFault: true,
  title: 'The dashboard does not answer',
  detail:
    'Nothing here is known to be current. The page tries again every second, and catches up by itself.',
};

export function Notices({ notices }: { readonly notices: readonly Notice[] }): VNode {
  return (
    <div role="status" class="notices">
      {notices.map(({ isFault, title, detail }) => (
        <p class={isFault ? 'notice fault' : 'notice'}>
          <strong>{title}</strong> <Text>{detail}</Text>
        </p>
      ))}
    </div>
  );
}
