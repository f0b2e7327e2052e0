import { InvalidArgumentError } from '../../base/errors';
import { NAME_KINDS, PLURALS } from '../../base/names';
import { formatName, parseHolder } from '../../features/notation/notation';
import type { PerformerNotation } from '../../features/notation/notation';
import type { NameReference } from '../../features/grants/references';
import { listDefinitions } from '../../store/schema/status';
import type { StoredDefinition } from '../../store/schema/status';
import type { Invocation } from '../invocation';
import { jsonOption } from '../options';
import { findHolder, findTargets, parseLooseTarget, tenantOption } from '../references';
import { describeListed, listedGrants, word } from '../wording';

interface Flags {
  readonly tenant?: string;
  readonly json?: boolean;
}

function section(title: string, lines: readonly string[]): string[] {
  return [title, ...(lines.length > 0 ? lines : ['none']).map((line) => `  ${line}`)];
}

async function showDefinitions(invocation: Invocation, { json }: Flags): Promise<void> {
  const { runner } = await invocation.connect();
  const all: Record<string, StoredDefinition[]> = {};
  for (const kind of NAME_KINDS) all[PLURALS[kind]] = await listDefinitions(runner, kind);
  const lines = NAME_KINDS.flatMap((kind) =>
    (all[PLURALS[kind]] ?? []).map(
      ({ identifier, name }) => word(formatName({ kind, name: identifier })) + (name ? `  ${name}` : ''),
    ),
  );
  await invocation.terminal.result(json, all, () => lines);
  if (lines.length === 0)
    await invocation.terminal.note('Nothing is defined yet. See "terminator help define".');
}

async function showPerformer(invocation: Invocation, named: PerformerNotation, flags: Flags): Promise<void> {
  const { terminator, runner } = await invocation.connect();
  const { holder, key, name, performer } = await findHolder(runner, named);
  const grants = await listedGrants(runner, { holder: key });
  const access = (await terminator.load(holder, { tenant: flags.tenant })).toJSON();
  const held = NAME_KINDS.toReversed().flatMap((kind) =>
    access[PLURALS[kind]].map((each) => word(formatName({ kind, name: each }))),
  );
  const where = flags.tenant === undefined ? 'outside any tenant' : `in tenant ${word(flags.tenant)}`;
  await invocation.terminal.result(
    flags.json,
    { identifier: performer?.identifier, ...access, grants },
    () => [
      `${word(name)}, key ${access.performerId}`,
      ...section('Own grants and denials:', grants.map(describeListed)),
      ...section(`Has now, ${where} and apart from entities:`, held),
    ],
  );
}

async function showTarget(invocation: Invocation, target: NameReference, { json }: Flags): Promise<void> {
  const { runner } = await invocation.connect();
  const targets = await findTargets(runner, [target]);
  const [key] = targets;
  const grants = key && target.kind !== 'ability' ? await listedGrants(runner, { holder: key }) : undefined;
  const heldBy = await listedGrants(runner, { targets });
  await invocation.terminal.result(json, { target: formatName(target), grants, heldBy }, () => [
    word(formatName(target)),
    ...(grants ? section('Own grants and denials:', grants.map(describeListed)) : []),
    ...section('Held directly by:', heldBy.map(describeListed)),
  ]);
}

function show(invocation: Invocation, text: string | undefined, flags: Flags): Promise<void> {
  const holder = text !== undefined && /^\s*performer\s*[:#]/i.test(text) ? parseHolder(text) : undefined;
  if (holder?.kind === 'performer') return showPerformer(invocation, holder, flags);
  if (flags.tenant !== undefined) throw new InvalidArgumentError('--tenant applies only to a performer.');
  return text === undefined
    ? showDefinitions(invocation, flags)
    : showTarget(invocation, parseLooseTarget(text), flags);
}

export function addShowCommand(invocation: Invocation): void {
  invocation
    .command('show [name]', 'list the grants of a holder or a target, or else all definitions', [
      'show',
      'show performer:alice --tenant acme',
      'show role:admin --json',
    ])
    .addOption(tenantOption())
    .addOption(jsonOption())
    .action((text: string | undefined, flags: Flags) => show(invocation, text, flags));
}
