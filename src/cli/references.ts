import type { Option } from 'commander';
import type { EntityKey } from '../logic/access/grant';
import { show } from '../base/arguments';
import { InvalidArgumentError, NoPerformerError } from '../base/errors';
import { NameIds, plan, role } from '../features/grants/references';
import type { Holder, NameReference, Target } from '../features/grants/references';
import { checkNameOf } from '../base/names';
import { toKey } from '../features/performers/subject';
import { formatName, formatPerformer, parseOn, parseTarget } from '../features/notation/notation';
import type { HolderNotation, PerformerNotation } from '../features/notation/notation';
import { entity } from '../logic/records/entity';
import { parseTypeName } from '../logic/records/table';
import type { Entity } from '../logic/records/types';
import { tableExists } from '../store/schema/app-tables';
import { findPerformerBy } from '../store/browse/grant-search';
import type { StoredPerformer } from '../store/browse/grant-search';
import { keyOf } from '../store/tables/grants';
import type { SqlRunner } from '../store/connection/sql-runner';
import { valued } from './options';
import type { Terminal } from './terminal';

export interface ScopeFlags {
  readonly on?: EntityKey;
  readonly tenant?: string;
}

export const onOption = (): Option =>
  valued('--on <entity>', 'TABLE:ID for one record, or TABLE for all of them', parseOn);

export const tenantOption = (): Option => valued('--tenant <tenant>', 'within this tenant');

/** As in the library, a name without a kind is an ability's. */
export function parseLooseTarget(text: string): NameReference {
  return /^\s*(ability|role|plan)\s*:/i.test(text)
    ? parseTarget(text)
    : { kind: 'ability', name: checkNameOf('ability', text) };
}

export function toTarget({ kind, name }: NameReference): Target {
  return kind === 'ability' ? name : { role, plan }[kind](name);
}

export function toEntity({ type, id }: EntityKey): Entity {
  return id === null ? entity(type) : entity(type, id);
}

/** An app may name entities that are no tables, so this is only a warning. */
export async function warnOfNoTable(
  terminal: Terminal,
  runner: SqlRunner,
  on: EntityKey | undefined,
): Promise<void> {
  if (on && !(await tableExists(runner, parseTypeName(on.type))))
    await terminal.note(
      `warning: There is no table ${show(on.type)}. --on takes a table's name, not a model's.`,
    );
}

export async function findPerformer(
  runner: SqlRunner,
  named: PerformerNotation,
  advice = '',
): Promise<StoredPerformer> {
  if ('identifier' in named) {
    const found = await findPerformerBy(runner, 'identifier', named.identifier);
    if (found) return found;
    const isKey = toKey(runner.idType, named.identifier) !== undefined;
    const hint = isKey ? ` A key is written performer#${named.identifier}.` : '';
    throw new NoPerformerError(`No performer has the identifier ${show(named.identifier)}.${hint}${advice}`);
  }
  const key = toKey(runner.idType, named.key);
  const found = key !== undefined && (await findPerformerBy(runner, 'id', key));
  if (!found) throw new NoPerformerError(`No performer has the key ${show(named.key)}.`);
  if (named.fingerprint !== undefined && named.fingerprint !== found.fingerprint)
    throw new NoPerformerError(
      `In this database performer#${named.key} is someone else: the fingerprint differs.`,
    );
  return found;
}

export interface FoundHolder {
  /** For the library's calls. */
  readonly holder: Holder;
  /** As grants store it. */
  readonly key: string;
  readonly name: string;
  readonly performer?: StoredPerformer;
}

export async function findHolder(
  runner: SqlRunner,
  named: HolderNotation,
  advice = '',
): Promise<FoundHolder> {
  if (named.kind !== 'performer') {
    const key = keyOf((await NameIds.find(runner, [named])).of(named));
    return { holder: { role, plan }[named.kind](named.name), key, name: formatName(named) };
  }
  const performer = await findPerformer(runner, named, advice);
  const { id, identifier } = performer;
  const key = keyOf({ kind: 'performer', id });
  return { holder: { performerId: id }, key, name: formatPerformer(id, identifier), performer };
}

/** The stored keys. A name that was never defined throws, and a pattern that nobody has is left out. */
export async function findTargets(runner: SqlRunner, targets: readonly NameReference[]): Promise<string[]> {
  const ids = await NameIds.find(runner, targets);
  return targets.filter((target) => ids.has(target)).map((target) => keyOf(ids.of(target)));
}

export function requirePerformer(named: HolderNotation): PerformerNotation {
  if (named.kind === 'performer') return named;
  throw new InvalidArgumentError(
    `Only a performer is checked. "terminator show" lists what a ${named.kind} holds.`,
  );
}
