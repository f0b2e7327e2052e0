import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { Sequelize } from 'sequelize';
import type { IdType } from '../../../models/migrations/migration';
import { checkName } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { parseTypeName } from '../../logic/records/table';
import { openDatabase } from '../../features/instance/setup';
import type { Invocation } from '../invocation';
import { migrationSource } from '../migration-source';
import type { MigrationPlan } from '../migration-source';
import { choice, idTypeOption, jsonOption, valued } from '../options';

const EXTENSIONS = ['js', 'cjs', 'mjs', 'ts'];

interface Flags {
  readonly dir?: string;
  readonly extension?: string;
  readonly idType?: IdType;
  readonly users?: string;
  readonly field?: string;
  readonly column?: boolean;
  readonly deletedAt?: string;
  readonly upgrade?: boolean;
  readonly json?: boolean;
}

/** Where sequelize-cli looks. */
function configuredFolder(cwd: string): string {
  const file = path.join(cwd, '.sequelizerc');
  if (!existsSync(file)) return 'migrations';
  try {
    const settings = createRequire(file)(file) as Record<string, string | undefined>;
    return settings['migrations-path'] ?? settings.migrationsPath ?? 'migrations';
  } catch (error) {
    const [cause = ''] = (error as Error).message.split('\n');
    throw new InvalidArgumentError(`Cannot read .sequelizerc (${cause}). Name the folder with --dir.`);
  }
}

/** Whether Node reads a `.js` file in this folder as an ES module. */
function isModuleScope(folder: string): boolean {
  const file = path.join(folder, 'package.json');
  if (existsSync(file))
    return (JSON.parse(readFileSync(file, 'utf8').trim()) as { type?: string }).type === 'module';
  return path.dirname(folder) !== folder && isModuleScope(path.dirname(folder));
}

function migrationsIn(folder: string): string[] {
  const files = existsSync(folder) ? readdirSync(folder).sort() : [];
  return files.filter((name) => EXTENSIONS.includes(path.extname(name).slice(1)) && !name.endsWith('.d.ts'));
}

/** The time, as sequelize-cli writes it, but after every migration that is there. */
function nextStamp(files: readonly string[]): number {
  const now = Number(new Date().toISOString().replace(/\D/g, '').slice(0, 14));
  return Math.max(now, ...files.map((name) => Number(/^\d{14}(?!\d)/.exec(name)?.[0] ?? 0) + 1));
}

function syntaxOf(extension: string, isModule: boolean): MigrationPlan['syntax'] {
  if (extension === 'ts') return 'typescript';
  return extension === 'mjs' || (extension === 'js' && isModule) ? 'module' : 'commonjs';
}

function usersOf({ users, field, column, deletedAt }: Flags): MigrationPlan['users'] {
  if (users === undefined && field !== undefined) throw new InvalidArgumentError('--field needs --users.');
  if (users === undefined && (column === false || deletedAt !== undefined))
    throw new InvalidArgumentError(`${column === false ? '--no-column' : '--deleted-at'} needs --users.`);
  if (column === false && field !== undefined)
    throw new InvalidArgumentError('With --no-column there is no --field to name.');
  if (users === undefined) return undefined;
  return {
    ...parseTypeName(checkName("The table's name", users)),
    field: column === false ? undefined : checkName("The column's name", field ?? 'performerId'),
    deletedAt: deletedAt === undefined ? undefined : checkName("The column's name", deletedAt),
  };
}

async function install({ shell, terminal, schema }: Invocation, flags: Flags): Promise<void> {
  // It connects to nothing: this checks the options as the migration will.
  const { idType } = openDatabase(new Sequelize({ dialect: 'postgres' }), { schema, idType: flags.idType });
  const users = usersOf(flags);
  const folder = path.resolve(shell.cwd(), flags.dir ?? configuredFolder(shell.cwd()));
  const files = migrationsIn(folder);
  const shown = (name: string): string => path.relative(shell.cwd(), path.join(folder, name));

  const topic = schema === 'terminator' ? 'terminator' : `terminator-${schema}`;
  const earlier = files.find((name) => path.parse(name).name.endsWith(`install-${topic}`));
  const isUpgrade = flags.upgrade === true;
  if (earlier && !isUpgrade)
    throw new InvalidArgumentError(
      `${shown(earlier)} is already there. Add --upgrade to write a further migration.`,
    );

  const isModule = isModuleScope(folder);
  // sequelize-cli loads migrations with require(), which takes a .cjs file in every kind of project.
  const usual = path.extname(files.at(-1) ?? '').slice(1) || (isModule ? 'cjs' : 'js');
  const extension = flags.extension ?? usual;
  const name = `${nextStamp(files)}-${isUpgrade ? 'upgrade' : 'install'}-${topic}.${extension}`;
  const source = migrationSource({ syntax: syntaxOf(extension, isModule), idType, schema, users, isUpgrade });
  mkdirSync(folder, { recursive: true });
  writeFileSync(path.join(folder, name), source, { flag: 'wx' });
  await terminal.result(flags.json, { file: shown(name) }, () => [
    `Wrote ${shown(name)}.`,
    'Run it with "npx sequelize-cli db:migrate", or with umzug.',
  ]);
}

export function addInstallCommand(invocation: Invocation): void {
  invocation
    .command('install', 'write a migration for sequelize-cli or umzug; needs no database', [
      'install --users Users --no-column --deleted-at deletedAt',
      'install --dir db/migrations --id-type uuid --users users --field performer_id',
    ])
    .addOption(valued('--dir <folder>', 'where to write; as in .sequelizerc, or migrations, by default'))
    .addOption(choice('--extension <type>', 'as the newest migration by default', EXTENSIONS))
    .addOption(idTypeOption())
    .addOption(valued('--users <table>', 'also give each user in this table a performer'))
    .addOption(valued('--field <column>', 'the column for that; performerId by default'))
    .option('--no-column', 'add no column, as attach(User, { column: false }) does')
    .addOption(valued('--deleted-at <column>', 'the column that marks a soft-deleted user'))
    .option('--upgrade', 'for a schema that exists: undoing this migration removes nothing')
    .addOption(jsonOption())
    .action((flags: Flags) => install(invocation, flags));
}
