import { editId } from './edit-id.js';
import { MAX_USER_LENGTH, type Edit } from './edit.js';

/** What a feed said, in any of its forms. */
export type FeedLine =
  | { kind: 'edit'; edit: Edit }
  | { kind: 'log'; action: string }
  /** An edit for which MediaWiki knew no size, so there is nothing to sum. */
  | { kind: 'unsized' }
  /** An edit whose user is hidden, so there is nobody to sum it for. */
  | { kind: 'unnamed' }
  /** An event that is neither an edit nor a log entry, such as a category change or a probe. */
  | { kind: 'other' }
  | Malformed;

export interface Malformed {
  kind: 'malformed';
  reason: string;
}

/** A line from a file, where an edit must bring its own time. */
export type TimedLine =
  { kind: 'edit'; edit: Edit; timeMs: number } | Exclude<FeedLine, { kind: 'edit' }>;

type Fields = Required<Pick<Edit, 'user' | 'byteDiff' | 'channel' | 'title' | 'diffUrl'>> & {
  readonly summary: string;
  /** Any of IRC's `!NMB`. */
  readonly flags: string;
  /** By default it is taken from the URL. */
  readonly id?: string;
};

export const malformed = (reason: string): Malformed => ({ kind: 'malformed', reason });

/** Every feed ends here, so that the same change gives the same edit from each. */
export function editLine(fields: Fields): FeedLine {
  const { user, byteDiff, channel, title, diffUrl, summary, flags } = fields;
  if (user === '') return malformed('the user is empty');
  if (user.length > MAX_USER_LENGTH) return malformed('the user is too long');
  if (!user.isWellFormed()) return malformed('the user is not valid Unicode');
  const edit: Edit = {
    user,
    byteDiff,
    id: fields.id ?? editId(title, diffUrl, user, byteDiff),
    channel,
    title,
    diffUrl,
    summary,
    minor: flags.includes('M'),
    new: flags.includes('N'),
    bot: flags.includes('B'),
    unpatrolled: flags.includes('!'),
  };
  return { kind: 'edit', edit };
}

export function timed(line: FeedLine, timeMs: number): TimedLine {
  return line.kind === 'edit' ? { ...line, timeMs } : line;
}

export function flagsOf(marks: Pick<Edit, 'unpatrolled' | 'new' | 'minor' | 'bot'>): string {
  const flags = [marks.unpatrolled && '!', marks.new && 'N', marks.minor && 'M', marks.bot && 'B'];
  return flags.filter(Boolean).join('');
}
