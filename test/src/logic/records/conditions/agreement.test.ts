import fc from 'fast-check';
import { literal, Op } from 'sequelize';
import { entity, isNull, matches, me, not, policy } from 'terminator-authz';
import { useWorld } from '../../../../support/world';
import { COLUMNS, PARTS, PATTERNS } from './column-samples';

/** The same question twice: for `matches`, and as a `where` that Sequelize hands to PostgreSQL without us. */
interface Case {
  ours: any;
  theirs: any;
  /** It reads a column that is NULL in the user's row. */
  isUnknown?: boolean;
}

const world = useWorld();
const SEED = 14;
const NAMES = Object.keys(COLUMNS);
const EQUALITY = [Op.eq, Op.ne, Op.not, Op.in, Op.notIn];
const operatorsOf = (name: string) => [...EQUALITY, ...COLUMNS[name].operators];
/** Sequelize writes into the ranges that it is given. */
const copy = (value) => (Array.isArray(value) ? [...value] : value);
const valueOf = (name: string) => fc.constantFrom(...COLUMNS[name].values).map(copy);
const rowOf = (name: string, at: number) =>
  copy([...COLUMNS[name].values, null][at % (COLUMNS[name].values.length + 1)]);
let Sample, Member, performer, user, stored, built;

beforeAll(async () => {
  const { sequelize, terminator } = world;
  await sequelize.query('CREATE EXTENSION citext');
  const attributes = (...suffixes: string[]) =>
    Object.fromEntries(
      NAMES.flatMap((name) =>
        suffixes.map((suffix) => [name + suffix, { type: COLUMNS[name].type, field: `${name}_${suffix}` }]),
      ),
    );
  Sample = await sequelize.define('Sample', attributes('', 'Other'), { timestamps: false }).sync();
  Member = await sequelize.define('Member', attributes('', 'Missing'), { timestamps: false }).sync();
  for (const column of ['text_', 'text_Other'])
    await sequelize.query(`ALTER TABLE "Samples" ALTER "${column}" TYPE text COLLATE "und-x-icu"`);
  terminator.attach(Member);
  await terminator.migrate();

  const rows = () =>
    Array.from({ length: 12 }, (_, at) =>
      Object.fromEntries(
        NAMES.flatMap((name) => [
          [name, rowOf(name, at)],
          [`${name}Other`, rowOf(name, at >> 1)],
        ]),
      ),
    );
  for (const row of rows()) await Sample.create(row);
  stored = await Sample.findAll({ order: ['id'] });
  built = rows().map((row) => Sample.build(row));
  user = await Member.create(Object.fromEntries(NAMES.map((name) => [name, rowOf(name, 1)])));
  performer = await terminator.load(user);
});

const escape = (text: string) => world.sequelize.escape(text);
const same = (where): Case => ({ ours: where, theirs: where });

function listCase(name: string, operator: symbol, values: any[]): Case {
  const ours = { [name]: { [operator]: values } };
  if (values.length > 0) return { ours, theirs: { [name]: { [operator]: values.map(copy) } } };
  // Sequelize would drop an empty notIn, and NULL passes no comparison.
  return { ours, theirs: literal(`("${name}_" ${operator === Op.in ? '<>' : '='} "${name}_")`) };
}

/** Sequelize would read the % and _ of the value as a pattern. */
function partSql(name: string, operator: symbol, value: string) {
  const [column, part] = [`"${name}_"::text`, value].map((side) =>
    name === 'citext' ? `lower(${side})` : side,
  );
  if (operator === Op.substring) return literal(`(strpos(${column}, ${part}) > 0)`);
  return literal(`(${operator === Op.startsWith ? 'left' : 'right'}(${column}, length(${part})) = ${part})`);
}

function withValues(name: string, operator: any): fc.Arbitrary<Case> {
  if (operator === Op.in || operator === Op.notIn)
    return fc.array(valueOf(name), { maxLength: 3 }).map((values) => listCase(name, operator, values));
  if (operator === Op.between || operator === Op.notBetween)
    return fc.tuple(valueOf(name), valueOf(name)).map((values) => listCase(name, operator, values));
  if (PATTERNS.includes(operator)) {
    const patterns = fc.constantFrom('a%', '%B', '_', 'a\\%', '^a', 'b$', 'a.', 'a   ');
    return patterns.map((pattern) => same({ [name]: { [operator]: pattern } }));
  }
  return valueOf(name).map((value) => {
    const ours = { [name]: { [operator === Op.not && Array.isArray(value) ? Op.ne : operator]: value } };
    return PARTS.includes(operator) ? { ours, theirs: partSql(name, operator, escape(value)) } : same(ours);
  });
}

