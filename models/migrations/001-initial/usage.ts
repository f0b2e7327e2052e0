import type { MigrationContext } from '../migration';

/**
 * What has been consumed: one row for each ability and performer or tenant, however much time passes. A row
 * counts every period at once, so that a change of limit finds the usage so far. The database's clock
 * decides the day, because the clocks of an app's servers differ.
 */
export function usage({ s, idType }: MigrationContext): string {
  const parameters = `ability ${idType}, performer ${idType}, tenant text`;
  const theirs = `u.ability_id = ability
    AND (u.scope = 'performer' AND u.owner = performer::text OR u.scope = 'tenant' AND u.owner = tenant)`;
  const dayOf = (time: string): string => `(${time} AT TIME ZONE 'UTC')::date`;
  const monthOf = (day: string): string => `date_trunc('month', ${day}::timestamp)`;
  const inDay = `CASE WHEN u.counted_on >= today THEN u.in_day ELSE 0 END`;
  const inMonth = `CASE WHEN u.counted_on >= ${monthOf('today')} THEN u.in_month ELSE 0 END`;
  // Counts stop at the largest whole number that JavaScript holds exactly.
  const plusAmount = (count: string): string => `least(${count} + amount, 9007199254740991)`;

  return `
    CREATE TABLE ${s}.usage (
      ability_id ${idType} NOT NULL REFERENCES ${s}.abilities ON DELETE CASCADE,
      scope text NOT NULL CHECK (scope IN ('performer', 'tenant')),
      -- The performer's key, or the tenant.
      owner text COLLATE "C" NOT NULL,
      performer_id ${idType} REFERENCES ${s}.performers ON DELETE CASCADE,
      -- The day that in_day is about, in the month that in_month is about.
      counted_on date NOT NULL DEFAULT '-infinity',
      in_day bigint NOT NULL DEFAULT 0,
      in_month bigint NOT NULL DEFAULT 0,
      in_all bigint NOT NULL DEFAULT 0,
      PRIMARY KEY (owner, scope, ability_id),
      CONSTRAINT a_performer_owns_their_count CHECK (
        performer_id::text IS NOT DISTINCT FROM CASE WHEN scope = 'performer' THEN owner END
      ),
      CONSTRAINT counts_are_not_negative CHECK (least(in_day, in_month, in_all) >= 0)
    ) WITH (fillfactor = 80);
    CREATE INDEX ON ${s}.usage (ability_id);
    CREATE INDEX ON ${s}.usage (performer_id) WHERE performer_id IS NOT NULL;

    CREATE FUNCTION ${s}.read_usage(${parameters}, moment timestamptz) RETURNS jsonb
    LANGUAGE plpgsql STABLE AS $fn$
    DECLARE
      today CONSTANT date := ${dayOf('moment')};
    BEGIN
      RETURN jsonb_build_object('at', floor(extract(epoch FROM moment) * 1000), 'counts', coalesce((
        SELECT jsonb_object_agg(u.scope, jsonb_build_object('day', ${inDay}, 'month', ${inMonth}, 'all', u.in_all))
        FROM ${s}.usage u WHERE ${theirs}
      ), '{}'));
    END $fn$;

    -- Takes the amount if any of the limits has room for it. NULL limits are no limit.
    CREATE FUNCTION ${s}.consume(${parameters}, amount bigint, limits jsonb) RETURNS jsonb
    LANGUAGE plpgsql AS $fn$
    DECLARE
      moment timestamptz;
      today date;
      so_far jsonb;
      taken_in bigint;
      outermost bigint;
    BEGIN
      -- Locks the rows, the tenant's first: its members then queue there, and cannot deadlock over their own.
      INSERT INTO ${s}.usage AS u (ability_id, scope, owner, performer_id)
      SELECT ability, given.* FROM (VALUES ('tenant', tenant, NULL), ('performer', performer::text, performer))
        AS given (scope, owner, performer_id)
      WHERE given.owner IS NOT NULL ORDER BY given.scope DESC
      ON CONFLICT (owner, scope, ability_id) DO UPDATE SET in_all = u.in_all WHERE false;

      moment := clock_timestamp();
      today := ${dayOf('moment')};
      so_far := ${s}.read_usage(ability, performer, tenant, moment);
      IF limits IS NOT NULL AND NOT EXISTS (
        SELECT FROM jsonb_array_elements(limits) l
        WHERE (so_far -> 'counts' -> (l ->> 'scope') ->> coalesce(l ->> 'per', 'all'))::bigint + amount
          <= (l ->> 'amount')::bigint
      ) THEN
        RETURN so_far;
      END IF;

      WITH taken AS (
        UPDATE ${s}.usage u SET counted_on = greatest(u.counted_on, today), in_day = ${plusAmount(inDay)},
          in_month = ${plusAmount(inMonth)}, in_all = ${plusAmount('u.in_all')}
        WHERE ${theirs} RETURNING u.xmin::text::bigint AS writer
      ) SELECT max(writer), pg_current_xact_id()::text::bigint INTO taken_in, outermost FROM taken;
      -- A savepoint can be rolled back in a transaction that commits. Only xmin has its id, in 32 bits of the 64.
      RETURN ${s}.read_usage(ability, performer, tenant, moment)
        || jsonb_build_object('takenIn', (outermost + ((taken_in - outermost) & 4294967295))::text);
    END $fn$;

    -- Gives back to the periods in which the amount was consumed. What later periods counted stays counted.
    CREATE FUNCTION ${s}.release(${parameters}, amount bigint, consumed_at timestamptz) RETURNS jsonb
    LANGUAGE plpgsql AS $fn$
    DECLARE
      consumed_on CONSTANT date := ${dayOf('least(consumed_at, clock_timestamp())')};
    BEGIN
      PERFORM FROM ${s}.usage u WHERE ${theirs} ORDER BY u.scope DESC FOR NO KEY UPDATE;
      UPDATE ${s}.usage u SET (in_day, in_month, in_all) = (
        SELECT of_day, of_month, greatest(u.in_all - amount, of_month)
        FROM (
          SELECT CASE WHEN u.counted_on <= consumed_on THEN greatest(u.in_day - amount, 0) ELSE u.in_day END
        ) d (of_day), LATERAL (
          SELECT CASE WHEN ${monthOf('u.counted_on')} <= consumed_on THEN greatest(u.in_month - amount, of_day)
            ELSE u.in_month END
        ) m (of_month)
      ) WHERE ${theirs};
      RETURN ${s}.read_usage(ability, performer, tenant, clock_timestamp());
    END $fn$;
  `;
}
