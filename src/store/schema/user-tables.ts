import type { Key } from '../../../models';
import { NoPerformerError, SetupError } from '../../base/errors';
import type { TableName } from '../../logic/records/table';
import { installTriggers, regclassOf } from './app-tables';
import { quoteName, quoteTable, quoteText } from '../connection/quote';
import type { SqlRunner } from '../connection/sql-runner';

/** The column of an app's table that links each user to a performer. */
export interface UserColumn extends TableName {
  readonly field: string;
}

/** On only while the library itself changes a user's performer. */
const LINKING = 'terminator.linking';

async function whileLinking<T>(runner: SqlRunner, work: () => Promise<T>): Promise<T> {
  await runner.script(`SET LOCAL ${LINKING} = 'on'`);
  const result = await work();
  await runner.script(`SET LOCAL ${LINKING} = ''`);
  return result;
}

function nextPerformerKey({ s, idType }: SqlRunner): string {
  return idType === 'uuid' ? 'gen_random_uuid()' : `nextval(${quoteText(`${s}.performers_id_seq`)})`;
}

/** Adds whatever is missing of the column, its constraints and its triggers. True if anything was. */
export async function installUserColumn(runner: SqlRunner, users: UserColumn): Promise<boolean> {
  const column = quoteName(users.field);
  const has = await runner.row<{ column: boolean; unique: boolean; reference: boolean }>(
    `SELECT a.attnum IS NOT NULL AS column,
       EXISTS (SELECT FROM pg_index WHERE indrelid = a.attrelid AND indisunique AND indkey::text = a.attnum::text) AS unique,
       EXISTS (SELECT FROM pg_constraint WHERE conrelid = a.attrelid AND contype = 'f' AND conkey = ARRAY[a.attnum]) AS reference
     FROM (SELECT) one LEFT JOIN pg_attribute a ON a.attrelid = $1::regclass AND a.attname = $2`,
    [regclassOf(users), users.field],
  );
  const changes = [
    !has.column && `ADD COLUMN ${column} ${runner.idType}`,
    !has.unique && `ADD UNIQUE (${column})`,
    !has.reference && `ADD FOREIGN KEY (${column}) REFERENCES ${runner.s}.performers ON DELETE SET NULL`,
  ].filter(Boolean);

  if (changes.length > 0) {
    await runner.script(`ALTER TABLE ${quoteTable(users)} ${changes.join(', ')}`).catch((cause: unknown) => {
      if (!(cause instanceof NoPerformerError)) throw cause;
      throw new SetupError(
        'USERS_WITHOUT_PERFORMERS',
        `${quoteTable(users)}.${column} holds keys of performers that do not exist. ` +
          'Restore the performers first ("npx terminator import"), or set the column to NULL.',
      );
    });
  }
  return (await installUserTriggers(runner, users)) || changes.length > 0;
}

function installUserTriggers(runner: SqlRunner, users: UserColumn): Promise<boolean> {
  const on = quoteTable(users);
  const column = quoteName(users.field);
  const performers = `${runner.s}.performers`;
  const exists = (row: string): string => `EXISTS (SELECT FROM ${performers} WHERE id = ${row}.${column})`;

  return installTriggers(runner, users, {
    purpose: 'attach',
    // The key is drawn before the insert and the performer made after it, so ON CONFLICT leaves no stray one.
    body: `
      BEGIN
        CASE TG_WHEN || ' ' || TG_OP
          WHEN 'BEFORE INSERT' THEN
            IF NEW.${column} IS NULL THEN
              LOOP
                NEW.${column} := ${nextPerformerKey(runner)};
                EXIT WHEN NOT ${exists('NEW')};
              END LOOP;
            ELSIF NOT ${exists('NEW')} THEN
              RAISE foreign_key_violation USING MESSAGE = 'There is no performer ' || NEW.${column};
            END IF;
          WHEN 'AFTER INSERT' THEN
            INSERT INTO ${performers} (id) VALUES (NEW.${column}) ON CONFLICT DO NOTHING;
          WHEN 'BEFORE UPDATE' THEN
            IF NEW.${column} IS DISTINCT FROM OLD.${column} AND current_setting('${LINKING}', true) IS DISTINCT FROM 'on' THEN
              IF NEW.${column} IS NOT NULL OR ${exists('OLD')} THEN NEW.${column} := OLD.${column}; END IF;
            END IF;
          WHEN 'AFTER DELETE' THEN
            DELETE FROM ${performers} WHERE id = ANY (ARRAY(SELECT removed.${column} FROM removed));
          ELSE
            EXECUTE format('DELETE FROM %s WHERE id IN (SELECT %I FROM %s)',
              ${quoteText(performers)}, ${quoteText(users.field)}, TG_RELID::regclass);
        END CASE;
        RETURN NEW;
      END`,
    triggers: {
      'Terminator link': `BEFORE INSERT OR UPDATE ON ${on} FOR EACH ROW`,
      // Triggers fire in order of name, and this one must come before the foreign key's "RI_…".
      'Create terminator performer': `AFTER INSERT ON ${on} FOR EACH ROW`,
      'Terminator unlink': `AFTER DELETE ON ${on} REFERENCING OLD TABLE AS removed FOR EACH STATEMENT`,
      'Terminator unlink all': `BEFORE TRUNCATE ON ${on} FOR EACH STATEMENT`,
    },
  });
}

/** Gives a performer to each user who has none. */
export async function backfillPerformers(runner: SqlRunner, users: UserColumn): Promise<void> {
  const column = quoteName(users.field);
  await whileLinking(runner, () =>
    runner.script(`
      WITH linked AS (
        UPDATE ${quoteTable(users)} SET ${column} = ${nextPerformerKey(runner)} WHERE ${column} IS NULL RETURNING ${column}
      )
      INSERT INTO ${runner.s}.performers (id) SELECT * FROM linked`),
  );
}

/** False if there is no such user. `key` maps the user's key columns to their values. */
export async function linkUser(
  runner: SqlRunner,
  users: UserColumn,
  key: readonly (readonly [field: string, value: unknown])[],
  performerId: Key,
): Promise<boolean> {
  const isUser = key.map(([field], at) => `${quoteName(field)} = $${String(at + 2)}`).join(' AND ');
  const linked = await whileLinking(runner, () =>
    runner.rows(
      `UPDATE ${quoteTable(users)} SET ${quoteName(users.field)} = $1 WHERE ${isUser} RETURNING true`,
      [performerId, ...key.map(([, value]) => value)],
    ),
  );
  return linked.length > 0;
}
