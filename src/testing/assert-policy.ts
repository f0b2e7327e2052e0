import { AssertionError } from 'node:assert';
import { Op } from 'sequelize';
import type { Model } from 'sequelize';
import { checkOptions, isPlainObject, show, suggestion } from '../base/arguments';
import { InvalidArgumentError } from '../base/errors';
import type { AbilityName } from '../base/names';
import { unchecked } from '../base/unchecked';
import type { LoadOptions } from '../features/decisions/load';
import type { Viewer } from '../features/decisions/types';
import { Visitor } from '../features/decisions/visitor';
import { coreOf } from '../features/instance/core';
import type { Subject } from '../features/instance/subject';
import { isRecord, modelOf } from '../logic/records/entity';
import { hasAbility } from '../logic/rules/builders';
import { isPolicy } from '../logic/rules/policy';
import type { Policy } from '../logic/rules/policy';
import type { Terminator } from '../terminator';
import { describeAnswers, isWrong } from './answer-table';
import type { Answer } from './answer-table';

export interface PolicyExpectations<
  M extends Model,
  SubjectName extends string,
  RecordName extends string,
> extends LoadOptions {
  /** `null` is the visitor. A loaded performer keeps its own tenant, unless `tenant` is given. */
  readonly subjects: Readonly<Record<SubjectName, Subject | null>>;
  readonly records: Readonly<Record<RecordName, M>>;
  /** For every subject, the records that they are allowed. All others must be refused. */
  readonly allowed: NoInfer<Readonly<Record<SubjectName, readonly RecordName[]>>>;
  /** Handed to loaders, callbacks and calculated rules. */
  readonly context?: unknown;
  /** `false` leaves the list out, for a policy that cannot stand in one. */
  readonly list?: boolean | undefined;
}

type Expectations = PolicyExpectations<Model, string, string>;

function refuse(problem: string): never {
  throw new InvalidArgumentError(`assertPolicy(): ${problem}`);
}

/** A misspelt name would otherwise be read as "refused", and a test could pass by it. */
function checkExpectations(given: Expectations): void {
  const known = ['subjects', 'records', 'allowed', 'tenant', 'context', 'list', 'transaction'];
  checkOptions('assertPolicy()', given, known);
  const namesIn = (option: 'subjects' | 'records' | 'allowed'): string[] => {
    const names = isPlainObject(given[option]) ? Object.keys(given[option]) : [];
    return names.length > 0 ? names : refuse(`"${option}" must be an object with at least one name.`);
  };
  const requireAmong = (name: string, names: string[], what: string): void => {
    if (!names.includes(name)) refuse(`${show(name)} is not among the ${what}.${suggestion(name, names)}`);
  };
  const [subjects, records] = [namesIn('subjects'), namesIn('records')];

  for (const name of namesIn('allowed')) requireAmong(name, subjects, 'subjects');
  for (const name of subjects) {
    if (given.subjects[name] === undefined)
      refuse(`the subject ${show(name)} is undefined. For the visitor, write null.`);
    const allowed: unknown = given.allowed[name];
    if (!Array.isArray(allowed)) refuse(`"allowed" needs an array of records' names for ${show(name)}.`);
    for (const record of allowed) requireAmong(String(record), records, 'records');
  }
  for (const [name, record] of Object.entries(given.records)) {
    if (!isRecord(record)) refuse(`the record ${show(name)} is ${show(record)}, and no model's instance.`);
  }
}

function viewerFor(terminator: Terminator, subject: Subject | null, options: LoadOptions): Promise<Viewer> {
  if (subject === null) return terminator.visitor(options);
  if (!(subject instanceof Visitor)) return terminator.load(subject, options);
  const { tenant = subject.tenant } = options;
  return terminator.visitor({ ...options, tenant });
}

/** Whatever scopes and soft deletion hide, as a check knows nothing of them either. */
async function isListed(
  viewer: Viewer,
  policy: AbilityName | Policy<Model>,
  record: Model,
  { context, transaction }: Expectations,
): Promise<boolean | undefined> {
  if (record.isNewRecord || record.changed()) return undefined;
  const model = modelOf(record).unscoped();
  const key = model.primaryKeyAttributes.map((name) => ({ [name]: record.getDataValue(name) as unknown }));
  const where = { [Op.and]: [...key, viewer.where(model, policy, context)] };
  const fixed = { paranoid: false, useMaster: true, hooks: false, performer: unchecked } as const;
  return (await model.count({ where, ...fixed, ...(transaction !== undefined && { transaction }) })) > 0;
}

/**
 * Checks every subject against every record, and holds each subject's list equal to their checks.
 * Rejects with an `AssertionError` that has the table of answers, and an explanation for each difference.
 */
export async function assertPolicy<M extends Model, SubjectName extends string, RecordName extends string>(
  terminator: Terminator,
  policy: AbilityName | Policy<NoInfer<M>>,
  expectations: PolicyExpectations<M, SubjectName, RecordName>,
): Promise<void> {
  coreOf(terminator);
  const asked = policy as AbilityName | Policy<Model>;
  if (typeof asked !== 'string' && !isPolicy(asked))
    refuse(`expected a policy or an ability's name, but got ${show(asked)}.`);
  const given: Expectations = expectations;
  checkExpectations(given);
  const { subjects, records, allowed, context, list = true, tenant, transaction } = given;

  const rows: Answer[][] = [];
  for (const [subject, who] of Object.entries(subjects)) {
    const viewer = await viewerFor(terminator, who, { tenant, transaction });
    const row: Answer[] = [];
    for (const [name, record] of Object.entries(records)) {
      const rule = typeof asked === 'string' ? hasAbility(asked, record) : asked(record);
      row.push({
        subject,
        record: name,
        expected: allowed[subject]?.includes(name) === true,
        explanation: await viewer.explain(rule, context),
        isListed: list ? await isListed(viewer, asked, record, given) : undefined,
      });
    }
    rows.push(row);
  }

  const wrong = rows.flat().filter(isWrong).length;
  if (wrong === 0) return;
  throw new AssertionError({
    message: `${wrong} of ${rows.flat().length} answers ${wrong === 1 ? 'is' : 'are'} wrong (!):\n\n${describeAnswers(rows)}`,
  });
}
