import type { VNode } from 'preact';
import { useId } from 'preact/hooks';
import { printable } from '../../../../libs/observability/src/printable.js';

interface Props {
  readonly label: string;
  readonly options: readonly string[];
  readonly chosen: string | undefined;
  readonly onChoose: (option: string) => void;
}

export function Chooser({ label, options, chosen, onChoose }: Props): VNode {
  const id = useId();
  return (
    <div class="chooser">
      <label for={id}>{label}</label>
      <select
        id={id}
        value={chosen}
        onChange={({ currentTarget }) => {
          onChoose(currentTarget.value);
        }}
      >
        {options.map((option) => (
          <option key={option} value={option}>
            {printable(option)}
          </option>
        ))}
      </select>
    </div>
  );
}
