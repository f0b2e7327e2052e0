// Migrates when told to, beside a table of users.
const { Sequelize } = require('sequelize');
const { createTerminator } = require('terminator-authz');

const sequelize = new Sequelize(process.env.DATABASE_URL, { logging: false });
const terminator = createTerminator({ sequelize });
terminator.attach(sequelize.define('User', {}, { tableName: 'users', timestamps: false }));

process.once('message', async () => {
  await terminator.migrate();
  await sequelize.close();
  process.disconnect();
});
sequelize.authenticate().then(() => process.send('ready'));
