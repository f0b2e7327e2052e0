const { once } = require('node:events');
const express = require('express');
const { Sequelize } = require('sequelize');

/** An app's first use of the package. Prints what each caller is answered, and which packages got loaded. */
module.exports = async function guardARoute(
  { createTerminator, hasRole, role },
  { authorize, loadPerformer },
) {
  const sequelize = new Sequelize(process.env.DATABASE_URL, { logging: false });
  const terminator = createTerminator({ sequelize });
  await terminator.migrate();
  await terminator.define({ roles: { admin: {} } });
  const users = { admin: await terminator.performer('admin'), reader: await terminator.performer('reader') };
  await terminator.grant(users.admin, role('admin'));

  const app = express();
  app.use((req, _res, next) => {
    req.user = users[req.query.as];
    next();
  });
  app.use(loadPerformer(terminator));
  app.get('/', authorize(hasRole('admin')), (_req, res) => res.end());
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');

  const statuses = {};
  for (const name of ['admin', 'reader', 'visitor']) {
    statuses[name] = (await fetch(`http://127.0.0.1:${server.address().port}/?as=${name}`)).status;
  }
  const loaded = Object.keys(require.cache).map((file) => /.*node_modules\/([^/]+)/.exec(file)?.[1]);
  console.log(JSON.stringify({ statuses, loaded: [...new Set(loaded)] }));

  server.close().closeAllConnections();
  await terminator.close();
  await sequelize.close();
};
