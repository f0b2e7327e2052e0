import type { IdType } from '../../models/migrations/migration';
import { quote } from '../features/notation/notation';
import type { TableName } from '../logic/records/table';

export interface MigrationPlan {
  readonly syntax: 'commonjs' | 'module' | 'typescript';
  readonly idType: IdType;
  readonly schema: string;
  readonly users:
    (TableName & { readonly field: string | undefined; readonly deletedAt: string | undefined }) | undefined;
  /** An earlier migration made the schema, so undoing this one must leave it. */
  readonly isUpgrade: boolean;
}

function literal(text: string): string {
  return /^[\w .-]*$/.test(text) ? `'${text}'` : quote(text);
}

/** The options that name a column, with that column. */
function columnsOf({ users }: MigrationPlan): [string, string][] {
  const given = Object.entries({ field: users?.field, deletedAt: users?.deletedAt });
  return given.filter((option): option is [string, string] => option[1] !== undefined);
}

function callFor({ users }: MigrationPlan): string {
  if (!users) return 'createTerminator';
  return users.field === undefined ? 'attachTable' : 'addPerformerColumn';
}

function steps(plan: MigrationPlan): { up: string[]; down: string[] } {
  const { users, isUpgrade } = plan;
  const options = ['...options', ...columnsOf(plan).map(([name]) => name)];
  const up = users
    ? [`await ${callFor(plan)}(queryInterface, users, { ${options.join(', ')} });`]
    : [
        'const { sequelize } = queryInterface;',
        'await createTerminator({ sequelize, ...options, cache: false }).migrate();',
      ];
  if (isUpgrade) return { up, down: [] };
  const down = [
    'await queryInterface.sequelize.transaction(async (transaction) => {',
    '  await queryInterface.dropSchema(options.schema, { transaction });',
    ...(users?.field ? ['  await queryInterface.removeColumn(users, field, { transaction });'] : []),
    '});',
  ];
  return { up, down };
}

/** A migration that sequelize-cli and umzug can both run. */
export function migrationSource(plan: MigrationPlan): string {
  const { syntax, idType, schema, users } = plan;
  const typed = (text: string): string => (syntax === 'typescript' ? text : '');
  const isCommonJs = syntax === 'commonjs';
  const call = callFor(plan);
  const { up, down } = steps(plan);
  const step = (name: string, body: readonly string[]): string[] => {
    const start = `${isCommonJs ? '' : 'export '}async function ${name}`;
    if (body.length === 0) return [`${start}() {}`];
    const lines = ['const queryInterface = queryInterfaceOf(given);', ...body];
    return [`${start}(given${typed(': Given')}) {`, ...lines.map((line) => `  ${line}`), '}'];
  };
  const table = users && [
    `tableName: ${literal(users.tableName)}`,
    ...(users.schema ? [`schema: ${literal(users.schema)}`] : []),
  ];

  const paragraphs = [
    [
      typed("import type { QueryInterface, Sequelize } from 'sequelize';"),
      isCommonJs
        ? `const { ${call} } = require('terminator-authz');`
        : `import { ${call} } from 'terminator-authz';`,
    ],
    [
      typed(
        'type Given = QueryInterface | { context: QueryInterface | Sequelize | { sequelize: Sequelize } };',
      ),
    ],
    [
      '// These must be the same as in the call of createTerminator() in the app.',
      `const options = { idType: ${literal(idType)}, schema: ${literal(schema)} }${typed(' as const')};`,
    ],
    table
      ? [
          `const users = { ${table.join(', ')} };`,
          ...columnsOf(plan).map(([name, column]) => `const ${name} = ${literal(column)};`),
        ]
      : [],
    [
      '// sequelize-cli passes the query interface, and umzug passes { context }.',
      `function queryInterfaceOf(given${typed(': Given')}) {`,
      "  const context = 'context' in given ? given.context : given;",
      "  return ('sequelize' in context ? context.sequelize : context).getQueryInterface();",
      '}',
    ],
    step('up', up),
    [
      plan.isUpgrade
        ? '// The schema stays as it is: an earlier migration made it.'
        : '// This deletes every performer, grant and definition, and the audit log.',
      ...step('down', down),
    ],
    [isCommonJs ? 'module.exports = { up, down };' : ''],
  ];
  const texts = paragraphs.map((lines) => lines.filter(Boolean).join('\n'));
  return `${texts.filter(Boolean).join('\n\n')}\n`;
}
