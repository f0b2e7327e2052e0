export { PolicyFileError } from '../notation/problems';
export type {
  AccessLoss,
  ExportOptions,
  ImportOptions,
  ImportResult,
  PolicyChange,
  PolicyDifference,
} from './types';
