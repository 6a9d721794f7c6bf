import { listCommandLine } from './command-line.js';
import { listAlerts, listExports, listScripts } from './package.js';
import { listEndpoints, listJobDefaults } from './services.js';

/**
 * By golden file, the function that lists a build's public names, one line each. Only `endpoints`
 * needs a broker.
 */
export const NAME_LISTERS = {
  exports: listExports,
  'command-line': listCommandLine,
  endpoints: listEndpoints,
  'job-defaults': listJobDefaults,
  scripts: listScripts,
  alerts: listAlerts,
};
