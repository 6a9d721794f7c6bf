export { kafkaFinding } from './findings.js';
export { JobInspector, type Inspection, type InspectorSettings } from './job-inspector.js';
export type * from './report.js';
export { askStatus, readStatus, type BridgeStatus, type ServiceStatus } from './service-status.js';
export { stepReports } from './stage-reports.js';
export {
  commandOf,
  counted,
  duration,
  formatOmitted,
  forShell,
  ranges,
  whole,
  type OmittedRecords,
} from './words.js';
