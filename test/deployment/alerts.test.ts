import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { alerts, ruleGroups } from '../support/alerts.js';
import { has } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';
import { CASES, HEALTHY } from './alert-cases.js';

function filled({ annotations }, labels) {
  const summary = annotations.summary.replace(
    /\{\{ \$labels\.(\w+) \}\}/g,
    (_, name) => labels[name],
  );
  return { ...annotations, summary };
}

/** Has `promtool test rules` check every alert: those in `fires` must fire, and no other. */
function promtool({ series, atMinute, fires, labels = { namespace: 'a' } }) {
  const cwd = scratchFolder();
  const test = {
    input_series: Object.entries({ ...HEALTHY, ...series })
      .filter(([, values]) => values)
      .map(([name, values]) => ({ series: name, values })),
    alert_rule_test: alerts.map((rule) => ({
      eval_time: `${atMinute}m`,
      alertname: rule.alert,
      exp_alerts: fires.includes(rule.alert)
        ? [{ exp_labels: { ...rule.labels, ...labels }, exp_annotations: filled(rule, labels) }]
        : [],
    })),
    interval: '1m',
  };
  writeFileSync(join(cwd, 'rules.yaml'), stringify(ruleGroups));
  writeFileSync(join(cwd, 'test.yaml'), stringify({ rule_files: ['rules.yaml'], tests: [test] }));
  return spawnSync('promtool', ['test', 'rules', 'test.yaml'], { cwd, encoding: 'utf8' });
}

describe('the alerts', () => {
  it.skipIf(!has('promtool', '--version')).each(CASES)('$when: $fires', (each) => {
    const { status, stdout, stderr } = promtool(each);
    expect(status, stdout + stderr).toBe(0);
  });

  it.each(alerts)(
    '$alert has a case that fires it, and a runbook entry that starts from status',
    (rule) => {
      expect(CASES.flatMap(({ fires }) => fires)).toContain(rule.alert);
      const [page, anchor] = rule.annotations.runbook.split('#');
      const startsFromStatus = new RegExp(`\n### ${rule.alert}\n\n.*\`status[\` ]`);
      expect(readFileSync(page, 'utf8')).toMatch(startsFromStatus);
      expect(anchor).toBe(rule.alert.toLowerCase());
    },
  );
});
