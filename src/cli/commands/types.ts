import { mkdir, readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { InvalidArgumentError, TerminatorError } from '../../base/errors';
import { isPattern, NAME_KINDS, PLURALS } from '../../base/names';
import { quote } from '../../features/notation/notation';
import { listNamedGroups, readCovers } from '../../store/browse/grant-search';
import { listDefinitions } from '../../store/schema/status';
import type { SqlRunner } from '../../store/connection/sql-runner';
import type { Invocation } from '../invocation';
import { valued } from '../options';

const HEADER = '// Written by "terminator types" from the names in the database. Do not edit.';

interface Flags {
  readonly out?: string;
  readonly check?: boolean;
}

function member(key: string, names: readonly string[]): string {
  return `    ${key}:${names.map((name) => `\n      | ${quote(name)}`).join('') || ' never'};`;
}

async function declarations(runner: SqlRunner): Promise<string> {
  const members = [];
  for (const kind of NAME_KINDS) {
    const names = (await listDefinitions(runner, kind))
      .map(({ identifier }) => identifier)
      .filter((name) => kind !== 'ability' || !isPattern(name));
    members.push(member(PLURALS[kind], names));
  }
  // Left out where there are none, so that a file written before there were any is still up to date.
  const groups = (await listNamedGroups(runner, null)).map(({ identifier }) => identifier);
  if (groups.length > 0) members.push(member('groups', groups));
  const covers = [...(await readCovers(runner))].map(
    ([ability, tables]) => `      ${quote(ability)}: ${tables.map(quote).join(' | ')};`,
  );
  if (covers.length > 0) members.push('    covers: {', ...covers, '    };');
  return `${HEADER}
import 'terminator-authz';

declare module 'terminator-authz' {
  interface Register {
${members.join('\n')}
  }
}
`;
}

async function contentsOf(file: string): Promise<string> {
  try {
    // Git may have changed the line ends.
    return (await readFile(file, 'utf8')).replaceAll('\r\n', '\n');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return '';
    throw error;
  }
}

async function types(invocation: Invocation, { out, check }: Flags): Promise<void> {
  const { terminal, shell } = invocation;
  if (check && out === undefined)
    throw new InvalidArgumentError('--check needs the file to compare, in --out.');
  const wanted = await declarations((await invocation.connect()).runner);
  if (out === undefined) return terminal.document(wanted);

  const file = path.resolve(shell.cwd(), out);
  const present = await contentsOf(file);
  if (present === wanted) return terminal.print([`${out} is up to date.`]);
  if (check)
    throw new TerminatorError('TYPES_OUT_OF_DATE', `${out} is out of date. Run this without --check.`);
  if (present !== '' && !present.includes(HEADER))
    throw new InvalidArgumentError(
      `${out} was not written by this command. Delete it, or choose another file.`,
    );
  await mkdir(path.dirname(file), { recursive: true });
  await writeFile(file, wanted);
  await terminal.print([`Wrote ${out}.`]);
}

export function addTypesCommand(invocation: Invocation): void {
  invocation
    .command('types', 'write TypeScript declarations of the stored names', [
      'types --out src/terminator-names.d.ts',
      'types --out src/terminator-names.d.ts --check',
    ])
    .addOption(valued('--out <file>', 'where to write; standard output by default'))
    .option('--check', 'write nothing, and fail if the file is out of date')
    .action((flags: Flags) => types(invocation, flags));
}
