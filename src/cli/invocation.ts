import type { Command } from 'commander';
import { ConnectionError } from 'sequelize';
import type { Sequelize } from 'sequelize';
import type { IdType } from '../../models/migrations/migration';
import { coreOf } from '../features/instance/core';
import type { Core } from '../features/instance/core';
import { createTerminator } from '../create-terminator';
import { InvalidArgumentError, SetupError } from '../base/errors';
import { openDatabase } from '../features/instance/setup';
import { adoptStoredTracking } from '../features/instance/stored-tracking';
import { readSchemaState } from '../store/schema/migrate';
import { checkServable, notMigrated } from '../store/connection/schema-state';
import type { SchemaState } from '../store/connection/schema-state';
import { driverErrorOf } from '../store/connection/sql-runner';
import type { SqlRunner } from '../store/connection/sql-runner';
import type { Terminator } from '../terminator';
import { DatabaseUrl, describeAddress } from './database-url';
import { Terminal } from './terminal';
import type { Shell } from './terminal';

export interface Connection {
  readonly terminator: Terminator;
  readonly core: Core;
  /** Outside any transaction. */
  readonly runner: SqlRunner;
}

/** One run of the command: its terminal, its global options and the connections that it opened. */
export class Invocation {
  readonly terminal: Terminal;
  #url: DatabaseUrl | undefined;
  readonly #pools = new Map<string, Sequelize>();

  constructor(
    readonly program: Command,
    readonly shell: Shell,
  ) {
    this.terminal = new Terminal(shell);
  }

  command(usage: string, description: string, examples: readonly string[]): Command {
    const lines = examples.map((example) => `  terminator ${example}`);
    return this.program
      .command(usage)
      .description(description)
      .addHelpText('after', ['\nExamples:', ...lines].join('\n'));
  }

  get schema(): string {
    return this.program.opts<{ schema?: string }>().schema ?? 'terminator';
  }

  get url(): DatabaseUrl {
    const url = this.program.opts<{ url?: string }>().url ?? this.shell.env.DATABASE_URL;
    if (!url) throw new InvalidArgumentError('No database is named. Set DATABASE_URL, or pass --url.');
    return (this.#url ??= new DatabaseUrl(url.trim()));
  }

  pool(database = this.url.address.database): Sequelize {
    const pool = this.#pools.get(database) ?? this.url.open(database);
    this.#pools.set(database, pool);
    return pool;
  }

  /** Undefined where nothing has been migrated. */
  async schemaState(): Promise<SchemaState | undefined> {
    const runner = openDatabase(this.pool(), { schema: this.schema }).runner(null);
    try {
      return await readSchemaState(runner);
    } catch (error) {
      throw error instanceof ConnectionError ? this.#cannotConnect(error) : error;
    }
  }

  /** It has none of the app's models, so migrating leaves the triggers on the app's tables as they are. */
  instance(idType: IdType): Connection {
    const terminator = createTerminator({
      sequelize: this.pool(),
      schema: this.schema,
      idType,
      cache: false,
    });
    const core = coreOf(terminator);
    return { terminator, core, runner: core.db.runner(null) };
  }

  /** An instance with the schema's own key type, and with the tenants and parents that the app tracks. */
  async connect(): Promise<Connection> {
    const state = await this.schemaState();
    if (!state?.idType) throw notMigrated(this.schema);
    checkServable(this.schema, state.idType, state);
    const connection = this.instance(state.idType);
    await adoptStoredTracking(connection.core, connection.runner);
    return connection;
  }

  async close(): Promise<void> {
    this.terminal.endProgress();
    await Promise.allSettled([...this.#pools.values()].map((pool) => pool.close()));
  }

  #cannotConnect(error: ConnectionError): SetupError {
    const { code = 'no reason was given', message = '' } = driverErrorOf(error);
    const where = describeAddress(this.url.address);
    if (code === '3D000')
      return new SetupError('NO_DATABASE', `There is no database ${where}. "terminator setup" creates it.`);
    const cause = message.includes('password must be') ? 'the URL has no password' : message || code;
    return new SetupError('CANNOT_CONNECT', `Cannot connect to ${where}: ${cause}.`);
  }
}
