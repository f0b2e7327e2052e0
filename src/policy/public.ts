export { PolicyFileError } from './problems';
export type {
  AccessLoss,
  ExportOptions,
  ImportOptions,
  ImportResult,
  PolicyChange,
  PolicyDifference,
} from './types';
