import { fileURLToPath } from 'node:url';
import ts from 'typescript';

/** Generated from Kubernetes' OpenAPI description and from each operator's CRDs. */
const CUSTOM_MODELS = {
  'kafka.strimzi.io': '@kubernetes-models/strimzi-kafka-operator',
  'keda.sh': '@kubernetes-models/keda',
  'monitoring.coreos.com': '@kubernetes-models/prometheus-operator',
};

const moduleOf = ({ apiVersion, kind }) =>
  `${CUSTOM_MODELS[apiVersion.split('/')[0]] ?? 'kubernetes-models'}/${apiVersion}/${kind}`;

/** What is wrong with resources by their schemas. A kind that has no schema is wrong too. */
export async function schemaFaults(resources) {
  const faults = await Promise.all(resources.map(valueFaults));
  return [...faults.flat(), ...fieldFaults(resources)];
}

async function valueFaults(resource) {
  try {
    const models = await import(/* @vite-ignore */ moduleOf(resource));
    new models[resource.kind](resource).validate();
    return [];
  } catch (error) {
    return [`${resource.kind} ${resource.metadata.name}: ${error.message}`];
  }
}

/** Declaration files by path. Parsing them takes most of a check's time. */
const parsedFiles = new Map();

/** The models' validators let unknown fields pass, and the compiler's check of a literal does not. */
function fieldFaults(resources) {
  const file = fileURLToPath(new URL('resources.ts', import.meta.url));
  const text = resources
    .map((each) => `(${JSON.stringify(each)}) satisfies import('${moduleOf(each)}').I${each.kind};`)
    .join('\n');
  const options = { strict: true, skipLibCheck: true, types: [], module: ts.ModuleKind.Preserve };
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getSourceFile = (name, languageVersion) => {
    if (name === file) return ts.createSourceFile(name, text, languageVersion);
    if (!parsedFiles.has(name)) parsedFiles.set(name, getSourceFile(name, languageVersion));
    return parsedFiles.get(name);
  };
  const program = ts.createProgram([file], options, host);
  return program
    .getSemanticDiagnostics(program.getSourceFile(file))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '));
}
