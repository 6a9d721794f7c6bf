export { Connection, type LastError } from './connection.js';
export {
  authorityOf,
  isLoopback,
  serveEndpoints,
  type HttpServer,
  type HttpSettings,
  type Routes,
} from './http-endpoints.js';
export { LOG_LEVELS, loggerOf, onlyErrorsOf, withFields, type Logger } from './log.js';
export { createLogger, LOG_FORMATS } from './logger.js';
export { nestLogger } from './nest-logger.js';
export { printable, printableFields } from './printable.js';
export { showProgressLine } from './progress-line.js';
export { Telemetry } from './telemetry.js';
export { throttledWarning, type Warn } from './throttled-warning.js';
export { codeOf, codeOrClassOf, isError, messageOf, UserError } from './user-error.js';
export { VERSION } from './version.js';
