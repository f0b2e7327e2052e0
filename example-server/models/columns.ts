import { DataTypes } from 'sequelize';

export function requiredText(label: string, maxLength: number) {
  return {
    type: DataTypes.TEXT,
    allowNull: false,
    validate: {
      notEmpty: { msg: `${label} cannot be empty.` },
      // PostgreSQL cannot store it, and Sequelize would save other text in its place.
      notContains: { args: ['\0'], msg: `${label} cannot hold a NUL character.` },
      len: {
        args: [0, maxLength] as [number, number],
        msg: `${label} can have ${maxLength} characters at most.`,
      },
    },
  };
}

/** The first value is the default. */
export function oneOf(label: string, values: string[]) {
  return {
    type: DataTypes.TEXT,
    allowNull: false,
    defaultValue: values[0],
    validate: { isIn: { args: [values], msg: `${label} must be ${values.join(' or ')}.` } },
  };
}
