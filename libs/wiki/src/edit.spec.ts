import { describe, expect, it } from 'vitest';
import { decodeEdit, editRecord } from './edit.js';

describe('the edit record', () => {
  it('is keyed by user, stamped with its time, and reads back', () => {
    const edit = { user: 'Démo', byteDiff: -3, id: 'wiki.example:1', bot: true };
    const { key, value, timestamp } = editRecord(edit, 1_234);
    expect([key, timestamp]).toEqual(['Démo', '1234']);
    expect(decodeEdit(Buffer.from(value))).toEqual({ ok: true, value: edit });
  });

  it('may have unknown fields, and null for optional ones', () => {
    const decoded = decodeEdit(Buffer.from('{"user":"a","byteDiff":1,"id":null,"extra":[1]}'));
    expect(decoded).toMatchObject({ ok: true, value: { user: 'a', byteDiff: 1, id: undefined } });
  });

  it.each('id channel title diffUrl summary minor new bot unpatrolled'.split(' '))(
    'has its %s checked',
    (name) => {
      const decode = (value) =>
        decodeEdit(Buffer.from(JSON.stringify({ user: 'a', byteDiff: 1, [name]: value })));
      expect(decode(1).reason).toMatch(`${name} must be a`);
      expect([decode('a').ok, decode(true).ok].toSorted()).toEqual([false, true]);
      expect(decode(null).value).toStrictEqual({ user: 'a', byteDiff: 1, [name]: undefined });
    },
  );

  it.each([
    [null, 'the value is null'],
    [[0x22, 0xff, 0x22], 'the value is not UTF-8'],
    ['{"user":', 'the value is not JSON'],
    ['null', 'the value is not a JSON object'],
    ['[]', 'the value is not a JSON object'],
    ['{"byteDiff":1}', 'user must be a non-empty string'],
    ['{"user":42,"byteDiff":1}', 'user must be a non-empty string'],
    ['{"user":"","byteDiff":1}', 'user must be a non-empty string'],
    ['{"user":"\\ud800","byteDiff":1}', 'user is not valid Unicode'],
    [`{"user":"${'x'.repeat(1_001)}","byteDiff":1}`, 'user has over 1000 characters'],
    ['{"user":"a","byteDiff":"1"}', 'byteDiff must be a safe integer'],
    ['{"user":"a","byteDiff":1.5}', 'byteDiff must be a safe integer'],
    ['{"user":"a","byteDiff":9007199254740992}', 'byteDiff must be a safe integer'],
    ['{"user":"a","byteDiff":1,"bot":"yes"}', 'bot must be a boolean'],
  ])('names the fault in bad value %#', (value, reason) => {
    expect(decodeEdit(value && Buffer.from(value))).toEqual({ ok: false, reason });
  });
});
