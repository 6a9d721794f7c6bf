import { messageOf } from '@wiki-edits/observability';
import type { Encoder } from 'wiki-edits';
import { linked, type LinkedSchema } from './client/references.js';
import { FORMAT_NAMES, type Schema, type SchemaStore } from './client/schema-store.js';
import { decoderOf } from './decoder.js';
import type { Compiled, Format } from './format.js';
import { isFunction, isText } from './options.js';
import { sharedFetch } from './shared-fetch.js';
import type { Codec, RegistryOptions, SchemaOptions } from './types.js';
import { prefixOf } from './wire-format.js';

export type Policy = Pick<RegistryOptions, 'autoRegister' | 'isJunkId'>;

interface Settings extends Policy, SchemaOptions {
  readonly store: SchemaStore;
}

/** Joins a format, the job's schema if it gave one, and a registry. */
export function codecOf<T>(format: Format, given: unknown, settings: Settings): Codec<T> {
  const { store, references = [], isJunkId, autoRegister = true } = settings;
  const schema =
    given === undefined ? undefined : { type: format.type, text: format.textOf(given), references };
  const compiled = schema && compilerOf(format, schema, store);

  const decode = decoderOf<T>({
    type: format.type,
    store,
    isJunkId,
    prepare: async () => (compiled ? await compiled() : format).readerOf,
  });

  const prepare: Encoder<T>['prepare'] = async (topic, part, options) => {
    if (!compiled) throw new TypeError(`writing ${FORMAT_NAMES[format.type]} needs a schema`);
    const subject = subjectOf(settings, topic, part);
    const { write } = await compiled();
    const registers = autoRegister && !options?.isReadOnly;
    const id = await (registers ? store.register(subject, schema) : store.find(subject, schema));
    const prefix = prefixOf(id);
    return (item) => Buffer.concat([prefix, write(item)]);
  };

  const of = <Item>(pick: (item: Item) => T): Encoder<Item> => {
    if (!isFunction(pick)) throw new TypeError('of takes a function of the item');
    return {
      async prepare(topic, part, options) {
        const encode = await prepare(topic, part, options);
        return (item) => encode(pick(item));
      },
    };
  };
  return Object.assign(decode, { prepare, of });
}

/** A schema that refers to no other is compiled at once, so that a bad one fails at start. */
function compilerOf(format: Format, schema: Schema, store: SchemaStore): () => Promise<Compiled> {
  const compile = (whole: LinkedSchema): Compiled => {
    try {
      return format.compile(whole);
    } catch (error) {
      const problem = `the job's schema is not valid ${FORMAT_NAMES[format.type]}`;
      throw new TypeError(`${problem}: ${messageOf(error)}`, { cause: error });
    }
  };
  if (schema.references.length === 0) {
    const compiled = compile({ text: schema.text, imports: new Map() });
    return () => Promise.resolve(compiled);
  }
  const fetch = sharedFetch(async (each: Schema) => compile(await linked(each, store)));
  return () => fetch(schema);
}

function subjectOf({ subject }: SchemaOptions, topic: string, part: 'key' | 'value'): string {
  if (typeof subject !== 'function') return subject ?? `${topic}-${part}`;
  const name = subject(topic, part);
  if (isText(name)) return name;
  throw new TypeError('the subject function must return text');
}