/** The operator with another column, or a column of the user's, in place of the value. */
function withPlaceholders(name: string, operator: any): Case[] {
  const takesNone = [Op.in, Op.notIn, Op.between, Op.notBetween, Op.is, Op.not, ...PATTERNS];
  if (takesNone.includes(operator) || (name === 'kind' && !EQUALITY.includes(operator))) return [];
  const isEnum = name.startsWith('kind');
  const theirs = (other: string) => {
    if (PARTS.includes(operator)) return partSql(name, operator, `${other}::text`);
    const type = `"enum_Samples_${name}_"${name === 'kinds' ? '[]' : ''}`;
    return { [name]: { [operator]: literal(isEnum ? `${other}::text::${type}` : other) } };
  };
  const mine = `(SELECT "${name}_" FROM "Members")`;
  return [
    { ours: { [name]: { [operator]: { [Op.col]: `${name}Other` } } }, theirs: theirs(`"${name}_Other"`) },
    { ours: { [name]: { [operator]: me(Member, name) } }, theirs: theirs(mine) },
    {
      ours: { [name]: { [operator]: me(Member, `${name}Missing`) } },
      theirs: literal('true'),
      isUnknown: true,
    },
  ];
}

const nullCases = (name: string): Case[] =>
  [Op.eq, Op.ne, Op.is, Op.not].map((operator) => ({
    ours: { [name]: { [operator]: isNull } },
    theirs: { [name]: { [operator]: null } },
  }));

async function expectAgreement({ ours, theirs, isUnknown }: Case) {
  const idsOf = async (where) =>
    (await Sample.findAll({ where, attributes: ['id'], order: ['id'], raw: true })).map(({ id }) => id);
  const all = stored.map(({ id }) => id);
  const matching = await idsOf({ [Op.and]: [theirs] });
  const policies = [policy((row) => matches(row, ours)), policy((row) => not(matches(row, ours)))];
  const checked = (rules, records) =>
    Promise.all(records.map((record) => performer.isAuthorized(rules(record)))).then((answers) =>
      all.filter((_, at) => answers[at]),
    );
  const [yes, no] = policies;
  const [list, loaded, unsaved, listOfNot, loadedOfNot, namedOfNot] = await Promise.all([
    idsOf(performer.where(Sample, yes)),
    checked(yes, stored),
    checked(yes, built),
    idsOf(performer.where(Sample, no)),
    checked(no, stored),
    checked(
      no,
      all.map((id) => entity(Sample, id)),
    ),
  ]);
  const got = { list, loaded, unsaved, listOfNot, loadedOfNot, namedOfNot };
  const others = all.filter((id) => !matching.includes(id));
  const wanted = Object.fromEntries(
    Object.keys(got).map((way) => [way, isUnknown ? [] : way.endsWith('OfNot') ? others : matching]),
  );
  expect({ ours, got }).toEqual({ ours, got: wanted });
}

test.each(NAMES)('every operator on a column like %s gives the answer of PostgreSQL', async (name) => {
  for (const [at, operator] of operatorsOf(name).entries()) {
    const placeholders = withPlaceholders(name, operator);
    const cases = [
      ...fc.sample(withValues(name, operator), { seed: SEED + at, numRuns: 1, unbiased: true }),
      ...(operator === Op.eq ? placeholders : placeholders.slice(at % 2, (at % 2) + 1)),
    ];
    for (const each of cases) await expectAgreement(each);
  }
  await expectAgreement(nullCases(name)[NAMES.indexOf(name) % 4]);
});

test('so does any tree of them under Op.and, Op.or and Op.not', async () => {
  const leavesOf = (names: string[]) =>
    fc.constantFrom(...names).chain((name) =>
      fc.oneof(
        {
          weight: 5,
          arbitrary: fc.constantFrom(...operatorsOf(name)).chain((operator) => withValues(name, operator)),
        },
        { weight: 1, arbitrary: fc.constantFrom(...nullCases(name), ...withPlaceholders(name, Op.ne)) },
      ),
    );
  const { tree } = fc.letrec<{ tree: Case }>((tie) => ({
    tree: fc.oneof(
      { maxDepth: 3 },
      // Half of the leaves can be judged in memory, so that memory and database meet in one tree.
      fc.oneof(leavesOf(NAMES), leavesOf(['int', 'big', 'price', 'flag', 'day', 'uuid', 'at'])),
      fc
        .tuple(fc.constantFrom(Op.and, Op.or, Op.not), fc.array(tie('tree'), { minLength: 1, maxLength: 3 }))
        .map(([join, parts]) => ({
          ours: { [join]: parts.map(({ ours }) => ours) },
          theirs: { [join]: parts.map(({ theirs }) => theirs) },
          isUnknown: parts.some(({ isUnknown }) => isUnknown),
        })),
    ),
  }));
  await fc.assert(fc.asyncProperty(tree, expectAgreement), {
    seed: SEED,
    numRuns: Number(process.env.PROPERTY_RUNS ?? 60),
  });
});
