import type { CaseFile } from '../performers/case-file';
import type { ReadOptions } from '../store/database';
import type { Usage } from './types';

export function consume(
  _file: CaseFile,
  _ability: string,
  _amount: number,
  _options: ReadOptions,
): Promise<Usage> {
  return Promise.reject(new Error('Quotas are not built yet.'));
}

export function release(
  _file: CaseFile,
  _ability: string,
  _amount: number,
  _options: ReadOptions,
): Promise<Usage> {
  return Promise.reject(new Error('Quotas are not built yet.'));
}

export function readUsage(_file: CaseFile, _ability: string, _options: ReadOptions): Promise<Usage> {
  return Promise.reject(new Error('Quotas are not built yet.'));
}
