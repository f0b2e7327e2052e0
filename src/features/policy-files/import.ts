import { isDeepStrictEqual, types } from 'node:util';
import { checkFunction, checkOptions, checkText, show } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError } from '../../base/errors';
import { WRITE_OPTIONS } from '../../store/connection/database';
import { lockUntilCommit } from '../../store/schema/migrate';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { applyPlan, changedMeanwhile } from './apply';
import { planImport } from './difference';
import { checkFlags, checkFormat } from './options';
import { readFile } from './read-file';
import type { ImportOptions, ImportResult, PolicyDifference } from './types';

const FLAGS = ['dryRun', 'prune', 'trustKeys', 'matchUsers'] as const;
const CALLBACKS = ['confirm', 'onProgress'] as const;

function checkArguments(source: unknown, options: ImportOptions): void {
  if (typeof source !== 'string' && !types.isUint8Array(source))
    throw new InvalidArgumentError(`importPolicy() takes a file's text or bytes, but got ${show(source)}.`);
  checkOptions('importPolicy()', options, ['format', 'encoding', ...FLAGS, ...CALLBACKS, ...WRITE_OPTIONS]);
  checkFormat(options.format);
  checkFlags(options, FLAGS);
  if (options.encoding !== undefined) checkText('The encoding', options.encoding);
  for (const name of CALLBACKS) if (options[name] !== undefined) checkFunction(`"${name}"`, options[name]);
}

export async function importPolicy(
  core: Core,
  source: string | Uint8Array,
  options: ImportOptions,
): Promise<ImportResult> {
  checkArguments(source, options);
  const { dryRun, confirm, onProgress } = options;
  onProgress?.({ phase: 'reading', done: 0, total: 0 });
  const file = readFile(source, options);
  const plan = (runner: SqlRunner) => {
    onProgress?.({ phase: 'comparing', done: 0, total: 0 });
    return planImport(core, runner, file, options);
  };

  let seen: PolicyDifference | undefined;
  if (dryRun || confirm) {
    seen = (await plan(await core.db.read(options))).difference;
    if (dryRun || seen.changes.length === 0) return { ...seen, applied: !dryRun };
    // The callback gets lists of its own to sort or to empty.
    const answer: unknown = await confirm?.({
      changes: [...seen.changes],
      losses: [...seen.losses],
      gains: [...seen.gains],
      warnings: [...seen.warnings],
    });
    if (answer !== true) return { ...seen, applied: false };
  }

  return core.db.write(options, async (runner) => {
    await lockUntilCommit(runner, 'define');
    const current = await plan(runner);
    if (seen && !isDeepStrictEqual(seen, current.difference)) throw changedMeanwhile();
    await applyPlan(core, runner, current, (done, total) => onProgress?.({ phase: 'writing', done, total }));
    return { ...current.difference, applied: true };
  });
}
