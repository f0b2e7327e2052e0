import type { IdType } from '../../../models/migrations/migration';
import { columnType } from '../../logic/records/column-types';
import type { Column } from '../../logic/records/table';
import { columnIn } from './catalogue';
import type { RealColumn, Relation } from './catalogue';
import type { Declaration } from './declaration';
import { findingsAbout } from './findings';
import type { Finding } from './findings';
import type { AppTable } from './registry';

const COPY_TYPES: Record<IdType, string[]> = {
  integer: ['int4', 'int8'],
  bigint: ['int8', 'int4'],
  uuid: ['uuid'],
};

/** The columns that the stored ids are values of, by their present names. Undefined if one of them is gone. */
export function storedKeyIn(relation: Relation, known: AppTable): string[] | undefined {
  const found =
    known.relation === relation.oid
      ? known.keyNumbers.map((number) => relation.columns.find((column) => column.number === number))
      : known.keyColumns.map((name) => columnIn(relation, name));
  return found.every((column) => column !== undefined) ? found.map(({ name }) => name) : undefined;
}

/** Ids are compared as text, so JavaScript and PostgreSQL must agree on which ones are equal. */
function agrees(declared: Column, real: RealColumn): boolean {
  return real.isExact && columnType(real.type)?.key === declared.type.key;
}

/** A user's id is only looked up, so a spelling that finds nobody does no harm. One that finds another would. */
function mayConfuseUsers(declared: Column, real: RealColumn): boolean {
  return declared.type.key !== 'text' && ['text', 'varchar', 'citext'].includes(real.type);
}

function checkTypes(relation: Relation, { type, key, tracked }: Declaration): Finding[] {
  return [key, tracked?.tenant].flatMap((column) => {
    const real = columnIn(relation, column?.field);
    if (!column || !real || (tracked ? agrees(column, real) : !mayConfuseUsers(column, real))) return [];
    const isUsable = real.isExact && columnType(real.type)?.key;
    return findingsAbout(type).refusal(
      'COLUMN_TYPE_MISMATCH',
      `The model of ${type} says that "${real.name}" holds ${column.type.expects}, but the column is ` +
        `${real.isExact ? real.type : 'under a nondeterministic collation'}. One value could then have two spellings.`,
      isUsable
        ? 'Give the attribute the type of its column.'
        : 'Use an integer, uuid, text or varchar column.',
    );
  });
}

function chooseCopy(relation: Relation, known: AppTable, declared: Declaration | undefined, idType: IdType) {
  const { refusal } = findingsAbout(known.type);
  // Without its triggers, a column of the first version is still known by its foreign key.
  const inherited = ['performerId', 'performer_id']
    .map((name) => columnIn(relation, name))
    .find(
      (column) =>
        known.id === 0 && declared?.attached && column?.foreignKeys.some((key) => key.isToPerformers),
    );
  const present = columnIn(relation, known.performerColumn) ?? inherited;
  const name = declared?.attached?.performerColumn ?? present?.name ?? null;
  const real = columnIn(relation, name);
  const otherwise = 'Call attach() with { column: false }, or name another column with { field }.';
  const foreign = real?.foreignKeys.find(({ isToPerformers }) => !isToPerformers);

  let finding: Finding | undefined;
  if (present && present !== real) {
    finding = refusal(
      'SECOND_PERFORMER_COLUMN',
      `The model of ${known.type} expects the column "${String(name)}", but its performers are in "${present.name}".`,
      `Call attach() with { field: '${present.name}' }, or ${real ? 'drop' : 'rename'} "${present.name}".`,
    );
  } else if (real && (foreign || !COPY_TYPES[idType].includes(real.type))) {
    finding = refusal(
      'FOREIGN_PERFORMER_COLUMN',
      `${known.type}.${real.name} is the app's own: it ${foreign ? `points to ${foreign.table}` : `is ${real.type}, and a performer's key is ${idType}`}.`,
      otherwise,
    );
  }
  return { name, findings: finding ? [finding] : [] };
}

/** What the registry should say of the table. A model's word stands; where there is none, the registry's does. */
export function wantedTable(
  relation: Relation,
  known: AppTable,
  declared: Declaration | undefined,
  idType: IdType,
): { table: AppTable; findings: Finding[] } {
  const { type } = known;
  const { refusal, warning } = findingsAbout(type);
  const { attached, tracked } = declared ?? {};
  const copy = chooseCopy(relation, known, declared, idType);
  const findings = [...copy.findings, ...(declared ? checkTypes(relation, declared) : [])];

  const candidates = [declared?.keyColumns, storedKeyIn(relation, known), relation.primaryKey];
  const keyColumns = candidates.find((columns) => columns?.length) ?? [];
  const key = keyColumns.flatMap((name) => columnIn(relation, name) ?? []);
  if (key.length === 0 || key.length < keyColumns.length) {
    const lacking =
      keyColumns.length === 0
        ? 'primary key'
        : `column "${keyColumns.join('", "')}", which is its model's key`;
    findings.push(
      refusal('KEY_MISSING', `${type} has no ${lacking}.`, 'Make the table and its model agree on a key.'),
    );
  }

  const ifPresent = (name: string | null | undefined, purpose: string): string | null => {
    if (!name) return null;
    if (columnIn(relation, name)) return name;
    findings.push(
      warning(
        'COLUMN_MISSING',
        `${type} has no column "${name}", which ${purpose}.`,
        'Add the column or change the model, and call migrate() again.',
      ),
    );
    return null;
  };
  // Of a table with users, only the attached model's word counts.
  const said = attached || known.isAttached ? attached?.deleted : tracked?.deleted;
  const deleted = said === undefined ? { column: known.deletedColumn, default: known.deletedDefault } : said;

  const table: AppTable = {
    ...known,
    schema: relation.schema,
    tableName: relation.tableName,
    relation: relation.oid,
    keyColumns,
    keyNumbers: key.map(({ number }) => number),
    keyType: key.length === 1 ? (key[0]?.type ?? '') : 'record',
    isTracked: known.isTracked || tracked !== undefined,
    tenantColumn: ifPresent(tracked ? tracked.tenant?.field : known.tenantColumn, 'should hold its tenant'),
    parents: (tracked?.parents ?? known.parents).filter(({ column }) =>
      ifPresent(column, 'should lead to its parent'),
    ),
    isAttached: known.isAttached || attached !== undefined,
    performerColumn: copy.name,
    deletedColumn: ifPresent(deleted?.column, 'should mark its soft-deleted rows'),
    deletedDefault: deleted?.default ?? null,
    isDescribed:
      known.isDescribed ||
      ((!known.isAttached || attached !== undefined) && (!known.isTracked || tracked?.parents !== undefined)),
  };
  return { table, findings };
}
