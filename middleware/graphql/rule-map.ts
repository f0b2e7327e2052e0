import { isInterfaceType, isIntrospectionType, isObjectType, isUnionType } from 'graphql';
import type { GraphQLInterfaceType, GraphQLObjectType, GraphQLSchema } from 'graphql';
import { isPlainObject, show, suggestion } from '../../src/base/arguments';
import { InvalidArgumentError, RuleError } from '../../src/base/errors';
import { toRule } from '../../src/logic/rules/rule';
import type { RuleNode, Rules } from '../../src/logic/rules/rule';

const PUBLIC = Symbol('allowPublic()');
const OTHER_FIELDS = '*';

/** What `allowPublic()` gives. */
export type Public = typeof PUBLIC;

/** From a type to the rules for all its fields, or from a type and a field to rules. `'*'` is its other fields. */
export type RuleMap = Readonly<Record<string, Rules | Public | Readonly<Record<string, Rules | Public>>>>;

type Entry = RuleNode | Public;
type TypeWithFields = GraphQLObjectType | GraphQLInterfaceType;

/** Marks a type or a field in a map as open on purpose. */
export function allowPublic(...extra: []): Public {
  if ((extra as unknown[]).length > 0)
    throw new InvalidArgumentError('allowPublic() takes no arguments. Put it in the map of guardSchema().');
  return PUBLIC;
}

function toEntry(where: string, value: unknown): Entry {
  if (value === PUBLIC) return PUBLIC;
  try {
    return toRule(value);
  } catch (error) {
    throw error instanceof RuleError ? new RuleError(`${where}: ${error.message}`) : error;
  }
}

/** A rule is a plain object too, but has a number in it, which a map of fields never does. */
function isFieldMap(value: unknown): value is Record<string, unknown> {
  return isPlainObject(value) && typeof value.depth !== 'number';
}

function typeNamed(schema: GraphQLSchema, name: string): TypeWithFields {
  const type = schema.getType(name);
  if (!type) {
    const hint = suggestion(name, Object.keys(schema.getTypeMap()));
    throw new InvalidArgumentError(`The schema has no type ${show(name)}.${hint}`);
  }
  if (isIntrospectionType(type))
    throw new InvalidArgumentError(
      `${name} cannot be guarded. Turn introspection off in the server instead.`,
    );
  if (isObjectType(type) || isInterfaceType(type)) return type;
  const advice = isUnionType(type) ? `its members: ${type.getTypes().join(', ')}` : 'the fields that use it';
  throw new InvalidArgumentError(`${name} has no resolvers to guard. Give rules to ${advice}.`);
}

function readFields(type: TypeWithFields, given: unknown): Map<string, Entry> {
  if (!isFieldMap(given)) return new Map([[OTHER_FIELDS, toEntry(type.name, given)]]);
  const fields = type.getFields();
  return new Map(
    Object.entries(given).map(([name, value]) => {
      if (name !== OTHER_FIELDS && !Object.hasOwn(fields, name)) {
        const hint = suggestion(name, Object.keys(fields));
        throw new InvalidArgumentError(`The type ${type.name} has no field ${show(name)}.${hint}`);
      }
      return [name, toEntry(`${type.name}.${name}`, value)];
    }),
  );
}

/**
 * Checks a map against a schema. The function that it gives finds the rules that a field must all pass:
 * its own and its interfaces'. There are none for a public field, and undefined for one that is not listed.
 */
export function readRuleMap(
  schema: GraphQLSchema,
  map: unknown,
): (type: GraphQLObjectType, field: string) => RuleNode[] | undefined {
  if (!isFieldMap(map)) {
    throw new InvalidArgumentError(
      `guardSchema() takes a map like { Query: { posts: rules } }, but got ${show(map)}.`,
    );
  }
  const listed = new Map(
    Object.entries(map).map(([name, given]) => [name, readFields(typeNamed(schema, name), given)]),
  );
  return (type, field) => {
    const entries = [...type.getInterfaces(), type].flatMap((owner) => {
      const fields = Object.hasOwn(owner.getFields(), field) ? listed.get(owner.name) : undefined;
      return fields?.get(field) ?? fields?.get(OTHER_FIELDS) ?? [];
    });
    return entries.length === 0 ? undefined : [...new Set(entries)].filter((entry) => entry !== PUBLIC);
  };
}
