import { assertValidSchema, defaultFieldResolver, isSchema } from 'graphql';
import type { GraphQLResolveInfo, GraphQLSchema } from 'graphql';
import { checkFunction, checkOptions, show } from '../../src/base/arguments';
import { InvalidArgumentError, SetupError } from '../../src/base/errors';
import { combine } from '../../src/logic/rules/rule';
import { copySchema } from './copy-schema';
import type { FieldConfig } from './copy-schema';
import { guardResolver, isGuarded, openResolver, refuseAlways } from './resolvers';
import type { Resolver, Stage } from './resolvers';
import { readRuleMap } from './rule-map';
import type { RuleMap } from './rule-map';

const UNLISTED = ['refuse', 'throw', 'allow'] as const;

export interface GuardSchemaOptions {
  /**
   * For a field with neither an entry nor `authorize`: `'refuse'` it to everyone (the default),
   * `'throw'` now and name it, or `'allow'` it to everyone.
   */
  readonly unlisted?: (typeof UNLISTED)[number];
  /** The server's own default resolver, if it has one. A guard cannot find it by itself. */
  readonly fieldResolver?: (parent: never, args: never, context: never, info: GraphQLResolveInfo) => unknown;
}

function readOptions(options: GuardSchemaOptions) {
  checkOptions('guardSchema()', options, ['unlisted', 'fieldResolver']);
  const { unlisted = 'refuse', fieldResolver = defaultFieldResolver } = options;
  if (!UNLISTED.includes(unlisted)) {
    throw new InvalidArgumentError(
      `The option "unlisted" must be '${UNLISTED.join("' or '")}', but is ${show(unlisted)}.`,
    );
  }
  checkFunction('The option "fieldResolver"', fieldResolver);
  return { unlisted, defaults: { resolve: fieldResolver as Resolver, subscribe: defaultFieldResolver } };
}

/** A copy of the schema whose fields are behind the map's rules. A name that the schema lacks is an error. */
export function guardSchema(
  schema: GraphQLSchema,
  map: RuleMap,
  options: GuardSchemaOptions = {},
): GraphQLSchema {
  if (!isSchema(schema))
    throw new InvalidArgumentError(`guardSchema() takes a GraphQLSchema, but got ${show(schema)}.`);
  assertValidSchema(schema);
  const { unlisted, defaults } = readOptions(options);
  const rulesOf = readRuleMap(schema, map);
  const missing: string[] = [];

  const guardedSchema = copySchema(schema, (type, name, field) => {
    const stages: Stage[] = type === schema.getSubscriptionType() ? ['subscribe', 'resolve'] : ['resolve'];
    const withEach = (change: (stage: Stage) => Resolver | undefined): FieldConfig => ({
      ...field,
      ...Object.fromEntries(stages.map((stage) => [stage, change(stage)])),
    });
    const rules = rulesOf(type, name);

    if (rules?.[0]) {
      const rule = rules.length === 1 ? rules[0] : combine('allOf', rules);
      return withEach((stage) => guardResolver(rule, field[stage] ?? defaults[stage], stage));
    }
    if (stages.every((stage) => isGuarded(field[stage], stage))) return field;
    if (rules || unlisted === 'allow') return withEach((stage) => field[stage] && openResolver(field[stage]));
    missing.push(`${type.name}.${name}`);
    return withEach(() => refuseAlways);
  });

  if (unlisted === 'throw' && missing.length > 0) {
    throw new SetupError(
      'UNGUARDED_FIELDS',
      `Give these fields rules or allowPublic(): ${missing.join(', ')}.`,
    );
  }
  return guardedSchema;
}
