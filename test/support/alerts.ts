import { readFileSync } from 'node:fs';
import { parse } from 'yaml';

const RULE_FILE = 'k8s/components/prometheus-operator/prometheus-rule.yaml';
export const ruleGroups = parse(readFileSync(RULE_FILE, 'utf8')).spec;
export const alerts = ruleGroups.groups.flatMap(({ rules }) => rules);
