import { useEffect, useLayoutEffect, useState } from 'preact/hooks';

const KEY = 'wiki-edits-theme';
const PREFERS_DARK = matchMedia('(prefers-color-scheme: dark)');

export type Theme = 'light' | 'dark';

/** The system's theme, until the user chooses the other one. */
export function useTheme(): readonly [Theme, () => void] {
  const [isSystemDark, setSystemDark] = useState(() => PREFERS_DARK.matches);
  const [chosen, setChosen] = useState(() => withStorage((storage) => storage.getItem(KEY)));
  const system = isSystemDark ? 'dark' : 'light';
  const theme = chosen === 'light' || chosen === 'dark' ? chosen : system;

  useEffect(() => {
    PREFERS_DARK.onchange = ({ matches }) => {
      setSystemDark(matches);
    };
  }, []);
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme;
  }, [theme]);

  const toggle = (): void => {
    const other = theme === 'dark' ? 'light' : 'dark';
    const choice = other === system ? '' : other;
    setChosen(choice);
    withStorage((storage) => {
      storage.setItem(KEY, choice);
    });
  };
  return [theme, toggle];
}

/** A browser that blocks site data throws at the first touch. */
function withStorage<T>(work: (storage: Storage) => T): T | undefined {
  try {
    return work(localStorage);
  } catch {
    return undefined;
  }
}
