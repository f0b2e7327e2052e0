import {
  GraphQLInterfaceType,
  GraphQLList,
  GraphQLNonNull,
  GraphQLObjectType,
  GraphQLSchema,
  GraphQLUnionType,
  isInterfaceType,
  isIntrospectionType,
  isListType,
  isNonNullType,
  isObjectType,
  isUnionType,
} from 'graphql';
import type { GraphQLFieldConfig, GraphQLNamedType, GraphQLType } from 'graphql';
import type { PerformerContext } from './context';

export type FieldConfig = GraphQLFieldConfig<unknown, PerformerContext, Record<string, unknown>>;

/**
 * A schema like the given one, with each field of an object type passed through `change`.
 * Scalars, enums and input types are shared: nothing in them leads to a resolver.
 */
export function copySchema(
  schema: GraphQLSchema,
  change: (type: GraphQLObjectType, name: string, field: FieldConfig) => FieldConfig,
): GraphQLSchema {
  const copies = new Map<GraphQLType, GraphQLType>();

  function copyOf<Type extends GraphQLType>(type: Type): Type {
    return (copies.get(type) ?? rewrap(type)) as Type;
  }

  function rewrap(type: GraphQLType): GraphQLType {
    if (isListType(type)) return new GraphQLList(copyOf(type.ofType));
    // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- it takes NonNull for List, which has the same shape
    return isNonNullType(type) ? new GraphQLNonNull(copyOf(type.ofType)) : type;
  }

  function withFields<Config extends { interfaces: readonly GraphQLInterfaceType[] }>(
    config: Config & { fields: Record<string, FieldConfig> },
    each: (name: string, field: FieldConfig) => FieldConfig = (_, field) => field,
  ) {
    const fields = Object.entries(config.fields).map(([name, field]) => [name, each(name, field)] as const);
    return {
      ...config,
      interfaces: () => config.interfaces.map(copyOf),
      fields: () =>
        Object.fromEntries(fields.map(([name, field]) => [name, { ...field, type: copyOf(field.type) }])),
    };
  }

  function copy(type: GraphQLNamedType): GraphQLNamedType {
    if (isIntrospectionType(type)) return type;
    if (isObjectType(type))
      return new GraphQLObjectType(withFields(type.toConfig(), (name, field) => change(type, name, field)));
    if (isInterfaceType(type)) return new GraphQLInterfaceType(withFields(type.toConfig()));
    if (!isUnionType(type)) return type;
    return new GraphQLUnionType({ ...type.toConfig(), types: () => type.getTypes().map(copyOf) });
  }

  const { types, query, mutation, subscription, ...config } = schema.toConfig();
  for (const type of types) copies.set(type, copy(type));
  return new GraphQLSchema({
    ...config,
    types: types.map(copyOf),
    query: query && copyOf(query),
    mutation: mutation && copyOf(mutation),
    subscription: subscription && copyOf(subscription),
  });
}
