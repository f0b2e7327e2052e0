import { checkText, show } from '../../base/arguments';
import { InvalidArgumentError, TerminatorError } from '../../base/errors';
import { formatName, parseHolder, parseTarget } from '../../features/notation/notation';
import type { HolderNotation } from '../../features/notation/notation';
import type { TargetReference } from '../../features/grants/references';
import { isBuiltIn } from '../../logic/access/group';
import { countDependents } from '../../store/browse/grant-search';
import type { Dependents } from '../../store/browse/grant-search';
import type { WriteOptions } from '../../store/connection/database';
import { findUserOf } from '../../store/tables/links';
import { findGroup, toGroupReference } from '../groups';
import type { Connection, Invocation } from '../invocation';
import { authorOf, jsonOption, withAuthor } from '../options';
import type { AuthorFlags } from '../options';
import { findHolder, findTargets, isPerformerText } from '../references';
import { counted, word } from '../wording';

interface Flags extends AuthorFlags {
  readonly yes?: boolean;
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

type Named = HolderNotation | TargetReference | { readonly kind: 'tenant'; readonly name: string };

interface Doomed {
  readonly name: string;
  /** What the grants that go with it have in common. */
  readonly shared: { readonly keys: readonly string[] } | { readonly tenant: string };
  remove(options: WriteOptions): Promise<boolean>;
}

function parseNamed(text: string): Named {
  const [, tenant] = /^\s*tenant\s*:(.*)$/is.exec(text) ?? [];
  if (tenant !== undefined) return { kind: 'tenant', name: checkText('The tenant', tenant) };
  if (isPerformerText(text)) return parseHolder(text);
  if (/^\s*(ability|role|plan|group)\s*[:@#]/i.test(text)) return parseTarget(text);
  throw new InvalidArgumentError(
    `${show(text)} does not say what to delete. Write ability:NAME, role:NAME, plan:NAME, group:NAME, performer:IDENTIFIER or tenant:TENANT.`,
  );
}

async function findDoomed(connection: Connection, named: Named): Promise<Doomed> {
  const { terminator, runner } = connection;
  if (named.kind === 'tenant') {
    const tenant = named.name;
    return {
      name: `tenant:${tenant}`,
      shared: { tenant },
      remove: (options) => terminator.deleteTenant(tenant, options),
    };
  }
  if (named.kind === 'performer') {
    const { key, name, user, performer } = await findHolder(connection, named);
    if (!performer || (await findUserOf(runner, performer.id))) {
      throw new InvalidArgumentError(
        `${word(user ?? name)} is one of the app's users, and goes when the app deletes them. "terminator revoke" takes their grants.`,
      );
    }
    const remove = (options: WriteOptions) =>
      terminator.deletePerformer({ performerId: performer.id }, options);
    return { name, shared: { keys: key === undefined ? [] : [key] }, remove };
  }

  const target = named.kind === 'group' ? await findGroup(connection, named) : named;
  if (target.kind === 'group' && isBuiltIn(target))
    throw new InvalidArgumentError(`${formatName(target)} is built in. Revoke what it holds instead.`);
  const calls = { ability: 'deleteAbility', role: 'deleteRole', plan: 'deletePlan' } as const;
  return {
    name: formatName(target),
    shared: { keys: await findTargets(runner, [target]) },
    remove: (options) =>
      target.kind === 'group'
        ? terminator.deleteGroup(toGroupReference(target), options)
        : terminator[calls[target.kind]](target.name, options),
  };
}

function describeDependents({ grants, denials, groups, identities }: Dependents): string {
  const parts = [
    grants > 0 && counted(grants, 'grant'),
    denials > 0 && counted(denials, 'denial'),
    groups > 0 && counted(groups, 'group'),
    identities > 0 && counted(identities, 'single sign-on identity', 'single sign-on identities'),
  ].filter(Boolean);
  return parts.length > 0 ? `, with ${parts.join(', ')}` : '';
}

async function remove(invocation: Invocation, text: string, flags: Flags): Promise<void> {
  const { terminal, shell } = invocation;
  const named = parseNamed(text);
  const connection = await invocation.connect();
  const doomed = await findDoomed(connection, named);
  const dependents = await countDependents(connection.runner, doomed.shared);
  const along = describeDependents(dependents);
  const what = word(doomed.name) + along;

  // A tenant's usage goes too, which nothing can bring back.
  if ((along !== '' || named.kind === 'tenant') && !flags.yes && !flags.dryRun) {
    if (!terminal.isInteractive)
      throw new TerminatorError(
        'CONFIRMATION_NEEDED',
        `This would delete ${what}. Add --yes if that is meant.`,
      );
    await terminal.note(`This deletes ${what}.`);
    if (!(await terminal.ask('Go on?')))
      throw new TerminatorError('DELETE_CANCELLED', 'Nothing was deleted.');
  }
  const deleted = !flags.dryRun && (await doomed.remove(authorOf(flags, shell.env)));
  await terminal.result(flags.json, { name: doomed.name, deleted, ...dependents }, () => [
    flags.dryRun ? `Would delete ${what}.` : deleted ? `Deleted ${what}.` : `Nothing is stored of ${what}.`,
  ]);
}

export function addDeleteCommand(invocation: Invocation): void {
  const command = invocation
    .command('delete <name>', 'delete a name, a group, a performer or a tenant, with its grants', [
      'delete role:edtor',
      'delete performer:alcie --yes',
      'delete tenant:acme --dry-run',
    ])
    .option('--dry-run', 'say what would go with it, and delete nothing')
    .option('--yes', 'do not ask; a script needs it if anything goes with it');
  withAuthor(command)
    .addOption(jsonOption())
    .action((text: string, flags: Flags) => remove(invocation, text, flags));
}
