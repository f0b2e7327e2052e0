import { DataTypes, Op } from 'sequelize';

const ORDER = [Op.gt, Op.gte, Op.lt, Op.lte, Op.between, Op.notBetween];
export const PATTERNS = [
  Op.like,
  Op.notLike,
  Op.iLike,
  Op.notILike,
  Op.regexp,
  Op.notRegexp,
  Op.iRegexp,
  Op.notIRegexp,
];
export const PARTS = [Op.startsWith, Op.endsWith, Op.substring];
const TEXT = [...ORDER, ...PATTERNS, ...PARTS];
const SETS = [Op.contains, Op.contained, Op.overlap];
const RANGES = [...SETS, Op.adjacent, Op.strictLeft, Op.strictRight, Op.noExtendLeft, Op.noExtendRight];
const WORDS = ['a', 'B', 'b', 'ab', 'a%', 'a_', 'é', '', "it's", 'a"b,{}', '😀'];
const at = (text: string) => new Date(`2024-05-06T${text}Z`);
const uuid = (first: string) => `${first}eebc99-9c0b-4ef8-bb6d-6bb9bd380a11`;

/** A column of each type: the values that rows and conditions draw from, and its operators besides equality. */
export const COLUMNS: Record<string, { type: any; values: any[]; operators: symbol[] }> = {
  small: { type: DataTypes.SMALLINT, values: [-2, 0, 9, 10], operators: ORDER },
  int: { type: DataTypes.INTEGER, values: [-10, -9, 0, 5, 2147483647], operators: ORDER },
  big: { type: DataTypes.BIGINT, values: ['-1', '9007199254740992', '9007199254740993'], operators: ORDER },
  price: {
    type: DataTypes.DECIMAL,
    values: ['-0.5', '1.10', '1.1', '1.10000000000000000001', '10'],
    operators: ORDER,
  },
  real: { type: DataTypes.REAL, values: [0.1, 0.10000000001, -1, 16777217, 16777216], operators: ORDER },
  double: { type: DataTypes.DOUBLE, values: [0.3, 0.1 + 0.2, NaN, Infinity, -1e300], operators: ORDER },
  string: { type: DataTypes.STRING, values: WORDS, operators: TEXT },
  // Its collation is changed to one that does not order by code point.
  text: { type: DataTypes.TEXT, values: WORDS, operators: TEXT },
  char: { type: DataTypes.CHAR(4), values: ['a', 'a ', 'B', 'abcd'], operators: [...ORDER, ...PATTERNS] },
  citext: { type: DataTypes.CITEXT, values: WORDS, operators: TEXT },
  kind: { type: DataTypes.ENUM('low', 'mid', 'high'), values: ['low', 'mid', 'high'], operators: ORDER },
  uuid: { type: DataTypes.UUID, values: [uuid('09'), uuid('a0'), uuid('A0'), uuid('B1')], operators: ORDER },
  flag: { type: DataTypes.BOOLEAN, values: [true, false], operators: [...ORDER, Op.is] },
  at: {
    type: DataTypes.DATE,
    values: [at('07:00:00.000'), at('07:00:00.001'), at('23:59:59')],
    operators: ORDER,
  },
  day: { type: DataTypes.DATEONLY, values: ['1999-12-31', '2024-02-29', '2024-03-01'], operators: ORDER },
  time: { type: DataTypes.TIME, values: ['9:00', '09:00:00', '10:30:00'], operators: ORDER },
  span: { type: 'interval', values: ['1 day', '24 hours', '2 hours'], operators: ORDER },
  bytes: {
    type: DataTypes.BLOB,
    values: [[], [0], [0, 255], [92]].map((bytes) => Buffer.from(bytes)),
    operators: ORDER,
  },
  inet: {
    type: DataTypes.INET,
    values: ['10.0.0.9', '10.0.0.10', '10.0.0.0/24'],
    operators: [...ORDER, Op.strictLeft, Op.strictRight, Op.overlap],
  },
  cidr: {
    type: DataTypes.CIDR,
    values: ['10.0.0.0/8', '10.1.0.0/16'],
    operators: [Op.strictLeft, Op.strictRight],
  },
  mac: {
    type: DataTypes.MACADDR,
    values: ['08:00:2b:01:02:03', '0800.2b01.0203', '08:00:2b:01:02:04'],
    operators: ORDER,
  },
  jsonb: {
    type: DataTypes.JSONB,
    values: [{ a: 1 }, { b: [1, 'x'], a: 1 }, { b: [1] }, [1, 2], [2], { "it's": '"' }],
    operators: [Op.contains, Op.contained],
  },
  ints: { type: DataTypes.ARRAY(DataTypes.INTEGER), values: [[], [1], [1, 2], [2, 1], [3]], operators: SETS },
  tags: {
    type: DataTypes.ARRAY(DataTypes.STRING),
    values: [[], ['a'], ['a,b'], ['a', 'b'], ['NULL', '"\\']],
    operators: SETS,
  },
  kinds: {
    type: DataTypes.ARRAY(DataTypes.ENUM('x', 'y')),
    values: [[], ['x'], ['y', 'x']],
    operators: SETS,
  },
  range: {
    type: DataTypes.RANGE(DataTypes.INTEGER),
    values: [
      [],
      [1, 5],
      [5, 9],
      [2, 3],
      [
        { value: 0, inclusive: false },
        { value: 4, inclusive: true },
      ],
    ],
    operators: RANGES,
  },
  period: {
    type: DataTypes.RANGE(DataTypes.DATE),
    values: [
      [at('01:00:00'), at('02:00:00')],
      [at('02:00:00'), Infinity],
      [-Infinity, at('03:00:00')],
    ],
    operators: RANGES,
  },
};
