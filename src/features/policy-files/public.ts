export { PolicyFileError } from '../notation/problems';
export type {
  AccessGain,
  AccessLoss,
  ExportOptions,
  ImportOptions,
  ImportResult,
  PolicyChange,
  PolicyDifference,
} from './types';
