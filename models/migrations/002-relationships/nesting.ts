import type { MigrationContext } from '../migration';

/** One graph that must stay free of cycles. */
interface Nesting {
  /** The trigger function is `check_NAME`, and writers take turns at the table `NAME_lock`. */
  readonly name: string;
  /** Whether the grant called `g` is a link of the graph. */
  readonly isLink: string;
  /** The targets of links lie between these keys, which lets an index skip a holder's abilities. */
  readonly targets: readonly [string, string];
  /** Names the holder of the grant called `g` for people. */
  readonly holderName: string;
  readonly cycle: string;
  readonly tooDeep: string;
}

function check(s: string, { name, isLink, targets, holderName, cycle, tooDeep }: Nesting): string {
  return `
    CREATE OR REPLACE FUNCTION ${s}.check_${name}() RETURNS trigger LANGUAGE plpgsql
    SET jit = off SET enable_seqscan = off AS $fn$
    DECLARE
      deepest CONSTANT integer := 64;
      fault record;
      culprit text;
    BEGIN
      IF NOT EXISTS (SELECT FROM added g WHERE ${isLink}) THEN
        RETURN NULL;
      END IF;

      -- Writers take turns. Writing a row, unlike locking one, also stops a transaction whose
      -- snapshot is too old to show the other half of a cycle.
      INSERT INTO ${s}.${name}_lock VALUES (true) ON CONFLICT (only_row) DO UPDATE SET only_row = true;

      WITH RECURSIVE origins AS (
        SELECT DISTINCT holder FROM added g WHERE ${isLink}
      ), below (origin, reached, depth) AS (
        SELECT holder, holder, 0 FROM origins
        UNION
        SELECT origin, next.target, depth + 1 FROM below, LATERAL (
          SELECT g.target FROM ${s}.grants g
          WHERE g.holder = reached AND g.on_id IS NULL AND g.target > '${targets[0]}' AND g.target < '${targets[1]}'
            AND ${isLink} OFFSET 0
        ) next WHERE depth <= deepest
      ), above (origin, reached, depth) AS (
        SELECT holder, holder, 0 FROM origins
        UNION
        SELECT origin, next.holder, depth + 1 FROM above, LATERAL (
          SELECT g.holder FROM ${s}.grants g
          WHERE g.target = reached AND g.holder_performer_id IS NULL AND g.on_type IS NULL AND ${isLink} OFFSET 0
        ) next WHERE depth <= deepest
      )
      SELECT origin, bool_or(is_cycle) AS is_cycle INTO fault FROM (
        SELECT origin, max(depth) AS depth, bool_or(reached = origin AND depth > 0) AS is_cycle FROM below GROUP BY origin
        UNION ALL
        SELECT origin, max(depth), false FROM above GROUP BY origin
      ) halves
      GROUP BY origin HAVING bool_or(is_cycle) OR sum(depth) > deepest ORDER BY 2 DESC LIMIT 1;

      IF NOT FOUND THEN
        RETURN NULL;
      END IF;
      culprit := (SELECT ${holderName} FROM added g WHERE g.holder = fault.origin LIMIT 1);
      IF fault.is_cycle THEN
        RAISE '${cycle} Revoke another link of that cycle first.', culprit USING ERRCODE = 'TA001';
      END IF;
      RAISE '${tooDeep} Flatten it.', culprit, deepest USING ERRCODE = 'TA002';
    END $fn$;`;
}

/** Refuses cycles and overlong chains among roles and plans, and apart from those among groups. */
export function nesting({ s }: MigrationContext): string {
  const named = (kind: string, table: string, name = 'identifier'): string =>
    `(SELECT '${kind} "' || ${name} || '"' FROM ${s}.${table} WHERE id = g.holder_${kind}_id)`;
  const trigger = (event: string): string => `
    CREATE TRIGGER check_nesting_on_${event} AFTER ${event} ON ${s}.grants
      REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION ${s}.check_nesting();`;

  return `
    ${check(s, {
      name: 'inheritance',
      isLink: 'num_nonnulls(g.holder_role_id, g.holder_plan_id, g.role_id, g.plan_id) = 2',
      targets: ['plan:', 'role;'],
      holderName: `coalesce(${named('role', 'roles')}, ${named('plan', 'plans')})`,
      cycle: 'The % would inherit from itself.',
      tooDeep: 'Inheritance through the % would be more than % levels deep.',
    })}

    CREATE TABLE ${s}.nesting_lock (only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row));
    ${check(s, {
      name: 'nesting',
      isLink: 'num_nonnulls(g.holder_group_id, g.group_id) = 2',
      targets: ['group:', 'group;'],
      holderName: named('group', 'groups', `coalesce(identifier, on_type || ':' || on_id)`),
      cycle: 'The % would be a member of itself.',
      tooDeep: 'Nesting through the % would be more than % levels deep.',
    })}
    ${trigger('insert')}
    ${trigger('update')}
  `;
}
